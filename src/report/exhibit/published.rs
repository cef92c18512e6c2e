//! The published numbers of an exhibit: typed into the manifest, or in a CSV file or a LaTeX `tabular`.

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::tabular;
use crate::error::{Error, Place, Result, require};
use crate::files;
use crate::pipeline::manifest::Manifest;
use crate::pipeline::yaml::{Value, route};
use crate::report::source::Labels;
use crate::report::verdict::Published;

pub type Cells = IndexMap<(String, String), Published>;

/// Only for the schema.
#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code)]
pub enum PublishedSpec {
    Name(String),
    File(PublishedFile),
    Cells(IndexMap<String, IndexMap<String, String>>),
}

/// Published numbers in a file.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PublishedFile {
    /// A CSV file or a LaTeX `tabular`, relative to the manifest.
    file: PathBuf,
    /// An id for each of its rows of numbers, or `""` to leave one out. The default matches their labels.
    rows: Option<Vec<String>>,
    /// The same for its columns.
    columns: Option<Vec<String>>,
}

pub fn read(manifest: &Manifest, value: &Value, labels: &Labels) -> Result<Cells> {
    let (document, key) = (&manifest.document, route(&["published"]));
    let source: PublishedFile = match value {
        Value::Null => return Ok(Cells::new()),
        Value::String(text) if text.contains('&') && text.contains("\\\\") => {
            return PublishedFile::default()
                .of_grid(tabular::cells(text), labels)
                .map_err(|error| document.locate(error, &key));
        }
        Value::String(name) => PublishedFile { file: name.into(), ..PublishedFile::default() },
        _ if value["file"].is_string() => document.typed(value, &key)?,
        _ => return typed_in(manifest, document.typed(value, &key)?),
    };
    let path = document.path.with_file_name("").join(&source.file);
    let text = files::read_text(&path)
        .map_err(|error| document.locate(Error::input(error.to_string()), &key))?;
    let grid = if text.contains('&') && text.contains("\\\\") {
        tabular::cells(&text)
    } else {
        csv_cells(&text)
    };
    let cells = listed(&grid, &manifest.id).unwrap_or_else(|| source.of_grid(grid, labels));
    cells.map_err(|error| error.at(Place::file(path)))
}

fn typed_in(manifest: &Manifest, rows: IndexMap<String, IndexMap<String, Value>>) -> Result<Cells> {
    let mut cells = Cells::new();
    for (row, own) in rows {
        for (column, value) in own {
            let unquoted =
                || Error::input("put a published value in quotes, so that its digits are kept");
            let parsed = value.as_str().ok_or_else(unquoted).and_then(Published::parse);
            let parsed = parsed.map_err(|error| {
                error.at(manifest.document.place(&route(&["published", &row, &column])))
            })?;
            cells.insert((row.clone(), column), parsed);
        }
    }
    Ok(cells)
}

fn csv_cells(text: &str) -> Vec<Vec<String>> {
    let first = text.lines().next().unwrap_or_default();
    let separator =
        b"\t;".iter().copied().find(|&mark| first.contains(char::from(mark))).unwrap_or(b',');
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    reader
        .into_records()
        .map_while(Result::ok)
        .map(|record| record.iter().map(|cell| cell.trim().to_owned()).collect())
        .collect()
}

/// A line for each cell, as in `cells.csv`.
fn listed(grid: &[Vec<String>], id: &str) -> Option<Result<Cells>> {
    let at = |name: &str| grid.first()?.iter().position(|own| own.eq_ignore_ascii_case(name));
    let [row, column, value] = [at("row")?, at("column")?, at("published")?].map(Some);
    let cell = |line: &[String], position: Option<usize>| {
        position.and_then(|position| line.get(position)).cloned().filter(|own| !own.is_empty())
    };
    let entry = |line: &Vec<String>| {
        let tolerance =
            cell(line, at("tolerance")).map(|own| format!(" ± {own}")).unwrap_or_default();
        let [row, column, value] =
            [row, column, value].map(|position| cell(line, position).unwrap_or_default());
        Ok(((row, column), Published::parse(&(value + &tolerance))?))
    };
    let is_own = |line: &&Vec<String>| {
        line.iter().any(|own| !own.is_empty())
            && cell(line, at("exhibit")).is_none_or(|own| own == id)
    };
    let cells: Result<Cells> = grid[1..].iter().filter(is_own).map(entry).collect();
    Some(cells.and_then(|cells| {
        Some(cells)
            .filter(|own| !own.is_empty())
            .ok_or_else(|| Error::input(format!("it has no line for {id}")))
    }))
}

/// A cell's estimate without its stars, and what it has in brackets.
fn split(cell: &str) -> (Option<Published>, Vec<Published>) {
    let (estimate, rest) = cell.split_once(['(', '[']).unwrap_or((cell, ""));
    let number = |text: &str| {
        let text = text
            .trim_matches(|letter: char| "*†‡%)] ".contains(letter))
            .replace('–', "-")
            .replace("- ", "-");
        let is_grouped = text
            .split(',')
            .skip(1)
            .all(|group| group.split('.').next().is_some_and(|own| own.len() == 3));
        Published::parse(&if is_grouped { text.replace(',', "") } else { text }).ok()
    };
    (number(estimate), rest.split([',', ';']).map_while(number).collect())
}

impl PublishedFile {
    fn of_grid(&self, grid: Vec<Vec<String>>, labels: &Labels) -> Result<Cells> {
        let values = |line: &[String]| Vec::from_iter(line.iter().skip(1).map(|cell| split(cell)));
        // A header of numbers, such as horizons or (1) and (2), has no label of its own.
        let is_numbers = |line: &Vec<String>| {
            !line[0].is_empty() && values(line).iter().any(|own| own.0.is_some())
        };
        let grid = Vec::from_iter(grid.into_iter().filter(|line| line.len() > 1));
        let start = grid
            .iter()
            .skip(usize::from(self.columns.is_none()))
            .position(is_numbers)
            .ok_or_else(|| Error::input("it has no labelled row of numbers below a header"))?;
        let (headers, body) = grid.split_at(start + usize::from(self.columns.is_none()));
        let heading = |column: usize| {
            headers
                .iter()
                .rev()
                .find_map(|line| line.get(column).filter(|own| !own.is_empty()))
                .map_or(String::new(), |own| id_of(own, labels))
        };
        let width = body.iter().map(Vec::len).max().unwrap_or(1) - 1;
        let columns = self.columns.clone().unwrap_or_else(|| (1..=width).map(heading).collect());
        let rows = self.rows.clone().unwrap_or_else(|| {
            body.iter()
                .filter(|line| is_numbers(line))
                .map(|line| id_of(&line[0], labels))
                .collect()
        });
        let count = body.iter().filter(|line| is_numbers(line)).count();
        require!(
            rows.len() == count && columns.len() == width,
            "it has {count} rows and {width} columns of numbers, but there are ids for {} and {}",
            rows.len(),
            columns.len()
        );

        let (mut cells, mut rows, mut row) = (Cells::new(), rows.into_iter(), String::new());
        for line in body {
            if is_numbers(line) {
                row = rows.next().unwrap_or_default();
            }
            for (((estimate, bracketed), text), column) in values(line)
                .into_iter()
                .zip(&line[1..])
                .zip(&columns)
                .filter(|own| !own.1.is_empty() && !row.is_empty())
            {
                let is_word = !text.contains(char::is_numeric);
                require!(
                    estimate.is_some() || bracketed.len() == 2 || is_word || !is_numbers(line),
                    "`{text}`, in the row {row}, is not a number with any error in brackets after it"
                );
                if let Some(estimate) = estimate {
                    require!(
                        cells.insert((row.clone(), column.clone()), estimate).is_none(),
                        "two cells are called {row} / {column}; give `rows` and `columns`"
                    );
                }
                let endings: &[&[&str]] = if bracketed.len() == 2 {
                    &[&["p05", "low"], &["p95", "high"]]
                } else {
                    &[&["se"]]
                };
                for (value, endings) in bracketed.into_iter().zip(endings) {
                    let places = endings.iter().flat_map(|ending| {
                        [
                            (row.clone(), format!("{column}_{ending}")),
                            (format!("{row}_{ending}"), column.clone()),
                        ]
                    });
                    cells
                        .extend(places.map(|place| {
                            (place, Published { is_optional: true, ..value.clone() })
                        }));
                }
            }
        }
        Ok(cells)
    }
}

/// The id whose label reads the same, or else the text itself.
fn id_of(text: &str, labels: &Labels) -> String {
    let letters = |text: &str| {
        String::from_iter(
            tabular::spelt_out(text)
                .to_lowercase()
                .chars()
                .filter(|letter| letter.is_alphanumeric()),
        )
    };
    let found = labels
        .iter()
        .find(|(id, label)| [id, label].iter().any(|own| letters(own) == letters(text)));
    found.map_or(text.to_owned(), |(id, _)| id.clone())
}
