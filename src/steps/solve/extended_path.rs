//! The `extended_path` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, require};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::rule::{Method, Rule};

const MAX_HORIZON: usize = 10_000;

/// The rule that solves a perfect-foresight path in every period, with no later shocks expected.
///
/// ```yaml
/// extended: {extended_path: {model: model, horizon: 60}}
/// windfall_in_full: {responses: {rule: extended, periods: 5, shocks: {e: {1: 2}}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SolveExtendedPath {
    /// The model to solve.
    model: Input<Economy>,
    /// The periods until each path is at the steady state (default 200).
    horizon: Option<usize>,
}

impl Step for SolveExtendedPath {
    const KIND: &str = "extended_path";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let (economy, horizon) = (context.get(&self.model)?, self.horizon.unwrap_or(200));
        require!(
            (1..=MAX_HORIZON).contains(&horizon),
            "the `horizon` must be from 1 to {MAX_HORIZON}"
        );
        economy.reference_system()?;
        crate::solve::remarks::slack_under_foresight(&economy)
            .into_iter()
            .for_each(|remark| context.remark(remark));
        Ok(Rule { economy, method: Method::ExtendedPath(horizon) })
    }
}
