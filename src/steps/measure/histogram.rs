//! The `histogram` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::columns::compute;
use crate::error::{Result, require};
use crate::frame::{Column, Estimate, Frame, ROUNDING};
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
        let source = context.get(&self.of)?;
        let (values, width) =
            (compute(&source, &self.values)?, (self.to - self.from) / (self.bins - 1) as f64);
        // The count in each bin, and last that of all values.
        let tally = |values: &[f64]| {
            let mut counts = vec![0.0_f64; self.bins + 1];
            for bin in values
                .iter()
                .filter(|x| !x.is_nan())
                .map(|x| ((x - self.from) / width + 0.5).floor())
            {
                counts[self.bins] += 1.0;
                if (0.0..self.bins as f64).contains(&bin) {
                    counts[bin as usize] += 1.0;
                }
            }
            counts
        };
        let (all, groups) = (tally(&values), values.chunks(source.spans().1));
        let (total, count) = (all[self.bins].max(1.0), groups.len() as f64);
        // A share is a ratio of two sums over independent groups.
        let mut squares = vec![0.0; self.bins];
        for own in groups.map(tally) {
            squares.iter_mut().enumerate().for_each(|(bin, sum)| {
                *sum += (own[bin] - own[self.bins] * all[bin] / total).powi(2)
            });
        }
        let share = |bin: usize| {
            let error = (count > 1.0)
                .then(|| 100.0 * (squares[bin] * count / (count - 1.0)).sqrt() / total);
            Estimate::new(100.0 * all[bin] / total, error)
        };
        let mut frame = Frame::default();
        frame.set("x", Column::Numbers(evenly_spaced(self.from, self.to, self.bins)));
        frame.set("pct", Column::Estimates((0..self.bins).map(share).collect()));
        frame.rounding.insert("x".into(), ROUNDING * width);
        Ok(frame)
    }
}
