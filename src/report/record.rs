//! An exhibit's results, as kept in `records/`. The scoreboard is built from these, so it keeps the
//! exhibits that a run did not touch.

use std::ops::Not;

use serde::{Deserialize, Serialize};

use super::verdict::{Published, Quantity, Verdict};
use crate::doubt::Doubt;
use crate::frame::Limit;
use crate::pipeline::manifest::Profile;
use crate::pipeline::step::FileUsed;

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub id: String,
    pub title: String,
    pub paper: Option<String>,
    pub caption: Option<String>,
    pub profile: Profile,
    pub seed: u64,
    pub table: Option<Table>,
    pub alternatives: Vec<Alternative>,
    pub has_figure: bool,
    /// What the steps had to say.
    pub remarks: Vec<String>,
    /// The data that each likelihood used.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub samples: Vec<String>,
    /// The steps behind it.
    pub steps: Vec<StepUsed>,
    pub files: Vec<FileUsed>,
    /// About any of its numbers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Doubt>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exports: Vec<String>,
    /// Whether a later run failed to make it again.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_stale: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StepUsed {
    pub name: String,
    pub kind: String,
    pub cases: usize,
    /// Each case then has its own seed, from the root seed and its name.
    pub is_random: bool,
}

pub const RECORD_FORMAT: u32 = 1;
pub const STALE: &str = "Out of date: the last run failed, and these are earlier results.";

/// Another reading of the paper. Its verdicts are shown, and never counted.
#[derive(Clone, Serialize, Deserialize)]
pub struct Alternative {
    pub name: String,
    pub note: String,
    pub table: Table,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Table {
    pub rows: Vec<Heading>,
    pub columns: Vec<Heading>,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Heading {
    pub id: String,
    pub label: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Cell {
    pub row: String,
    pub column: String,
    /// `None` where data are missing.
    pub value: Option<Quantity>,
    /// The value as a table prints it.
    pub shown: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub std_error: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub published: Option<Published>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// Whether two standard errors would carry it across its tolerance.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub is_borderline: bool,
    /// Whether its step failed. The note then says why.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub has_failed: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Doubt>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
}

impl Table {
    /// For each row, its cell in each column.
    pub fn grid(&self) -> Vec<(&Heading, Vec<Option<&Cell>>)> {
        let mut cells = self.cells.iter().peekable();
        let mut grid = Vec::new();
        for row in &self.rows {
            let cell_in = |column: &Heading| {
                cells.next_if(|cell| cell.row == row.id && cell.column == column.id)
            };
            grid.push((row, self.columns.iter().map(cell_in).collect()));
        }
        grid
    }
}

impl Cell {
    pub fn printed(&self) -> &str {
        self.published.as_ref().map_or("", |published| &published.printed)
    }

    pub fn verdict_text(&self) -> String {
        self.verdict.map_or(if self.has_failed { "failed" } else { "" }.into(), |verdict| {
            verdict.to_string()
        })
    }
}

impl Record {
    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.table.iter().flat_map(|table| &table.cells)
    }

    /// What must be said wherever its numbers are shown.
    pub fn caveats(&self) -> Vec<String> {
        let legend = crate::doubt::legend(self.doubts.iter().copied());
        self.is_stale
            .then(|| STALE.into())
            .into_iter()
            .chain((!legend.is_empty()).then(|| legend + "."))
            .collect()
    }

    /// How many cells have each of [`Verdict::ALL`].
    pub fn tally(&self) -> [usize; 4] {
        Verdict::ALL
            .map(|verdict| self.cells().filter(|cell| cell.verdict == Some(verdict)).count())
    }

    pub fn unexplained(&self) -> impl Iterator<Item = &Cell> {
        self.cells().filter(|cell| cell.verdict == Some(Verdict::Differs) && cell.note.is_none())
    }

    /// Each distinct note, and the cells that carry it.
    pub fn findings(&self) -> indexmap::IndexMap<&str, Vec<&Cell>> {
        let mut findings = indexmap::IndexMap::<_, Vec<_>>::new();
        for cell in self.cells() {
            cell.note.iter().for_each(|note| findings.entry(note.as_str()).or_default().push(cell));
        }
        findings
    }
}
