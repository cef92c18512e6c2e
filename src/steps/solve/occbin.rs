//! The `occbin` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::occbin::{Limits, OccBin};
use crate::solve::rule::{Method, Rule};

/// The piecewise-linear rule.
///
/// ```yaml
/// piecewise: {occbin: {model: model, horizon: 64}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PiecewiseLinear {
    /// The model to solve.
    model: Input<Economy>,
    /// How many periods ahead the constraints are checked (default 200).
    horizon: Option<usize>,
    /// The most regime guesses in one period (default 30).
    max_iterations: Option<usize>,
}

impl Step for PiecewiseLinear {
    const KIND: &str = "occbin";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let economy = context.get(&self.model)?;
        let limits = Limits::new(self.horizon, self.max_iterations)?;
        Ok(Rule { method: Method::OccBin(OccBin::solve(&economy, limits)?), economy })
    }
}
