//! MATLAB's data as rows of cells: a `.mat` file, or a `.m` file of assignments as Dynare takes them.

use indexmap::IndexMap;
use matfile::{MatFile, NumericData};

use super::cells::Line;
use crate::error::{Error, Result, require};

/// Stored by columns.
#[derive(Clone)]
struct Array {
    rows: usize,
    values: Vec<f64>,
}

/// Each vector is a series. The columns of a matrix `m` are `m_1`, `m_2`, ….
fn table(arrays: IndexMap<String, Array>) -> Result<Vec<Line>> {
    let mut series: Vec<(String, &[f64])> = Vec::new();
    for (name, Array { rows, values }) in arrays.iter().filter(|(_, array)| array.values.len() > 1)
    {
        if *rows == 1 || *rows == values.len() {
            series.push((name.clone(), values));
        } else {
            series.extend(
                values
                    .chunks(*rows)
                    .zip(1..)
                    .map(|(column, number): (_, u32)| (format!("{name}_{number}"), column)),
            );
        }
    }
    let rows = series
        .iter()
        .map(|(_, values)| values.len())
        .max()
        .ok_or_else(|| Error::input("it holds no vector of numbers"))?;
    let row = |row: usize| {
        series.iter().map(|(_, values)| values.get(row).unwrap_or(&f64::NAN).to_string()).collect()
    };
    let cells = [series.iter().map(|(name, _)| name.clone()).collect()]
        .into_iter()
        .chain((0..rows).map(row));
    Ok(cells.zip(1..).map(|(cells, number)| Line { number, cells }).collect())
}

pub fn binary(bytes: &[u8]) -> Result<Vec<Line>> {
    let advice = "save it with `save -v7`";
    require!(!bytes.starts_with(b"MATLAB 7.3"), "this is MATLAB's HDF5 format; {advice}");
    let file = MatFile::parse(bytes)
        .map_err(|cause| Error::input(format!("cannot read it ({cause}); {advice}")))?;
    let array = |own: &matfile::Array| {
        let values: Vec<f64> = match own.data() {
            NumericData::Double { real, imag: None } => real.clone(),
            NumericData::Single { real, imag: None } => {
                real.iter().map(|x| x.to_string().parse().unwrap_or(f64::NAN)).collect()
            }
            NumericData::Int32 { real, imag: None } => real.iter().map(|&x| x.into()).collect(),
            NumericData::Int16 { real, imag: None } => real.iter().map(|&x| x.into()).collect(),
            NumericData::UInt8 { real, imag: None } => real.iter().map(|&x| x.into()).collect(),
            _ => return None,
        };
        (own.size().len() == 2)
            .then(|| (own.name().to_owned(), Array { rows: own.size()[0], values }))
    };
    table(file.arrays().iter().filter_map(array).collect())
}

/// Whether its first statement assigns a bracket.
pub fn is_script(text: &str) -> bool {
    let code = || {
        text.lines()
            .map(|line| line.split('%').next().unwrap_or_default().trim())
            .filter(|line| !line.is_empty())
    };
    code().take(10).any(|line| {
        line.split_once('=').is_some_and(|(name, value)| {
            is_name(name.trim()) && value.trim_start().starts_with(['[', '.'])
        })
    })
}

fn is_name(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// It follows brackets of numbers, columns such as `data(:, 2)`, and products with a number. Any other
/// statement could change the data, and is refused.
pub fn script(text: &str) -> Result<Vec<Line>> {
    let (mut arrays, mut statement, mut start, mut depth) = (IndexMap::new(), String::new(), 1, 0);
    for (line, number) in text.lines().chain([""]).zip(1..) {
        let code = line.split('%').next().unwrap_or_default();
        let (code, ending) = code.split_once("...").map_or((code, '\n'), |(code, _)| (code, ' '));
        for letter in code.chars().chain([ending]) {
            depth += i32::from(letter == '[') - i32::from(letter == ']');
            if depth > 0 || !"\n;".contains(letter) {
                start = if statement.trim().is_empty() { number } else { start };
                statement.push(letter);
                continue;
            }
            let own = std::mem::take(&mut statement);
            if !["", "clear", "clc", "close", "format", "disp"]
                .contains(&own.trim().split([' ', '(']).next().unwrap_or_default())
            {
                let assigned = own
                    .split_once('=')
                    .filter(|(name, _)| is_name(name.trim()))
                    .and_then(|(name, value)| {
                        Some((name.trim().to_owned(), evaluate(value.trim(), &arrays)?))
                    });
                arrays.extend([assigned.ok_or_else(|| Error::in_row(start, "only plain assignments of numbers are read; run the file, and `save -v7` its series"))?]);
            }
        }
    }
    if depth != 0 {
        return Err(Error::in_row(start, "this bracket is never closed"));
    }
    table(arrays)
}

fn evaluate(text: &str, arrays: &IndexMap<String, Array>) -> Option<Array> {
    let number = |text: &str| text.trim().replace(['d', 'D'], "e").parse::<f64>().ok();
    if let Some((inside, after)) = text
        .strip_prefix('[')
        .and_then(|rest| rest.split_once(']'))
        .filter(|(_, after)| ["", "'"].contains(&after.trim()))
    {
        let rows = inside.split(['\n', ';']).map(|row| {
            row.split([' ', ',', '\t'])
                .filter(|cell| !cell.is_empty())
                .map(number)
                .collect::<Option<Vec<_>>>()
        });
        let mut rows = rows.collect::<Option<Vec<_>>>()?;
        rows.retain(|row| !row.is_empty());
        let width = rows
            .first()
            .map(Vec::len)
            .filter(|&width| rows.iter().all(|row| row.len() == width))?;
        let by_columns = (0..width).flat_map(|column| rows.iter().map(move |row| row[column]));
        return Some(if after.trim().is_empty() {
            Array { rows: rows.len(), values: by_columns.collect() }
        } else {
            Array { rows: width, values: rows.concat() }
        });
    }
    let scaled = |text: &str, scale: &dyn Fn(f64) -> f64| {
        evaluate(text.trim().trim_end_matches('.'), arrays)
            .map(|own| Array { values: own.values.iter().map(|&x| scale(x)).collect(), ..own })
    };
    if let Some((at, sign)) = text.rmatch_indices(['*', '/']).next() {
        return match (number(&text[..at]), number(&text[at + 1..]), sign) {
            (_, Some(factor), "*") => scaled(&text[..at], &|x| x * factor),
            (_, Some(divisor), _) => scaled(&text[..at], &|x| x / divisor),
            (Some(factor), _, "*") => scaled(&text[at + 1..], &|x| factor * x),
            _ => None,
        };
    }
    if let Some((name, column)) =
        text.replace(' ', "").strip_suffix(')').and_then(|call| call.split_once("(:,"))
    {
        let whole = arrays.get(name)?;
        return Some(Array {
            rows: whole.rows,
            values: whole
                .values
                .chunks(whole.rows)
                .nth(column.parse::<usize>().ok()?.checked_sub(1)?)?
                .to_vec(),
        });
    }
    arrays.get(text).cloned().or(number(text).map(|value| Array { rows: 1, values: vec![value] }))
}
