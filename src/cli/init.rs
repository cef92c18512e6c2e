//! `reprise init`.

use std::path::{Path, PathBuf};

use super::model_file::{Dialect, cache_for_commands};
use super::say;
use super::translate::source::Source;
use super::translate::{self, Files};
use crate::error::{Error, Result, require};
use crate::files;
use crate::report::outputs::json;

/// Files by their path in the new project.
type Bundle = &'static [(&'static str, &'static [u8])];

// The build script lists the files of `COMMON`, `STARTER` and `PAPERS`.
include!(concat!(env!("OUT_DIR"), "/bundles.rs"));

#[derive(clap::Args)]
pub struct Arguments {
    /// The new project's folder. No file that is already there is replaced.
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Start from your own Dynare file: its commands as manifests, and a comparison of the solution methods.
    #[arg(long, value_name = "M.mod", conflicts_with = "papers")]
    from: Option<PathBuf>,
    /// Write the project of the papers that ship with reprise.
    #[arg(long)]
    papers: bool,
    #[command(flatten)]
    dialect: Dialect,
    /// Let your own Octave or MATLAB compute what the file's MATLAB code does. The project keeps the values.
    #[arg(long, requires = "from")]
    allow_commands: bool,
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

pub fn run(Arguments { folder, from, papers, dialect, allow_commands }: &Arguments) -> Result<()> {
    let mut files = match from {
        Some(model) => {
            let commands = cache_for_commands(model, *allow_commands)?;
            translate::project(Source::in_place(model, dialect, commands).copied(), true, None)?
        }
        None if *papers && PAPERS.is_empty() => papers_from_source()?,
        None => owned(if *papers { PAPERS } else { STARTER }),
    };
    let pinned = |(path, bytes): (PathBuf, Vec<u8>)| {
        (path, files::decode(&bytes).replace("@VERSION@", env!("CARGO_PKG_VERSION")).into_bytes())
    };
    files.extend(owned(COMMON).into_iter().map(pinned));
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
