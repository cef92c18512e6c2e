//! Reads a data file into a frame. What has two readings is refused, with its row
//! and the setting that resolves it.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;

use super::calendar::{DATE, Frequency};
use super::cells::{self, Line, Source, same_name};
use super::layout::{self, Table};
use super::options::{Decimal, ReadOptions, Repeated};
use super::{dates, numbers, reshape};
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
    let (mut lines, source) = cells::read(bytes, options.sheet.as_deref())?;
    reshape::drop_decimals_of_dates(&mut lines, wanted);
    let mut notices = Vec::new();
    let across = reshape::from_periods_across(&lines)
        .filter(|_| options.header_row.is_none() && options.date_column.is_none());
    let table = match &across {
        Some(lines) => Table::dated(lines),
        None => layout::find(&lines, wanted, options, &mut notices)?,
    };
    let long = table.date_column.filter(|_| options.repeated.is_none()).and_then(|column| {
        let ignored = Vec::from_iter(
            date_parts(&table, column).into_iter().map(|part| part.0).chain([column]),
        );
        reshape::from_long(table.header, table.body, &date_texts(&table, column), &ignored)
    });
    let table = long.as_ref().map_or(table, |(lines, _)| Table::dated(lines));
    notices.extend(long.iter().map(|(_, keys)| {
        format!("`{keys}` tells rows of one date apart, so each series has a column for each")
    }));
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
                let repeats = dates.len() - std::collections::BTreeSet::from_iter(&dates).len();
                let advice = match options.frequency {
                    _ if repeats <= 2 || 10 * repeats < dates.len() => {
                        "if one row revises the other, `repeated` says whether the first or the last stands"
                    }
                    Some(_) => {
                        "the rows are more frequent than `frequency` says; leave it out, and use `resample`"
                    }
                    None => {
                        "many do, and no column tells them apart; if the date is in parts, name them `year` and `quarter` or `month`"
                    }
                };
                return Err(Error::in_row(
                    line.number,
                    format!(
                        "`{}` repeats the date of row {}; {advice}",
                        line.cell(column),
                        earlier.number
                    ),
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

/// Beside a column of years: that of the month or the quarter with its letter, and then that of the day.
fn date_parts(table: &Table, column: usize) -> Vec<(usize, &'static str)> {
    let is_among = |own: &str, names: &str| names.split(' ').any(|name| same_name(own, name));
    let find = |names: &str| table.header.cells.iter().position(|own| is_among(own, names));
    // A single letter may as well name a series.
    let counts_to = |last: u8| {
        move |&column: &usize| {
            table.body.iter().all(|line| {
                line.cell(column)
                    .trim_start_matches(['Q', 'q', 'M', 'm'])
                    .parse()
                    .is_ok_and(|number| (1..=last).contains(&number))
            })
        }
    };
    let is_lettered =
        |&column: &usize| table.body.iter().all(|line| line.cell(column).starts_with(['Q', 'M']));
    let years = Vec::from_iter(table.body.iter().map(|line| line.cell(column)));
    let repeats = |_: &usize| indexmap::IndexSet::<_>::from_iter(&years).len() < years.len();
    let month = find("month")
        .or(find("mon mo mth m").filter(counts_to(12)).filter(repeats))
        .map(|own| (own, "m"));
    let quarter = find("quarter")
        .or(find("qtr quart qrt qu q").filter(counts_to(4)).filter(repeats))
        .map(|own| (own, "q"));
    let period = find("period").filter(is_lettered).map(|own| (own, ""));
    let day = find("day")
        .filter(counts_to(31))
        .filter(repeats)
        .filter(|_| month.is_some())
        .map(|own| (own, "-"));
    let is_year = is_among(table.header.cell(column), "year yr yyyy");
    month.or(quarter).or(period).into_iter().chain(day).filter(|_| is_year).collect()
}

fn date_texts(table: &Table, column: usize) -> Vec<(usize, String)> {
    let parts = date_parts(table, column);
    let text = |line: &Line| {
        let year = line.cell(column);
        match parts[..] {
            [(month, _), (day, _)] => format!("{year}-{}-{}", line.cell(month), line.cell(day)),
            [(part, unit)] if line.cell(part).parse::<u8>().is_ok() => {
                format!("{year}{unit}{}", line.cell(part))
            }
            [(part, _)] => format!("{year} {}", line.cell(part)),
            _ => year.to_owned(),
        }
    };
    table.body.iter().map(|line| (line.number, text(line))).collect()
}
