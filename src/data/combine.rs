//! Joins dated frames, and picks their rows. Polars matches the dates. The values are gathered here,
//! since a column may hold standard errors and marks beside its numbers.

use chrono::{Datelike, NaiveDate};
use polars::prelude::{
    Column as Keys, DataFrame, DataFrameJoinOps, JoinArgs, JoinCoalesce, JoinType, PolarsError,
    PolarsResult,
};
use schemars::JsonSchema;
use serde::Deserialize;

use super::calendar::{DATE, Frequency, dates_of};
use crate::error::{Error, Result, require};
use crate::frame::{Column, Estimate, Frame, Layout};

/// Dates as they pass through polars: in days from the start of the era.
pub fn day_numbers(dates: &[NaiveDate]) -> Keys {
    Keys::new(DATE.into(), dates.iter().map(Datelike::num_days_from_ce).collect::<Vec<_>>())
}

pub fn failed(cause: PolarsError) -> Error {
    Error::failure(format!("cannot match the dates: {cause}"))
}

/// The frame with these rows. A row that is `None` holds missing values.
pub fn take(frame: &Frame, rows: &[Option<usize>]) -> Frame {
    fn pick<T: Clone>(values: &[T], rows: &[Option<usize>], missing: T) -> Vec<T> {
        rows.iter().map(|row| row.map_or(&missing, |row| &values[row]).clone()).collect()
    }
    let column = |column: &Column| match column {
        Column::Numbers(values) => Column::Numbers(pick(values, rows, f64::NAN)),
        Column::Estimates(all) => Column::Estimates(pick(all, rows, Estimate::new(f64::NAN, None))),
        Column::Text(texts) => Column::Text(pick(texts, rows, String::new())),
        Column::Labels(labels) => Column::Labels(pick(labels, rows, String::new())),
        Column::Dates(dates) => Column::Dates(pick(dates, rows, NaiveDate::default())),
    };
    let columns = frame.columns.iter().map(|(name, values)| (name.clone(), column(values)));
    frame.with_columns(columns.collect())
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Keep {
    /// The dates that every input has.
    #[default]
    Common,
    /// The dates that any input has.
    All,
}

/// The columns of all the frames, side by side, on the dates that are kept.
pub fn join(frames: &[Frame], keep: Keep) -> Result<Frame> {
    let calendars: Vec<&[NaiveDate]> = frames.iter().map(dates_of).collect::<Result<_>>()?;
    let matched = match_dates(&calendars, keep).map_err(failed)?;
    require!(matched.height() > 0, "the inputs have no date in common");
    let days = matched.column(DATE).and_then(Keys::i32).map_err(failed)?;
    let dates = days.iter().flatten().filter_map(NaiveDate::from_num_days_from_ce_opt);
    let has_lags = frames.iter().all(|frame| frame.layout == Layout::Series);
    let mut joined = Frame::new(if has_lags { Layout::Series } else { Layout::Points });
    joined.set(DATE, Column::Dates(dates.collect()));
    for (index, frame) in frames.iter().enumerate() {
        let rows = matched.column(&index.to_string()).and_then(Keys::u32).map_err(failed)?;
        let rows: Vec<_> = rows.iter().map(|row| row.map(|row| row as usize)).collect();
        let taken = take(frame, &rows);
        joined.constants.extend(taken.constants);
        for (name, column) in taken.columns.into_iter().filter(|(name, _)| name != DATE) {
            joined.add(&name, column)?;
        }
    }
    Ok(close_lags_over_gaps(joined))
}

/// The day numbers in order, and under each calendar's index, its row for each day.
fn match_dates(calendars: &[&[NaiveDate]], keep: Keep) -> PolarsResult<DataFrame> {
    let kind = if keep == Keep::Common { JoinType::Inner } else { JoinType::Full };
    let how = JoinArgs::new(kind).with_coalesce(JoinCoalesce::CoalesceColumns);
    let keyed = |index: usize| {
        let table = DataFrame::new_infer_height(vec![day_numbers(calendars[index])])?;
        table.with_row_index(index.to_string().into(), None)
    };
    let add = |left: DataFrame, index| left.join(&keyed(index)?, [DATE], [DATE], how.clone(), None);
    (1..calendars.len()).try_fold(keyed(0)?, add)?.sort([DATE], Default::default())
}

/// Forbids leads and lags in a monthly or rarer frame that skips a period.
pub fn close_lags_over_gaps(mut frame: Frame) -> Frame {
    if let Ok(dates) = dates_of(&frame) {
        let frequency = Frequency::of(dates);
        let skips = |pair: &[NaiveDate]| frequency.next(pair[0]) != pair[1];
        if frequency != Frequency::Daily && dates.windows(2).any(skips) {
            frame.layout = Layout::Points;
        }
    }
    frame
}
