//! The saved state of a long step. It is a cache entry, so it is checked like one and belongs to
//! exactly the inputs that made it.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use blake3::Hash;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::cache::{Cache, encode};
use crate::error::Result;

const DEFAULT_INTERVAL: Duration = Duration::from_secs(10);

pub struct Checkpoint {
    pub cache: Cache,
    key: Hash,
    interval: Duration,
    last_saved: Mutex<Instant>,
}

impl Checkpoint {
    pub fn new(cache: &Cache, step_key: Hash) -> Self {
        let seconds =
            std::env::var("REPRISE_CHECKPOINT_SECONDS").ok().and_then(|text| text.parse().ok());
        Self {
            cache: cache.clone(),
            key: blake3::keyed_hash(step_key.as_bytes(), b"checkpoint"),
            interval: seconds
                .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
                .unwrap_or(DEFAULT_INTERVAL),
            last_saved: Mutex::new(Instant::now()),
        }
    }

    pub fn load<T: DeserializeOwned>(&self) -> Option<T> {
        postcard::from_bytes(&self.cache.payload(self.key)?).ok()
    }

    pub fn save_if_due(&self, state: &impl Serialize) -> Result<()> {
        let mut last_saved = self.last_saved.lock().unwrap_or_else(PoisonError::into_inner);
        if last_saved.elapsed() >= self.interval {
            self.cache.store(self.key, &encode(state)?, Default::default())?;
            *last_saved = Instant::now();
        }
        Ok(())
    }

    /// Changes whenever progress is saved.
    pub fn digest(&self) -> Option<Hash> {
        self.cache.head(self.key).map(|head| head.digest)
    }

    pub fn key(&self) -> Hash {
        self.key
    }

    pub fn discard(&self) {
        self.cache.remove(self.key);
    }
}
