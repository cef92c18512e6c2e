//! The `episode` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::columns::compute;
use crate::data::combine::take;
use crate::error::{Result, require};
use crate::frame::{Frame, Layout};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};

/// One row from each path: the median of those that meet a condition.
///
/// ```yaml
/// typical_slump: {episode: {of: lived, when: a < a(-1), ranked_by: k}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Episode {
    /// Simulated paths, or a series.
    of: Input<Frame>,
    /// Not zero in the rows that count.
    when: Formula,
    /// What orders them.
    ranked_by: Formula,
    /// The quantile to take in place of the median.
    quantile: Option<f64>,
}

impl Step for Episode {
    const KIND: &str = "episode";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (frame, share) = (context.get(&self.of)?, self.quantile.unwrap_or(0.5));
        require!((0.0..=1.0).contains(&share), "the `quantile` is from 0 to 1");
        let (counts, ranks, (length, group)) =
            (compute(&frame, &self.when)?, compute(&frame, &self.ranked_by)?, frame.spans());
        let chosen = |first: usize| {
            let mut rows = Vec::from_iter(
                (first..first + length)
                    .filter(|&row| counts[row].abs() > 0.0 && !ranks[row].is_nan()),
            );
            require!(
                !rows.is_empty(),
                "no row of path {} meets `{}`",
                first / length + 1,
                self.when.0
            );
            rows.sort_by(|&a, &b| ranks[a].total_cmp(&ranks[b]));
            Ok(Some(rows[(share * (rows.len() - 1) as f64).round() as usize]))
        };
        let rows: Vec<_> = (0..frame.rows()).step_by(length).map(chosen).collect::<Result<_>>()?;
        Ok(Frame {
            layout: Layout::Paths { length: 1, per_group: group / length },
            ..take(&frame, &rows)
        })
    }
}
