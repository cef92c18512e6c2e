//! Arranges the cells of a table, and sets the published values beside them.

mod part;

use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::Deserialize;

use self::part::Cells;
pub use self::part::{Part, PartSpec};
use super::record::{Cell, Heading, Table};
use super::source::{Labels, Results, label_of};
use super::text::{fixed, significant};
use super::verdict::{Published, Quantity, Verdict};
use crate::error::{Error, Result};
use crate::pipeline::manifest::Profile;

/// Explains cells that differ. An absent list matches everything.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoteSpec {
    /// The ids of the rows that it covers.
    pub rows: Option<Vec<String>>,
    /// The ids of the columns that it covers.
    pub columns: Option<Vec<String>>,
    /// The profiles at which it applies.
    profiles: Option<Vec<Profile>>,
    /// The explanation, which is shown under the table.
    text: String,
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

#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// Must account for every published cell.
    Main,
    Alternative,
}

pub fn gather(parts: &[Part], results: &Results) -> Result<Cells> {
    let mut cells = Cells::new();
    for part in parts {
        for found in &part.matches {
            results[&found.node]
                .iter()
                .try_for_each(|frame| part.add_cells(found, frame, &mut cells))?;
        }
    }
    Ok(cells)
}

/// Its only error is a published value that no part gives.
pub fn assemble(
    mut cells: Cells,
    parts: &[Part],
    results: &Results,
    annotations: &Annotations,
    reading: Reading,
) -> Result<Table> {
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
