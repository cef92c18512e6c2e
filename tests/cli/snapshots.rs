//! `reprise check` fails when it should, and says what moved.

use crate::harness::{Project, Run, growth_project};

const MODEL: &str = "var c mu idle; varexo e; parameters income; income = 30000;
model; c = income*exp(e); mu = c^(-3); idle = log(c/income)*3 - 3*e; end;
steady_state_model; c = income; mu = c^(-3); idle = 0; end; shocks; var e; stderr 0.01; end;";

fn project(steps: &str, shown: &str) -> Project {
    let manifest = format!(
        "format: 1\ntitle: t\nsteps:\n  model: {{model: {{file: m.mod}}}}\n  rule: {{perturbation: {{model: model}}}}\n{steps}\n{shown}"
    );
    Project::new(&[("experiments/m.mod", MODEL), ("experiments/t.yaml", &manifest)])
}

#[test]
fn a_small_result_is_pinned_and_noise_is_not() {
    let project = project(
        "  values: {values: {model: model, big: income, small: income^(-3), noise: (income/7)^0.5*(7/income)^0.5*0.1*3 - 0.3}}
  path: {responses: {rule: rule, periods: 1, shocks: {e: {1: 0.01}}, baseline: {}}}
  paths: {simulate: {rule: rule, periods: 1000}}
  moments: {moments: {of: paths, spread: sd(mu), still: sd(log(c*3) - log(c))}}",
        "table: [{from: values}, {from: path, show: [mu, idle]}, {from: moments}]",
    );
    project.run("check --accept").succeeds();
    let snapshot = project.read("snapshots/t@standard.snap");
    let pinned = |name: &str| {
        snapshot
            .lines()
            .find(|line| line.contains(&format!("| {name} ")))
            .unwrap()
            .split('|')
            .nth(3)
            .unwrap()
            .trim()
    };
    assert_eq!(
        ["small", "mu", "noise", "idle", "still"].map(pinned),
        ["3.7037e-14", "-1.11111e-15", "0", "0", "0"]
    );
    assert!(pinned("spread").ends_with("e-15"));
}

#[test]
fn format_one_checks_as_it_did_and_accepting_upgrades_it() {
    let project =
        project("  values: {values: {model: model, small: income^(-3)}}", "table: {from: values}");
    let table = "| row | column | value | s.e. | published | verdict |\n|-|-|-|-|-|-|\n| value | small | 0 | | | |\n";
    project.write(
        "snapshots/t@standard.snap",
        format!("---\nsource: reprise check\n---\nt, profile standard\n\n{table}"),
    );
    project.run("check").succeeds();
    project.run("check --accept").succeeds();
    project.edit("experiments/m.mod", "30000", "15000");
    assert!(project.run("check").fails(1, &[]).stdout.contains("+700%"));
}

#[test]
fn within_noise_passes_other_draws_and_nothing_else() {
    let project = project(
        "  paths: {simulate: {rule: rule, periods: 20000}}
  moments: {moments: {of: paths, spread: sd(c)}}
  bins: {histogram: {of: paths, values: c, from: 29400, to: 30600, bins: 9}}
  exact: {values: {model: model, two: 2}}",
        "table: [{from: moments}, {from: exact}]\nfigure: {panels: [{series: [{from: bins, x: x, y: pct}]}]}",
    );
    project.run("check --accept").succeeds();
    project.run("check --seed 2").fails(1, &["snapshots moved"]);
    project.run("check --seed 2 --within-noise").succeeds();
    project.edit("experiments/t.yaml", "two: 2", "two: 2.0001");
    project.run("check --within-noise").fails(1, &["snapshots moved"]);
    project.edit("experiments/t.yaml", "two: 2.0001", "two: 2");
    project.edit("experiments/m.mod", "0.01", "0.011");
    let run = Run::of(
        project
            .command("check --within-noise")
            .env("GITHUB_STEP_SUMMARY", project.path("summary.md")),
    )
    .fails(1, &[]);
    assert!(run.stdout.starts_with("| exhibit") && run.stdout.contains("+10%"), "{}", run.stdout);
    assert_eq!(project.read("summary.md").trim(), run.stdout.trim());
}

#[test]
fn a_snapshot_without_its_exhibit_fails_a_check_of_its_folder() {
    let project = growth_project();
    project.write("experiments/more/growth.mod", project.read("experiments/growth.mod"));
    project.write("experiments/more/growth.yaml", project.read("experiments/growth.yaml"));
    project.run("check --accept").succeeds();
    std::fs::remove_file(project.path("experiments/growth.yaml")).unwrap();
    project.run("check experiments/more").succeeds();
    assert!(project.run("check").fails(1, &[]).stdout.contains("manifest is gone"));
    project.run("check --accept").succeeds();
    project.run("check").succeeds();
}
