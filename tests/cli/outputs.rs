//! Verdicts, the output folder, snapshots, and what a failure leaves behind.

use std::process::Stdio;

use crate::harness::{evaluate, growth_project};

const MANIFEST: &str = "experiments/growth.yaml";

#[test]
fn a_cell_that_differs_needs_a_note() {
    let project = growth_project();
    project.edit(MANIFEST, "\"0.18\"", "\"0.30\"");
    project.run("run experiments").fails(1, &["patient / k_mean", "has no note"]);
    project.edit(
        MANIFEST,
        "published:",
        "notes: [{rows: [patient], text: A misprint.}]\npublished:",
    );
    project.run("run experiments").succeeds();
    let cells = project.read("output/cells.csv");
    let lines: Vec<&str> = cells.lines().collect();
    assert_eq!(
        lines[0],
        "exhibit,row,column,published,tolerance,value,std_error,verdict,note,borderline,doubts"
    );
    assert!(
        lines[1].starts_with("growth,patient,k_mean,0.30,0.015,0.17")
            && lines[1].ends_with(",differs,A misprint.,,")
    );
    assert!(!lines[2].contains("misprint"));
}

#[test]
fn an_alternative_never_changes_a_verdict() {
    let project = growth_project();
    project.edit(MANIFEST, "  patient: {k", "  impatient: {k");
    let swap = "{from: moments, rename: {patient: impatient, impatient: patient}}";
    project.edit(
        MANIFEST,
        "published:",
        &format!("alternatives: {{swap: {{note: Swapped., table: {swap}}}}}\npublished:"),
    );
    let run = project.run("run experiments").fails(1, &["impatient / k_mean"]);
    let (_, alternative) = run.stdout.split_once("Alternative reading").unwrap();
    assert!(alternative.contains("exact") && !alternative.contains("differs"));
    assert!(project.read("output/cells.csv").contains("differs"));
}

#[test]
fn a_table_can_pick_one_row_of_a_long_result() {
    let model = "var x; varexo e; model; x = 0.5*x(-1) + e; end;";
    let steps = "  rule: {perturbation: {model: model}}
  path: {responses: {rule: rule, periods: 60000, shocks: {e: {1: 8}}}}";
    assert_eq!(evaluate(model, steps, "{from: path, at: {period: 3}}").value("x"), 2.0);
}

#[test]
fn one_dimension_of_a_sweep_can_name_another() {
    let model = "var x; varexo e; model; x = 0.5*x(-1) + e; end;";
    let steps = "  sizes:
    for: {kind: {fixed: {n: 1}, varying: {n: $size}}, size: {small: 2, large: 3}}
    values: {model: model, n: $kind.n}";
    let cells = evaluate(model, steps, "{from: sizes, rows: kind, columns: size}");
    let places = ["fixed/small", "fixed/large", "varying/small", "varying/large"];
    assert_eq!(places.map(|place| cells.value(place)), [1.0, 1.0, 2.0, 3.0]);
}

#[test]
fn other_text_in_a_sweep_is_literal() {
    let project = growth_project();
    project.edit(MANIFEST, "{series:", "{for: {y: ['Capital $y$ in $$']}, title: $y, series:");
    project.run("run experiments").succeeds();
    assert!(project.read("output/growth.csv").contains("1,Capital $y$ in $$,"));
}

#[test]
fn a_failed_step_skips_its_dependants_and_keeps_the_rest() {
    let project = growth_project();
    let other =
        "format: 1\ntitle: Other\nuses: [growth.yaml]\ntable: {from: response, rows: period}";
    project.write("experiments/other.yaml", other);
    project.run("run experiments").succeeds();
    let before = project.outputs("output");
    project.edit(MANIFEST, "{rule: rule,", "{rule: rule, series: {k: log(a), a: a},");
    project
        .run("run experiments --force")
        .fails(1, &["growth/paths[patient]", "not a finite number"]);
    assert_eq!((project.steps("failed").len(), project.steps("skipped").len()), (2, 2));
    assert!(project.steps("ran").contains(&"growth/response".to_owned()));
    assert_eq!(
        project.read("output/other.csv").as_bytes(),
        before[std::path::Path::new("other.csv")]
    );
    assert!(project.read("output/growth.md").contains("failed"));
}

#[test]
fn a_killed_run_keeps_old_outputs_and_finished_steps() {
    use std::io::BufRead;
    let project = growth_project();
    project.run("run experiments --cache old").succeeds();
    let before = project.outputs("output");
    project.edit(MANIFEST, "{rule: rule,", "{rule: rule, burn_in: 1e12,");
    let mut child = project
        .command("run experiments --jobs 1 --verbose")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = std::io::BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("ran growth/rule[impatient]")));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(project.outputs("output") == before);
    project.edit(MANIFEST, " burn_in: 1e12,", "");
    project.run("run experiments").succeeds();
    assert_eq!(project.steps("cached").len(), 4);
}

#[test]
fn one_manifest_updates_its_exhibit_and_other_profiles_go_elsewhere() {
    let project = growth_project();
    project.write(
        "experiments/more/copy.yaml",
        project.read(MANIFEST).replace("growth.mod", "../growth.mod"),
    );
    project.run("run experiments").succeeds();
    let before = project.read("output/cells.csv");
    assert!(before.contains("more/copy,patient"));
    for flags in ["", " --profile quick", " --seed 7"] {
        project.run(&format!("run {MANIFEST}{flags}")).succeeds();
        assert_eq!(project.read("output/cells.csv"), before);
    }
    assert!(project.read("output/quick/growth.md").contains("Profile quick"));
    assert!(project.read("output/standard-seed-7/growth.tex").contains("\\toprule"));
}

#[test]
fn check_shows_a_moved_number() {
    let project = growth_project();
    project.run("check experiments").fails(1, &["snapshots moved"]);
    project.run("check experiments --accept").succeeds();
    project.run("check experiments").succeeds();
    project.edit(MANIFEST, "beta: 0.99", "beta: 0.98");
    let report = project.run("check experiments").fails(1, &[]).stdout;
    let line = report.lines().find(|line| line.contains("patient / k_mean")).unwrap();
    let fields: Vec<&str> = line.split('|').map(str::trim).collect();
    assert!(
        fields[1] == "growth"
            && fields[3].starts_with("0.17")
            && fields[3] != fields[4]
            && fields[5] == "0.18"
    );
    assert!(report.contains("all points") && !report.contains("impatient"));
}
