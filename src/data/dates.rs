//! Dates as files spell them. A cell may have two readings; its column decides between them.

use std::borrow::Cow;

use chrono::{Days, NaiveDate};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, de};

use super::calendar::{Frequency, Period};
use super::options::{DateOrder, ReadOptions};
use crate::error::{Error, Result};

const YEARS: std::ops::Range<u32> = 1000..3000;
const MONTHS: &str =
    "january february march april may june july august september october november december";

#[derive(Clone, Copy)]
enum Written {
    Period(Period),
    /// `1/4/1999`: day and month, in either order.
    YearLast(u32, u32, u32),
    /// `2008:3`: a month or a quarter. As `2008:03`, it is a month unless its column says otherwise.
    Numbered {
        year: u32,
        number: u32,
        is_padded: bool,
    },
}

fn day(year: u32, month: u32, day: u32) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year as i32, month, day).filter(|_| YEARS.contains(&year))
}

/// The `number`th month or quarter of a year, or the year itself.
fn nth(year: u32, number: u32, length: Frequency) -> Option<Period> {
    let start = day(year, number.checked_sub(1)? * length.months() + 1, 1)?;
    Some(Period { start, length })
}

#[derive(Clone, Copy)]
enum Part {
    /// Its value, and how many digits it has.
    Digits(u32, usize),
    MonthName(u32),
    /// The letter in `2008Q4` or `1959m1`.
    Unit(Frequency),
}

fn parts(text: &str) -> Option<Vec<Part>> {
    let lower = text.to_ascii_lowercase();
    // A time of day follows a space or a `T`, and a whole date.
    let time = lower.find(':').and_then(|colon| lower[..colon].rfind([' ', 't']));
    let date = &lower.as_bytes()[..time.filter(|&start| start >= 6).unwrap_or(lower.len())];
    let runs = date.chunk_by(|a, b| {
        (a.is_ascii_digit() && b.is_ascii_digit())
            || (a.is_ascii_alphabetic() && b.is_ascii_alphabetic())
    });
    let part = |run: &[u8]| match str::from_utf8(run).ok()? {
        "q" => Some(Part::Unit(Frequency::Quarterly)),
        "m" => Some(Part::Unit(Frequency::Monthly)),
        digits if run[0].is_ascii_digit() => Some(Part::Digits(digits.parse().ok()?, run.len())),
        name => (MONTHS.split(' ').zip(1..))
            .find(|(month, _)| name.len() >= 3 && month.starts_with(name))
            .map(|(_, number)| Part::MonthName(number)),
    };
    runs.filter(|run| !b" -/.,:".contains(&run[0])).map(part).collect()
}

/// A year of two digits falls in the hundred years from `century`.
fn written(text: &str, century: Option<u16>) -> Option<Written> {
    use Part::{Digits, MonthName, Unit};
    let full = |year: u32, digits: usize| match digits {
        4 => Some(year),
        _ => century.map(u32::from).map(|first| first + (year + 100 - first % 100) % 100),
    };
    let daily = |date: Option<NaiveDate>| Some(Period { start: date?, length: Frequency::Daily });
    if !text.starts_with(|c: char| c.is_ascii_alphanumeric()) {
        return None;
    }
    let period = match parts(text)?[..] {
        [Digits(year, 4)] => nth(year, 1, Frequency::Annual),
        // Spreadsheets count days from the end of 1899.
        [Digits(serial, 5)] => daily(day(1899, 12, 30)?.checked_add_days(Days::new(serial.into()))),
        [Digits(both, 6)] => nth(both / 100, both % 100, Frequency::Monthly),
        [Digits(all, 8)] => daily(day(all / 10_000, all / 100 % 100, all % 100)),
        // `2008.5` and `12,2008` are numbers.
        [Digits(..), Digits(..)] if text.contains(['.', ',']) => None,
        [Digits(year, 4), Digits(number @ 1..=4, digits @ 1..=2)] if text.contains(':') => {
            return YEARS.contains(&year).then_some(Written::Numbered {
                year,
                number,
                is_padded: digits == 2,
            });
        }
        [Digits(year, 4), Digits(month, 1..=2) | MonthName(month)]
        | [Digits(month, 1..=2), Digits(year, 4)] => nth(year, month, Frequency::Monthly),
        [MonthName(month), Digits(year, digits @ (2 | 4))] => {
            nth(full(year, digits)?, month, Frequency::Monthly)
        }
        [Digits(year, 4), Unit(length), Digits(number, 1..=2)]
        | [Unit(length), Digits(number, 1..=2), Digits(year, 4)]
        | [Digits(number, 1), Unit(length), Digits(year, 4)] => nth(year, number, length),
        [Digits(year, 4), Digits(month, 1..=2) | MonthName(month), Digits(date, 1..=2)] => {
            daily(day(year, month, date))
        }
        [Digits(date, 1..=2), MonthName(month), Digits(year, digits @ (2 | 4))]
        | [MonthName(month), Digits(date, 1..=2), Digits(year, digits @ (2 | 4))] => {
            daily(day(full(year, digits)?, month, date))
        }
        [Digits(first, 1..=2), Digits(second, 1..=2), Digits(year, digits @ (2 | 4))] => {
            return Some(Written::YearLast(first, second, full(year, digits)?));
        }
        _ => None,
    };
    period.map(Written::Period)
}

/// A period in a spelling that has only one reading.
pub fn period(text: &str) -> Option<Period> {
    match written(text, None)? {
        Written::Period(period) if !is_serial(text) => Some(period),
        Written::Numbered { year, number, is_padded: true } => {
            nth(year, number, Frequency::Monthly)
        }
        _ => None,
    }
}

pub fn could_be_date(text: &str) -> bool {
    written(text, Some(2000)).is_some()
}

pub fn is_serial(text: &str) -> bool {
    text.len() == 5 && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads a column, given with its row numbers, as periods of one frequency.
pub fn column(
    cells: &[(usize, String)],
    options: &ReadOptions,
) -> Result<(Vec<NaiveDate>, Frequency)> {
    let read = |(row, text): &(usize, String)| {
        written(text, options.first_year).ok_or_else(|| match could_be_date(text) {
            true => Error::in_row(*row, format!("`{text}` has no century; set `first_year`")),
            false => Error::in_row(*row, format!("`{text}` is not a date")),
        })
    };
    let spelt: Vec<Written> = cells.iter().map(read).collect::<Result<_>>()?;
    let order = options.date_order.map_or_else(|| order_of(cells, &spelt), Ok)?;
    let numbered = numbered_frequency(cells, &spelt, options)?;
    let resolve = |(spelt, (row, text)): (&Written, &(usize, String))| {
        let period = match *spelt {
            Written::Period(period) => Some(period),
            Written::Numbered { year, number, .. } => nth(year, number, numbered),
            Written::YearLast(first, second, year) => match order {
                DateOrder::DayFirst => day(year, second, first),
                DateOrder::MonthFirst => day(year, first, second),
            }
            .map(|start| Period { start, length: Frequency::Daily }),
        };
        period.ok_or_else(|| {
            Error::in_row(
                *row,
                format!("`{text}` is not a date in the order of the others (`date_order`)"),
            )
        })
    };
    let periods: Vec<Period> = spelt.iter().zip(cells).map(resolve).collect::<Result<_>>()?;
    let length = periods.first().ok_or_else(|| Error::input("there are no rows"))?.length;
    if let Some(odd) = periods.iter().position(|period| period.length != length) {
        let (row, text) = &cells[odd];
        return Err(Error::in_row(*row, format!("`{text}` is not a date like `{}`", cells[0].1)));
    }
    let mut sorted: Vec<NaiveDate> = periods.iter().map(|period| period.start).collect();
    sorted.sort();
    let frequency = options.frequency.unwrap_or_else(|| Frequency::of(&sorted));
    let frequency = if frequency < length { length } else { frequency };
    Ok((periods.iter().map(|period| frequency.start(period.start)).collect(), frequency))
}

fn order_of(cells: &[(usize, String)], spelt: &[Written]) -> Result<DateOrder> {
    let open: Vec<_> = (spelt.iter().zip(cells))
        .filter_map(|(spelt, cell)| match *spelt {
            Written::YearLast(first, second, year) => Some((first, second, year, cell)),
            _ => None,
        })
        .collect();
    let Some(&(.., first_year, (row, text))) = open.iter().find(|date| date.0 != date.1) else {
        return Ok(DateOrder::DayFirst);
    };
    // Over several years, a part that is always 1 is the day: no series covers only Januaries.
    let spans_years = open.iter().any(|&(_, _, year, _)| year != first_year);
    let telling = open.iter().find(|&&(first, second, ..)| first.max(second) > 12);
    match telling {
        Some((13.., ..)) => Ok(DateOrder::DayFirst),
        Some(_) => Ok(DateOrder::MonthFirst),
        None if spans_years && open.iter().all(|date| date.0 == 1) => Ok(DateOrder::DayFirst),
        None if spans_years && open.iter().all(|date| date.1 == 1) => Ok(DateOrder::MonthFirst),
        None => Err(Error::in_row(
            *row,
            format!("`{text}` has two readings; set `date_order` to day-first or month-first"),
        )),
    }
}

/// Numbers that stay within 1 to 4 from one year to the next count quarters.
fn numbered_frequency(
    cells: &[(usize, String)],
    spelt: &[Written],
    options: &ReadOptions,
) -> Result<Frequency> {
    let year = |spelt: &Written| match *spelt {
        Written::Numbered { year, .. } => Some(year),
        _ => None,
    };
    let years: Option<Vec<u32>> = spelt.iter().map(year).collect();
    match (years, options.frequency, cells.first()) {
        (None, ..) | (_, Some(Frequency::Monthly), _) | (.., None) => Ok(Frequency::Monthly),
        (Some(years), None, Some((row, text))) if years.iter().all(|year| *year == years[0]) => {
            if matches!(spelt[0], Written::Numbered { is_padded: true, .. }) {
                return Ok(Frequency::Monthly);
            }
            Err(Error::in_row(
                *row,
                format!("`{text}` may be a month or a quarter; set `frequency`"),
            ))
        }
        (_, Some(Frequency::Annual | Frequency::Daily), _)
            if matches!(spelt[0], Written::Numbered { is_padded: true, .. }) =>
        {
            Ok(Frequency::Monthly)
        }
        _ => Ok(Frequency::Quarterly),
    }
}

impl<'de> Deserialize<'de> for Period {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(deserializer)?;
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        period(&text).ok_or_else(|| {
            de::Error::custom(format!(
                "`{text}` is not a period like 2008, 2008Q3, 2008-07 or 2008-07-01"
            ))
        })
    }
}

impl JsonSchema for Period {
    fn schema_name() -> Cow<'static, str> {
        "Period".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["string", "integer"]})
    }
}
