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
