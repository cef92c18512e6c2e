//! Values that a file's MATLAB code computes, kept as text so that MATLAB is not needed again.
//!
//! Each line is a name and a number. `stderr_e` and `corr_e_u` describe shocks, and `initial_x` is a level
//! from before an `endval`.

use indexmap::IndexMap;

use crate::error::{Error, Result};

const SOURCE: &str = "# source ";
const USED: &str = "# used ";

#[derive(Clone, Default)]
pub struct Frozen {
    /// Identifies the statements that gave these values.
    pub source: String,
    /// The parameters that the `.m` files beside the model mention.
    pub used: Vec<String>,
    pub values: IndexMap<String, f64>,
}

impl Frozen {
    pub fn parse(text: &str) -> Result<Self> {
        let mut frozen = Self::default();
        for (line, row) in text.lines().map(str::trim).zip(1..) {
            if let Some(source) = line.strip_prefix(SOURCE) {
                frozen.source = source.into();
            } else if let Some(names) = line.strip_prefix(USED) {
                frozen.used.extend(names.split_whitespace().map(String::from));
            } else if !line.is_empty() && !line.starts_with('#') {
                let entry = line
                    .split_once(char::is_whitespace)
                    .and_then(|(name, value)| Some((name.to_owned(), value.trim().parse().ok()?)));
                frozen.values.extend([
                    entry.ok_or_else(|| Error::in_row(row, "expected a name and a number"))?
                ]);
            }
        }
        Ok(frozen)
    }

    pub fn text(&self) -> String {
        let values: String =
            self.values.iter().map(|(name, value)| format!("{name} {value:?}\n")).collect();
        format!(
            "# Values that Dynare computed for this model.\n{SOURCE}{}\n{USED}{}\n{values}",
            self.source,
            self.used.join(" ")
        )
    }
}
