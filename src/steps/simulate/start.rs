//! The `start` setting of the steps that simulate from a given state.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::calendar::is_entry;
use crate::error::{Error, Result, require};
use crate::frame::Frame;
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need};
use crate::pipeline::yaml::{Value, scalar_text};
use crate::solve::rule::Rule;

/// A row of a table that has a column for each state, such as the result of `filter` or `smooth`; or
/// some stated levels; or both.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Start {
    /// The table.
    from: Option<Input<Frame>>,
    /// The row's entry in the table's first column: a period, or a date such as 2004Q4. The default is
    /// the last row.
    at: Option<Value>,
    /// Levels of some variables, as formulas in parameters and `steady_state(x)`.
    #[serde(default)]
    levels: Formulas,
}

impl Start {
    pub fn need(&self) -> Option<Need> {
        self.from.as_ref().map(Input::need)
    }
}

/// Every variable's level at the start, if one is given.
pub fn levels(start: Option<&Start>, rule: &Rule, context: &Context) -> Result<Option<Vec<f64>>> {
    let Some(Start { from, at, levels: stated }) = start else { return Ok(None) };
    let (economy, mut levels) = (&rule.economy, rule.economy.steady.clone());
    require!(from.is_some() || at.is_none(), "`at` goes with `from`");
    if let Some(frame) = from.as_ref().map(|from| context.get(from)).transpose()? {
        let wanted = at.as_ref().map(|at| scalar_text(at).unwrap_or_default());
        let mut rows = 0..frame.rows();
        let row = match &wanted {
            Some(wanted) => rows.find(|&row| is_entry(&frame.columns[0], row, wanted)),
            None => rows.next_back(),
        };
        let row = row.ok_or_else(|| {
            Error::input(format!(
                "no row is `at` {}; write a period, or a date like 2008Q4",
                wanted.unwrap_or_default()
            ))
        })?;
        for (index, name) in economy.model().variables.iter().enumerate() {
            if frame.columns.contains_key(name) || economy.dynamics()?.states.contains(&index) {
                levels[index] = frame.numbers(name)?[row];
            }
        }
    }
    for (name, formula) in stated {
        levels[crate::error::position_of("variable", name, &economy.model().variables)?] =
            economy.number(formula)?;
    }
    Ok(Some(levels))
}
