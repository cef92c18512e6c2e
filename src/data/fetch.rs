//! Downloads a declared file, and keeps it only if it is a whole table.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::calendar::dates_of;
use super::http::{Body, Client};
use super::options::ReadOptions;
use super::read;
use crate::error::{Error, Result, require};
use crate::files;

/// Where downloads go, in a project. Runs see them only with `--data`, so snapshots never move.
pub const FOLDER: &str = "data/downloads";
const RECORD: &str = "fetched.json";
/// A series on a rolling window may lose a few old values, but no more than this share.
const TURNOVER: f64 = 0.1;

/// Where a file can be downloaded: one of `fred` and `url`.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    /// The id of a series in FRED.
    fred: Option<String>,
    /// With `fred`: the series as it stood on this day, such as 2017-08-30.
    #[schemars(with = "Option<String>")]
    vintage: Option<NaiveDate>,
    /// The address of the file.
    url: Option<String>,
}

impl Origin {
    pub fn url(&self) -> Result<String> {
        match (&self.fred, &self.url) {
            (Some(id), None) => {
                let is_id = id.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
                require!(is_id, "`{id}` is not the id of a FRED series");
                Ok(match self.vintage {
                    Some(day) => format!(
                        "https://alfred.stlouisfed.org/graph/alfredgraph.csv?id={id}&vintage_date={day}"
                    ),
                    None => format!("https://fred.stlouisfed.org/graph/fredgraph.csv?id={id}"),
                })
            }
            (None, Some(_)) if self.vintage.is_some() => {
                Err(Error::input("a `vintage` goes with `fred`"))
            }
            (None, Some(url)) => checked(url).map(str::to_owned),
            _ => Err(Error::input("`fetch` takes one of `fred` and `url`")),
        }
    }
}

fn checked(url: &str) -> Result<&str> {
    let is_web = url.starts_with("https://") || url.starts_with("http://");
    require!(is_web, "`{url}` does not start with https:// or http://");
    Ok(url)
}

/// The same path and query, on another server.
pub fn mirrored(url: &str, mirror: &str) -> Result<String> {
    let path = url.splitn(4, '/').nth(3).unwrap_or("");
    Ok(format!("{}/{path}", checked(mirror)?.trim_end_matches('/')))
}

pub struct Download {
    pub file: String,
    pub url: String,
    /// The columns that manifests read from it.
    pub columns: Vec<String>,
    pub options: ReadOptions,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Receipt {
    url: String,
    /// In UTC.
    pub fetched: NaiveDate,
    pub sha256: String,
}

fn receipts(record: &Path) -> Result<BTreeMap<String, Receipt>> {
    std::fs::read(record).map_or(Ok(BTreeMap::new()), |old| {
        serde_json::from_slice(&old).map_err(|cause| Error::unreadable(record, cause))
    })
}

/// The day on which a file in this folder was fetched, if it has changed since.
pub fn changed_since(folder: &Path, name: &str, bytes: &[u8]) -> Option<NaiveDate> {
    let receipt = receipts(&folder.join(RECORD)).ok()?.remove(name)?;
    (receipt.sha256 != files::sha256(bytes)).then_some(receipt.fetched)
}

/// The last date with a value, and the number of values in each column.
struct Extent(Option<NaiveDate>, BTreeMap<String, usize>);

impl Download {
    /// Replaces the file in `folder`, and its entry in the folder's record. Also gives the entry that it had.
    pub fn fetch(&self, client: &Client, folder: &Path) -> Result<(Receipt, Option<Receipt>)> {
        let (path, record) = (folder.join(&self.file), folder.join(RECORD));
        let (mut body, mut receipts) = (client.get(&self.url)?, receipts(&record)?);
        let vintage = |url: &str| {
            url.split_once("&vintage_date=").map(|(_, day)| format!("_{}", day.replace('-', "")))
        };
        if let Some(ending) = vintage(&self.url) {
            // A vintage's column carries its date.
            body.bytes = files::decode(&body.bytes).replacen(&ending, "", 1).into_bytes();
        }
        // An earlier vintage is shorter by right.
        let is_comparable = vintage(&self.url).is_none()
            || receipts.get(&self.file).is_some_and(|old| vintage(&old.url) == vintage(&self.url));
        let held = std::fs::read(&path)
            .ok()
            .filter(|_| is_comparable)
            .and_then(|old| self.extent(&old).ok());
        self.check(&body, held).map_err(|error| {
            Error::failure(format!("{} sent no usable table: {}", self.url, error.message))
        })?;
        let receipt = Receipt {
            url: self.url.clone(),
            fetched: chrono::Utc::now().date_naive(),
            sha256: files::sha256(&body.bytes),
        };
        let earlier = receipts.insert(self.file.clone(), receipt.clone());
        files::write_atomically(&path, &[&body.bytes])?;
        files::update(&record, format!("{:#}\n", serde_json::json!(receipts)).as_bytes())?;
        Ok((receipt, earlier))
    }

    fn extent(&self, bytes: &[u8]) -> Result<Extent> {
        let frame = read::parse(bytes, Path::new(&self.file), &self.columns, &self.options)?.frame;
        let (dates, mut extent) = (dates_of(&frame)?, Extent(None, BTreeMap::new()));
        for (name, values) in
            frame.columns.iter().filter_map(|(name, column)| Some((name, column.numbers()?)))
        {
            extent.0 = extent
                .0
                .max(values.iter().rposition(|value| !value.is_nan()).map(|row| dates[row]));
            extent.1.insert(name.clone(), values.iter().filter(|value| !value.is_nan()).count());
        }
        Ok(extent)
    }

    fn check(&self, body: &Body, held: Option<Extent>) -> Result<()> {
        let Extent(last, counts) = self.extent(&body.bytes)?;
        let last = last.ok_or_else(|| Error::input("it holds no values"))?;
        self.columns.iter().try_for_each(|name| {
            require!(counts.get(name) != Some(&0), "`{name}` has no values");
            Ok(())
        })?;
        require!(
            body.is_measured || body.bytes.contains(&0) || body.bytes.ends_with(b"\n"),
            "it stops in the middle of a line"
        );
        let Some(Extent(Some(end), old)) = held else { return Ok(()) };
        require!(last >= end, "it ends on {last}, but the copy in hand runs to {end}");
        let share = if body.is_measured { 1.0 - TURNOVER } else { 1.0 };
        for (name, had) in old {
            let has = counts.get(&name).copied().unwrap_or(0);
            require!(
                has as f64 >= share * had as f64,
                "`{name}` has {has} values, but the copy in hand has {had}; if that is right, remove the copy"
            );
        }
        Ok(())
    }
}
