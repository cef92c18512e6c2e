//! Says which steps a run would compute, and why, without computing any.

use std::collections::{HashMap, HashSet};

use blake3::Hash;

use super::cache::{Cache, Ingredients, key_of};
use super::checkpoint::Checkpoint;
use super::plan::{Node, Plan};

/// A node's own ingredients and the digests of its inputs, as far as they are known.
pub fn ingredients_with_inputs(node: &Node, digest: impl Fn(usize) -> Option<Hash>) -> Ingredients {
    let mut ingredients = node.ingredients.clone();
    for (reference, _) in &node.inputs {
        let cases = node.inputs.iter().filter(|(other, _)| other == reference);
        let digests: Option<String> =
            cases.map(|&(_, input)| Some(digest(input)?.to_string())).collect();
        ingredients.extend(digests.map(|digests| (format!("input {reference}"), digests)));
    }
    ingredients
}

/// The keys of the entries and checkpoints that a run of these nodes could use.
pub fn live_keys(plan: &Plan, nodes: &[usize], cache: &Cache) -> Vec<Hash> {
    let (mut digests, mut keys) = (HashMap::new(), Vec::new());
    for &index in nodes {
        let key = key_of(&ingredients_with_inputs(&plan.nodes[index], |input| {
            digests.get(&input).copied()
        }));
        digests.extend(cache.head(key).map(|head| (index, head.digest)));
        keys.extend([key, Checkpoint::new(cache, key).key()]);
    }
    keys
}

/// For each node, in the order given (inputs first): the reason to run it, or `None` if cached.
pub fn explain(plan: &Plan, nodes: &[usize], cache: &Cache, force: bool) -> Vec<Option<String>> {
    let mut digests: HashMap<usize, Hash> = HashMap::new();
    let mut causes: HashMap<usize, String> = HashMap::new();
    let mut dropped = HashSet::new();
    let reason = |&index: &usize| {
        if force {
            return Some("forced".to_owned());
        }
        let node = &plan.nodes[index];
        let now = ingredients_with_inputs(node, |input| digests.get(&input).copied());
        let stale = node.inputs.iter().find(|(_, input)| !digests.contains_key(input));
        if let (None, Some(head)) = (stale, cache.head(key_of(&now))) {
            digests.insert(index, head.digest);
            if head.is_dropped() {
                dropped.insert(index);
            }
            return None;
        }
        let own = match cache.last_ingredients(&node.name) {
            None => Some("not run before".to_owned()),
            Some(before) => changes(&before, &now),
        };
        let (cause, reason) = match (own, stale) {
            (Some(own), _) => (own.clone(), own),
            (None, Some((reference, input))) => {
                (causes[input].clone(), format!("it needs {reference} ({})", causes[input]))
            }
            (None, None) => ["its cache entry is missing or damaged"; 2].map(str::to_owned).into(),
        };
        causes.insert(index, cause);
        Some(reason)
    };
    let mut reasons: Vec<Option<String>> = nodes.iter().map(reason).collect();
    let mut wanted = HashSet::new();
    for (index, reason) in nodes.iter().zip(&mut reasons).rev() {
        if dropped.contains(index) && wanted.contains(index) {
            *reason = Some("its result was too large to keep, and another step needs it".into());
        }
        if reason.is_some() {
            wanted.extend(plan.nodes[*index].inputs.iter().map(|&(_, input)| input));
        }
    }
    reasons
}

fn changes(before: &Ingredients, now: &Ingredients) -> Option<String> {
    let differing = now.iter().filter(|(label, value)| before.get(*label) != Some(value));
    let removed = before
        .iter()
        .filter(|(label, _)| !now.contains_key(*label) && !label.starts_with("input "));
    let labels: Vec<&str> = differing.chain(removed).map(|(label, _)| label.as_str()).collect();
    (!labels.is_empty()).then(|| format!("{} changed", labels.join(", ")))
}
