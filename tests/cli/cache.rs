//! Each cache trigger, firing and not firing, and recovery from damage.

use crate::harness::{Project, growth_project};

const MANIFEST: &str = "experiments/growth.yaml";
const MODEL: &str = "experiments/growth.mod";

/// Returns what a dry run predicts after the edit, and the steps that then run.
fn after_editing(file: &str, old: &str, new: &str) -> (String, Vec<String>) {
    let project = growth_project();
    project.run("run experiments").succeeds();
    project.edit(file, old, new);
    let prediction = project.run("run experiments --dry-run").succeeds().stdout;
    project.run("run experiments").succeeds();
    (prediction, project.steps("ran"))
}

#[test]
fn words_and_published_values_recompute_nothing() {
    for (file, old, new) in [
        (MANIFEST, "title: Growth", "title: Another title # and a comment"),
        (MANIFEST, "\"0.18\"", "\"0.179\""),
        (MANIFEST, "quick: 1000", "quick: 2000"),
        (MANIFEST, "standard: 5000", "standard: 5e3"),
        (MODEL, "model;", "// A comment.\n\nmodel;  % Another."),
        (MODEL, "beta = 0.95", "beta = 0.96"),
    ] {
        let (prediction, ran) = after_editing(file, old, new);
        assert_eq!((prediction.as_str(), ran), ("0 of 9 steps would run\n", vec![]), "{new}");
    }
}

#[test]
fn a_parameter_recomputes_only_what_depends_on_it() {
    let (prediction, ran) = after_editing(MANIFEST, "{beta: 0.9}", "{beta: 0.8}");
    assert_eq!(
        ran,
        ["model", "rule", "paths", "moments"].map(|step| format!("growth/{step}[impatient]"))
    );
    assert!(prediction.contains("growth/model[impatient]: parameter beta changed"), "{prediction}");
    assert!(prediction.contains("growth/paths[impatient]: it needs rule (parameter beta changed)"));
}

#[test]
fn a_setting_recomputes_its_own_step() {
    let (prediction, ran) = after_editing(MANIFEST, "periods: 5", "periods: 6");
    assert_eq!(ran, ["growth/response"]);
    assert!(prediction.contains("setting periods changed"));
}

#[test]
fn the_model_file_recomputes_everything() {
    for (old, new, cause) in [
        ("rho = 0.9", "rho = 0.91", "parameter rho changed"),
        ("sigma*e", "1.01*sigma*e", "the equations changed"),
        ("stderr 1", "stderr 1.01", "the shocks block changed"),
    ] {
        let (prediction, ran) = after_editing(MODEL, old, new);
        assert_eq!(ran.len(), 9);
        assert!(prediction.contains(cause), "{prediction}");
    }
}

#[test]
fn the_seed_recomputes_only_random_steps_and_force_recomputes_all() {
    let project = growth_project();
    project.run("run experiments").succeeds();
    project.run("run experiments --seed 2 --output output").succeeds();
    assert!(
        project.steps("ran").iter().all(|step| step.contains("paths") || step.contains("moments"))
    );
    assert_eq!(project.steps("ran").len(), 4);
    project.run("run experiments --force").succeeds();
    assert_eq!(project.steps("ran").len(), 9);
}

#[test]
fn adding_a_step_changes_no_other_draws() {
    let project = growth_project();
    project.run("run experiments").succeeds();
    project.edit(MANIFEST, "  paths:", "  more: {simulate: {rule: rule, periods: 10}}\n  paths:");
    project.run("run experiments --cache other --output second").succeeds();
    assert!(project.outputs("output") == project.outputs("second"));
}

#[test]
fn damaged_and_foreign_entries_are_recomputed() {
    type Damage = fn(&mut Vec<u8>, &[u8]);
    let damages: [Damage; 4] = [
        |bytes, _| bytes.truncate(bytes.len() / 2),
        |bytes, _| *bytes.last_mut().unwrap() ^= 1,
        |bytes, _| bytes[50] ^= 1,
        |bytes, other| *bytes = other.to_vec(),
    ];
    let project = growth_project();
    project.run("run experiments --output first").succeeds();
    for damage in damages {
        let entries = project.outputs(".reprise/entries");
        for ((name, bytes), other) in entries.iter().zip(entries.values().cycle().skip(1)) {
            let mut bytes = bytes.clone();
            damage(&mut bytes, other);
            project.write(&format!(".reprise/entries/{}", name.display()), bytes);
        }
        project.run("run experiments").succeeds();
        assert_eq!(project.steps("ran").len(), 9);
        assert!(project.outputs("output") == project.outputs("first"));
    }
}

#[test]
fn a_shared_step_runs_once() {
    let user = |name: &str| {
        format!("format: 1\ntitle: {name}\nuses: [shared.yaml]\ntable: {{from: levels}}")
    };
    let shared = "format: 1\nsteps:\n  model: {model: {file: m.mod}}\n  levels: {values: {model: model, k: steady_state(k)}}";
    let model = crate::harness::read_repository("tests/fixtures/growth.mod");
    let project = Project::new(&[
        ("m.mod", &model),
        ("shared.yaml", shared),
        ("a.yaml", &user("a")),
        ("b.yaml", &user("b")),
    ]);
    project.run("run .").succeeds();
    assert_eq!(project.steps("ran"), ["shared/model", "shared/levels"]);
    assert_eq!(project.read("output/a.csv"), project.read("output/b.csv"));
}
