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
    ("report", "pipeline data"),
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

#[test]
fn the_modules_of_solve_form_no_cycle() {
    let paths = repository("src/solve").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let name = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    let mut left: Vec<(String, String)> =
        paths.map(|path| (name(&path), source_under(&path))).collect();
    let uses = |source: &str, other: &str| {
        ["super", "solve"].iter().any(|parent| source.contains(&format!("{parent}::{other}::")))
    };
    while let Some(leaf) = left.iter().position(|(own, source)| {
        left.iter().all(|(other, _)| other == own || !uses(source, other))
    }) {
        left.remove(leaf);
    }
    assert!(left.is_empty(), "{:?}", left.iter().map(|(name, _)| name).collect::<Vec<_>>());
}

#[test]
fn only_linalg_names_its_crates_or_factorises() {
    for (layer, _) in LAYERS.into_iter().chain([("cli", "")]) {
        let source = source_under(&repository(&format!("src/{layer}")));
        for call in
            "nalgebra faer .lu() .qr() .svd( .cholesky( try_inverse _triangular( schur(".split(' ')
        {
            assert!(!source.contains(call), "{layer} has {call}");
        }
    }
}
