//! The `simulated_expectations` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::global::{Global, Stopping};
use crate::solve::grid::spec::GridSpec;
use crate::solve::rule::{Method, Rule};

/// A global solution by parameterised expectations, fitted to a simulation.
///
/// ```yaml
/// fitted:
///   simulated_expectations:
///     model: model
///     grid: {k: {from: 3, to: 4.1, points: 3}, a: {points: 3}}
///     periods: 20000
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SimulatedExpectations {
    /// The model to solve.
    model: Input<Economy>,
    /// Each state's range, and as `points` its number of Chebyshev terms.
    grid: GridSpec,
    /// The length of the simulation, over all paths.
    periods: usize,
    /// For the relative change in the coefficients (default 1e-7).
    tolerance: Option<f64>,
    /// The most simulations, after which the step fails (default 1000).
    max_iterations: Option<usize>,
}

impl Step for SimulatedExpectations {
    const KIND: &str = "simulated_expectations";
    const IS_RANDOM: bool = true;
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn seconds(&self) -> f64 {
        2e-6 * self.periods as f64
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let economy = context.get(&self.model)?;
        let stopping =
            Stopping::new(self.tolerance.unwrap_or(1e-7), self.max_iterations.unwrap_or(1000))?;
        let solution =
            Global::by_simulation(&economy, &self.grid, self.periods, context.seed, stopping)?;
        let rule = Rule { method: Method::Global(Box::new(solution), None), economy };
        for (doubt, remark) in rule.complaints()? {
            context.doubt(doubt, [remark]);
        }
        Ok(rule)
    }
}
