//! The `global` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::global::{Global, Interpolated, Recipe, Stopping};
use crate::solve::grid::axis::Basis;
use crate::solve::grid::spec::{GridSpec, nodes};
use crate::solve::rule::{Method, Rule};

/// A global solution, by time iteration on the conditional expectations.
///
/// ```yaml
/// nonlinear:
///   global: {model: model, grid: {k: {from: 3, to: 4.1, points: 60}, a: {points: 9}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GlobalSolution {
    /// The model to solve.
    model: Input<Economy>,
    /// An axis for each state.
    grid: GridSpec,
    /// How the expectations are interpolated (default `linear`).
    basis: Option<Basis>,
    /// What the rule interpolates: `expectations` (the default), or `policies`.
    #[serde(default)]
    interpolate: Interpolated,
    /// For the relative change in the expectations (default 1e-10).
    tolerance: Option<f64>,
    /// The most iterations, after which the step fails (default 10000).
    max_iterations: Option<usize>,
}

impl Step for GlobalSolution {
    const KIND: &str = "global";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn seconds(&self) -> f64 {
        1e-5 * nodes(&self.grid)
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let economy = context.get(&self.model)?;
        let stopping =
            Stopping::new(self.tolerance.unwrap_or(1e-10), self.max_iterations.unwrap_or(10_000))?;
        let basis = self.basis.unwrap_or(Basis::Linear);
        let recipe =
            Recipe { grid: self.grid.clone(), basis, stopping, interpolated: self.interpolate };
        let solution = Box::new(Global::solve(&economy, &recipe)?);
        Ok(Rule { method: Method::Global(solution, Some(recipe)), economy })
    }
}
