//! The `window` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::calendar::{Frequency, Period, Span, dates_of};
use crate::data::combine::{close_lags_over_gaps, take};
use crate::error::{Result, require};
use crate::frame::{Column, Frame, Layout};
use crate::pipeline::step::{Context, Input, Need, Step};

/// Keeps the rows of a sample. Take leads and lags first: none may reach across a gap.
///
/// ```yaml
/// sample: {window: {of: observables, from: 1986Q1, to: 2007Q4}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Window {
    /// Dated series.
    of: Input<Frame>,
    /// The first period, such as 1986, 1986Q1, 1986-01 or 1986-01-02.
    from: Option<Period>,
    /// The last period, which is kept whole.
    to: Option<Period>,
    /// Stretches to leave out.
    #[serde(default)]
    exclude: Vec<Span>,
    /// Also leaves out every row with a missing value.
    #[serde(default)]
    complete: bool,
}

impl Step for Window {
    const KIND: &str = "window";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let mut frame = context.get(&self.of)?;
        let dates = dates_of(&frame)?;
        let frequency = Frequency::of(dates);
        let inside = Span { from: self.from, to: self.to }.covers(dates)?;
        let mut rows: Vec<usize> = (0..dates.len()).filter(|&row| inside[row]).collect();
        for span in &self.exclude {
            let excluded = span.covers(dates)?;
            rows.retain(|&row| !excluded[row]);
        }
        let has_gap = rows.windows(2).any(|pair| pair[1] > pair[0] + 1);
        let before = rows.len();
        for values in frame.columns.values().filter_map(Column::numbers).filter(|_| self.complete) {
            rows.retain(|&row| !values[row].is_nan());
        }
        if rows.len() < before {
            context.remark(format!(
                "rows lost to missing values: {} of {before}",
                before - rows.len()
            ));
        }
        require!(!dates.is_empty(), "there are no rows");
        let (first, last) = (dates[0], dates[dates.len() - 1]);
        let extent =
            format!("the data run from {} to {}", frequency.label(first), frequency.label(last));
        require!(!rows.is_empty(), "the window keeps no row; {extent}");
        // Trading days need not start or end with the month.
        let unit = if frequency == Frequency::Daily { Frequency::Monthly } else { frequency };
        if self.from.is_some_and(|from| from.start < unit.start(first))
            || self.to.is_some_and(|to| to.length.next(to.start) > unit.next(last))
        {
            context.remark(format!("the window is not filled: {extent}"));
        }
        if has_gap {
            frame.layout = Layout::Points;
        }
        Ok(close_lags_over_gaps(take(&frame, &rows.into_iter().map(Some).collect::<Vec<_>>())))
    }
}
