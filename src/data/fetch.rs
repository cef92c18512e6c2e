//! Downloads a declared file, and keeps it only if it is a whole table.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::calendar::dates_of;
use super::options::ReadOptions;
use super::read;
use crate::error::{Error, Result, require};
use crate::files;

/// Where downloads go, in a project. Runs see them only with `--data`, so snapshots never move.
pub const FOLDER: &str = "data/downloads";
const RECORD: &str = "fetched.json";
const MAX_BYTES: u64 = 256 << 20;
const FIRST_PAUSE: Duration = Duration::from_millis(250);

/// Where a file can be downloaded: one of `fred` and `url`.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    /// The id of a series in FRED.
    fred: Option<String>,
    /// The address of the file.
    url: Option<String>,
}

impl Origin {
    pub fn url(&self) -> Result<String> {
        match (&self.fred, &self.url) {
            (Some(id), None) => {
                let is_id = id.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
                require!(is_id, "`{id}` is not the id of a FRED series");
                Ok(format!("https://fred.stlouisfed.org/graph/fredgraph.csv?id={id}"))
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

#[derive(Serialize, Deserialize)]
pub struct Receipt {
    url: String,
    /// In UTC.
    fetched: NaiveDate,
    pub sha256: String,
}

pub struct Client {
    agent: ureq::Agent,
    retries: u8,
}

impl Client {
    /// `timeout` bounds each attempt, from the look-up of the name to the last byte.
    pub fn new(timeout: Duration, retries: u8) -> Self {
        #[expect(deprecated, reason = "ring has no post-quantum key exchange, but it builds fast")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls = ureq::tls::TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
        let config = ureq::Agent::config_builder()
            .timeout_global(Some(timeout))
            .user_agent(concat!("reprise/", env!("CARGO_PKG_VERSION")))
            .tls_config(tls.build());
        Self { agent: config.build().new_agent(), retries }
    }

    /// Replaces the file in `folder`, and its entry in the folder's record.
    pub fn fetch(&self, download: &Download, folder: &Path) -> Result<Receipt> {
        let (path, record) = (folder.join(&download.file), folder.join(RECORD));
        let bytes = self.get(&download.url)?;
        download.check(&bytes, &path).map_err(|error| {
            Error::failure(format!("{} sent no usable table: {}", download.url, error.message))
        })?;
        let receipt = Receipt {
            url: download.url.clone(),
            fetched: chrono::Utc::now().date_naive(),
            sha256: files::sha256(&bytes),
        };
        let mut receipts: BTreeMap<String, serde_json::Value> = match std::fs::read(&record) {
            Ok(old) => serde_json::from_slice(&old).map_err(|e| Error::unreadable(&record, e))?,
            Err(_) => BTreeMap::new(),
        };
        receipts.insert(download.file.clone(), serde_json::json!(receipt));
        files::write_atomically(&path, &[&bytes])?;
        files::update(&record, format!("{:#}\n", serde_json::json!(receipts)).as_bytes())?;
        Ok(receipt)
    }

    /// Tries again, after a pause that doubles, unless the server has refused the request.
    fn get(&self, url: &str) -> Result<Vec<u8>> {
        let attempt =
            || self.agent.get(url).call()?.body_mut().with_config().limit(MAX_BYTES).read_to_vec();
        let mut failures = 0;
        loop {
            let cause = match attempt() {
                Ok(bytes) => return Ok(bytes),
                Err(cause) => cause,
            };
            let is_refusal = matches!(cause, ureq::Error::StatusCode(code @ 400..500) if code != 408 && code != 429);
            if is_refusal || failures == self.retries {
                let tries = failures + 1;
                return Err(Error::failure(format!("cannot get {url} (attempt {tries}): {cause}")));
            }
            std::thread::sleep(FIRST_PAUSE * (1 << failures.min(5)));
            failures += 1;
        }
    }
}

impl Download {
    /// A server that gives no length can be cut off unnoticed, so the content must look whole.
    fn check(&self, bytes: &[u8], path: &Path) -> Result<()> {
        let last_date = |bytes: &[u8]| {
            let frame = read::parse(bytes, path, &self.columns, &self.options)?.frame;
            Ok::<_, Error>(dates_of(&frame)?.last().copied().unwrap_or_default())
        };
        let last = last_date(bytes)?;
        let is_text = !bytes.contains(&0);
        require!(!is_text || bytes.ends_with(b"\n"), "it stops in the middle of a line");
        if let Some(held) = std::fs::read(path).ok().and_then(|old| last_date(&old).ok()) {
            require!(last >= held, "it ends on {last}, but the copy in hand runs to {held}");
        }
        Ok(())
    }
}
