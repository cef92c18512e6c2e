//! Edits that must change a fingerprint, and edits that must not: to this package, and to small
//! ones that each hide a dependency in another way.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

use super::{Files, Package, read_package};

const MORE_CODE: &str = "\nconst ADDED: u8 = 1;\n";
const POSTERIORS: [&str; 4] = ["likelihood", "tune", "chain", "posterior"];

static OWN: LazyLock<Files> =
    LazyLock::new(|| read_package(Path::new(env!("CARGO_MANIFEST_DIR"))).unwrap());

/// The last name of each module of steps whose fingerprint this edit changes.
fn changed_by(files: &Files, edit: impl FnOnce(&mut Files)) -> BTreeSet<String> {
    let fingerprints = |files: &Files| Package::new(files).unwrap().fingerprints_under("steps");
    let mut edited = files.clone();
    edit(&mut edited);
    assert!(edited != *files, "the edit does nothing");
    let after = fingerprints(&edited);
    let changed = fingerprints(files).into_iter().filter(|(name, old)| after[name] != *old);
    changed.map(|(name, _)| name.rsplit("::").next().unwrap().to_owned()).collect()
}

fn add_code(file: &str) -> impl FnOnce(&mut Files) {
    move |files| *files.get_mut(file).unwrap() += MORE_CODE
}

fn replace(file: &str, old: &str, new: &str) -> impl FnOnce(&mut Files) {
    move |files| drop(files.insert(file.into(), files[file].replacen(old, new, 1)))
}

#[test]
fn comments_layout_and_tests_change_nothing() {
    let changed = changed_by(&OWN, |files| {
        for (_, text) in files.iter_mut().filter(|(name, _)| name.ends_with(".rs")) {
            let spaced = text.replace("\nuse ", "\n// A comment.\n/** Another. */\n\n  use ");
            *text =
                format!("//! More.\n{spaced}\n#[cfg(test)]\nmod added {{ use crate::cli::*; }}");
        }
        *files.get_mut("Cargo.toml").unwrap() += "\n# A comment.\n";
    });
    assert_eq!(changed, BTreeSet::new());
}

#[test]
fn a_new_release_or_a_new_kind_changes_nothing() {
    let version = concat!("name = \"reprise\"\nversion = \"", env!("CARGO_PKG_VERSION"));
    let changed = changed_by(&OWN, |files| {
        for file in ["Cargo.toml", "Cargo.lock"] {
            replace(file, version, &format!("{version}-next"))(files);
        }
        replace("src/steps/solve/mod.rs", "pub mod model;", "pub mod model;\npub mod new;")(files);
        files.insert("src/steps/solve/new.rs".into(), MORE_CODE.into());
        add_code("src/cli/run.rs")(files);
        add_code("src/report/verdict.rs")(files);
        add_code("src/pipeline/slurm/commands.rs")(files);
    });
    assert_eq!(changed, BTreeSet::new());
}

#[test]
fn a_change_to_regressions_keeps_the_posteriors() {
    let changed = changed_by(&OWN, |files| {
        let edited = files.iter_mut().filter(|(name, _)| name.contains("/regress/"));
        edited.for_each(|(_, text)| *text += MORE_CODE);
    });
    assert!(
        ["least_squares", "rolling", "qlr", "bai_perron"]
            .iter()
            .all(|kind| changed.contains(*kind))
    );
    assert!(POSTERIORS.iter().chain(&["model", "load"]).all(|kind| !changed.contains(*kind)));
}

#[test]
fn a_change_to_a_sampler_keeps_the_rules_and_the_data() {
    let changed = changed_by(&OWN, add_code("src/estimate/sampler/kernel.rs"));
    assert!(["global", "simulate", "load"].iter().all(|kind| !changed.contains(*kind)));
}

#[test]
fn a_change_to_what_a_chain_runs_redoes_it() {
    for file in [
        "src/steps/estimate/chain.rs",
        "src/estimate/filter/kalman.rs",
        // No path names these two: each adds methods to a type of another file.
        "src/model/derivative.rs",
        "src/solve/global/simulated.rs",
        "src/simd/math.rs",
        "src/random.rs",
        "src/pipeline/checkpoint.rs",
        "src/pipeline/scheduler.rs",
    ] {
        assert!(changed_by(&OWN, add_code(file)).contains("chain"), "{file}");
    }
}

#[test]
fn a_crate_counts_only_where_it_is_reached() {
    let upgrade = |name: &str| {
        let entry = format!("name = \"{name}\"\nversion = \"");
        changed_by(&OWN, replace("Cargo.lock", &entry, &format!("{entry}9")))
    };
    // The first is named, and the second is only needed by one that is.
    assert!(upgrade("rand_chacha").contains("chain") && upgrade("simba").contains("chain"));
    let workbooks = upgrade("calamine");
    assert!(workbooks.contains("load") && !workbooks.contains("chain"));
    let features = replace("Cargo.toml", "\"libm-force\"", "\"std\"");
    assert!(changed_by(&OWN, features).contains("chain"));
}

/// Whether an edit to `src/far/away.rs` changes the step's fingerprint.
fn reaches(step: &str, near: &str, away: &str) -> bool {
    let files = [
        ("Cargo.toml", ""),
        ("Cargo.lock", ""),
        ("src/lib.rs", "mod far; mod near; mod steps;"),
        ("src/far/mod.rs", "pub mod away; pub struct Near; pub fn other() {}"),
        ("src/steps/mod.rs", "mod step; pub use crate::near::Near;"),
        ("src/steps/step.rs", step),
        ("src/near.rs", near),
        ("src/far/away.rs", away),
    ];
    let files = files.into_iter().map(|(name, text)| (name.into(), text.into())).collect();
    changed_by(&files, add_code("src/far/away.rs")).contains("step")
}

#[test]
fn every_way_to_name_a_file_reaches_it() {
    for step in [
        "use crate::far::away::f;",
        "use crate::{near::g, far::{away::{self as there}}};",
        "use crate::far; fn run() { far::away::f() }",
        "use crate::far::*;",
        "use crate as root;",
        "fn run() { super::super::far::away::f() }",
        "mod inner { fn run() { super::super::super::far::away::f() } }",
        "fn run() { tuned!(x = <crate::far::away::T as Default>::default()) }",
        "struct S { #[serde(with = \"crate::far::away\")] x: u8 }",
        "struct S { x: crate::far::away::T }",
        "struct S(pub (crate::far::away::T, u8));",
        "#[cfg(not(test))] mod real { use crate::far::away::f; }",
        "struct S { #[cfg(test)] x: u8, y: crate::far::away::T }",
        "include!(\"../far/away.rs\");",
        "#[path = \"../far/away.rs\"] mod moved;",
    ] {
        assert!(reaches(step, "", ""), "{step}");
    }
    assert!(reaches("use crate::near::f;", "pub use crate::far::away::f;", ""));
    assert!(reaches("fn run() { twice!(1) }", "", "macro_rules! twice { ($x:expr) => {$x} }"));
}

#[test]
fn a_type_reaches_the_files_that_add_to_it() {
    let near = "pub struct Near; pub type Same = Near; pub trait Shared {}";
    for away in [
        "use crate::near::Near; impl Near {}",
        "struct Near; impl crate::near::Near {}",
        "use crate::near::Near as Other; impl Other {}",
        "use crate::near::Same; impl Same {}",
        "struct Own; impl<F: Fn() -> Own> From<F> for Near where Own: Sized {}",
        "impl crate::near::Shared for f64 {}",
        "use crate::near::*; impl Near { fn f(namesake: crate::far::Near) {} }",
        "use crate::steps::Near; impl Near { fn f(namesake: crate::far::Near) {} }",
        "fn hidden() { #[allow(all)] impl Drop for Near {} }",
    ] {
        assert!(reaches("use crate::near::Near;", near, away), "{away}");
    }
}

#[test]
fn what_is_not_named_is_not_reached() {
    for (step, away) in [
        ("use crate::far::other; pub(crate) fn run() {}", ""),
        ("/// See [`crate::far::away`].\nfn run() {}", ""),
        ("#[cfg(test)] mod tests { use crate::far::away::f; }", ""),
        ("use crate::near::Near;", "use crate::far::Near; impl Near {}"),
        ("use crate::near::Near;", "struct Own; impl From<Near> for Own {}"),
        ("use crate::near::Near;", "fn f(x: impl Fn(Near)) -> impl Fn(Near) { x }"),
    ] {
        assert!(!reaches(step, "pub struct Near;", away), "{step} {away}");
    }
}
