//! From manifests to a graph with one node per case of each step.
//!
//! A step inherits the sweeps of the steps that it names. Where two inputs, or an input and the
//! step itself, share a dimension, their cases are matched by label.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::cache::{Ingredients, key_of};
use super::manifest::Library;
use super::step::{FileUsed, Kind, Need, Site, Task};
use super::sweep::{self, Case, Coordinates, MAX_INSTANCES, Unknown, are_compatible};
use super::yaml::{Route, Value, route};
use crate::error::{Error, Result, require};
use crate::random::Seed;

const MAX_CHAIN: usize = 5000;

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
    kinds: &'static [Kind],
    root_seed: Seed,
    expanded: HashMap<(usize, String), Rc<[usize]>>,
    /// The steps being expanded, outermost first.
    open: Vec<(usize, String)>,
}

impl<'a> Plan<'a> {
    /// Expands and checks every step, whether or not an exhibit needs it.
    pub fn new(library: &'a Library, kinds: &'static [Kind], root_seed: Seed) -> Result<Self> {
        let mut plan = Self {
            library,
            nodes: Vec::new(),
            kinds,
            root_seed,
            expanded: HashMap::new(),
            open: Vec::new(),
        };
        for (index, manifest) in library.manifests.iter().enumerate() {
            for step in manifest.steps.keys() {
                plan.expand(index, step)?;
            }
        }
        Ok(plan)
    }

    /// The cases that a reference in this manifest means.
    pub fn resolve(&mut self, manifest: usize, need: &Need) -> Result<Vec<Match>> {
        let reference = &need.reference;
        let (name, labels) = match reference.strip_suffix(']').and_then(|text| text.split_once('['))
        {
            Some((name, labels)) => (name, labels.split(',').map(str::trim).collect()),
            None => (reference.as_str(), Vec::new()),
        };
        let visible = &self.library.manifests[manifest].visible;
        let &file =
            visible.get(name).ok_or_else(|| Error::unknown("step", name, visible.keys()))?;
        let mut matches = Vec::new();
        for &node in self.expand(file, name)?.iter() {
            let Node { kind, coordinates, .. } = &self.nodes[node];
            require!(
                kind.product == need.product,
                "`{reference}` gives {}, but {} is needed here",
                kind.product,
                need.product
            );
            matches.push(Match {
                node,
                coordinates: coordinates.clone(),
                free: coordinates.clone(),
            });
        }
        for label in labels {
            let known: indexmap::IndexSet<String> =
                matches.iter().flat_map(|found| found.free.values().cloned()).collect();
            matches.retain_mut(|found| {
                let dimension = found.free.values().position(|other| other == label);
                dimension.and_then(|dimension| found.free.shift_remove_index(dimension)).is_some()
            });
            if matches.is_empty() {
                return Err(
                    Error::unknown("case", label, known).context(format!("in `{reference}`"))
                );
            }
        }
        Ok(matches)
    }

    fn expand(&mut self, manifest: usize, step: &str) -> Result<Rc<[usize]>> {
        let identity = (manifest, step.to_owned());
        if let Some(nodes) = self.expanded.get(&identity) {
            return Ok(Rc::clone(nodes));
        }
        if let Some(start) = self.open.iter().position(|other| *other == identity) {
            let names: Vec<&str> =
                self.open[start..].iter().map(|(_, name)| name.as_str()).collect();
            return Err(Error::input(format!(
                "the steps form a cycle: {} -> `{step}`",
                names.join(" -> ")
            )));
        }
        require!(
            self.open.len() < MAX_CHAIN,
            "more than {MAX_CHAIN} steps depend on each other in a row"
        );
        self.open.push(identity.clone());
        let document = &self.library.manifests[manifest].document;
        let nodes = self
            .expand_cases(manifest, step)
            .map_err(|error| document.locate(error, &route(&["steps", step])))?;
        self.open.pop();
        self.expanded.insert(identity, Rc::clone(&nodes));
        Ok(nodes)
    }

    fn expand_cases(&mut self, manifest: usize, step: &str) -> Result<Rc<[usize]>> {
        let file = &self.library.manifests[manifest];
        require!(!step.contains(['[', ']', '$']), "a step's name cannot hold brackets or `$`");
        let entries = file.steps[step].as_object().into_iter().flatten();
        let mut kinds = Vec::new();
        for (key, template) in entries.filter(|(key, _)| *key != "for") {
            let names = self.kinds.iter().map(|kind| kind.name).chain(["for"]);
            let kind = self.kinds.iter().find(|kind| kind.name == key);
            kinds.push((kind.ok_or_else(|| Error::unknown("kind of step", key, names))?, template));
        }
        let [(kind, template)] = kinds[..] else {
            return Err(Error::input(format!(
                "step `{step}` needs exactly one kind, such as `simulate: {{…}}`"
            )));
        };
        let route = route(&["steps", step, kind.name]);
        let parse = |settings: &Value| {
            (kind.parse)(settings).map_err(|(error, deeper)| {
                file.document.locate(error, &[&route[..], &deeper].concat())
            })
        };

        let mut nodes = Vec::new();
        for case in sweep::cases(file.steps[step].get("for"))? {
            let settings = case.fill(template, Unknown::IsAnError)?;
            for (coordinates, inputs) in self.join(manifest, &case, &parse(&settings)?.inputs())? {
                require!(
                    self.nodes.len() < 2 * MAX_INSTANCES,
                    "a run has at most {} steps",
                    2 * MAX_INSTANCES
                );
                let labels: Vec<&str> = coordinates.values().map(String::as_str).collect();
                let labels = if labels.is_empty() {
                    String::new()
                } else {
                    format!("[{}]", labels.join(","))
                };
                let name = format!("{}/{step}{labels}", file.id.trim_end_matches(".steps"));
                let seed = self.root_seed.named(&name);
                let ingredients = ingredients(kind, &settings, seed);
                let (task, route) = (parse(&settings)?, route.clone());
                nodes.push(self.nodes.len());
                self.nodes.push(Node {
                    name,
                    kind,
                    task,
                    inputs,
                    ingredients,
                    seed,
                    files: Vec::new(),
                    coordinates,
                    manifest,
                    route,
                });
            }
        }
        Ok(nodes.into())
    }

    /// Every way to pick one case of each input that agrees with `case` and with the others.
    fn join(
        &mut self,
        manifest: usize,
        case: &Case,
        needs: &[Need],
    ) -> Result<Vec<(Coordinates, Links)>> {
        let mut joined = vec![(case.coordinates.clone(), Vec::new())];
        for need in needs {
            let mut groups: Vec<(Coordinates, Links)> = Vec::new();
            for Match { node, mut free, .. } in self.resolve(manifest, need)? {
                let link = (need.reference.clone(), node);
                if let Some(dimension) = &need.gathers {
                    let known: Vec<String> = free.keys().cloned().collect();
                    free.shift_remove(dimension)
                        .ok_or_else(|| Error::unknown("dimension", dimension, known))?;
                    if let Some((_, links)) = groups.iter_mut().find(|(other, _)| *other == free) {
                        links.push(link);
                        continue;
                    }
                }
                groups.push((free, vec![link]));
            }
            let mut extended = Vec::new();
            for (coordinates, inputs) in &joined {
                for (free, links) in
                    groups.iter().filter(|(free, _)| are_compatible(free, coordinates))
                {
                    require!(
                        extended.len() < MAX_INSTANCES,
                        "a sweep has at most {MAX_INSTANCES} cases"
                    );
                    let mut coordinates = coordinates.clone();
                    coordinates.extend(free.clone());
                    extended.push((coordinates, [&inputs[..], links].concat()));
                }
            }
            require!(
                !extended.is_empty(),
                "no case of `{}` matches this step's sweep",
                need.reference
            );
            joined = extended;
        }
        Ok(joined)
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
        allows_commands: bool,
    ) -> Result<Vec<String>> {
        let mut notices = Vec::new();
        for &index in nodes {
            let Node { task, ingredients, manifest, route, files, .. } = &mut self.nodes[index];
            let document = &self.library.manifests[*manifest].document;
            let folder = &document.path.with_file_name("");
            let mut site = Site { folder, data, allows_commands, notices: &mut notices, files };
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

fn ingredients(kind: &Kind, settings: &Value, seed: Seed) -> Ingredients {
    let mut ingredients = Ingredients::new();
    ingredients.insert("the kind of step".into(), kind.name.into());
    ingredients.insert("the engine".into(), env!("REPRISE_ENGINE").into());
    if kind.is_random {
        ingredients.insert("the seed".into(), seed.to_string());
    }
    for (key, value) in settings.as_object().into_iter().flatten() {
        ingredients.insert(format!("setting {key}"), value.to_string());
    }
    ingredients
}
