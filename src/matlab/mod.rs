//! Reads a model file, and gets any values that its MATLAB code computes from the user's own Dynare.

mod writer;

use std::path::{Path, PathBuf};
use std::process::Command;

use self::writer::WRITER;
use crate::error::{Error, Place, Result, require};
use crate::files;
use crate::model::frozen::Frozen;
use crate::model::{self, Excerpt, ModFile, ReadFile, Request};
use crate::pipeline::cache::Cache;
use crate::pipeline::children;
use crate::solve::economy;
use crate::walk::files_under;

const RESULT: &str = "reprise_values.txt";
const MAX_COPIED: u64 = 500 << 20;
const SHOWN_LINES: usize = 12;
/// What a model's code might read, in the folders under its own.
const NESTED_KINDS: [&str; 8] = ["m", "mat", "csv", "txt", "dat", "xls", "xlsx", "inc"];

/// Also gives the values that came from Dynare, if any did. It runs only if a `cache` is given.
pub fn read(
    path: &Path,
    request: &Request,
    read_file: ReadFile,
    cache: Option<&Cache>,
) -> Result<(ModFile, Option<Frozen>)> {
    let plain = economy::read(path, request, read_file);
    let needs_it = match &plain {
        Ok(file) => file.model.steady.external_file.is_some(),
        Err(error) => ["MATLAB", "the external", "an external", "unknown statement"]
            .iter()
            .any(|sign| error.message.contains(sign)),
    };
    let Some(cache) = cache.filter(|_| needs_it) else {
        return plain.map(|file| (file, request.frozen.clone())).map_err(|mut error| {
            if needs_it && error.message.contains("unsupported feature") {
                error.message +=
                    "\nWith --allow-commands, your own Octave or MATLAB computes it, with Dynare.";
            }
            error
        });
    };
    let frozen = match (compute(path, &model::excerpt(path, request, read_file)?, cache), plain) {
        (Ok(frozen), _) => frozen,
        (Err(error), Ok(mut file)) => {
            file.notices
                .push(format!("its steady state is found from `initval`, since {}", error.message));
            return Ok((file, None));
        }
        (Err(error), _) => return Err(error.at(Place::file(path))),
    };
    for (name, value) in &request.set {
        require!(
            frozen.values.get(name).is_none_or(|own| own == value)
                || name.starts_with("stderr_")
                || name.starts_with("corr_"),
            "`{name}` cannot be set: MATLAB code computes it"
        );
    }
    let file = economy::read(
        path,
        &Request { frozen: Some(frozen.clone()), ..request.clone() },
        read_file,
    )?;
    Ok((file, Some(frozen)))
}

/// The files beside the model, and the code and data below them, each by its relative path.
fn companions(path: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let (mut found, mut bytes) = (Vec::new(), 0);
    for file in files_under(folder, &["output", "snapshots", "target"])
        .map_err(|cause| Error::unreadable(folder, cause))?
    {
        let relative = file.strip_prefix(folder).unwrap_or(&file).to_owned();
        let is_hidden = relative.iter().any(|part| part.to_string_lossy().starts_with(['.', '+']));
        let kind = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_beside = relative.iter().count() == 1
            && !["mod", "yaml", "yml", "values", "log"].contains(&kind.as_str());
        if !is_hidden && (is_beside || NESTED_KINDS.contains(&kind.as_str())) {
            bytes += file.metadata().map_or(0, |own| own.len());
            require!(
                bytes <= MAX_COPIED,
                "the model's folder holds more than {} MB to copy; give the model a folder of its own",
                MAX_COPIED >> 20
            );
            found.push((relative, files::read_bytes(&file)?));
        }
    }
    Ok(found)
}

fn compute(path: &Path, excerpt: &Excerpt, cache: &Cache) -> Result<Frozen> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    require!(
        stem.chars().all(is_in_word),
        "Dynare needs a file name of letters, digits and underscores"
    );
    let steady = if excerpt.needs_steady_state { "steady(nocheck);" } else { "" };
    let text = format!("{}\n{steady}\nreprise_values('{RESULT}');\n", excerpt.text);
    let mut copies = companions(path)?;
    let code: Vec<String> = copies
        .iter()
        .filter(|(name, _)| name.extension().is_some_and(|kind| kind == "m"))
        .map(|(_, bytes)| files::decode(bytes))
        .collect();
    let is_used = |name: &&String| {
        code.iter().any(|text| text.split(|letter| !is_in_word(letter)).any(|word| word == *name))
    };
    copies.extend([
        (format!("{stem}.mod").into(), text.into_bytes()),
        ("reprise_values.m".into(), WRITER.into()),
    ]);

    let key = blake3::hash(&crate::pipeline::cache::encode(&copies)?);
    let values = cache.remember(key, || run_dynare(&stem, &copies))?;
    Ok(Frozen {
        source: excerpt.source.clone(),
        used: excerpt.parameters.iter().filter(is_used).cloned().collect(),
        ..Frozen::parse(&files::decode(&values))?
    })
}

fn run_dynare(stem: &str, copies: &[(PathBuf, Vec<u8>)]) -> Result<Vec<u8>> {
    let scratch =
        tempfile::tempdir().map_err(|cause| Error::unwritable(&std::env::temp_dir(), cause))?;
    copies.iter().try_for_each(|(name, bytes)| {
        files::write_atomically(&scratch.path().join(name), &[bytes])
    })?;
    let code = format!(
        "if ~isempty(getenv('DYNARE_PATH')), addpath(getenv('DYNARE_PATH')); end; dynare {stem} nograph nolog nointeractive"
    );
    let programs: [(&str, &[&str]); 2] =
        [("octave", &["--no-gui", "--quiet", "--eval"]), ("matlab", &["-batch"])];
    let ran = programs.into_iter().find_map(|(program, flags)| {
        children::run(Command::new(program).args(flags).arg(&code).current_dir(scratch.path())).ok()
    });
    let output = ran.ok_or_else(|| {
        Error::input("its MATLAB code needs `octave` or `matlab`, and neither could be started")
    })?;
    std::fs::read(scratch.path().join(RESULT)).map_err(|_| {
        let messages = files::decode(&[output.stdout, output.stderr].concat());
        let last: Vec<&str> =
            messages.lines().skip(messages.lines().count().saturating_sub(SHOWN_LINES)).collect();
        Error::input(format!(
            "Dynare did not run it through; if Dynare is not on MATLAB's path, set DYNARE_PATH\n{}",
            last.join("\n")
        ))
    })
}
