//! The `spells` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::columns::compute;
use crate::error::Result;
use crate::frame::{Column, Frame};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};

/// The `length` of each run of periods in which a condition holds, in the row where it starts.
/// Only runs that start in the first half of a path count, so that few are cut short.
///
/// ```yaml
/// slumps: {spells: {of: paths, when: floor}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Spells {
    /// Simulated paths, or a series.
    of: Input<Frame>,
    /// The condition. It holds where it is not zero.
    when: Formula,
    /// Counts only a run that is taken to be under way just before each path, for one period.
    #[serde(default)]
    under_way: bool,
}

impl Step for Spells {
    const KIND: &str = "spells";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let paths = context.get(&self.of)?;
        let (holds, (length, _)) = (compute(&paths, &self.when)?, paths.spans());
        let mut lengths = vec![f64::NAN; holds.len()];
        let mut cut_short = 0;
        for (path, lengths) in holds.chunks(length).zip(lengths.chunks_mut(length)) {
            let is_on = |period: usize| path[period].abs() > 0.0;
            let starts = |&period: &usize| {
                if self.under_way {
                    period == 0
                } else {
                    period > 0 && is_on(period) && !is_on(period - 1)
                }
            };
            for start in (0..length.div_ceil(2)).filter(starts) {
                let run = (start..length).take_while(|&period| is_on(period)).count();
                lengths[start] = (run + usize::from(self.under_way)) as f64;
                cut_short += usize::from(start + run == length);
            }
        }
        if 1000 * cut_short > lengths.iter().filter(|length| !length.is_nan()).count() {
            context.remark(format!("{cut_short} spells outlast their paths, and are cut short"));
        }
        let mut frame = Frame::new(paths.layout);
        frame.set("length", Column::Numbers(lengths));
        Ok(frame)
    }
}
