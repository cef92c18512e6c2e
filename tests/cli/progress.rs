//! What a run prints, and what it leaves in the cache.

use crate::harness::{Project, Run, growth_project};

fn two_exhibits() -> Project {
    let project = growth_project();
    let manifest = "format: 1\ntitle: Noise\ntable: {from: size}\nsteps:
  model: {model: {file: growth.mod}}
  rule: {perturbation: {model: model}}
  paths: {simulate: {rule: rule, periods: 200000}}
  size: {moments: {of: paths, sd: sd(k)}}";
    project.write("experiments/noise.yaml", manifest);
    project
}

#[test]
fn a_folder_gets_a_line_for_each_exhibit_and_ends_with_the_report() {
    let project = two_exhibits();
    let run = project.run("run experiments").succeeds();
    assert_eq!(run.stdout.lines().count(), 2, "{}", run.stdout);
    assert!(run.stdout.contains("noise: Noise\n") && !run.stderr.contains("ran noise/"));
    assert!(run.stderr.trim_end().ends_with("index.html"), "{}", run.stderr);
    let verbose = project.run("run experiments --force --verbose").succeeds();
    assert!(verbose.stderr.contains("ran noise/paths in") && verbose.stdout.contains("sd |"));
}

#[test]
fn a_table_is_printed_once_with_only_what_is_known_of_it() {
    let project = two_exhibits();
    let shown = project.run("run experiments/noise.yaml").succeeds().stdout;
    assert_eq!(shown.lines().filter(|line| line.starts_with("| -")).count(), 1, "{shown}");
    assert!(shown.contains("s.e.") && !shown.contains("published") && !shown.contains("verdict"));
    let published = project.run("run experiments/growth.yaml").succeeds().stdout;
    assert_eq!(published.lines().filter(|line| line.starts_with("| -")).count(), 1, "{published}");
    assert!(published.contains("published") && published.contains("verdict"));
}

#[test]
fn large_results_are_dropped_past_the_budget_and_made_again_when_needed() {
    let project = two_exhibits();
    let run = |arguments: &str| {
        Run::of(project.command(arguments).env("REPRISE_CACHE_MB", "1")).succeeds().stdout
    };
    run("run experiments/noise.yaml");
    assert!(project.outputs(".reprise/entries").values().map(Vec::len).sum::<usize>() < 1_000_000);
    let first = project.read("output/noise.csv");
    run("run experiments/noise.yaml");
    assert!(project.steps("ran").is_empty());

    project.edit("experiments/noise.yaml", "sd(k)", "1*sd(k)");
    assert!(
        run("run experiments/noise.yaml --dry-run")
            .contains("noise/paths: its result was too large")
    );
    run("run experiments/noise.yaml");
    assert_eq!(project.steps("ran"), ["noise/paths", "noise/size"]);
    assert_eq!(project.read("output/noise.csv"), first);
}

#[test]
fn a_budget_that_is_no_number_is_refused() {
    for text in ["abc", "-1", "NaN"] {
        Run::of(two_exhibits().command("run experiments").env("REPRISE_CACHE_MB", text))
            .fails(2, &["`REPRISE_CACHE_MB` must be a number"]);
    }
}

/// The second run is started by a step of the first, between the making of `paths` and its last use.
#[cfg(unix)]
#[test]
fn a_result_that_another_run_drops_is_made_again() {
    let project = two_exhibits();
    let script = format!(
        "cd '{}' && REPRISE_CACHE_MB=0 '{}' run experiments/noise.yaml --force --output other >&2",
        project.path("").display(),
        env!("CARGO_BIN_EXE_reprise")
    );
    project.write("experiments/other.sh", format!("({script})"));
    let steps = "format: 1\nsteps:
  model: {model: {file: growth.mod}}
  rule: {perturbation: {model: model}}
  paths: {simulate: {rule: rule, periods: 200000}}
  size: {moments: {of: paths, sd: sd(k)}}";
    project.write("experiments/shared.steps.yaml", steps);
    let head = "format: 1\ntitle: t\nuses: [shared.steps.yaml]\n";
    project.write("experiments/noise.yaml", format!("{head}table: {{from: size}}"));
    let outer = "table: {from: scaled_size}\nsteps:
  other: {command: {run: [sh, other.sh], files: [other.sh], inputs: {size: size}, output: size.csv}}
  scaled: {compute: {of: paths, with: {other: other}, z: k/other_sd}}
  scaled_size: {moments: {of: scaled, sd: sd(z)}}";
    project.write("experiments/outer.yaml", format!("{head}{outer}"));
    let run = project.run("run experiments/outer.yaml --allow-commands --verbose").succeeds();
    assert_eq!(run.stderr.matches("ran shared/paths").count(), 2, "{}", run.stderr);
}
