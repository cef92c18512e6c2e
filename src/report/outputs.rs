//! The output folder. Each file is replaced whole or not at all.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::exhibit::{Built, Exhibit};
use super::figure::Figure;
use super::record::Record;
use super::run_record::RunRecord;
use super::{draw, html, latex, scoreboard, snapshot, typeset};
use crate::error::{Error, Result};
use crate::files;
use crate::pipeline::cache::{Cache, encode};
use crate::pipeline::engine;
use crate::pipeline::yaml::route;
use crate::walk::files_under;

pub struct Outputs<'a> {
    pub folder: PathBuf,
    pub cache: &'a Cache,
}

fn json_error(cause: serde_json::Error) -> Error {
    Error::failure(format!("cannot encode JSON: {cause}"))
}

pub fn json(value: &impl serde::Serialize) -> Result<Vec<u8>> {
    serde_json::to_string_pretty(value).map(|text| (text + "\n").into_bytes()).map_err(json_error)
}

/// Ids and the names of exports may hold dots, so two results can ask for the same file.
pub fn require_distinct_files(exhibits: &[Exhibit]) -> Result<()> {
    let mut owners = HashMap::new();
    for exhibit in exhibits {
        let manifest = exhibit.manifest;
        for file in exhibit.csv_files() {
            if let Some(owner) = owners.insert(file.clone(), &manifest.id) {
                let error = Error::input(format!(
                    "`{file}` already holds a result of {owner}; rename an export or a manifest"
                ));
                return Err(manifest.document.locate(error, &route(&["exports"])));
            }
        }
    }
    Ok(())
}

impl Outputs<'_> {
    /// Renders every file before it writes any, so that a failure leaves the old set together.
    pub fn write_exhibit(&self, built: &Built) -> Result<()> {
        let record = &built.record;
        let mut rendered =
            vec![("txt".to_owned(), snapshot::text(built, snapshot::Format::Current).into_bytes())];
        let mut add =
            |extension: &str, bytes: Vec<u8>| rendered.push((extension.to_owned(), bytes));
        if let Some(table) = &record.table {
            add(
                if built.figure.is_some() { "table.csv" } else { "csv" },
                typeset::table_csv(table),
            );
            add("md", typeset::markdown(record).into_bytes());
            add("tex", latex::table(record, table).into_bytes());
        }
        if let Some(figure) = &built.figure {
            let description = format!("Profile {}, seed {}.", record.profile, record.seed);
            add("csv", figure.csv());
            add("svg", self.picture("svg", &figure.for_drawing(), &description, draw::svg)?);
            add("png", self.picture("png", &figure.for_drawing(), &description, draw::png)?);
            add("pdf", self.picture("pdf", &figure.for_drawing(), &description, draw::pdf)?);
        }
        built.exports.iter().for_each(|(name, frame)| add(&format!("{name}.csv"), frame.csv()));
        // An export whose step failed must not pass for a new one.
        self.set_aside(
            &record.id,
            record
                .exports
                .iter()
                .filter(|name| built.exports.iter().all(|(own, _)| own != *name))
                .map(|name| format!("{name}.csv")),
        );
        for (extension, bytes) in rendered {
            files::update(&self.path(&record.id, &extension), &bytes)?;
            std::fs::remove_file(self.path(&record.id, &format!("{extension}.stale"))).ok();
        }
        files::update(&self.record_path(&record.id), &json(record)?)
    }

    fn path(&self, id: &str, extension: &str) -> PathBuf {
        self.folder.join(format!("{id}.{extension}"))
    }

    fn record_path(&self, id: &str) -> PathBuf {
        self.folder.join("records").join(format!("{id}.json"))
    }

    fn set_aside(&self, id: &str, extensions: impl IntoIterator<Item = String>) {
        for extension in extensions {
            std::fs::rename(
                self.path(id, &extension),
                self.path(id, &format!("{extension}.stale")),
            )
            .ok();
        }
    }

    /// Marks an exhibit's earlier results as out of date, and renames the files that cannot say so.
    /// Returns whether there were any.
    pub fn mark_stale(&self, id: &str) -> Result<bool> {
        let Some(mut record) = read_record(self.record_path(id)) else { return Ok(false) };
        record.is_stale = true;
        let exports = record.exports.iter().map(|name| format!("{name}.csv"));
        self.set_aside(
            id,
            ["csv", "table.csv", "txt", "svg", "png", "pdf"]
                .map(String::from)
                .into_iter()
                .chain(exports),
        );
        if let Some(table) = &record.table {
            files::update(&self.path(id, "md"), typeset::markdown(&record).as_bytes())?;
            files::update(&self.path(id, "tex"), latex::table(&record, table).as_bytes())?;
        }
        files::update(&self.record_path(id), &json(&record)?).map(|()| true)
    }

    fn picture(
        &self,
        kind: &str,
        figure: &Figure,
        description: &str,
        draw: fn(&Figure, &str) -> Result<Vec<u8>>,
    ) -> Result<Vec<u8>> {
        let key = blake3::hash(&encode(&(engine::WHOLE, kind, description, figure))?);
        self.cache.remember(key, || draw(figure, description))
    }

    /// Rebuilds all that covers every exhibit, from the records that `keep` accepts.
    pub fn write_summaries(&self, run: &RunRecord, keep: &dyn Fn(&Record) -> bool) -> Result<()> {
        let mut records = records_in(&self.folder);
        records.retain(keep);
        let figure = |record: &Record| {
            std::fs::read_to_string(self.folder.join(format!("{}.svg", record.id))).ok()
        };
        let summaries = [
            ("cells.csv", scoreboard::cells_csv(&records)),
            ("README.md", scoreboard::markdown(&records).into_bytes()),
            ("numbers.tex", latex::macros(&records).into_bytes()),
            ("index.html", html::page(&records, run, &figure)?.into_bytes()),
            ("run.json", json(run)?),
        ];
        summaries.iter().try_for_each(|(name, bytes)| files::update(&self.folder.join(name), bytes))
    }
}

fn read_record(path: PathBuf) -> Option<Record> {
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}

/// A damaged record is left out until its exhibit runs again.
pub fn records_in(folder: &Path) -> Vec<Record> {
    let mut records: Vec<Record> = files_under(&folder.join("records"), &[])
        .into_iter()
        .flatten()
        .filter_map(read_record)
        .collect();
    records.sort_by_cached_key(|record| reading_order(&record.id));
    records
}

/// Tables come before figures, and 2 before 10.
fn reading_order(id: &str) -> (String, usize, String, usize, String) {
    let (folder, name) = id.rsplit_once('/').unwrap_or(("", id));
    let group = ["table", "figure"].iter().position(|start| name.starts_with(start)).unwrap_or(2);
    let (word, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
    let digits = rest.chars().take_while(char::is_ascii_digit).count();
    (folder.into(), group, word.into(), digits, rest.into())
}
