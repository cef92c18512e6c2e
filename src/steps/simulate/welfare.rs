//! The `welfare` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::welfare::compensation;
use crate::error::Result;
use crate::frame::{Estimate, Frame, ROUNDING};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::grid::spec::{GridSpec, nodes};
use crate::solve::planner::problem::Problem;
use crate::solve::rule::Rule;

/// The subsidy to consumption that makes a rule as good as another, from the steady state. It
/// gives `pct`, and `one_in`, the N of "$1 in every $N".
///
/// ```yaml
/// cost:
///   welfare:
///     problem: household
///     rule: feasible
///     against: optimal
///     grid: {k: {from: 3, to: 4.1, points: 60}, a: {points: 9}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Welfare {
    /// The `planner` step that gives utility and the discount factor.
    problem: Input<Problem>,
    /// The rule that is subsidised.
    rule: Input<Rule>,
    /// The rule that it must match.
    against: Input<Rule>,
    /// Where the two rules are evaluated. Endogenous axes are cubic splines by default.
    grid: GridSpec,
}

impl Step for Welfare {
    const KIND: &str = "welfare";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.problem.need(), self.rule.need(), self.against.need()]
    }

    fn seconds(&self) -> f64 {
        2e-5 * nodes(&self.grid)
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (rule, reference) = (context.get(&self.rule)?, context.get(&self.against)?);
        let subsidy = compensation(&context.get(&self.problem)?, &self.grid, &rule, &reference)?;
        let results = [("pct", 100.0 * subsidy), ("one_in", 1.0 / subsidy)];
        let finite = results.into_iter().filter(|(_, value)| value.is_finite());
        let frame =
            Frame::of_estimates(finite.map(|(name, value)| (name, Estimate::new(value, None))));
        Ok(Frame { rounding: [("pct".into(), ROUNDING)].into(), ..frame })
    }
}
