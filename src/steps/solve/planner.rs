//! The `planner` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, require};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::planner::problem::Problem;

/// Reads a model as one agent's problem, for dynamic programming and welfare.
///
/// ```yaml
/// household:
///   planner: {model: model, control: i, min: phi*steady_state(i), consumption: c, utility: log(consumption), discount: beta}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Planner {
    /// The model whose backward-looking equations constrain the agent.
    model: Input<Economy>,
    /// The variable that the agent chooses. The backward-looking equations give the others.
    control: String,
    /// What `welfare` subsidises, in the model's variables.
    consumption: Formula,
    /// One period's utility, in terms of `consumption`.
    utility: Formula,
    /// The discount factor, between 0 and 1.
    discount: Formula,
    /// The least control allowed, in terms of the state.
    min: Option<Formula>,
    /// The greatest control allowed, in terms of the state.
    max: Option<Formula>,
}

impl Step for Planner {
    const KIND: &str = "planner";
    type Output = Problem;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn run(&self, context: &Context) -> Result<Problem> {
        let economy = context.get(&self.model)?;
        let discount = economy.number(&self.discount)?;
        require!(discount > 0.0 && discount < 1.0, "the `discount` factor must be between 0 and 1");
        let bound =
            |given: &Option<Formula>, free: &str| given.clone().unwrap_or(Formula(free.into()));
        let problem = Problem {
            control: economy.model().variable(&self.control)?,
            consumption: self.consumption.clone(),
            utility: self.utility.clone(),
            bounds: [bound(&self.min, "-inf"), bound(&self.max, "inf")],
            discount,
            economy,
        };
        problem.technology()?;
        Ok(problem)
    }
}
