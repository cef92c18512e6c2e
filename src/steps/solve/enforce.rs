//! The `enforce` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::planner::problem::Problem;
use crate::solve::planner::{Control, Planned};
use crate::solve::rule::Rule;

/// A rule that sets only the problem's control, and takes the rest from the exact constraints.
///
/// ```yaml
/// feasible: {enforce: {problem: household, rule: piecewise}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Enforce {
    /// A `planner` step.
    problem: Input<Problem>,
    /// The rule that sets the control.
    rule: Option<Input<Rule>>,
    /// Or a formula for the control, in lagged states and exogenous variables.
    control: Option<Formula>,
}

impl Step for Enforce {
    const KIND: &str = "enforce";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        self.rule.iter().map(Input::need).chain([self.problem.need()]).collect()
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let control = match (&self.rule, &self.control) {
            (Some(rule), None) => Control::Borrowed(context.get(rule)?),
            (None, Some(formula)) => Control::Stated(formula.clone()),
            _ => return Err(Error::input("give either `rule` or `control`")),
        };
        Planned::new(context.get(&self.problem)?, control).map(Rule::from)
    }
}
