//! A Stata `.dta` file as rows of cells.

use chrono::{NaiveDate, TimeDelta};
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::value::Value;

use super::cells::Line;
use crate::error::{Error, Result};

/// Old formats open with their number, the byte order and a 1.
pub fn is_stata(bytes: &[u8]) -> bool {
    bytes.starts_with(b"<stata_dta>") || matches!(bytes, [102..=115, 1 | 2, 1, 0, ..])
}

pub fn lines(bytes: &[u8]) -> Result<Vec<Line>> {
    let read = || {
        let mut reader = DtaReader::new()
            .from_reader(std::io::Cursor::new(bytes))
            .read_header()?
            .read_schema()?;
        reader.skip_to_end()?;
        let mut reader = reader.into_record_reader()?;
        let variables = reader.schema().variables().to_vec();
        let mut lines = vec![Line {
            number: 1,
            cells: variables.iter().map(|own| own.name().into()).collect(),
        }];
        while let Some(record) = reader.read_record()? {
            let cells = variables
                .iter()
                .zip(record.values())
                .map(|(variable, value)| cell(value, variable.format()));
            lines.push(Line { number: lines.len() + 1, cells: cells.collect() });
        }
        Ok(lines)
    };
    read().map_err(|cause: dta::stata::dta::dta_error::DtaError| {
        Error::input(format!("cannot read the Stata file: {cause}"))
    })
}

fn cell(value: &Value, format: &str) -> String {
    let number = match value {
        Value::String(text) => return text.trim().to_owned(),
        Value::LongStringRef(_) => None,
        Value::Byte(own) => own.present().map(f64::from),
        Value::Int(own) => own.present().map(f64::from),
        Value::Long(own) => own.present().map(f64::from),
        // The decimal that was typed, and not its binary neighbour.
        Value::Float(own) => own.present().and_then(|single| single.to_string().parse().ok()),
        Value::Double(own) => own.present(),
    };
    number.map_or(".".into(), |number| {
        date(number.floor() as i64, format).unwrap_or(number.to_string())
    })
}

/// Stata counts periods from the start of 1960.
fn date(count: i64, format: &str) -> Option<String> {
    let within = |per_year: i64| (1960 + count.div_euclid(per_year), count.rem_euclid(per_year));
    let day = |year: i64, days: i64| {
        Some(
            NaiveDate::from_ymd_opt(year.try_into().ok()?, 1, 1)?
                .checked_add_signed(TimeDelta::try_days(days)?)?
                .to_string(),
        )
    };
    match format.trim_start_matches(['%', '-']).as_bytes() {
        [b't', b'd', ..] | [b'd', ..] => day(1960, count),
        [b't', b'c' | b'C', ..] => day(1960, count.div_euclid(86_400_000)),
        [b't', b'w', ..] => day(within(52).0, 7 * within(52).1),
        [b't', b'm', ..] => Some(format!("{}m{}", within(12).0, within(12).1 + 1)),
        [b't', b'q', ..] => Some(format!("{}q{}", within(4).0, within(4).1 + 1)),
        [b't', b'h', ..] => Some(format!("{}q{}", within(2).0, 2 * within(2).1 + 1)),
        _ => None,
    }
}
