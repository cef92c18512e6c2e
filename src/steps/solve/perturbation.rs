//! The `perturbation` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::higher_order::HigherOrder;
use crate::solve::rule::{Method, Rule};

/// A Taylor expansion of the rule at the steady state. Constraints keep their steady-state regime.
///
/// ```yaml
/// linear: {perturbation: {model: model}}
/// quadratic: {perturbation: {model: model, order: 2}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Perturbation {
    /// The model to solve.
    model: Input<Economy>,
    /// 1, 2 or 3 (default 1).
    order: Option<usize>,
    /// Whether a higher-order rule is pruned when it is simulated (default true).
    pruned: Option<bool>,
    /// At first order, keeps each variable defined by `max` or `min` within its bound, though
    /// agents do not expect that.
    #[serde(default)]
    bounds: bool,
}

impl Step for Perturbation {
    const KIND: &str = "perturbation";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let economy = context.get(&self.model)?;
        let method = match self.order.unwrap_or(1) {
            1 if self.bounds => Method::Bounded(FirstOrder::solve(&economy)?),
            _ if self.bounds => return Err(Error::input("`bounds` needs order 1")),
            1 => Method::Linear(FirstOrder::solve(&economy)?),
            order @ (2 | 3) => Method::HigherOrder(HigherOrder::solve(
                &economy,
                order,
                self.pruned.unwrap_or(true),
            )?),
            _ => return Err(Error::input("the `order` must be 1, 2 or 3")),
        };
        let rule = Rule { method, economy };
        rule.stepper()?;
        Ok(rule)
    }
}
