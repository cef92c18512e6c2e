//! The `errors` setting of the `simulate` and `policy` steps.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::euler::{Integration, Residuals};
use crate::analyse::observer::Observer;
use crate::error::{Error, Result};
use crate::model::formula::Formulas;
use crate::solve::grid::spec::GridSpec;
use crate::solve::rule::Rule;

/// Signed errors: each equation's expected left side less its right side. `{}` gives every
/// equation that has a lead.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Errors {
    /// What to divide each error by, under the equation's name tag if that is one free word, or else as `equation_3`.
    #[serde(default)]
    equations: Formulas,
    /// Formulas with leads, whose expectations are recorded.
    #[serde(default)]
    expected: Formulas,
    /// Gauss–Hermite nodes per shock (default 7).
    nodes: Option<usize>,
    /// Takes expectations on these Markov chains instead.
    chains: Option<GridSpec>,
}

pub fn observer(rule: &Rule, series: &Formulas, errors: Option<&Errors>) -> Result<Observer> {
    let observer = Observer::new(rule, series)?;
    let Some(errors) = errors else { return Ok(observer) };
    let integration = match (&errors.chains, errors.nodes) {
        (None, nodes) => Integration::gauss_hermite(rule, nodes.unwrap_or(7))?,
        (Some(chains), None) => Integration::chains(rule, chains)?,
        _ => return Err(Error::input("give either `nodes` or `chains`")),
    };
    Ok(observer.with_errors(Residuals::new(
        rule,
        &errors.equations,
        &errors.expected,
        integration,
    )?))
}
