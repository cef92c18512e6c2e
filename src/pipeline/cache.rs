//! The content-addressed store of results. It is disposable: whatever fails a check is a miss.
//!
//! An entry is a checksum, the length of its head, the head, and the payload. The head holds the
//! payload's digest, so dependants' keys are known without reading the payload. So a head can
//! outlive its payload, and the step then runs again only if another one needs its result.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use blake3::Hash;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::doubt::Doubt;
use crate::error::{Error, Result};
use crate::files;

#[derive(Clone)]
pub struct Cache {
    pub folder: PathBuf,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Head {
    pub key: Hash,
    pub digest: Hash,
    /// Of the payload. It is zero once that has been dropped.
    pub length: u64,
    pub said: Said,
}

impl Head {
    pub fn is_dropped(&self) -> bool {
        self.length == 0 && self.digest != blake3::hash(&[])
    }
}

/// What a step has to tell a reader of its result.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Said {
    pub remarks: Vec<String>,
    /// The data that it used.
    pub sample: Option<String>,
    pub doubts: Vec<Doubt>,
    /// Whether the doubts about its inputs leave it alone.
    pub is_beyond_doubt: bool,
}

/// Everything in a step's cache key but its inputs, each under a label that can explain a change.
pub type Ingredients = IndexMap<String, String>;

pub fn key_of(ingredients: &Ingredients) -> Hash {
    let mut hasher = blake3::Hasher::new();
    for text in ingredients.iter().flat_map(|(label, value)| [label, value]) {
        hasher.update(&(text.len() as u64).to_le_bytes()).update(text.as_bytes());
    }
    hasher.finalize()
}

pub fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(value)
        .map_err(|cause| Error::failure(format!("cannot encode a result: {cause}")))
}

impl Cache {
    fn path(&self, key: Hash) -> PathBuf {
        self.folder.join("entries").join(key.to_hex().as_str())
    }

    fn open(&self, key: Hash) -> Option<(Head, File)> {
        let mut file = File::open(self.path(key)).ok()?;
        let (mut checksum, mut length) = ([0; 32], [0; 8]);
        file.read_exact(&mut checksum).and_then(|()| file.read_exact(&mut length)).ok()?;
        let mut bytes = Vec::new();
        (&mut file).take(u64::from_le_bytes(length).min(1 << 24)).read_to_end(&mut bytes).ok()?;
        let head: Head =
            (blake3::hash(&bytes) == checksum).then(|| postcard::from_bytes(&bytes).ok())??;
        let expected = (checksum.len() + length.len() + bytes.len()) as u64 + head.length;
        (head.key == key && file.metadata().ok()?.len() == expected).then_some((head, file))
    }

    pub fn head(&self, key: Hash) -> Option<Head> {
        self.open(key).map(|(head, _)| head)
    }

    pub fn payload(&self, key: Hash) -> Option<Vec<u8>> {
        let (head, mut file) = self.open(key)?;
        let mut payload = Vec::new();
        file.read_to_end(&mut payload).ok()?;
        (blake3::hash(&payload) == head.digest).then_some(payload)
    }

    pub fn store(&self, key: Hash, payload: &[u8], said: Said) -> Result<Head> {
        let head = Head { key, digest: blake3::hash(payload), length: payload.len() as u64, said };
        self.write(&head, payload)?;
        Ok(head)
    }

    /// A payload that cannot be dropped only wastes space.
    pub fn drop_payload(&self, head: &Head) {
        self.write(&Head { length: 0, ..head.clone() }, &[]).ok();
    }

    fn write(&self, head: &Head, payload: &[u8]) -> Result<()> {
        let bytes = encode(head)?;
        let length = (bytes.len() as u64).to_le_bytes();
        files::write_atomically(
            &self.path(head.key),
            &[blake3::hash(&bytes).as_bytes(), &length, &bytes, payload],
        )
    }

    /// Each entry's key and size in bytes.
    pub fn entries(&self) -> Vec<(Hash, u64)> {
        let files = std::fs::read_dir(self.folder.join("entries")).into_iter().flatten().flatten();
        files
            .filter_map(|file| {
                Some((file.file_name().to_str()?.parse().ok()?, file.metadata().ok()?.len()))
            })
            .collect()
    }

    /// An entry that cannot be removed only wastes space.
    pub fn remove(&self, key: Hash) {
        std::fs::remove_file(self.path(key)).ok();
    }

    /// Bytes that are slow to make, but are no step: a rendered figure.
    pub fn remember(&self, key: Hash, make: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        self.payload(key).map_or_else(
            || make().and_then(|bytes| self.store(key, &bytes, Said::default()).map(|_| bytes)),
            Ok,
        )
    }

    fn history_path(&self, step: &str) -> PathBuf {
        self.folder.join("history").join(blake3::hash(step.as_bytes()).to_hex().as_str())
    }

    /// What went into a step the last time that it was needed.
    pub fn last_ingredients(&self, step: &str) -> Option<Ingredients> {
        postcard::from_bytes(&std::fs::read(self.history_path(step)).ok()?).ok()
    }

    /// The history only serves to explain, so a failure to write it is not an error.
    pub fn record_ingredients(&self, step: &str, ingredients: &Ingredients) {
        if let Ok(bytes) = encode(ingredients) {
            files::update(&self.history_path(step), &bytes).ok();
        }
    }
}
