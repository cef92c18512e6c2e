//! The `dynamic_programming` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::grid::spec::{GridSpec, nodes};
use crate::solve::planner::problem::Problem;
use crate::solve::planner::{Continuation, Control, Planned};
use crate::solve::rule::Rule;

/// The optimal rule for a problem with one endogenous state.
///
/// ```yaml
/// optimal:
///   dynamic_programming: {problem: household, grid: {k: {from: 3, to: 4.1, points: 60}, a: {points: 9}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DynamicProgramming {
    /// A `planner` step.
    problem: Input<Problem>,
    /// An axis for each state. The endogenous one needs three or more points.
    grid: GridSpec,
    /// For the change in the value function (default 1e-11).
    tolerance: Option<f64>,
}

impl Step for DynamicProgramming {
    const KIND: &str = "dynamic_programming";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        vec![self.problem.need()]
    }

    fn seconds(&self) -> f64 {
        1e-5 * nodes(&self.grid)
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let problem = context.get(&self.problem)?;
        let continuation =
            Continuation::solve(&problem, &self.grid, self.tolerance.unwrap_or(1e-11))?;
        Planned::new(problem, Control::Optimal(continuation)).map(Rule::from)
    }
}
