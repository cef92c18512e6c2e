//! The `perturbation` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::rule::{Method, Rule};

/// A Taylor expansion of the rule at the steady state. Constraints keep their steady-state regime.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Perturbation {
    model: Input<Economy>,
}

impl Step for Perturbation {
    const KIND: &str = "perturbation";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let economy = context.get(&self.model)?;
        Ok(Rule { method: Method::Linear(FirstOrder::solve(&economy)?), economy })
    }
}
