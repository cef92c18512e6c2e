//! The `histogram` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::columns::compute;
use crate::error::{Result, require};
use crate::frame::{Column, Frame};
use crate::model::formula::Formula;
use crate::numeric::evenly_spaced;
use crate::pipeline::step::{Context, Input, Need, Step};

/// The percentage `pct` of all values that fall in each bin, whose centre is `x`.
///
/// ```yaml
/// durations: {histogram: {of: slumps, values: length, from: 1, to: 12, bins: 12}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Histogram {
    /// The table whose rows are counted.
    of: Input<Frame>,
    /// What to count. Missing values are left out.
    values: Formula,
    /// The centre of the first bin.
    from: f64,
    /// The centre of the last bin.
    to: f64,
    /// The number of bins, from 2 to 10000.
    bins: usize,
}

impl Step for Histogram {
    const KIND: &str = "histogram";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        require!(
            self.from < self.to && (2..=10_000).contains(&self.bins),
            "it needs `from` below `to`, and 2 to 10000 bins"
        );
        let mut values = compute(&context.get(&self.of)?, &self.values)?;
        values.retain(|value| !value.is_nan());
        let width = (self.to - self.from) / (self.bins - 1) as f64;
        let mut counts = vec![0.0; self.bins];
        for bin in values
            .iter()
            .map(|value| ((value - self.from) / width + 0.5).floor())
            .filter(|bin| *bin >= 0.0)
        {
            counts.get_mut(bin as usize).into_iter().for_each(|count| *count += 1.0);
        }
        let mut frame = Frame::default();
        frame.set("x", Column::Numbers(evenly_spaced(self.from, self.to, self.bins)));
        frame.set(
            "pct",
            Column::Numbers(
                counts.iter().map(|count| 100.0 * count / values.len().max(1) as f64).collect(),
            ),
        );
        Ok(frame)
    }
}
