//! Numbers as files spell them, with either decimal mark, and the marks for a missing one.

use super::cells::Source;
use super::options::{Decimal, ReadOptions};
use crate::error::{Error, Result};

const MISSING: [&str; 15] =
    ["", ".", "..", "...", ":", "-", "--", "na", "n/a", "n.a.", "nd", "nc", "nan", "null", "#n/a"];

pub fn is_missing(text: &str, extra: &[String]) -> bool {
    let is_it = |mark: &str| mark.eq_ignore_ascii_case(text);
    MISSING.into_iter().any(is_it) || extra.iter().any(|mark| is_it(mark))
}

/// Thousands may be set apart by the other mark, a space or an apostrophe.
pub fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    if let Some(value) = finite(text).filter(|_| !text.contains(other)) {
        return Some(value);
    }
    let text = text.replace('−', "-");
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
    let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'']).collect();
    let leading = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    (groups.len() == 1 || is_grouped).then(|| finite(&format!("{}.{fraction}", groups.concat())))?
}

pub fn could_be_number(text: &str) -> bool {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma)).is_some()
}

pub fn decimal_in<'a>(
    source: Source,
    options: &ReadOptions,
    cells: impl Iterator<Item = (usize, &'a str)>,
) -> Result<Decimal> {
    match (options.decimal, source) {
        (_, Source::Workbook) => Ok(Decimal::Point),
        (Some(decimal), _) => Ok(decimal),
        (None, _) => decimal_of(cells, source == Source::Text(b';')),
    }
}

/// The mark that most cells need. `1,234` and `1.234` fit both, so they decide nothing; but a
/// point is the default except between semicolons.
fn decimal_of<'a>(
    cells: impl Iterator<Item = (usize, &'a str)>,
    has_semicolons: bool,
) -> Result<Decimal> {
    let (mut points, mut commas, mut doubt) = (0, 0, None);
    for (row, text) in cells {
        match (parse(text, Decimal::Point), parse(text, Decimal::Comma)) {
            (Some(_), None) => points += 1,
            (None, Some(_)) => commas += 1,
            (a, b) if a != b && (has_semicolons || text.contains(',')) => {
                doubt.get_or_insert((row, text));
            }
            _ => {}
        }
    }
    match doubt {
        Some((row, text)) if points + commas == 0 => Err(Error::in_row(
            row,
            format!("`{text}` has two readings; set `decimal` to point or comma"),
        )),
        _ => Ok(if commas > points { Decimal::Comma } else { Decimal::Point }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_separator_must_group_thousands() {
        for (text, with_point, with_comma) in [
            ("1,234.5", Some(1234.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("−1 234,5", None, Some(-1234.5)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1,5E-03", None, Some(0.0015)),
            ("1,23,4", None, None),
            ("inf", None, None),
            ("", None, None),
        ] {
            assert_eq!(parse(text, Decimal::Point), with_point, "{text}");
            assert_eq!(parse(text, Decimal::Comma), with_comma, "{text}");
        }
    }
}
