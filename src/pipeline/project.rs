//! Where a project's files are, and what they are called.

use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result, require};
use crate::walk::files_under;

const EXPERIMENTS: &str = "experiments";

fn absolute(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn experiments_folder(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.ends_with(EXPERIMENTS) && folder.is_dir())
}

/// The folder that holds `experiments/`, or else the manifest's own folder.
pub fn root_of(manifest: &Path) -> PathBuf {
    let manifest = absolute(manifest);
    let root = experiments_folder(&manifest).unwrap_or(&manifest).parent().unwrap_or(&manifest);
    let here = absolute(Path::new("."));
    root.strip_prefix(here).unwrap_or(root).to_owned()
}

/// A manifest's path under `experiments/`, or else its name, without `.yaml`.
pub fn id_of(manifest: &Path) -> String {
    let manifest = absolute(manifest);
    let folder = experiments_folder(&manifest).or(manifest.parent()).unwrap_or(&manifest);
    let relative = manifest.strip_prefix(folder).unwrap_or(&manifest).with_extension("");
    let parts: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
    parts.join("/")
}

/// What the ids of the manifests in this folder start with.
pub fn id_of_folder(folder: &Path) -> PathBuf {
    let folder = absolute(folder);
    experiments_folder(&folder)
        .and_then(|top| folder.strip_prefix(top).ok())
        .map(Path::to_owned)
        .unwrap_or_default()
}

/// The manifests at these paths, and in these folders at any depth.
pub fn find_manifests(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        let before = found.len();
        if path.is_dir() {
            let files = files_under(path, &[]).map_err(|cause| Error::unreadable(path, cause))?;
            found.extend(
                files.into_iter().filter(|file| {
                    file.extension().is_some_and(|end| end == "yaml" || end == "yml")
                }),
            );
        } else {
            found.push(path.clone());
        }
        require!(found.len() > before, "{} holds no `.yaml` manifest", path.display());
    }
    Ok(found)
}

/// Whether a name from a manifest stays inside the folder that it is joined to.
pub fn stays_inside(name: &str) -> bool {
    !name.is_empty()
        && !name.contains('\\')
        && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// The file that stands for this name in the first of these folders that has one.
pub fn find_data(folders: &[PathBuf], name: &str) -> Option<PathBuf> {
    folders.iter().find_map(|folder| find_loosely(&folder.join(name)))
}

/// The file of this name, or else one that differs in letter case or is a workbook.
fn find_loosely(path: &Path) -> Option<PathBuf> {
    let key = |path: &Path| path.file_name().map(|name| name.to_ascii_lowercase());
    let entries = std::fs::read_dir(path.parent()?).ok()?.flatten().map(|entry| entry.path());
    let names = [key(path), key(&path.with_extension("xlsx"))];
    let rank = |other: PathBuf| {
        let position = names.iter().position(|name| *name == key(&other) && other.is_file())?;
        Some((position, other != path, other))
    };
    entries.filter_map(rank).min().map(|(.., found)| found)
}
