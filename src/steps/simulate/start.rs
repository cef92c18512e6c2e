//! The `start` setting of the steps that simulate from a given state.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::pipeline::step::{Context, Input, Need};
use crate::pipeline::yaml::{Value, scalar_text};
use crate::solve::rule::Rule;

/// A row of a table that has a column for each state, such as the result of `filter`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Start {
    /// The table.
    from: Input<Frame>,
    /// The row's entry in the table's first column: a date or a period.
    at: Value,
}

impl Start {
    pub fn need(&self) -> Need {
        self.from.need()
    }
}

/// Every variable's level at the start, if one is given.
pub fn levels(start: Option<&Start>, rule: &Rule, context: &Context) -> Result<Option<Vec<f64>>> {
    let Some(Start { from, at }) = start else { return Ok(None) };
    let (frame, economy) = (context.get(from)?, &rule.economy);
    let row = (0..frame.rows()).find(|&row| Some(frame.columns[0].text(row)) == scalar_text(at));
    let row = row.ok_or_else(|| {
        Error::input(format!("no row is `at` {at}; write a date like 2008-10-01"))
    })?;
    let mut levels = economy.steady.clone();
    for (index, name) in economy.model().variables.iter().enumerate() {
        if frame.columns.contains_key(name) || economy.dynamics()?.states.contains(&index) {
            levels[index] = frame.numbers(name)?[row];
        }
    }
    Ok(Some(levels))
}
