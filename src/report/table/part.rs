//! The cells that one step's results give a table.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::calendar::is_entry;
use crate::error::{Error, Result, require};
use crate::frame::{Column, Frame};
use crate::numeric::rounded;
use crate::pipeline::plan::Match;
use crate::pipeline::yaml::{Value, scalar_text};
use crate::report::record::Cell;
use crate::report::source::{Gap, Results, Source, could_give, fill};
use crate::report::verdict::Quantity;

const MAX_CELLS: usize = 100_000;

/// Cells from one step. Ids are templates in the step's sweep dimensions, its label columns, and
/// `$column`, the name of each result.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PartSpec {
    /// The step, or some of its cases, as in `moments[baseline]`.
    pub from: String,
    /// Labels of cases to leave out.
    #[serde(default)]
    pub except: Vec<String>,
    /// Keeps only the rows in which these columns hold these values, such as `{period: 1}` or `{date: 2004Q4}`.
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

pub struct Part {
    pub spec: PartSpec,
    pub matches: Vec<Match>,
}

pub type Cells = IndexMap<(String, String), Cell>;

impl Part {
    fn rows_of(&self, frame: &Frame) -> Result<Vec<usize>> {
        let mut rows: Vec<usize> = (0..frame.rows()).collect();
        for (name, value) in &self.spec.at {
            let column = frame.column(name)?;
            rows.retain(|&row| scalar_text(value).is_some_and(|text| is_entry(column, row, &text)));
            require!(!rows.is_empty(), "no row of `{}` has {name} = {value}", self.spec.from);
        }
        Ok(rows)
    }

    /// A case that failed takes the cells that it would have had, judging by one that did not.
    pub fn add_failed(
        &self,
        found: &Match,
        gap: &Gap,
        results: &Results,
        cells: &mut Cells,
    ) -> Result<()> {
        let mut places = Cells::new();
        match self.matches.iter().find_map(|other| results[&other.node].as_ref().ok()) {
            Some(sibling) => self.add_cells(found, sibling, &mut places)?,
            None => {
                let labels = found.labels();
                let id = |template: &Option<String>| fill(template.as_ref()?, &labels).ok();
                let row = id(&self.spec.rows).unwrap_or(self.spec.from.clone());
                let column =
                    id(&self.spec.columns).or(cells.keys().next().map(|place| place.1.clone()));
                places.insert((row, column.unwrap_or("value".into())), Cell::default());
            }
        }
        for (row, column) in places.into_keys() {
            let cell = Cell {
                row: row.clone(),
                column: column.clone(),
                has_failed: true,
                note: Some(gap.note.clone()),
                ..Cell::default()
            };
            cells.entry((row, column)).or_insert(cell);
        }
        Ok(())
    }

    pub fn add_cells(&self, found: &Match, source: &Source, cells: &mut Cells) -> Result<()> {
        let frame = &source.frame;
        let is_result = |name: &&String| !matches!(frame.columns[*name], Column::Labels(_));
        let shown = self
            .spec
            .show
            .clone()
            .unwrap_or_else(|| frame.columns.keys().filter(is_result).cloned().collect());
        let rows = self.rows_of(frame)?;
        require!(
            cells.len() + rows.len() * shown.len() <= MAX_CELLS,
            "`{}` has too many rows for a table",
            self.spec.from
        );
        for row in rows {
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
                let Some(cell) = cell_of(source, name, row, &place)? else { continue };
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

    /// A case without a result that would have filled this cell.
    pub fn gap_at<'a>(
        &self,
        results: &'a Results,
        (row, column): &(String, String),
    ) -> Option<&'a Gap> {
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
    Source { frame, doubts }: &Source,
    name: &str,
    index: usize,
    (row, column): &(String, String),
) -> Result<Option<Cell>> {
    let (source, limit) = (frame.column(name)?, frame.limits.get(name).copied());
    let mut cell = Cell {
        row: row.clone(),
        column: column.clone(),
        doubts: doubts.clone(),
        limit,
        ..Cell::default()
    };
    let value = match source {
        Column::Numbers(values) if values[index].is_nan() => return Ok(None),
        Column::Numbers(values) => values[index],
        Column::Estimates(estimates) => {
            cell.std_error =
                estimates[index].std_error.map(|error| rounded(frame.cleaned(name, error), 3));
            cell.shown.clone_from(&estimates[index].mark);
            estimates[index].value
        }
        _ => return Ok(Some(Cell { value: Some(Quantity::Text(source.text(index))), ..cell })),
    };
    if !value.is_finite() {
        return Err(Error::failure(format!("row {row}, column {column} is {value}")));
    }
    Ok(Some(Cell {
        value: Some(Quantity::Number(rounded(frame.cleaned(name, value), 10))),
        ..cell
    }))
}
