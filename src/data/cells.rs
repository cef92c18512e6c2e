//! From the bytes of a text file or a workbook to rows of trimmed cells.

use std::io::Cursor;

use calamine::{Data, Reader};

use super::options::Decimal;
use super::{matlab, numbers, stata};
use crate::error::{Error, Result, position_of, require};
use crate::files;

/// How many lines are tried with each separator.
const SAMPLED_LINES: usize = 400;

pub struct Line {
    /// As an editor or a spreadsheet counts it.
    pub number: usize,
    pub cells: Vec<String>,
}

impl Line {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn is_blank(&self) -> bool {
        self.cells.iter().all(String::is_empty)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// With this separator.
    Text(u8),
    /// Or any other file whose numbers are stored as numbers.
    Workbook,
}

/// The lines that are not blank.
pub fn read(bytes: &[u8], sheet: Option<&str>) -> Result<(Vec<Line>, Source)> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
    if is_workbook {
        return Ok((workbook(bytes, sheet)?, Source::Workbook));
    }
    if bytes.starts_with(b"MATLAB ") && bytes.contains(&0) {
        return Ok((matlab::binary(bytes)?, Source::Workbook));
    }
    if stata::is_stata(bytes) {
        return Ok((stata::lines(bytes)?, Source::Workbook));
    }
    let text = files::decode(bytes);
    require!(!text.contains('\0'), "this is neither text nor a workbook");
    require!(
        !text.trim_start().starts_with("<!") && !text.to_ascii_lowercase().contains("<html"),
        "this is a web page, not a table"
    );
    if matlab::is_script(&text) {
        return Ok((matlab::script(&text)?, Source::Workbook));
    }
    let separator = separator_of(&text);
    let mut lines: Vec<Line> = split(&text, separator).collect();
    lines.retain(|line| !line.cell(0).starts_with("```"));
    Ok((lines, Source::Text(separator)))
}

fn split(text: &str, separator: u8) -> impl Iterator<Item = Line> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(separator);
    // Text in memory, with rows of any length, gives the reader nothing to fail on.
    let records = reader.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    records.filter_map(move |record| {
        // The reader's position is before the empty lines that it skips.
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte(), at.line()));
        let skipped = text.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_owned());
        let line = Line { number: line as usize + skipped, cells: cells.collect() };
        // A line of just `""` is how a file of one column writes an empty cell.
        (!line.is_blank() || record.iter().eq([""])).then_some(line)
    })
}

/// A comma comes last, because it may be a decimal mark between any of the others.
fn separator_of(text: &str) -> u8 {
    let widths = |separator: u8| {
        Vec::from_iter(split(text, separator).take(SAMPLED_LINES).map(|line| line.cells.len()))
    };
    // Labels may hold the other marks, which the names above them then lack.
    let has_even_commas = widths(b',')
        .split_first()
        .is_some_and(|(first, rest)| *first > 2 && rest.iter().all(|width| width == first));
    let splits_most = |separator: &u8| {
        let lines: Vec<Line> = split(text, *separator).take(SAMPLED_LINES).collect();
        let with_digits = || lines.iter().filter(|line| line.cells.iter().any(|c| has_digit(c)));
        2 * with_digits().filter(|line| line.cells.len() > 1).count() > with_digits().count()
            && !(has_even_commas && widths(*separator)[0] == 1)
    };
    b"\t;|".iter().copied().find(splits_most).unwrap_or_else(|| {
        // One column of decimal commas: one name, and then lines that are each one number.
        let lines: Vec<&str> = text.lines().map(str::trim).take(SAMPLED_LINES).collect();
        let (commas, others): (Vec<&str>, Vec<&str>) = lines.iter().partition(|l| l.contains(','));
        let is_one_column = !commas.is_empty()
            && others.iter().any(|line| !line.is_empty())
            && commas.iter().all(|line| numbers::parse(line, Decimal::Comma).is_some());
        if is_one_column { b';' } else { b',' }
    })
}

pub fn has_digit(text: &str) -> bool {
    text.contains(char::is_numeric)
}

fn workbook(bytes: &[u8], sheet: Option<&str>) -> Result<Vec<Line>> {
    let damaged = |cause| Error::input(format!("cannot read the workbook: {cause}"));
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = book.sheet_names();
    if let Some(sheet) = sheet {
        names = vec![names.swap_remove(position_of("sheet", sheet, &names)?)];
    }
    let mut tables = Vec::new();
    for name in names {
        let range = book.worksheet_range(&name).map_err(damaged)?;
        let first = range.start().map_or(0, |(row, _)| row as usize) + 1;
        let lines = (range.rows().zip(first..))
            .map(|(row, number)| Line { number, cells: row.iter().map(cell_text).collect() });
        let lines: Vec<Line> = lines.filter(|line| !line.is_blank()).collect();
        let has_number = |line: &&Line| line.cells.iter().any(|c| numbers::could_be_number(c));
        // A sheet of notes beside the data, as FRED adds, is no rival.
        if sheet.is_some() || lines.iter().filter(has_number).count() > 1 {
            tables.push((name, lines));
        }
    }
    let names: Vec<&str> = tables.iter().map(|(name, _)| name.as_str()).collect();
    require!(names.len() < 2, "several sheets hold numbers; set `sheet` to {}", names.join(" or "));
    Ok(tables.pop().map(|(_, lines)| lines).unwrap_or_default())
}

fn cell_text(cell: &Data) -> String {
    match cell {
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        other => other.to_string().trim().to_owned(),
    }
}

pub fn same_name(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
}
