//! `reprise init`.

mod comparison;

use std::path::{Path, PathBuf};

use super::model_file::Dialect;
use super::say;
use crate::error::{Error, Result, require};
use crate::files;
use crate::report::outputs::json;

/// Files by their path in the new project.
type Bundle = &'static [(&'static str, &'static [u8])];
type Files = Vec<(PathBuf, Vec<u8>)>;

// The build script lists the files of `COMMON`, `STARTER` and `PAPERS`.
include!(concat!(env!("OUT_DIR"), "/bundles.rs"));

#[derive(clap::Args)]
pub struct Arguments {
    /// The new project's folder. No file that is already there is replaced.
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Start from your own model, with a comparison of the solution methods.
    #[arg(long, value_name = "M.mod", conflicts_with = "papers")]
    from: Option<PathBuf>,
    /// Write the project of the papers that ship with reprise.
    #[arg(long)]
    papers: bool,
    #[command(flatten)]
    dialect: Dialect,
}

fn owned(bundle: Bundle) -> Files {
    bundle.iter().map(|&(path, bytes)| (path.into(), bytes.into())).collect()
}

/// A development build reads the papers from the checkout that it was built in.
fn papers_from_source() -> Result<Files> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let read = |path: PathBuf| {
        Ok((path.strip_prefix(root).unwrap_or(&path).to_owned(), files::read_bytes(&path)?))
    };
    crate::walk::papers(root)
        .map_err(|cause| Error::unreadable(root, cause))?
        .into_iter()
        .map(read)
        .collect()
}

pub fn run(Arguments { folder, from, papers, dialect }: &Arguments) -> Result<()> {
    let mut files = match from {
        Some(model) => comparison::files(model, dialect)?,
        None if *papers && PAPERS.is_empty() => papers_from_source()?,
        None => owned(if *papers { PAPERS } else { STARTER }),
    };
    files.extend(owned(COMMON));
    files.push(("manifest.schema.json".into(), json(&super::schema::json_schema())?));
    for (path, _) in &files {
        let path = folder.join(path);
        require!(
            path.symlink_metadata().is_err(),
            "{} is already there, so nothing was written",
            path.display()
        );
    }
    files
        .iter()
        .try_for_each(|(path, bytes)| files::write_atomically(&folder.join(path), &[bytes]))?;
    say(format_args!(
        "Wrote {} files. Next:\n  cd {}\n  reprise run experiments",
        files.len(),
        folder.display()
    ));
    Ok(())
}

/// The model and each file that it reads, placed under `experiments/models/`.
fn copies(model: &Path, read: &[PathBuf]) -> Result<Files> {
    let copy = |path: &PathBuf| {
        let inside = path.strip_prefix(model.with_file_name("")).ok();
        let inside = inside.filter(|inside| {
            inside.components().all(|part| part != std::path::Component::ParentDir)
                && inside.is_relative()
        });
        let inside = inside.ok_or_else(|| {
            Error::input(format!(
                "{} is outside the model's folder; move it there first",
                path.display()
            ))
        })?;
        Ok((Path::new("experiments/models").join(inside), files::read_bytes(path)?))
    };
    read.iter().map(copy).collect()
}
