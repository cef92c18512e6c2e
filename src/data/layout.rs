//! Finds the table among a file's lines: its header, its dates and where it ends.

use indexmap::IndexSet;

use super::cells::{Line, has_digit, same_name};
use super::dates::{self, could_be_date};
use super::numbers::{could_be_number, is_missing};
use super::options::ReadOptions;
use crate::error::{Error, Result, require};

/// Under these names, or under none, a number such as `192607` is a date.
const DATE_NAMES: [&str; 12] = [
    "time",
    "time period",
    "period",
    "year",
    "yr",
    "yyyy",
    "quarter",
    "month",
    "day",
    "obs",
    "yyyymm",
    "yyyymmdd",
];
const SUMMARY_NAMES: [&str; 5] = ["total", "totals", "sum", "mean", "average"];
/// How many lines are looked at to tell what each column holds.
const SAMPLED_LINES: usize = 400;

pub struct Table<'a> {
    pub header: &'a Line,
    pub body: &'a [Line],
    pub date_column: Option<usize>,
}

impl<'a> Table<'a> {
    /// The first line holds the names, and the first column the dates.
    pub fn dated(lines: &'a [Line]) -> Self {
        Self { header: &lines[0], body: &lines[1..], date_column: Some(0) }
    }
}

fn is_date_name(name: &str) -> bool {
    let name = name.to_lowercase().replace('_', " ");
    name.starts_with("date") || name.ends_with("date") || DATE_NAMES.contains(&name.as_str())
}

fn is_value(text: &str) -> bool {
    could_be_number(text) || could_be_date(text)
}

/// Tells the lines of a file apart by what they hold in the columns that are mostly values.
struct Shape<'a> {
    value_columns: Vec<usize>,
    missing: &'a [String],
}

impl<'a> Shape<'a> {
    fn of(lines: &[Line], missing: &'a [String]) -> Self {
        let sample = &lines[lines.len().saturating_sub(SAMPLED_LINES)..];
        let width = sample.iter().map(|line| line.cells.len()).max().unwrap_or(0);
        let holds_values = |&column: &usize| {
            let cells = || sample.iter().map(|line| line.cell(column));
            let values = cells().filter(|cell| is_value(cell)).count();
            values > 0 && 4 * values >= cells().filter(|cell| !is_missing(cell, missing)).count()
        };
        Self { value_columns: (0..width).filter(holds_values).collect(), missing }
    }

    /// The different words that a line has where values belong.
    fn words(&self, line: &Line) -> usize {
        let cells = self.value_columns.iter().map(|&column| line.cell(column));
        let words = cells.filter(|cell| !is_missing(cell, self.missing) && !is_value(cell));
        words.collect::<IndexSet<_>>().len()
    }

    fn values(&self, line: &Line) -> usize {
        self.value_columns.iter().filter(|&&column| is_value(line.cell(column))).count()
    }

    fn is_data(&self, line: &Line) -> bool {
        self.values(line) > self.words(line)
    }
}

/// `wanted` names columns that the caller needs; they mark the header among titles and units.
pub fn find<'a>(
    lines: &'a [Line],
    wanted: &[String],
    options: &ReadOptions,
    notices: &mut Vec<String>,
) -> Result<Table<'a>> {
    require!(!lines.is_empty(), "the file is empty");
    let shape = Shape::of(lines, &options.missing);
    let position = match options.header_row {
        Some(row) => (lines.iter().position(|line| line.number == row))
            .ok_or_else(|| Error::input(format!("`header_row` {row} is blank or past the end")))?,
        None => header_of(lines, &shape, wanted)?,
    };
    let (header, rest) = (&lines[position], &lines[position + 1..]);
    if rest.is_empty() {
        return Err(Error::in_row(header.number, "there are no rows below the column names"));
    }
    let date_column = date_column_of(header, rest, options)?;
    let body = match date_column {
        Some(column) => dated_body(rest, column, &shape, notices)?,
        None => undated_body(header, rest, &shape, notices),
    };
    let is_too_long =
        |line: &&Line| line.cells.iter().skip(header.cells.len()).any(|c| !c.is_empty());
    if let Some(line) = body.iter().find(is_too_long) {
        let message = format!("this row has more cells than the names in row {}", header.number);
        return Err(Error::in_row(
            line.number,
            message + "; if those are not the names, set `header_row`",
        ));
    }
    let names = header.cells.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    if let Some(line) = body.iter().find(|line| line.cells.len() < names) {
        notices.push(format!("row {} is short, so its last values are missing", line.number));
    }
    Ok(Table { header, body, date_column })
}

fn header_of(lines: &[Line], shape: &Shape, wanted: &[String]) -> Result<usize> {
    // Lines of settings above a header can hold numbers too, but not dates.
    let is_dated = |line: &Line| line.cells.iter().any(|c| could_be_date(c) && !could_be_number(c));
    let has_dates = lines.iter().filter(|line| is_dated(line) && shape.is_data(line)).count() > 1;
    let is_data = |line: &Line| shape.is_data(line) && (is_dated(line) || !has_dates);
    // A title may be a lone date, so the data start with a full row.
    let is_full = |line: &Line| shape.values(line) >= shape.value_columns.len().min(2);
    let first_text = lines.iter().position(|line| !is_data(line)).unwrap_or(lines.len());
    let start = lines.iter().position(|line| is_data(line) && is_full(line));
    let rank = |&index: &usize| {
        let names = &lines[index].cells;
        let found = wanted.iter().filter(|name| names.iter().any(|own| same_name(own, name)));
        let filled = names.iter().filter(|name| !name.is_empty()).collect::<IndexSet<_>>().len();
        // Dates such as `192607` may stand under an empty name.
        let is_over_dates = start == Some(index + 1)
            && names[0].is_empty()
            && could_be_number(lines[index + 1].cell(0))
            && could_be_date(lines[index + 1].cell(0));
        let has_date_name = filled > 1 && names.iter().any(|name| is_date_name(name));
        let is_wide = 2 * filled >= shape.value_columns.len();
        (is_wide, found.count(), has_date_name, is_over_dates, shape.words(&lines[index]), filled)
    };
    let header = (first_text..start.unwrap_or(lines.len())).max_by_key(rank);
    header.ok_or_else(|| {
        Error::in_row(
            lines[0].number,
            "no row of column names is above the numbers; set `header_row`",
        )
    })
}

fn date_column_of(header: &Line, rest: &[Line], options: &ReadOptions) -> Result<Option<usize>> {
    if let Some(name) = &options.date_column {
        let column = header.cells.iter().position(|own| same_name(own, name));
        let unknown =
            || Error::in_row(header.number, Error::unknown("column", name, &header.cells).message);
        return if name == "none" { Ok(None) } else { column.map(Some).ok_or_else(unknown) };
    }
    let sample = &rest[..rest.len().min(SAMPLED_LINES)];
    let mostly = |column: usize, holds: &dyn Fn(&str) -> bool| {
        let cells = || sample.iter().map(|line| line.cell(column)).filter(|cell| has_digit(cell));
        2 * cells().filter(|cell| holds(cell)).count() > cells().count()
    };
    let is_spelt_out =
        |&column: &usize| mostly(column, &|c| could_be_date(c) && !could_be_number(c));
    let is_numeric = |&column: &usize| {
        let name = header.cell(column).to_lowercase();
        let is_date = |c: &str| could_be_date(c) && (name.contains("date") || !dates::is_serial(c));
        (is_date_name(&name) || (column == 0 && name.is_empty())) && mostly(column, &is_date)
    };
    // A column called `date` must be read as one, or be refused.
    let is_named = |&column: &usize| {
        same_name(header.cell(column), "date") && !mostly(column, &|c| c.parse::<u8>().is_ok())
    };
    let columns = || 0..header.cells.len();
    Ok((columns().filter(is_spelt_out).min_by_key(|&column| !is_date_name(header.cell(column))))
        .or_else(|| columns().find(is_numeric))
        .or_else(|| columns().find(is_named)))
}

/// Leaves out rows of units above the first date, and notes or a second table below the last.
fn dated_body<'a>(
    rest: &'a [Line],
    column: usize,
    shape: &Shape,
    notices: &mut Vec<String>,
) -> Result<&'a [Line]> {
    // A mistyped or absent date still marks a row of data, which is refused later.
    let is_row = |line: &Line| match line.cell(column) {
        "" => shape.is_data(line),
        text => could_be_date(text) || (has_digit(text) && shape.is_data(line)),
    };
    let start = (rest.iter().position(is_row)).ok_or_else(|| {
        Error::in_row(rest[0].number, format!("`{}` is not a date", rest[0].cell(column)))
    })?;
    if start > 0 {
        notices.push(format!("row {} has no date and is left out", rest[start - 1].number));
    }
    let rest = &rest[start..];
    let (body, below) = rest.split_at(rest.iter().position(|l| !is_row(l)).unwrap_or(rest.len()));
    let is_header = |line: &Line| {
        shape.words(line) > shape.values(line)
            && (line.cell(column).is_empty() || is_date_name(line.cell(column)))
    };
    match below.iter().position(|line| could_be_date(line.cell(column))) {
        None if below.is_empty() => {}
        None => {
            notices.push(format!("rows from {} have no date and are left out", below[0].number))
        }
        Some(next) if is_header(&below[next - 1]) => {
            let row = below[next - 1].number;
            notices.push(format!("a second table is left out; `header_row` {row} reads it"));
        }
        Some(_) => {
            let text = below[0].cell(column);
            return Err(Error::in_row(below[0].number, format!("`{text}` is not a date")));
        }
    }
    Ok(body)
}

/// Without dates a lost row would shift all later ones, so only the lines below the data may go.
fn undated_body<'a>(
    header: &Line,
    rest: &'a [Line],
    shape: &Shape,
    notices: &mut Vec<String>,
) -> &'a [Line] {
    let is_footer = |line: &Line| {
        line.cells.iter().any(|cell| SUMMARY_NAMES.contains(&cell.to_lowercase().as_str()))
            || (line.cells.len() < header.cells.len() && shape.values(line) == 0)
    };
    let end = rest.iter().rposition(|line| !is_footer(line)).map_or(rest.len(), |last| last + 1);
    if let Some(line) = rest.get(end) {
        notices.push(format!("rows from {} are notes or totals and are left out", line.number));
    }
    &rest[..end]
}
