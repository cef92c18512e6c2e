//! The graph of a run, with one node for each case of each step.

mod expand;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::cache::{Cache, Ingredients, key_of};
use super::kind::Kind;
use super::manifest::Library;
use super::step::{FileUsed, Site, Task};
use super::sweep::Coordinates;
use super::yaml::Route;
use crate::error::{Error, Result};
use crate::pipeline::step::Programs;
use crate::random::Seed;

/// Each reference as written, and the earlier node that it means.
type Links = Vec<(String, usize)>;

pub struct Node {
    /// The defining file, the step and its labels. The step's seed comes from it.
    pub name: String,
    pub kind: &'static Kind,
    pub task: Box<dyn Task>,
    pub inputs: Links,
    pub ingredients: Ingredients,
    pub seed: Seed,
    /// The data and program files that it read.
    pub files: Vec<FileUsed>,
    coordinates: Coordinates,
    manifest: usize,
    route: Route,
}

impl Node {
    /// Its name without the labels of its case.
    pub fn step_name(&self) -> &str {
        let labels: usize = self.coordinates.values().map(|label| label.len() + 1).sum();
        &self.name[..self.name.len() - labels - usize::from(labels > 0)]
    }
}

/// One case of a step that a reference matches.
#[derive(Clone)]
pub struct Match {
    pub node: usize,
    pub coordinates: Coordinates,
    /// The dimensions that the reference did not pick by label.
    pub free: Coordinates,
}

impl Match {
    /// Each dimension, and this case's label along it.
    pub fn labels(&self) -> Vec<(&str, &str)> {
        self.coordinates.iter().map(|(name, label)| (name.as_str(), label.as_str())).collect()
    }
}

pub struct Plan<'a> {
    pub library: &'a Library,
    pub nodes: Vec<Node>,
    kinds: Vec<&'static Kind>,
    pub root_seed: Seed,
    /// By manifest, and the name of a step or of a part of one.
    expanded: BTreeMap<(usize, String), Rc<[usize]>>,
    /// The steps being expanded, outermost first.
    open: Vec<(usize, String)>,
}

impl<'a> Plan<'a> {
    /// Expands and checks every step, whether or not an exhibit needs it.
    pub fn new(library: &'a Library, kinds: Vec<&'static Kind>, root_seed: Seed) -> Result<Self> {
        let mut plan = Self {
            library,
            nodes: Vec::new(),
            kinds,
            root_seed,
            expanded: BTreeMap::new(),
            open: Vec::new(),
        };
        for (index, manifest) in library.manifests.iter().enumerate() {
            for step in manifest.steps.keys() {
                plan.expand(index, step)?;
            }
        }
        Ok(plan)
    }

    /// These nodes and all that they depend on, inputs first.
    pub fn ancestry(&self, nodes: &[usize]) -> Vec<usize> {
        let mut found = std::collections::BTreeSet::new();
        let mut pending = nodes.to_vec();
        while let Some(node) = pending.pop() {
            if found.insert(node) {
                pending.extend(self.nodes[node].inputs.iter().map(|&(_, input)| input));
            }
        }
        found.into_iter().collect()
    }

    /// Identifies a prepared node's work before any of it is done, as its key does afterwards.
    pub fn recipe(&self, node: usize) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        for ancestor in self.ancestry(&[node]).into_iter().map(|ancestor| &self.nodes[ancestor]) {
            hasher
                .update(ancestor.name.as_bytes())
                .update(key_of(&ancestor.ingredients).as_bytes());
        }
        hasher.finalize()
    }

    /// Reads the files that these nodes use. Returns notices about them.
    pub fn prepare(
        &mut self,
        nodes: &[usize],
        data: &[PathBuf],
        programs: Programs,
        cache: &Cache,
    ) -> Result<Vec<String>> {
        let mut notices = Vec::new();
        for &index in nodes {
            let Node { task, ingredients, manifest, route, files, .. } = &mut self.nodes[index];
            let document = &self.library.manifests[*manifest].document;
            let folder = &document.path.with_file_name("");
            let mut site = Site { folder, data, programs, cache, notices: &mut notices, files };
            task.prepare(&mut site, ingredients).map_err(|error| document.locate(error, route))?;
        }
        Ok(notices.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect())
    }

    /// Names the step in an error from running it, and points at its settings.
    pub fn blame(&self, node: usize, error: Error) -> Error {
        let Node { name, manifest, route, .. } = &self.nodes[node];
        self.library.manifests[*manifest]
            .document
            .locate(error, route)
            .context(format!("step {name}"))
    }
}
