//! A table that a program wrote. Its cells are read as those of any data file, but every row is kept
//! in its place, since a row named `mean` or `2008` is a result like the others.

use super::cells::{self, Line, Source};
use super::options::ReadOptions;
use super::{dates, numbers};
use crate::error::{Error, Result, require};
use crate::frame::{Column, Estimate, Frame, Layout};

pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Frame> {
    let (lines, source) = cells::read(bytes, options.sheet.as_deref())?;
    let width = lines.iter().map(|line| line.cells.len()).max().unwrap_or(0);
    // Titles may come first, and R leaves the column of row names without a name.
    let is_header = |line: &Line| {
        options.header_row.map_or(line.cells.len() > 1 || width < 3, |row| line.number == row)
    };
    let start =
        lines.iter().position(is_header).ok_or_else(|| Error::input("the file is empty"))?;
    let (mut names, body) = (lines[start].cells.clone(), &lines[start + 1..]);
    require!(!body.is_empty(), "there are no rows below the column names");
    if body
        .iter()
        .all(|line| line.cells.len() == names.len() + 1 && !line.cell(names.len()).is_empty())
    {
        names.insert(0, String::new());
    }
    if let Some(line) =
        body.iter().find(|line| line.cells.len() != names.len() && source != Source::Workbook)
    {
        return Err(Error::in_row(
            line.number,
            format!("it has {} cells for {} names", line.cells.len(), names.len()),
        ));
    }
    let cells = |column: usize| body.iter().map(move |line| (line.number, line.cell(column)));
    let decimal = numbers::decimal_in(source, options, (0..names.len()).flat_map(cells))?;

    let mut frame = Frame::new(Layout::Series);
    for (position, name) in names.iter().enumerate() {
        let number = |(_, text): (usize, &str)| match numbers::is_missing(text, &options.missing) {
            true => Some(f64::NAN),
            false => numbers::parse(text, decimal).or_else(|| text.parse().ok()),
        };
        let texts: Vec<(usize, String)> =
            cells(position).map(|(row, text)| (row, text.to_owned())).collect();
        let column = match cells(position).find(|&cell| number(cell).is_none()) {
            None => Column::Numbers(cells(position).filter_map(number).collect()),
            Some((row, text))
                if position > 0
                    && 2 * cells(position).filter_map(number).filter(|x| !x.is_nan()).count()
                        >= body.len() =>
            {
                return Err(Error::in_row(
                    row,
                    format!(
                        "`{text}` in column {name} is not a number; correct it, or list it under `missing`"
                    ),
                ));
            }
            Some(_) => match texts.iter().map(|(_, text)| text.parse()).collect() {
                Ok(days) => Column::Dates(days),
                Err(_) => match dates::column(&texts, options)
                    .ok()
                    .filter(|_| cells::same_name(name, "date"))
                {
                    Some((dates, _)) => Column::Dates(dates),
                    None => Column::Labels(texts.into_iter().map(|(_, text)| text).collect()),
                },
            },
        };
        frame.add(if name.is_empty() { "row" } else { name }, column)?;
    }
    names.iter().for_each(|name| join_std_errors(&mut frame, name));
    Ok(frame)
}

/// `x_se` is the standard error of `x`.
fn join_std_errors(frame: &mut Frame, name: &str) {
    let error_name = format!("{name}_se");
    if let (Ok(values), Ok(errors)) = (frame.numbers(name), frame.numbers(&error_name)) {
        let estimates = values
            .iter()
            .zip(errors.iter())
            .map(|(&value, &error)| Estimate::new(value, error.is_finite().then_some(error)));
        frame.set(name, Column::Estimates(estimates.collect()));
        frame.columns.shift_remove(&error_name);
    }
}
