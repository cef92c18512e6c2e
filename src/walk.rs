//! The files under a folder. The build script uses this too.

use std::io::Result;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

/// In order of path. It leaves out hidden entries, entries with these names, and linked folders.
pub fn files_under(folder: &Path, skipped: &[&str]) -> Result<Vec<PathBuf>> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        !name.starts_with('.') && !skipped.contains(&&*name)
    };
    let entries = WalkDir::new(folder).min_depth(1).into_iter().filter_entry(is_wanted);
    let mut found = entries.map(|entry| Ok(entry?.into_path())).collect::<Result<Vec<_>>>()?;
    found.retain(|path| path.is_file());
    found.sort();
    Ok(found)
}

/// The files that `reprise init --papers` writes, from the root of the source.
pub fn papers(root: &Path) -> Result<Vec<PathBuf>> {
    let folders = ["experiments", "data", "snapshots"]
        .map(|folder| files_under(&root.join(folder), &["downloads"]));
    Ok(folders.into_iter().collect::<Result<Vec<_>>>()?.concat())
}
