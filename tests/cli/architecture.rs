//! Imports run one way, as docs/architecture.md says.

use std::path::Path;

use crate::harness::repository;

/// Each folder of `src/`, and the others that it may use.
const LAYERS: [(&str, &str); 9] = [
    ("model", ""),
    ("solve", "model"),
    ("analyse", "model solve"),
    ("estimate", "model solve"),
    ("data", ""),
    ("regress", "data"),
    ("pipeline", ""),
    ("report", "pipeline"),
    ("steps", "pipeline model solve analyse estimate data regress"),
];

fn source_under(path: &Path) -> String {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| source_under(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn no_layer_imports_one_above_it() {
    for (layer, allowed) in LAYERS {
        let source = source_under(&repository(&format!("src/{layer}")));
        for other in LAYERS.map(|(name, _)| name).into_iter().chain(["cli"]) {
            let is_allowed = other == layer || allowed.split(' ').any(|name| name == other);
            assert!(
                is_allowed || !source.contains(&format!("crate::{other}")),
                "{layer} uses {other}"
            );
        }
    }
}
