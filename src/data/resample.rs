//! Converts dated series to a lower frequency. Polars splits them by period and summarises each.

use chrono::NaiveDate;
use polars::prelude::{ChunkAgg, Column as Values, DataFrame, Float64Chunked};
use schemars::JsonSchema;
use serde::Deserialize;

use super::calendar::{DATE, Frequency, dates_of};
use super::combine::{close_lags_over_gaps, day_numbers, failed};
use crate::error::{Result, require};
use crate::frame::{Column, Frame};

/// A series of trading days or weeks may start or end this far inside a period that it covers.
const SLACK_DAYS: i64 = 7;

/// What stands for the values in a period.
#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Summary {
    /// Their mean, as for a rate.
    #[default]
    Mean,
    /// Their sum, as for a flow or a log return.
    Sum,
    /// The earliest.
    First,
    /// The latest, as for a stock or a closing price.
    Last,
}

/// One row for each longer period, and how many values are missing because a series covers only
/// part of their period. Missing days inside a daily series are holidays, and are passed over.
pub fn resample(frame: &Frame, to: Frequency, summary: Summary) -> Result<(Frame, usize)> {
    let dates = dates_of(frame)?;
    let from = Frequency::of(dates);
    require!(from <= to && to != Frequency::Daily, "{from} data cannot be made {to}");
    let mut starts: Vec<NaiveDate> = dates.iter().map(|&date| to.start(date)).collect();
    let keys = day_numbers(&starts);
    starts.dedup();
    let mut result = Frame { constants: frame.constants.clone(), ..Frame::new(frame.layout) };
    result.set(DATE, Column::Dates(starts.clone()));
    let mut partial = 0;
    for name in frame.columns.keys().filter(|name| *name != DATE) {
        let values = frame.numbers(name)?;
        let observed = || dates.iter().zip(values.iter()).filter(|(_, value)| !value.is_nan());
        let ends = observed().next().zip(observed().next_back());
        let summarise = |(present, &start): (Float64Chunked, &NaiveDate)| {
            let is_whole = match from {
                Frequency::Daily => ends.is_some_and(|((&first, _), (&last, _))| {
                    (first - start).num_days() < SLACK_DAYS
                        && (to.next(start) - last).num_days() <= SLACK_DAYS
                }),
                _ => present.len() as u32 * from.months() == to.months(),
            };
            partial += usize::from(!is_whole && !present.is_empty());
            match summary {
                _ if !is_whole || present.is_empty() => None,
                Summary::Mean => present.mean(),
                Summary::Sum => present.sum(),
                Summary::First => present.first(),
                Summary::Last => present.last(),
            }
        };
        let summaries = by_period(&keys, &values)?.into_iter().zip(&starts).map(summarise);
        result.set(name, Column::Numbers(summaries.map(|x| x.unwrap_or(f64::NAN)).collect()));
    }
    Ok((close_lags_over_gaps(result), partial))
}

/// The values that each period has.
fn by_period(keys: &Values, values: &[f64]) -> Result<Vec<Float64Chunked>> {
    let values: Vec<Option<f64>> = values.iter().map(|&x| (!x.is_nan()).then_some(x)).collect();
    let table = DataFrame::new_infer_height(vec![keys.clone(), Values::new("x".into(), values)]);
    let periods = table.and_then(|table| table.partition_by_stable([DATE], false));
    let present = |period: &DataFrame| Ok(period[0].f64()?.drop_nulls());
    periods.and_then(|periods| periods.iter().map(present).collect()).map_err(failed)
}
