//! What a kind of step must provide, and what it is given when it runs.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::cache::{Cache, Ingredients, Said, encode};
use super::checkpoint::Checkpoint;
use crate::doubt::Doubt;
use crate::error::{Error, Result};
use crate::files;
use crate::memory;
use crate::random::Seed;

/// Something that a step makes. It always travels as bytes, so a fresh result and a cached one
/// cannot differ.
pub trait Product: Serialize + DeserializeOwned {
    /// For messages, such as "a rule".
    const NAME: &'static str;

    fn decode(bytes: &[u8]) -> Result<Self> {
        postcard::from_bytes(bytes)
            .map_err(|cause| Error::failure(format!("cannot decode {}: {cause}", Self::NAME)))
    }
}

impl Product for crate::frame::Frame {
    const NAME: &'static str = "a table of numbers";
}

/// The name of another step, optionally with labels that pick from its sweep: `rule[baseline]`.
#[derive(Deserialize)]
#[serde(transparent, bound = "")]
pub struct Input<T> {
    reference: String,
    #[serde(skip)]
    product: PhantomData<fn() -> T>,
}

impl<T> JsonSchema for Input<T> {
    fn schema_name() -> Cow<'static, str> {
        "StepName".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        String::json_schema(generator)
    }
}

#[derive(Clone)]
pub struct Need {
    pub reference: String,
    pub product: &'static str,
    /// A dimension whose cases are all wanted at once, and so is not inherited.
    pub gathers: Option<String>,
}

impl<T: Product> Input<T> {
    pub fn need(&self) -> Need {
        Need { reference: self.reference.clone(), product: T::NAME, gathers: None }
    }

    pub fn need_all(&self, dimension: &str) -> Need {
        Need { gathers: Some(dimension.to_owned()), ..self.need() }
    }
}

/// Whether the user's own programs may run.
#[derive(Clone, Copy, PartialEq)]
pub enum Programs {
    Refused,
    /// No step will run, so one that names a program is no fault.
    Unneeded,
    Allowed,
}

/// Where a step may look for files.
pub struct Site<'a> {
    /// The folder of the manifest that defines the step.
    pub folder: &'a Path,
    /// The data folders, in the order in which they are searched.
    pub data: &'a [PathBuf],
    /// Lines for the user, about the files that were read.
    pub notices: &'a mut Vec<String>,
    pub files: &'a mut Vec<FileUsed>,
    pub programs: Programs,
    pub cache: &'a Cache,
}

/// A file behind a result, for the record.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FileUsed {
    pub name: String,
    /// `None` if the file is absent.
    pub sha256: Option<String>,
    /// Where it comes from, and on what terms.
    pub about: Option<String>,
}

impl FileUsed {
    pub fn new(name: &str, bytes: Option<&[u8]>, about: Option<&str>) -> Self {
        Self {
            name: name.to_owned(),
            sha256: bytes.map(files::sha256),
            about: about.map(|text| text.trim().to_owned()),
        }
    }
}

/// The settings of one kind of step, as a manifest gives them.
pub trait Step: DeserializeOwned + JsonSchema + Send + Sync + 'static {
    const KIND: &'static str;
    /// Only a random step has its seed in its key.
    const IS_RANDOM: bool = false;
    /// Whether running it again gives the same bytes, and does nothing else.
    const IS_REPEATABLE: bool = true;
    type Output: Product;

    fn inputs(&self) -> Vec<Need>;

    /// Reads the files that the step uses, keeps what it read, and puts that in the key.
    fn prepare(&mut self, _: &mut Site, _: &mut Ingredients) -> Result<()> {
        Ok(())
    }

    /// A rough run time. It orders the work, and decides what goes to a cluster.
    fn seconds(&self) -> f64 {
        0.01
    }

    fn run(&self, context: &Context) -> Result<Self::Output>;
}

/// A [`Step`] with its type erased.
pub trait Task: Send + Sync {
    fn inputs(&self) -> Vec<Need>;
    fn prepare(&mut self, site: &mut Site, ingredients: &mut Ingredients) -> Result<()>;
    fn seconds(&self) -> f64;
    fn is_repeatable(&self) -> bool;
    fn run(&self, context: &Context) -> Result<Vec<u8>>;
}

impl<S: Step> Task for S {
    fn inputs(&self) -> Vec<Need> {
        Step::inputs(self)
    }

    fn prepare(&mut self, site: &mut Site, ingredients: &mut Ingredients) -> Result<()> {
        Step::prepare(self, site, ingredients)
    }

    fn seconds(&self) -> f64 {
        Step::seconds(self)
    }

    fn is_repeatable(&self) -> bool {
        S::IS_REPEATABLE
    }

    fn run(&self, context: &Context) -> Result<Vec<u8>> {
        encode(&Step::run(self, context)?)
    }
}

/// The share of a step's work that is done, for the display alone.
#[derive(Default)]
pub struct Progress(AtomicU64);

impl Progress {
    pub fn share(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Relaxed))
    }
}

pub struct Context {
    pub seed: Seed,
    /// For draws that several steps share.
    pub root_seed: Seed,
    pub(super) inputs: Vec<(String, Arc<Vec<u8>>)>,
    pub(super) said: Mutex<Said>,
    pub(super) progress: Arc<Progress>,
    pub(super) checkpoint: Checkpoint,
}

impl Context {
    pub fn get<T: Product>(&self, input: &Input<T>) -> Result<T> {
        let absent = || Err(Error::failure(format!("`{}` is not an input", input.reference)));
        self.get_all(input).next().unwrap_or_else(absent)
    }

    /// Each case of a gathered input.
    pub fn get_all<T: Product>(&self, input: &Input<T>) -> impl Iterator<Item = Result<T>> {
        self.inputs
            .iter()
            .filter(|(reference, _)| *reference == input.reference)
            .map(|(_, bytes)| memory::require_room(2 * bytes.len()).and_then(|()| T::decode(bytes)))
    }

    /// What an interrupted run of this very step last saved.
    pub fn resume<T: DeserializeOwned>(&self) -> Option<T> {
        self.checkpoint.load()
    }

    /// Reports progress, and from time to time saves the state to resume from.
    pub fn pause(&self, state: &impl Serialize, share: f64) -> Result<()> {
        self.progress.0.store(share.to_bits(), Ordering::Relaxed);
        self.checkpoint.save_if_due(state)
    }

    /// Reports that another of `total` equal pieces of work is done.
    pub fn count_one_of(&self, total: usize) {
        let add = |bits| Some((f64::from_bits(bits) + 1.0 / total as f64).min(1.0).to_bits());
        self.progress.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).ok();
    }

    /// An empty folder inside the cache, removed when it is dropped.
    pub fn scratch_folder(&self) -> Result<tempfile::TempDir> {
        let parent = self.checkpoint.cache.folder.join("scratch");
        let made = std::fs::create_dir_all(&parent).and_then(|()| tempfile::tempdir_in(&parent));
        made.map_err(|cause| Error::unwritable(&parent, cause))
    }

    fn said(&self) -> MutexGuard<'_, Said> {
        self.said.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Something that a reader of the result should know. It is cached with the result.
    pub fn remark(&self, text: impl Into<String>) {
        self.said().remarks.push(text.into());
    }

    /// Remarks that also mark every number that comes from this step.
    pub fn doubt(&self, doubt: Doubt, remarks: impl IntoIterator<Item = String>) {
        for remark in remarks {
            self.remark(format!("{remark} ({})", doubt.sign()));
            self.said().doubts.push(doubt);
        }
    }

    /// Says that the result uses nothing of its inputs that could be in doubt.
    pub fn clear_doubts(&self) {
        self.said().is_beyond_doubt = true;
    }

    pub fn state_sample(&self, text: String) {
        self.said().sample = Some(text);
    }
}
