//! Joins dated frames, converts their frequency, and picks their rows.
//!
//! Polars matches and groups the dates. Values are then gathered and summed here, in row order,
//! so that no rounding depends on threads.

use chrono::{Datelike, NaiveDate};
use polars::prelude::{
    Column as Keys, DataFrame, DataFrameJoinOps, GroupsIndicator, JoinArgs, JoinCoalesce, JoinType,
    PolarsError, PolarsResult,
};
use schemars::JsonSchema;
use serde::Deserialize;

use super::calendar::{DATE, Frequency, dates_of};
use crate::error::{Error, Result, require};
use crate::frame::{Column, Estimate, Frame, Layout};
use crate::numeric::mean;

/// A series of trading days or weeks may start or end this far inside a period that it covers.
const SLACK_DAYS: i64 = 7;

/// Days from the start of the era: how dates pass through polars.
fn day_number(date: &NaiveDate) -> i32 {
    date.num_days_from_ce()
}

fn failed(cause: PolarsError) -> Error {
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
    Frame { columns: columns.collect(), layout: frame.layout, constants: frame.constants.clone() }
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
        let days: Vec<i32> = calendars[index].iter().map(day_number).collect();
        let rows: Vec<u32> = (0..days.len() as u32).collect();
        let columns = vec![Keys::new(DATE.into(), days), Keys::new(index.to_string().into(), rows)];
        DataFrame::new_infer_height(columns)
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

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Summary {
    #[default]
    Mean,
    Sum,
    First,
    Last,
}

impl Summary {
    fn of(self, values: &[f64]) -> f64 {
        match self {
            Self::Mean => mean(values),
            Self::Sum => values.iter().sum(),
            Self::First => values[0],
            Self::Last => values[values.len() - 1],
        }
    }
}

/// One row for each longer period, and how many values are missing because a series covers only
/// part of their period. Missing days inside a daily series are holidays, and are passed over.
pub fn resample(frame: &Frame, to: Frequency, summary: Summary) -> Result<(Frame, usize)> {
    let dates = dates_of(frame)?;
    let from = Frequency::of(dates);
    require!(from <= to && to != Frequency::Daily, "{from} data cannot be made {to}");
    let groups = group_rows(dates, to).map_err(failed)?;
    let mut result = Frame { constants: frame.constants.clone(), ..Frame::new(frame.layout) };
    result.set(DATE, Column::Dates(groups.iter().map(|rows| to.start(dates[rows[0]])).collect()));
    let mut partial = 0;
    for name in frame.columns.keys().filter(|name| *name != DATE) {
        let values = frame.numbers(name)?;
        let observed = || dates.iter().zip(values.iter()).filter(|(_, value)| !value.is_nan());
        let ends = observed().next().zip(observed().next_back());
        let summarise = |rows: &Vec<usize>| {
            let present: Vec<f64> =
                rows.iter().map(|&row| values[row]).filter(|value| !value.is_nan()).collect();
            let date = dates[rows[0]];
            let is_whole = match from {
                Frequency::Daily => ends.is_some_and(|((&first, _), (&last, _))| {
                    (first - to.start(date)).num_days() < SLACK_DAYS
                        && (to.next(date) - last).num_days() <= SLACK_DAYS
                }),
                _ => present.len() as u32 * from.months() == to.months(),
            };
            partial += usize::from(!is_whole && !present.is_empty());
            if is_whole && !present.is_empty() { summary.of(&present) } else { f64::NAN }
        };
        result.set(name, Column::Numbers(groups.iter().map(summarise).collect()));
    }
    Ok((close_lags_over_gaps(result), partial))
}

fn group_rows(dates: &[NaiveDate], frequency: Frequency) -> PolarsResult<Vec<Vec<usize>>> {
    let starts: Vec<i32> = dates.iter().map(|&date| day_number(&frequency.start(date))).collect();
    let keys = DataFrame::new_infer_height(vec![Keys::new(DATE.into(), starts)])?;
    let rows = |group| match group {
        GroupsIndicator::Idx((_, rows)) => rows.iter().map(|&row| row as usize).collect(),
        GroupsIndicator::Slice([first, count]) => {
            (first as usize..(first + count) as usize).collect()
        }
    };
    Ok(keys.group_by_stable([DATE])?.get_groups().iter().map(rows).collect())
}
