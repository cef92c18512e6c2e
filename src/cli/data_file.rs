//! A file of series that a command reads.

use std::path::Path;

use super::say;
use crate::data::options::ReadOptions;
use crate::data::read::{self, Reading};
use crate::error::Result;

/// Reads these columns, or all if none is named, and tells the user what was left out or assumed.
pub fn read(path: &Path, columns: &[String], options: &ReadOptions) -> Result<Reading> {
    let reading = read::read(path, columns, options)?;
    for notice in &reading.notices {
        say(format_args!("note: {}: {notice}", path.display()));
    }
    Ok(reading)
}
