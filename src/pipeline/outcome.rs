//! How a step ends, and who hears of it.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cache::Head;
use super::step::Progress;
use crate::error::Error;

#[derive(Clone)]
pub enum Outcome {
    Ran(Head),
    Cached(Head),
    Failed(Error),
    /// An input failed.
    Skipped,
    /// It needs data that are absent. The text says how to supply them.
    NoData(String),
}

/// An outcome as `run.json` records it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ran,
    Cached,
    Failed,
    Skipped,
}

impl Outcome {
    pub fn head(&self) -> Option<&Head> {
        match self {
            Self::Ran(head) | Self::Cached(head) => Some(head),
            _ => None,
        }
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Ran(_) => Status::Ran,
            Self::Cached(_) => Status::Cached,
            Self::Failed(_) => Status::Failed,
            Self::Skipped | Self::NoData(_) => Status::Skipped,
        }
    }
}

#[derive(Clone)]
pub struct Finished {
    pub outcome: Outcome,
    pub seconds: f64,
}

pub type Payloads = HashMap<usize, Arc<Vec<u8>>>;

/// Hears of the run's events, on the scheduling thread.
pub trait Listener {
    fn started(&mut self, node: usize, progress: Arc<Progress>);
    fn finished(&mut self, node: usize, finished: &Finished);
    fn tick(&mut self);
    fn news(&mut self, line: &str);
    /// All of a goal's nodes have an outcome. Those that have a result are in `payloads`.
    fn reached(&mut self, goal: usize, finished: &[Option<Finished>], payloads: &Payloads);
}
