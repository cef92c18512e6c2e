//! Arranges the cells of a table, and sets the published values beside them.

mod notes;
mod part;

use indexmap::{IndexMap, IndexSet};

pub use self::notes::NoteSpec;
use self::part::Cells;
pub use self::part::{Part, PartSpec};
use super::record::{Cell, Heading, Table};
use super::source::{Labels, Results, label_of};
use super::text::{fixed, significant};
use super::verdict::{Published, Quantity, Verdict};
use crate::doubt::signs;
use crate::error::{Error, Result, require};
use crate::pipeline::manifest::Profile;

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
            match &results[&found.node] {
                Ok(source) => part.add_cells(found, source, &mut cells)?,
                Err(gap) if gap.is_failure => part.add_failed(found, gap, results, &mut cells)?,
                Err(_) => {}
            }
        }
    }
    require!(
        !cells.is_empty() || results.values().any(Result::is_err),
        "these results give the table no cells"
    );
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
            cell.published = Some(published.clone());
            let Some(value) = &cell.value else { continue };
            cell.verdict = Some(published.judge(value));
            cell.is_borderline = matches!((value, cell.std_error), (&Quantity::Number(ours), Some(error)) if published.is_borderline(ours, error));
            cell.note = annotations
                .note(place)
                .filter(|_| cell.verdict == Some(Verdict::Differs) && reading == Reading::Main);
        } else if reading == Reading::Main && !published.is_optional {
            let gap = parts
                .iter()
                .find_map(|part| part.gap_at(results, place))
                .ok_or_else(|| not_computed(&cells, place))?;
            let ((row, column), has_failed) = (place.clone(), gap.is_failure);
            let (published, verdict) =
                (Some(published.clone()), (!has_failed).then_some(Verdict::NoData));
            cells.insert(
                place.clone(),
                Cell {
                    row,
                    column,
                    published,
                    verdict,
                    note: Some(gap.note.clone()),
                    has_failed,
                    ..Cell::default()
                },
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
        let note =
            self.notes.iter().find(|note| note.is_for(self.profile) && note.covers(row, column));
        note.map(|note| note.text.trim().to_owned()).filter(|text| !text.is_empty())
    }

    /// The positions of the notes that explain nothing here, and so could excuse any later value.
    pub fn idle_notes(&self, table: &Table) -> Vec<usize> {
        let needs_one = |cell: &&Cell| {
            cell.is_borderline
                || cell.has_failed
                || matches!(cell.verdict, Some(Verdict::Differs | Verdict::NoData))
        };
        let is_idle = |note: &NoteSpec| {
            note.is_for(self.profile)
                && !table
                    .cells
                    .iter()
                    .filter(needs_one)
                    .any(|cell| note.covers(&cell.row, &cell.column))
        };
        (0..self.notes.len()).filter(|&position| is_idle(&self.notes[position])).collect()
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
            (None, _) => if cell.has_failed { "failed" } else { "no data" }.to_owned(),
        };
        text + &cell.shown + &signs(&cell.doubts)
    }
}
