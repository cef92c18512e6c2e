//! The files under a folder. The build script uses this too.

use std::path::{Path, PathBuf};

/// In order of path. It leaves out hidden entries, entries with these names, and linked folders.
pub fn files_under(folder: &Path, skipped: &[&str]) -> std::io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || skipped.contains(&name.as_str()) {
            continue;
        }
        if entry.file_type()?.is_dir() {
            found.extend(files_under(&entry.path(), skipped)?);
        } else if entry.path().is_file() {
            found.push(entry.path());
        }
    }
    found.sort();
    Ok(found)
}

/// The files that `reprise init --papers` writes, from the root of the source.
pub fn papers(root: &Path) -> std::io::Result<Vec<PathBuf>> {
    let folders = ["experiments", "data", "snapshots"]
        .map(|folder| files_under(&root.join(folder), &["downloads"]));
    Ok(folders.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}
