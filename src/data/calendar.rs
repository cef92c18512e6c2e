//! Frequencies, and the periods that manifests name.

use std::fmt;

use chrono::{Datelike, Months, NaiveDate};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::frame::{Column, Frame};

/// The column that dates a frame's rows, each by the first day of its period.
pub const DATE: &str = "date";

/// Whether a user's text names this entry of a column. A date may be written as its period.
pub fn is_entry(column: &Column, row: usize, text: &str) -> bool {
    let is_its_period = |date: NaiveDate| {
        super::dates::period(text).is_some_and(|period| period.length.start(date) == period.start)
    };
    column.text(row) == text || matches!(column, Column::Dates(dates) if is_its_period(dates[row]))
}

pub fn dates_of(frame: &Frame) -> Result<&[NaiveDate]> {
    match frame.columns.get(DATE) {
        Some(Column::Dates(dates)) => Ok(dates),
        _ => Err(Error::input("these rows have no dates")),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Frequency {
    /// Any dates that are not a month or more apart by rule: trading days, weeks or events.
    Daily,
    /// A row for each month.
    Monthly,
    /// A row for each quarter.
    Quarterly,
    /// A row for each year.
    Annual,
}

impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["daily", "monthly", "quarterly", "annual"][*self as usize])
    }
}

fn month_number(date: NaiveDate) -> i32 {
    12 * date.year() + date.month0() as i32
}

impl Frequency {
    /// Dates are monthly or rarer if they all open a month, all close one, or share their day.
    pub fn of(dates: &[NaiveDate]) -> Self {
        let all = |holds: &dyn Fn(u32) -> bool| dates.iter().all(|date| holds(date.day()));
        let is_aligned =
            all(&|day| day <= 4) || all(&|day| day >= 25) || all(&|day| day == dates[0].day());
        let steps = || {
            let distinct = dates.windows(2).filter(|pair| pair[0] != pair[1]);
            distinct.map(|pair| month_number(pair[1]) - month_number(pair[0]))
        };
        if steps().next().is_none() {
            return if all(&|day| day == 1) { Self::Monthly } else { Self::Daily };
        }
        if !is_aligned || steps().any(|step| step == 0) {
            return Self::Daily;
        }
        let fits = |frequency: &Self| steps().all(|step| step % frequency.months() as i32 == 0);
        [Self::Annual, Self::Quarterly].into_iter().find(fits).unwrap_or(Self::Monthly)
    }

    /// The length of a period; 0 for a day.
    pub fn months(self) -> u32 {
        [0, 1, 3, 12][self as usize]
    }

    /// The first day of the period that holds this date.
    pub fn start(self, date: NaiveDate) -> NaiveDate {
        let month = date.month0().checked_rem(self.months()).map(|late| date.month() - late);
        month.and_then(|month| NaiveDate::from_ymd_opt(date.year(), month, 1)).unwrap_or(date)
    }

    /// The first day of the period after the one that holds this date.
    pub fn next(self, date: NaiveDate) -> NaiveDate {
        let next = match self {
            Self::Daily => date.succ_opt(),
            _ => self.start(date).checked_add_months(Months::new(self.months())),
        };
        next.unwrap_or(NaiveDate::MAX)
    }

    /// As a table shows it: a day, or else the period's first month.
    pub fn label(self, date: NaiveDate) -> String {
        date.format(if self == Self::Daily { "%Y-%m-%d" } else { "%Y-%m" }).to_string()
    }
}

/// A year, a quarter, a month or a day: `2008`, `2008Q3`, `2008-07` or `2008-07-01`.
#[derive(Clone, Copy, Debug)]
pub struct Period {
    pub start: NaiveDate,
    pub length: Frequency,
}

/// A stretch of time. It includes the whole of both ends, and an absent end is open.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Span {
    /// The first period, such as 2008, 2008Q3, 2008-07 or 2008-07-01.
    pub from: Option<Period>,
    /// The last period.
    pub to: Option<Period>,
}

impl Span {
    /// Whether each date is inside.
    pub fn covers(self, dates: &[NaiveDate]) -> Result<Vec<bool>> {
        let start = self.from.map_or(NaiveDate::MIN, |from| from.start);
        let end = self.to.map_or(NaiveDate::MAX, |to| to.length.next(to.start));
        if start >= end {
            return Err(Error::input("`from` is later than `to`"));
        }
        Ok(dates.iter().map(|date| (start..end).contains(date)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::Frequency::{Annual, Daily, Monthly, Quarterly};
    use super::*;

    #[test]
    fn frequencies_are_told_from_dates() {
        for (dates, frequency) in [
            ("2008-01-31 2008-02-29 2008-03-28", Monthly),
            ("2008-03-31 2008-06-30 2008-12-31", Quarterly),
            ("2008-02-15 2008-05-15", Quarterly),
            ("2007-12-31 2008-12-31", Annual),
            ("2008-01-02 2008-01-03", Daily),
            ("2008-01-31 2008-02-01", Daily),
            ("2008-01-30 2008-03-18 2008-04-30", Daily),
        ] {
            let parsed: Vec<_> = dates.split(' ').map(|date| date.parse().unwrap()).collect();
            assert_eq!(Frequency::of(&parsed), frequency, "{dates}");
        }
    }
}
