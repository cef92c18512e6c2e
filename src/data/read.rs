//! Reads a CSV file or a workbook into a frame. What has two readings is refused, with its row
//! and the setting that resolves it.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;

use super::calendar::{DATE, Frequency};
use super::cells::{self, Line, Source, same_name};
use super::layout::{self, Table};
use super::options::{Decimal, ReadOptions, Repeated};
use super::{dates, numbers};
use crate::error::{Error, Place, Result};
use crate::files;
use crate::frame::{Column, Frame, Layout};

/// What some publishers write for a missing value, though it may be a real one.
const SENTINELS: [f64; 3] = [-99.99, -999.0, -9999.0];

pub struct Reading {
    /// Rows are periods, oldest first. A `date` column comes first if the file has dates.
    pub frame: Frame,
    /// The file's row for each of the frame's; none for a period that the file skips.
    pub rows: Vec<Option<usize>>,
    /// What was left out or assumed.
    pub notices: Vec<String>,
}

/// Reads the `wanted` columns under those names, whatever their letter case in the file; or every
/// column if none is named.
pub fn read(path: &Path, wanted: &[String], options: &ReadOptions) -> Result<Reading> {
    parse(&files::read_bytes(path)?, path, wanted, options)
}

/// [`read`] for bytes in hand. `path` only names them in errors.
pub fn parse(
    bytes: &[u8],
    path: &Path,
    wanted: &[String],
    options: &ReadOptions,
) -> Result<Reading> {
    interpret(bytes, wanted, options).map_err(|error| {
        let line = error.place.as_ref().and_then(|place| place.line);
        Error { place: Some(Place { line, ..Place::file(path) }), ..error }
    })
}

fn interpret(bytes: &[u8], wanted: &[String], options: &ReadOptions) -> Result<Reading> {
    let (lines, source) = cells::read(bytes, options.sheet.as_deref())?;
    let mut notices = Vec::new();
    let table = layout::find(&lines, wanted, options, &mut notices)?;
    let columns = choose_columns(&table, wanted, &mut notices)?;

    let mut frame = Frame::new(Layout::Series);
    let periods: Vec<Option<&Line>>;
    if let Some(column) = table.date_column {
        let dates;
        (dates, periods) = by_date(&table, column, options, &mut notices)?.into_iter().unzip();
        frame.set(DATE, Column::Dates(dates));
    } else {
        periods = with_blank_rows(&table, source, &mut notices);
    }
    let cells = |column: usize| table.body.iter().map(move |line| (line.number, line.cell(column)));
    let others = (0..table.header.cells.len()).filter(|&c| Some(c) != table.date_column);
    let decimal = numbers::decimal_in(source, options, others.flat_map(cells))?;
    for (name, column) in columns {
        let is_absent = |text: &str| numbers::is_missing(text, &options.missing);
        let is_text = wanted.is_empty()
            && !cells(column).any(|(_, text)| numbers::could_be_number(text))
            && !cells(column).all(|(_, text)| is_absent(text));
        let values = if is_text {
            let text = |line: &Option<&Line>| line.map_or("", |line| line.cell(column)).to_owned();
            Column::Text(periods.iter().map(text).collect())
        } else {
            let number = |line: &Option<&Line>| match line {
                Some(line) if !is_absent(line.cell(column)) => {
                    number_in(line, column, &name, decimal)
                }
                _ => Ok(f64::NAN),
            };
            let values: Vec<f64> = periods.iter().map(number).collect::<Result<_>>()?;
            if let Some(value) = values.iter().find(|value| SENTINELS.contains(value)) {
                notices.push(format!("{name} holds {value}; if that is no value, set `missing`"));
            }
            Column::Numbers(values)
        };
        frame
            .add(&name, values)
            .map_err(|error| Error::in_row(table.header.number, error.message))?;
    }
    let rows = periods.iter().map(|line| line.map(|line| line.number)).collect();
    Ok(Reading { frame, rows, notices })
}

fn number_in(line: &Line, column: usize, name: &str, decimal: Decimal) -> Result<f64> {
    let text = line.cell(column);
    numbers::parse(text, decimal).ok_or_else(|| {
        let advice = match numbers::could_be_number(text) {
            true => "a text file has one `decimal` mark throughout, and a workbook a point",
            false => "correct it, or list it under `missing`",
        };
        Error::in_row(line.number, format!("`{text}` in column {name} is not a number; {advice}"))
    })
}

/// Each name that the frame will have, and its position in the file.
fn choose_columns(
    table: &Table,
    wanted: &[String],
    notices: &mut Vec<String>,
) -> Result<Vec<(String, usize)>> {
    let names = &table.header.cells;
    let others = || (0..names.len()).filter(|&column| Some(column) != table.date_column);
    if wanted.is_empty() {
        let (unnamed, named): (Vec<usize>, _) = others().partition(|&c| names[c].is_empty());
        let is_used = |&c: &usize| table.body.iter().any(|line| !line.cell(c).is_empty());
        let unnamed = unnamed.into_iter().filter(is_used);
        notices.extend(unnamed.map(|c| format!("column {} has no name and is left out", c + 1)));
        return Ok(named.into_iter().map(|column| (names[column].clone(), column)).collect());
    }
    let find = |name: &String| {
        let exact: Vec<usize> = others().filter(|&c| names[c] == *name).collect();
        // A column that is exactly another wanted name is not also this one.
        let loose = others().filter(|&c| same_name(&names[c], name) && !wanted.contains(&names[c]));
        let message = match if exact.is_empty() { loose.collect() } else { exact }[..] {
            [column] => return Ok((name.clone(), column)),
            [] => {
                let known: Vec<&str> = others().map(|column| names[column].as_str()).collect();
                match known.len() {
                    1..=12 => format!("there is no column `{name}`, only `{}`", known.join("`, `")),
                    _ => Error::unknown("column", name, known).message,
                }
            }
            _ => format!("there are two columns named `{name}`"),
        };
        Err(Error::in_row(table.header.number, message))
    };
    wanted.iter().collect::<indexmap::IndexSet<_>>().into_iter().map(find).collect()
}

/// A blank row between two others is a period with no values, unless one follows every row.
fn with_blank_rows<'a>(
    table: &Table<'a>,
    source: Source,
    notices: &mut Vec<String>,
) -> Vec<Option<&'a Line>> {
    let next_row = |line: &Line| {
        let breaks = line.cells.iter().map(|cell| cell.matches('\n').count()).sum();
        line.number + 1 + if source == Source::Workbook { 0 } else { breaks }
    };
    let gaps: Vec<_> =
        table.body.windows(2).map(|pair| next_row(&pair[0])..pair[1].number).collect();
    if gaps.len() > 1 && gaps.iter().all(|gap| gap.len() == 1) {
        notices.push("every other row is blank, and those do not count as periods".into());
        return table.body.iter().map(Some).collect();
    }
    if table.body[0].number > next_row(table.header) {
        notices.push(format!(
            "row {} is blank and does not count as a period",
            next_row(table.header)
        ));
    }
    if let Some(first) = gaps.iter().find(|gap| !gap.is_empty()) {
        let count: usize = gaps.iter().map(|gap| gap.len()).sum();
        notices.push(format!(
            "blank rows count as periods with no values: {count}, from row {}",
            first.start
        ));
    }
    let blanks = gaps.iter().map(|gap| gap.len()).chain([0]);
    table
        .body
        .iter()
        .zip(blanks)
        .flat_map(|(line, blanks)| [Some(line)].into_iter().chain(vec![None; blanks]))
        .collect()
}

/// The line of each period. Monthly or rarer periods that the file skips are added without one,
/// so that a lag is always one period.
fn by_date<'a>(
    table: &Table<'a>,
    column: usize,
    options: &ReadOptions,
    notices: &mut Vec<String>,
) -> Result<BTreeMap<NaiveDate, Option<&'a Line>>> {
    let texts = date_texts(table, column);
    let (dates, frequency) = dates::column(&texts, options)?;
    if dates::is_serial(&texts[0].1) {
        notices
            .push(format!("dates count days as in a spreadsheet: {} is {}", texts[0].1, dates[0]));
    }
    let mut periods = BTreeMap::new();
    for (&date, line) in dates.iter().zip(table.body) {
        match (periods.insert(date, Some(line)).flatten(), options.repeated) {
            (Some(earlier), None) => {
                let repeat =
                    format!("`{}` repeats the date of row {}", line.cell(column), earlier.number);
                return Err(Error::in_row(
                    line.number,
                    repeat + "; set `repeated` to first or last",
                ));
            }
            (Some(earlier), Some(Repeated::First)) => drop(periods.insert(date, Some(earlier))),
            _ => {}
        }
    }
    let given = periods.len();
    if given < dates.len() {
        notices.push(format!("rows left out for a repeated date: {}", dates.len() - given));
    }
    if let (Some(mut date), Some(&last)) = (dates.iter().min().copied(), dates.iter().max()) {
        while frequency != Frequency::Daily && date < last {
            periods.entry(date).or_insert(None);
            date = frequency.next(date);
        }
    }
    if let Some((first, _)) = periods.iter().find(|(_, line)| line.is_none()) {
        let count = periods.len() - given;
        notices.push(format!("{frequency} periods with no row: {count}, the first on {first}"));
    }
    Ok(periods)
}

/// Columns `year` and `month`, or `year` and `quarter`, make one date.
fn date_texts(table: &Table, column: usize) -> Vec<(usize, String)> {
    let within_year = [("month", 'm'), ("quarter", 'q')].into_iter().find_map(|(name, unit)| {
        let other = table.header.cells.iter().position(|own| same_name(own, name))?;
        same_name(table.header.cell(column), "year").then_some((other, unit))
    });
    let text = |line: &Line| match within_year.map(|(other, unit)| (line.cell(other), unit)) {
        Some((part, unit)) if part.parse::<u8>().is_ok() => {
            format!("{}{unit}{part}", line.cell(column))
        }
        Some((part, _)) => format!("{} {part}", line.cell(column)),
        None => line.cell(column).to_owned(),
    };
    table.body.iter().map(|line| (line.number, text(line))).collect()
}
