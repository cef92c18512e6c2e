//! The `dummies` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::calendar::{Span, dates_of};
use crate::error::Result;
use crate::frame::{Column, Frame};
use crate::pipeline::step::{Context, Input, Need, Step};

/// Adds columns that are 1 during a stretch of time and 0 outside it. Every other key names one,
/// as in `after: {from: 2008-07}`.
///
/// ```yaml
/// eras: {dummies: {of: sample, late: {from: 1997}}}
/// ```
#[derive(Deserialize, JsonSchema)]
pub struct Dummies {
    /// Dated series.
    of: Input<Frame>,
    #[serde(flatten)]
    spans: IndexMap<String, Span>,
}

impl Step for Dummies {
    const KIND: &str = "dummies";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let mut frame = context.get(&self.of)?;
        for (name, span) in &self.spans {
            let inside = span.covers(dates_of(&frame)?)?;
            frame.add(name, Column::Numbers(inside.into_iter().map(f64::from).collect()))?;
        }
        Ok(frame)
    }
}
