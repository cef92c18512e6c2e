//! The `coefficients` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::coefficients::{Term, terms};
use crate::error::{Error, Result};
use crate::frame::{Column, Frame};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::{Method, Rule};

/// A perturbation rule, with a row for each `term` and a column for each variable. The first row is the
/// steady state, and the others are for deviations from it.
///
/// ```yaml
/// slopes: {coefficients: {rule: quadratic}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Coefficients {
    /// A `perturbation` step.
    rule: Input<Rule>,
    /// The columns. The default is every variable.
    variables: Option<Vec<String>>,
}

impl Step for Coefficients {
    const KIND: &str = "coefficients";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let Rule { economy, method } = &context.get(&self.rule)?;
        let mut rows = vec![Term::steady_state(economy)];
        rows.extend(match method {
            Method::Linear(rule) | Method::Bounded(rule) => terms(economy, rule, &[]),
            Method::HigherOrder(rule) => terms(economy, &rule.linear, &rule.terms),
            _ => {
                return Err(Error::input(
                    "only a `perturbation` rule has coefficients; for another, use `policy`",
                ));
            }
        });
        let mut frame = Frame::default();
        frame.set("term", Column::Labels(rows.iter().map(|term| term.label.clone()).collect()));
        for name in self.variables.as_deref().unwrap_or(economy.model().declared_variables()) {
            let variable = economy.model().variable(name)?;
            frame.add(
                name,
                Column::Numbers(rows.iter().map(|term| term.cleaned(economy, variable)).collect()),
            )?;
        }
        Ok(frame)
    }
}
