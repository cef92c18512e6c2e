//! The `data` step.

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::calendar::DATE;
use crate::data::fetch::{self, Download, Origin};
use crate::data::options::ReadOptions;
use crate::data::read;
use crate::error::{Error, Fault, Result, require, suggestion};
use crate::files;
use crate::frame::Frame;
use crate::pipeline::cache::Ingredients;
use crate::pipeline::project::{find_data, stays_inside};
use crate::pipeline::step::{Context, FileUsed, Need, Site, Step};

/// Reads series from a [data file](data.md). If the file is absent and the step says where it comes
/// from, in `fetch` or `about`, what needs it has no data.
///
/// ```yaml
/// accounts: {data: {file: us_quarterly.csv, columns: {gdp: GDPC96}}}
/// monthly: {data: {file: us_monthly.csv, columns: {funds: FEDFUNDS}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LoadData {
    /// A file in a `--data` folder or in `data/`. A workbook of the same name can stand for it.
    file: String,
    /// A list of the file's columns, or a map from new names to them. The default is all.
    columns: Option<Columns>,
    /// Where `reprise data fetch` gets the file.
    fetch: Option<Origin>,
    /// What the file holds, where it comes from and on what terms, for the report.
    about: Option<String>,
    /// How to read the file, where it does not say so itself.
    #[serde(default)]
    read: ReadOptions,
    #[serde(skip)]
    found: Option<(PathBuf, Vec<u8>)>,
    /// The files that are there, if this one is not.
    #[serde(skip)]
    others: Vec<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a list of columns, or a map from new names to columns")]
enum Columns {
    Listed(Vec<String>),
    Renamed(IndexMap<String, String>),
}

impl LoadData {
    /// The columns as the file names them.
    fn wanted(&self) -> Vec<String> {
        match &self.columns {
            None => Vec::new(),
            Some(Columns::Listed(names)) => names.clone(),
            Some(Columns::Renamed(names)) => names.values().cloned().collect(),
        }
    }

    pub fn download(&self) -> Result<Option<Download>> {
        require!(stays_inside(&self.file), "`{}` is not a name inside a data folder", self.file);
        let download = |url| Download {
            file: self.file.clone(),
            url,
            columns: self.wanted(),
            options: self.read.clone(),
        };
        Ok(self.fetch.as_ref().map(Origin::url).transpose()?.map(download))
    }

    fn how_to_supply(&self) -> String {
        let about = self.about.as_ref().map(|about| format!(" ({})", about.trim()));
        let columns: String = self.wanted().iter().map(|name| format!(", {name}")).collect();
        let remedy = match self.fetch {
            Some(_) => format!("Run `reprise data fetch`, then add `--data {}`.", fetch::FOLDER),
            None => format!("Put it in a `--data` folder, with the columns {DATE}{columns}."),
        };
        format!("Needs {}{}. {remedy}", self.file, about.unwrap_or_default())
    }
}

impl Step for LoadData {
    const KIND: &str = "data";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        Vec::new()
    }

    fn prepare(&mut self, site: &mut Site, ingredients: &mut Ingredients) -> Result<()> {
        self.download()?;
        if let Some(path) = find_data(site.data, &self.file) {
            let bytes = files::read_bytes(&path)?;
            // Line endings depend on the system that checked the file out.
            let content = if bytes.contains(&0) {
                blake3::hash(&bytes)
            } else {
                blake3::hash(files::decode(&bytes).as_bytes())
            };
            ingredients.insert("the data file".into(), content.to_string());
            let changed = site
                .data
                .iter()
                .filter(|folder| path.starts_with(folder))
                .find_map(|folder| fetch::changed_since(folder, &self.file, &bytes));
            site.notices.extend(changed.map(|day| {
                format!("{} has changed since it was fetched on {day}", path.display())
            }));
            self.found = Some((path, bytes));
        } else {
            let entries = site
                .data
                .iter()
                .flat_map(|folder| folder.join(&self.file).with_file_name("").read_dir());
            self.others = entries
                .flatten()
                .flatten()
                .map(|entry| entry.file_name().to_string_lossy().into())
                .collect();
            self.others.sort();
        }
        let bytes = self.found.as_ref().map(|(_, bytes)| &bytes[..]);
        site.files.push(FileUsed::new(&self.file, bytes, self.about.as_deref()));
        Ok(())
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        require!(
            self.found.is_some() || self.fetch.is_some() || self.about.is_some(),
            "there is no data file `{}`{}\nIf it is not yours to share, say under `about` where it comes from.",
            self.file,
            suggestion(&self.file, &self.others)
        );
        let (path, bytes) =
            self.found.as_ref().ok_or_else(|| Error::new(Fault::NoData, self.how_to_supply()))?;
        let reading = read::parse(bytes, path, &self.wanted(), &self.read)?;
        reading
            .notices
            .iter()
            .for_each(|notice| context.remark(format!("{}: {notice}", self.file)));
        let Some(Columns::Renamed(names)) = &self.columns else { return Ok(reading.frame) };
        let mut frame = Frame::new(reading.frame.layout);
        if let Some(dates) = reading.frame.columns.get(DATE) {
            frame.set(DATE, dates.clone());
        }
        for (new, old) in names {
            frame.add(new, reading.frame.column(old)?.clone())?;
        }
        Ok(frame)
    }
}
