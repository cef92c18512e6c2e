//! Arranges step results into a table, and sets the published values beside them.

use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::Deserialize;

use super::record::{Cell, Heading, Table};
use super::source::{Labels, Results, could_give, fill, label_of};
use super::text::{fixed, significant};
use super::verdict::{Published, Quantity, Verdict};
use crate::error::{Error, Result, require};
use crate::frame::{Column, Frame};
use crate::numeric::rounded;
use crate::pipeline::manifest::Profile;
use crate::pipeline::plan::Match;
use crate::pipeline::yaml::{Value, scalar_text};

const MAX_CELLS: usize = 100_000;

/// Cells from one step. Ids are templates in the step's sweep dimensions, its label columns, and
/// `$column`, the name of each result.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PartSpec {
    pub from: String,
    /// Labels of cases to leave out.
    #[serde(default)]
    pub except: Vec<String>,
    /// Keeps only the rows in which these columns hold these values, such as `{period: 1}`.
    #[serde(default)]
    at: IndexMap<String, Value>,
    /// The row id. The default joins all the labels.
    rows: Option<String>,
    /// The column id. The default is `$column`.
    columns: Option<String>,
    /// The results to show. The default is all.
    show: Option<Vec<String>>,
    /// Row or column ids to replace.
    #[serde(default)]
    rename: IndexMap<String, String>,
}

/// Explains cells that differ. An absent list matches everything.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoteSpec {
    pub rows: Option<Vec<String>>,
    pub columns: Option<Vec<String>>,
    profiles: Option<Vec<Profile>>,
    text: String,
}

pub struct Part {
    pub spec: PartSpec,
    pub matches: Vec<Match>,
}

/// What the manifest says about the cells, beyond where they come from.
pub struct Annotations {
    pub published: IndexMap<(String, String), Published>,
    pub notes: Vec<NoteSpec>,
    pub labels: Labels,
    /// Decimals, by row or column id.
    pub digits: IndexMap<String, u8>,
    pub profile: Profile,
}

type Cells = IndexMap<(String, String), Cell>;

impl Part {
    fn rows_of(&self, frame: &Frame) -> Result<Vec<usize>> {
        let mut rows: Vec<usize> = (0..frame.rows()).collect();
        for (name, value) in &self.spec.at {
            let column = frame.column(name)?;
            rows.retain(|&row| Some(column.text(row)) == scalar_text(value));
            require!(!rows.is_empty(), "no row of `{}` has {name} = {value}", self.spec.from);
        }
        Ok(rows)
    }

    fn add_cells(&self, found: &Match, frame: &Frame, cells: &mut Cells) -> Result<()> {
        let is_result = |name: &&String| !matches!(frame.columns[*name], Column::Labels(_));
        let shown = self
            .spec
            .show
            .clone()
            .unwrap_or_else(|| frame.columns.keys().filter(is_result).cloned().collect());
        require!(
            cells.len() + frame.rows() * shown.len() <= MAX_CELLS,
            "`{}` has too many rows for a table",
            self.spec.from
        );
        for row in self.rows_of(frame)? {
            let mut coordinates = found.labels();
            coordinates.extend(frame.labels(row));
            let labels: Vec<&str> = coordinates.iter().map(|(_, label)| *label).collect();
            let default_row =
                if labels.is_empty() { "value".to_owned() } else { labels.join(", ") };
            // Any other column can name the rows too, as `period` does.
            let others: Vec<(&str, String)> = frame
                .columns
                .iter()
                .map(|(name, column)| (name.as_str(), column.text(row)))
                .collect();
            let naming = |name: &str| {
                self.spec.rows.as_deref().is_some_and(|rows| rows.trim_start_matches('$') == name)
            };
            coordinates.extend(
                others
                    .iter()
                    .filter(|(name, _)| naming(name))
                    .map(|(name, text)| (*name, text.as_str())),
            );
            for name in shown.iter().filter(|name| self.spec.show.is_some() || !naming(name)) {
                let coordinates = [&[("column", name.as_str())], &coordinates[..]].concat();
                let id = |template: &Option<String>, default: &str| -> Result<String> {
                    let id = template
                        .as_ref()
                        .map_or(Ok(default.to_owned()), |text| fill(text, &coordinates))?;
                    Ok(self.spec.rename.get(&id).cloned().unwrap_or(id))
                };
                let place = (id(&self.spec.rows, &default_row)?, id(&self.spec.columns, name)?);
                let Some(cell) = cell_of(frame.column(name)?, row, &place)? else { continue };
                if cells.insert(place.clone(), cell).is_some() {
                    let names: Vec<&str> = coordinates.iter().map(|(name, _)| *name).collect();
                    return Err(Error::input(format!(
                        "`{}` gives two values for row {}, column {}; tell them apart with ${}",
                        self.spec.from,
                        place.0,
                        place.1,
                        names.join(", $")
                    )));
                }
            }
        }
        Ok(())
    }

    /// The note of a case without data that would have filled this cell.
    fn missing_note<'a>(
        &self,
        results: &'a Results,
        (row, column): &(String, String),
    ) -> Option<&'a String> {
        self.matches.iter().find_map(|found| {
            let coordinates = found.labels();
            let fits = |template: Option<&str>, id: &str| {
                let renamed = self
                    .spec
                    .rename
                    .iter()
                    .filter(|(_, new)| *new == id)
                    .map(|(old, _)| old.as_str());
                template.is_none_or(|template| {
                    renamed.chain([id]).any(|id| could_give(template, &coordinates, id))
                })
            };
            let is_its_cell =
                fits(self.spec.rows.as_deref(), row) && fits(self.spec.columns.as_deref(), column);
            results[&found.node].as_ref().err().filter(|_| is_its_cell)
        })
    }
}

/// `shown` holds only the mark, until the digits are known. A missing observation leaves a blank.
fn cell_of(
    source: &Column,
    index: usize,
    (row, column): &(String, String),
) -> Result<Option<Cell>> {
    let mut cell = Cell { row: row.clone(), column: column.clone(), ..Cell::default() };
    let value = match source {
        Column::Numbers(values) if values[index].is_nan() => return Ok(None),
        Column::Numbers(values) => values[index],
        Column::Estimates(estimates) => {
            cell.std_error = estimates[index].std_error.map(|error| rounded(error, 3));
            cell.shown.clone_from(&estimates[index].mark);
            estimates[index].value
        }
        _ => return Ok(Some(Cell { value: Some(Quantity::Text(source.text(index))), ..cell })),
    };
    if !value.is_finite() {
        return Err(Error::failure(format!("row {row}, column {column} is {value}")));
    }
    Ok(Some(Cell { value: Some(Quantity::Number(rounded(value, 10))), ..cell }))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// Must account for every published cell.
    Main,
    Alternative,
}

pub fn assemble(
    parts: &[Part],
    results: &Results,
    annotations: &Annotations,
    reading: Reading,
) -> Result<Table> {
    let mut cells = Cells::new();
    for part in parts {
        for found in &part.matches {
            results[&found.node]
                .iter()
                .try_for_each(|frame| part.add_cells(found, frame, &mut cells))?;
        }
    }
    for (place, published) in &annotations.published {
        if let Some(cell) = cells.get_mut(place) {
            cell.verdict = cell.value.as_ref().map(|value| published.judge(value));
            cell.note = annotations
                .note(place)
                .filter(|_| cell.verdict == Some(Verdict::Differs) && reading == Reading::Main);
            cell.published = Some(published.clone());
        } else if reading == Reading::Main {
            let note = parts.iter().find_map(|part| part.missing_note(results, place));
            let (row, column) = place.clone();
            let note = Some(note.ok_or_else(|| not_computed(&cells, place))?.clone());
            let (published, verdict) = (Some(published.clone()), Some(Verdict::NoData));
            cells.insert(
                place.clone(),
                Cell { row, column, published, verdict, note, ..Cell::default() },
            );
        }
    }
    cells.values_mut().for_each(|cell| cell.shown = annotations.show(cell));

    let mut rows: IndexSet<String> = cells.keys().map(|(row, _)| row.clone()).collect();
    let mut columns: IndexSet<String> = cells.keys().map(|(_, column)| column.clone()).collect();
    // The rows and columns that the paper has take its order, and the others keep their places.
    let (paper_rows, paper_columns): (IndexSet<&String>, IndexSet<&String>) =
        annotations.published.keys().map(|(row, column)| (row, column)).unzip();
    for (ids, paper) in [(&mut rows, paper_rows), (&mut columns, paper_columns)] {
        let mut in_order = paper.iter().filter(|id| ids.contains(**id));
        *ids = ids
            .iter()
            .map(|id| {
                paper.contains(id).then(|| in_order.next().copied()).flatten().unwrap_or(id).clone()
            })
            .collect();
    }
    cells.sort_by_cached_key(|(row, column), _| {
        (rows.get_index_of(row), columns.get_index_of(column))
    });
    let headings = |ids: IndexSet<String>| {
        ids.into_iter()
            .map(|id| Heading { label: label_of(&annotations.labels, &id), id })
            .collect()
    };
    Ok(Table {
        rows: headings(rows),
        columns: headings(columns),
        cells: cells.into_values().collect(),
    })
}

fn not_computed(cells: &Cells, (row, column): &(String, String)) -> Error {
    let in_row: IndexSet<&String> =
        cells.keys().filter(|place| place.0 == *row).map(|(_, column)| column).collect();
    let error = match in_row.is_empty() {
        true => {
            Error::unknown("row", row, cells.keys().map(|(row, _)| row).collect::<IndexSet<_>>())
        }
        false => Error::unknown("column", column, in_row),
    };
    error.context("a published value is not computed")
}

impl Annotations {
    fn note(&self, (row, column): &(String, String)) -> Option<String> {
        let lists = |list: &Option<Vec<String>>, id: &String| {
            list.as_ref().is_none_or(|ids| ids.contains(id))
        };
        let applies = |note: &&NoteSpec| {
            lists(&note.rows, row)
                && lists(&note.columns, column)
                && note.profiles.as_ref().is_none_or(|profiles| profiles.contains(&self.profile))
        };
        self.notes
            .iter()
            .find(applies)
            .map(|note| note.text.trim().to_owned())
            .filter(|text| !text.is_empty())
    }

    /// With the manifest's digits, or else the paper's, or else four significant ones.
    fn show(&self, cell: &Cell) -> String {
        let stated = self
            .digits
            .get(&cell.column)
            .or(self.digits.get(&cell.row))
            .map(|&digits| i32::from(digits));
        let text = match (&cell.value, stated.or(cell.published.as_ref().map(Published::decimals)))
        {
            (Some(Quantity::Number(value)), Some(decimals)) => fixed(*value, decimals),
            (Some(Quantity::Number(value)), None) => significant(*value, 4),
            (Some(Quantity::Text(text)), _) => text.clone(),
            (None, _) => "no data".to_owned(),
        };
        text + &cell.shown
    }
}
