//! The `simulate` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::errors::{Errors, observer};
use crate::analyse::simulation::{Design, simulate};
use crate::doubt::Doubt;
use crate::error::Result;
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::excursions::TOLERATED;
use crate::solve::grid::spec::GridSpec;
use crate::solve::rule::Rule;
use crate::solve::shocks::Distribution;

/// Independent paths under random shocks, each starting from the steady state.
///
/// ```yaml
/// paths: {simulate: {rule: nonlinear, periods: 20000, errors: {equations: {euler: 1/c}}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Simulate {
    /// The rule to simulate.
    rule: Input<Rule>,
    /// The total over all paths, rounded up so that the paths are equally long.
    periods: usize,
    /// Periods dropped at the start of each path (default 500).
    burn_in: Option<usize>,
    /// Moves the exogenous states along these Markov chains, in place of Gaussian shocks.
    chains: Option<GridSpec>,
    /// What to record. The default is every variable and constraint.
    #[serde(default)]
    series: Formulas,
    /// Also records Euler-equation errors.
    errors: Option<Errors>,
}

impl Step for Simulate {
    const KIND: &str = "simulate";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn seconds(&self) -> f64 {
        3e-7 * self.periods as f64
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let rule = context.get(&self.rule)?;
        let observer = observer(&rule, &self.series, self.errors.as_ref())?;
        let design = Design::new(self.periods, self.burn_in.unwrap_or(500), observer.names.len())?;
        let shocks = match &self.chains {
            Some(chains) => Distribution::chains(&rule.economy, chains)?,
            None => Distribution::gaussian(&rule.economy)?,
        };
        let simulated = simulate(&rule, &observer, &shocks, design, context.seed)?;
        context.doubt(Doubt::OffGrid, observer.excursions.remarks(TOLERATED, "periods"));
        let mut frame =
            observer.frame(&rule.economy, Layout::Paths { length: design.length, per_group: 1 });
        for (name, values) in observer.names.iter().zip(simulated) {
            frame.add(name, Column::Numbers(values))?;
        }
        Ok(Frame { trends: observer.trends(&rule.economy), ..frame })
    }
}
