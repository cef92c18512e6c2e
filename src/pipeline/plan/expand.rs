//! From a manifest's steps to nodes, one for each case.
//!
//! A step inherits the sweeps of the steps that it names. Where two inputs, or an input and the
//! step itself, share a dimension, their cases are matched by label.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::{Links, Match, Node, Plan};
use crate::error::{Error, Result, require};
use crate::pipeline::cache::Ingredients;
use crate::pipeline::engine;
use crate::pipeline::kind::{Kind, Parsed, Part};
use crate::pipeline::step::Need;
use crate::pipeline::sweep::{self, Case, Coordinates, MAX_INSTANCES, Unknown, are_compatible};
use crate::pipeline::yaml::{Route, Value, route};
use crate::random::Seed;

const MAX_CHAIN: usize = 5000;

/// Where a step is written.
struct Origin {
    manifest: usize,
    route: Route,
}

impl Plan<'_> {
    /// The cases that a reference in this manifest means.
    pub fn resolve(&mut self, manifest: usize, need: &Need) -> Result<Vec<Match>> {
        let reference = &need.reference;
        let (name, labels) = match reference.strip_suffix(']').and_then(|text| text.split_once('['))
        {
            Some((name, labels)) => (name, labels.split(',').map(str::trim).collect()),
            None => (reference.as_str(), Vec::new()),
        };
        let mut matches = Vec::new();
        for &node in self.nodes_named(manifest, name)?.iter() {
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
            let known: IndexSet<String> =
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

    /// Of a step, or of a part of one, such as `posterior.sampler`.
    fn nodes_named(&mut self, manifest: usize, name: &str) -> Result<Rc<[usize]>> {
        let visible = &self.library.manifests[manifest].visible;
        if let Some(&file) = visible.get(name) {
            return self.expand(file, name);
        }
        let whole = name.rsplit_once('.').and_then(|(whole, _)| visible.get_key_value(whole));
        let (whole, &file) = whole.ok_or_else(|| Error::unknown("step", name, visible.keys()))?;
        let is_sibling = self.open.last() == Some(&(file, whole.clone()));
        if !is_sibling {
            self.expand(file, whole)?;
        }
        let known =
            self.expanded.keys().filter(|(own, name)| *own == file && name.starts_with(whole));
        let nodes = self.expanded.get(&(file, name.to_owned())).cloned();
        nodes.ok_or_else(|| Error::unknown("step", name, known.map(|(_, name)| name)))
    }

    pub(super) fn expand(&mut self, manifest: usize, step: &str) -> Result<Rc<[usize]>> {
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
        let made = self
            .expand_cases(manifest, step)
            .map_err(|error| document.locate(error, &route(&["steps", step])))?;
        self.open.pop();
        self.expanded
            .extend(made.into_iter().map(|(name, nodes)| ((manifest, name), nodes.into())));
        Ok(Rc::clone(&self.expanded[&identity]))
    }

    /// The nodes of the step, and of each of its parts, by name.
    fn expand_cases(
        &mut self,
        manifest: usize,
        step: &str,
    ) -> Result<IndexMap<String, Vec<usize>>> {
        let written = &self.library.manifests[manifest].steps[step];
        require!(!step.contains(['[', ']', '$']), "a step's name cannot hold brackets or `$`");
        let entries = written.as_object().into_iter().flatten().filter(|(key, _)| *key != "for");
        let kinds = entries.map(|(key, template)| Ok((self.kind(key)?, template)));
        let [(kind, template)] = kinds.collect::<Result<Vec<_>>>()?[..] else {
            return Err(Error::input(format!(
                "step `{step}` needs exactly one kind, such as `simulate: {{…}}`"
            )));
        };
        let origin = Origin { manifest, route: route(&["steps", step, kind.name]) };
        let mut made: IndexMap<String, Vec<usize>> = IndexMap::new();
        for case in sweep::cases(written.get("for"))? {
            let settings = case.fill(template, Unknown::IsAnError)?;
            let parts = match self.parse(kind, &settings, &origin)? {
                Parsed::Task(_) => vec![Part::new(step, kind.name, settings)],
                Parsed::Compound(compound) => compound.parts(step)?,
            };
            for part in &parts {
                let nodes = self.add_part(part, &case, &origin)?;
                made.entry(part.name.clone()).or_default().extend(&nodes);
                if part.name != step {
                    require!(
                        !self.library.manifests[manifest].visible.contains_key(&part.name),
                        "step `{}` is also a part of `{step}`; rename it",
                        part.name
                    );
                    // The later parts of this case name it.
                    self.expanded.insert((manifest, part.name.clone()), nodes.into());
                }
            }
        }
        Ok(made)
    }

    fn kind(&self, name: &str) -> Result<&'static Kind> {
        let names = self.kinds.iter().map(|kind| kind.name).chain(["for"]);
        let kind = self.kinds.iter().find(|kind| kind.name == name);
        kind.copied().ok_or_else(|| Error::unknown("kind of step", name, names))
    }

    fn parse(&self, kind: &Kind, settings: &Value, origin: &Origin) -> Result<Parsed> {
        (kind.parse)(settings).map_err(|(error, deeper)| {
            let document = &self.library.manifests[origin.manifest].document;
            document.locate(error, &[&origin.route[..], &deeper].concat())
        })
    }

    fn add_part(&mut self, part: &Part, case: &Case, origin: &Origin) -> Result<Vec<usize>> {
        let (kind, mut nodes) = (self.kind(part.kind)?, Vec::new());
        let task = |plan: &Self| match plan.parse(kind, &part.settings, origin)? {
            Parsed::Task(task) => Ok(task),
            Parsed::Compound(_) => Err(Error::failure("a part cannot have parts")),
        };
        let needs = task(self)?.inputs();
        let file = self.library.manifests[origin.manifest].id.trim_end_matches(".steps");
        for (coordinates, inputs) in self.join(origin.manifest, part.cases(case)?, &needs)? {
            require!(
                self.nodes.len() < 2 * MAX_INSTANCES,
                "a run has at most {} steps",
                2 * MAX_INSTANCES
            );
            let labels: Vec<&str> = coordinates.values().map(String::as_str).collect();
            let labels =
                if labels.is_empty() { String::new() } else { format!("[{}]", labels.join(",")) };
            let name = format!("{file}/{}{labels}", part.name);
            let (seed, task) = (self.root_seed.named(&name), task(self)?);
            nodes.push(self.nodes.len());
            self.nodes.push(Node {
                name,
                kind,
                task,
                inputs,
                ingredients: ingredients(kind, &part.settings, seed),
                seed,
                files: Vec::new(),
                coordinates,
                manifest: origin.manifest,
                route: origin.route.clone(),
            });
        }
        Ok(nodes)
    }

    /// Every way to pick one case of each input that agrees with one of `own` and with the others.
    fn join(
        &mut self,
        manifest: usize,
        own: Vec<Coordinates>,
        needs: &[Need],
    ) -> Result<Vec<(Coordinates, Links)>> {
        let mut joined: Vec<_> = own.into_iter().map(|case| (case, Links::new())).collect();
        for need in needs {
            let (groups, mut extended) = (self.groups(manifest, need)?, Vec::new());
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

    /// The cases of an input, each alone or else with the others along the dimension that it gathers.
    fn groups(&mut self, manifest: usize, need: &Need) -> Result<Vec<(Coordinates, Links)>> {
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
        Ok(groups)
    }
}

fn ingredients(kind: &Kind, settings: &Value, seed: Seed) -> Ingredients {
    let mut ingredients = Ingredients::new();
    ingredients.insert("the kind of step".into(), kind.name.into());
    ingredients.insert("the engine".into(), engine::reached_by((kind.type_name)()).into());
    if kind.is_random {
        ingredients.insert("the seed".into(), seed.to_string());
    }
    for (key, value) in settings.as_object().into_iter().flatten() {
        ingredients.insert(format!("setting {key}"), value.to_string());
    }
    ingredients
}
