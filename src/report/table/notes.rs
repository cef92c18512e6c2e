//! The notes that explain cells.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, position_of};
use crate::pipeline::manifest::Profile;

/// Explains cells that differ. An absent list matches everything.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoteSpec {
    /// The ids of the rows that it covers.
    rows: Option<Vec<String>>,
    /// The ids of the columns that it covers.
    columns: Option<Vec<String>>,
    /// Single cells: for each row, its columns.
    cells: Option<IndexMap<String, Vec<String>>>,
    /// The profiles at which it applies.
    profiles: Option<Vec<Profile>>,
    /// The explanation, which is shown under the table.
    pub(super) text: String,
}

impl NoteSpec {
    pub fn is_for(&self, profile: Profile) -> bool {
        self.profiles.as_ref().is_none_or(|profiles| profiles.contains(&profile))
    }

    pub fn covers(&self, row: &String, column: &String) -> bool {
        self.rows.as_ref().is_none_or(|ids| ids.contains(row))
            && self.columns.as_ref().is_none_or(|ids| ids.contains(column))
            && self
                .cells
                .as_ref()
                .is_none_or(|cells| cells.get(row).is_some_and(|ids| ids.contains(column)))
    }

    /// Fails if it names an id that is not among those of the published cells.
    pub fn check(&self, rows: &[String], columns: &[String]) -> Result<()> {
        let cells = || self.cells.iter().flatten();
        for row in self.rows.iter().flatten().chain(cells().map(|(row, _)| row)) {
            position_of("published row", row, rows)?;
        }
        let mut named =
            self.columns.iter().flatten().chain(cells().flat_map(|(_, columns)| columns));
        named.try_for_each(|column| position_of("published column", column, columns).map(drop))
    }
}
