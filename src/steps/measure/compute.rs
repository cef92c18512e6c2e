//! The `compute` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::columns::set_column;
use crate::data::combine::take;
use crate::error::{Result, require};
use crate::frame::Frame;
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};

/// Adds columns to a table. Every other key names a formula, which may use the ones before it.
///
/// ```yaml
/// observables: {compute: {of: joined, growth: 400*diff(log(gdp)), gap: log(gdp/gdp(-8)) - 0.055}}
/// ```
#[derive(Deserialize, JsonSchema)]
pub struct Compute {
    /// The table to add to.
    of: Input<Frame>,
    /// Other tables with as many rows, or with one. Under the key `base`, a column or parameter `x` is called `base_x`.
    #[serde(default)]
    with: IndexMap<String, Input<Frame>>,
    #[serde(flatten)]
    columns: Formulas,
}

impl Step for Compute {
    const KIND: &str = "compute";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [&self.of].into_iter().chain(self.with.values()).map(Input::need).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let mut frame = context.get(&self.of)?;
        let mut borrowed = Vec::new();
        for (prefix, input) in &self.with {
            let mut other = context.get(input)?;
            if other.rows() == 1 && frame.rows() != 1 {
                other = take(&other, &vec![Some(0); frame.rows()]);
            }
            require!(
                other.rows() == frame.rows(),
                "`{prefix}` has {} rows, not {}",
                other.rows(),
                frame.rows()
            );
            frame.constants.extend(
                other
                    .constants
                    .into_iter()
                    .map(|(name, value)| (format!("{prefix}_{name}"), value)),
            );
            frame.rounding.extend(
                other.rounding.into_iter().map(|(name, error)| (format!("{prefix}_{name}"), error)),
            );
            for (name, column) in other.columns {
                borrowed.push(format!("{prefix}_{name}"));
                frame.add(&borrowed[borrowed.len() - 1], column)?;
            }
        }
        for (name, formula) in &self.columns {
            set_column(&mut frame, name, formula)?;
        }
        frame.columns.retain(|name, _| !borrowed.contains(name) || self.columns.contains_key(name));
        Ok(frame)
    }
}
