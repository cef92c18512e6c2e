//! Manifest files, read at one profile, and the files that they use.

use std::fmt;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::project;
use super::yaml::{Document, Map, Value, route};
use crate::error::{Error, Result};

const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Profile {
    /// A smoke run.
    Quick,
    /// The papers' estimands, with Monte Carlo error small against the tolerances.
    Standard,
    /// The papers' own grids, particles and draws.
    Paper,
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["quick", "standard", "paper"][*self as usize])
    }
}

/// The keys that every manifest may have. The others describe its exhibit.
#[derive(Deserialize, JsonSchema)]
pub struct Header {
    /// The version of the manifest format.
    format: u32,
    /// The paper's name in the scoreboard. Files that use this one inherit it.
    paper: Option<String>,
    /// Files whose steps this one can name, relative to this file.
    #[serde(default)]
    uses: Vec<PathBuf>,
    #[serde(default)]
    steps: IndexMap<String, Value>,
}

pub const HEADER_KEYS: [&str; 4] = ["format", "paper", "uses", "steps"];

pub struct Manifest {
    pub document: Document,
    pub id: String,
    pub paper: Option<String>,
    pub steps: IndexMap<String, Value>,
    /// The file that defines each step that this one can name.
    pub visible: IndexMap<String, usize>,
    /// The rest of the file, with profiles chosen.
    pub exhibit: Map<String, Value>,
}

pub struct Library {
    pub profile: Profile,
    pub manifests: Vec<Manifest>,
    loaded: IndexMap<PathBuf, Option<usize>>,
}

impl Library {
    pub fn new(profile: Profile) -> Self {
        Self { profile, manifests: Vec::new(), loaded: IndexMap::new() }
    }

    /// Loads a file and those that it uses, once each, and returns its index.
    pub fn load(&mut self, path: &Path) -> Result<usize> {
        let identity = path.canonicalize().map_err(|cause| Error::unreadable(path, cause))?;
        if let Some(known) = self.loaded.get(&identity) {
            return known.ok_or_else(|| {
                Error::input(format!("`uses` has a cycle through {}", path.display()))
            });
        }
        self.loaded.insert(identity.clone(), None);
        let document = Document::read(path)?;
        let mut tree = document.tree.clone();
        choose_profile(&mut tree, self.profile, &mut Vec::new(), &document)?;
        let Header { format, mut paper, uses, steps } = document.typed(&tree, &[])?;
        if format != FORMAT {
            let message = format!("this release reads `format` {FORMAT}, not {format}");
            return Err(document.locate(Error::input(message), &[]));
        }

        let mut visible = IndexMap::new();
        let mut admit = |name: &String, file: usize, manifests: &[Manifest]| match visible
            .insert(name.clone(), file)
        {
            Some(other) if other != file => {
                let message = format!(
                    "step `{name}` is also defined in {}",
                    manifests[other].document.path.display()
                );
                Err(document.locate(Error::input(message), &[]))
            }
            _ => Ok(()),
        };
        for used in uses {
            let used = path.with_file_name("").join(used);
            let at_uses = |error: Error| error.at(document.place(&route(&["uses"])));
            if !used.is_file() {
                return Err(at_uses(Error::input(format!("there is no file {}", used.display()))));
            }
            let used = self.load(&used).map_err(at_uses)?;
            paper = paper.or(self.manifests[used].paper.clone());
            self.manifests[used]
                .visible
                .iter()
                .try_for_each(|(name, &file)| admit(name, file, &self.manifests))?;
        }
        let index = self.manifests.len();
        steps.keys().try_for_each(|name| admit(name, index, &self.manifests))?;

        let id = project::id_of(path);
        if let Some(other) = self.manifests.iter().find(|other| other.id == id) {
            let message =
                format!("its name `{id}` is also that of {}", other.document.path.display());
            return Err(document.locate(Error::input(message), &[]));
        }
        let mut exhibit = tree.as_object().cloned().unwrap_or_default();
        exhibit.retain(|key, _| !HEADER_KEYS.contains(&key.as_str()));
        self.manifests.push(Manifest { document, id, paper, steps, visible, exhibit });
        self.loaded.insert(identity, Some(index));
        Ok(index)
    }
}

/// Replaces each map of profiles by its entry for this profile, or else for `standard`.
fn choose_profile(
    tree: &mut Value,
    profile: Profile,
    route: &mut Vec<String>,
    document: &Document,
) -> Result<()> {
    const NAMES: [&str; 3] = ["quick", "standard", "paper"];
    let is_sweep_dimension = route.len() >= 2 && route[route.len() - 2] == "for";
    if let Value::Object(map) = tree
        && map.contains_key("standard")
        && map.keys().all(|key| NAMES.contains(&key.as_str()))
        && !(is_sweep_dimension && map.len() == 1)
    {
        *tree = map.get(&profile.to_string()).unwrap_or(&map["standard"]).clone();
    } else if let Value::Object(map) = tree
        && map.contains_key("quick")
        && !is_sweep_dimension
    {
        let error = match map.keys().find(|key| !NAMES.contains(&key.as_str())) {
            Some(key) => Error::unknown("profile", key, NAMES),
            None => Error::input("a choice by profile needs a `standard` entry"),
        };
        return Err(document.locate(error, route));
    }
    let children: Vec<(String, &mut Value)> = match tree {
        Value::Object(map) => map.iter_mut().map(|(key, item)| (key.clone(), item)).collect(),
        Value::Array(items) => {
            items.iter_mut().enumerate().map(|(index, item)| (index.to_string(), item)).collect()
        }
        _ => Vec::new(),
    };
    for (part, child) in children {
        route.push(part);
        choose_profile(child, profile, route, document)?;
        route.pop();
    }
    Ok(())
}
