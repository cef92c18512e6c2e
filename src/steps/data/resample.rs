//! The `resample` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::calendar::Frequency;
use crate::data::resample::{Summary, resample};
use crate::error::Result;
use crate::frame::Frame;
use crate::pipeline::step::{Context, Input, Need, Step};

/// Converts series to a lower frequency. A period that is only partly covered is missing.
///
/// ```yaml
/// quarterly: {resample: {of: monthly, to: quarterly}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Resample {
    /// Dated series.
    of: Input<Frame>,
    /// The new frequency: `monthly` or lower.
    to: Frequency,
    /// What stands for the values in a period (default `mean`).
    #[serde(default)]
    by: Summary,
}

impl Step for Resample {
    const KIND: &str = "resample";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (frame, partial) = resample(&context.get(&self.of)?, self.to, self.by)?;
        if partial > 0 {
            context.remark(format!("values lost to a partly covered period: {partial}"));
        }
        Ok(frame)
    }
}
