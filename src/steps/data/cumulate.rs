//! The `cumulate` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::columns::compute;
use crate::error::{Result, require};
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};

/// Adds running sums, such as a log price from returns. Every other key names a formula to sum.
/// A missing value adds nothing, and stays missing.
///
/// ```yaml
/// index: {cumulate: {of: sample, log_gdp: growth/400}}
/// ```
#[derive(Deserialize, JsonSchema)]
pub struct Cumulate {
    /// One unbroken series.
    of: Input<Frame>,
    #[serde(flatten)]
    sums: Formulas,
}

impl Step for Cumulate {
    const KIND: &str = "cumulate";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let mut frame = context.get(&self.of)?;
        require!(frame.layout == Layout::Series, "these rows are not one unbroken series");
        for (name, formula) in &self.sums {
            let (mut values, mut sum) = (compute(&frame, formula)?, 0.0);
            for value in values.iter_mut().filter(|value| !value.is_nan()) {
                sum += *value;
                *value = sum;
            }
            frame.set(name, Column::Numbers(values));
        }
        Ok(frame)
    }
}
