//! Samplers against a conjugate model's closed forms, and resuming a killed chain.

use std::f64::consts::PI;
use std::process::Stdio;

use crate::harness::{Cells, Project, Run, SAMPLE, assert_near, columns, mean_project, wait_until};

/// The posterior's mean and standard deviation, and the log marginal likelihood.
fn conjugate() -> (f64, f64, f64) {
    let (count, sum) = (SAMPLE.len() as f64, SAMPLE.iter().sum::<f64>());
    let precision = count + 0.25;
    let (mean, sd) = ((sum + 0.5 * 0.25) / precision, precision.powf(-0.5));
    let squares: f64 =
        SAMPLE.iter().map(|y| y * y).sum::<f64>() + 0.25 * 0.25 - precision * mean * mean;
    let log_ml = -0.5 * (count * (2.0 * PI).ln() + (precision / 0.25).ln() + squares);
    (mean, sd, log_ml)
}

#[track_caller]
fn assert_conjugate(project: &Project) {
    let (mean, sd, log_ml) = conjugate();
    let cells = Cells::of(project);
    for (place, exact) in [
        ("mu/mean", mean),
        ("mu/p05", mean - 1.644_854 * sd),
        ("mu/p95", mean + 1.644_854 * sd),
        ("log_ml", log_ml),
    ] {
        assert!(cells.std_error(place) < 0.03, "{place}");
        assert_near(cells.value(place), exact, 4.0 * cells.std_error(place));
    }
    assert_eq!(cells.remarks(), "[]");
}

#[test]
fn both_kernels_recover_the_posterior_and_the_marginal_likelihood() {
    let project = mean_project();
    assert_conjugate(&project);
    let draws = columns(&project.read("output/t.draws.csv"));
    let log_normal = |x: f64, sd: f64| -0.5 * (x / sd).powi(2) - (sd * (2.0 * PI).sqrt()).ln();
    let mu = draws["mu"][7];
    let exact =
        log_normal(mu - 0.5, 2.0) + SAMPLE.iter().map(|y| log_normal(y - mu, 1.0)).sum::<f64>();
    assert_near(draws["log_posterior"][7], exact, 1e-10);
    project.edit("t.yaml", "draws: 4000}", "draws: 4000, random_walk: true}");
    assert_conjugate(&project);
}

/// As in Dynare, a bound does not rescale the prior. One at the posterior's mean halves the integral.
#[test]
fn the_marginal_likelihood_allows_for_an_edge_of_the_support() {
    let (mean, _, log_ml) = conjugate();
    let project = mean_project();
    project.edit("mean.mod", "normal_pdf, 0.5, 2", &format!("normal_pdf, 0.5, 2, {mean}"));
    let assert_halved = || {
        let cells = Cells::of(&project);
        assert!(cells.std_error("log_ml") < 0.01);
        assert_near(cells.value("log_ml"), log_ml - 2f64.ln(), 3.0 * cells.std_error("log_ml"));
    };
    assert_halved();

    // The same edge as one of solutions. The surrogate shares it, so no costly proposal crosses it.
    project.edit("mean.mod", &format!(", {mean}"), "");
    project.edit("mean.mod", "mu = 0;", "mu = 2;");
    project.edit("mean.mod", "y = mu;", &format!("y = {mean} + sqrt(mu - {mean})^2;"));
    let screened = "  cheap: {tune: {likelihood: exact, draws: 4000}}
  sampler: {tune: {likelihood: exact, surrogate: cheap, draws: 200, surrogate_steps: 2}}";
    project.edit("t.yaml", "  sampler: {tune: {likelihood: exact, draws: 4000}}", screened);
    assert_halved();
}

/// The surrogate has the wrong variance and other data, and the particle estimate is noisy.
#[test]
fn delayed_acceptance_with_particles_keeps_the_exact_posterior() {
    let project = mean_project();
    project.write("data/other.csv", "y\n0.1\n0.3\n0.9\n");
    let steps = "  other: {data: {file: other.csv}}
  wrong: {likelihood: {rule: rule, data: other, filter: kalman, measurement_error: false}}
  cheap: {tune: {likelihood: wrong, draws: 2000}}
  noisy: {likelihood: {rule: rule, data: data, filter: bootstrap, particles: 64}}
  sampler: {tune: {likelihood: noisy, surrogate: cheap, draws: 200, surrogate_steps: 3}}";
    project.edit("t.yaml", "  sampler: {tune: {likelihood: exact, draws: 4000}}", steps);
    project.edit("t.yaml", "draws: 20000", "draws: 8000");
    assert_conjugate(&project);
}

#[test]
fn a_short_chain_is_marked_in_the_table() {
    let project = mean_project();
    project.edit("t.yaml", "draws: 20000", "draws: 30");
    let table = project.run("run t.yaml").succeeds().stdout;
    assert!(table.contains("†") && table.contains("not converged"));
}

#[test]
fn a_killed_chain_resumes_to_the_same_bytes() {
    let project = mean_project();
    project.edit("t.yaml", "draws: 20000, thin: 2", "draws: 200000, thin: 200");
    project.run("run t.yaml --cache whole --output first").succeeds();
    let mut command = project.command("run t.yaml --jobs 1");
    command.env("REPRISE_CHECKPOINT_SECONDS", "0.01").stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    // Five finished steps come before the first chain's checkpoint.
    let entries =
        || std::fs::read_dir(project.path(".reprise/entries")).into_iter().flatten().flatten();
    let finished = project.outputs("whole/entries");
    let is_finished =
        |entry: &std::fs::DirEntry| finished.contains_key(std::path::Path::new(&entry.file_name()));
    let is_checkpoint =
        |entry: std::fs::DirEntry| !is_finished(&entry) && entry.file_name().len() == 64;
    wait_until(|| entries().filter(is_finished).count() >= 5 && entries().any(is_checkpoint));
    child.kill().unwrap();
    child.wait().unwrap();

    let resumed = Run::of(&mut project.command("run t.yaml")).succeeds();
    assert!(resumed.stderr.contains("resumed t/chains["), "{}", resumed.stderr);
    assert!(project.outputs("output") == project.outputs("first"));
    assert!(!entries().any(is_checkpoint));
}

#[test]
fn impulse_responses_spells_and_predictions_match_closed_forms() {
    let project = mean_project();
    project.write(
        "ar.mod",
        "var x; varexo e; model; x = 0.5*x(-1) + e; end; shocks; var e; stderr 2; end;",
    );
    let steps = "  ar: {model: {file: ar.mod}}
  ar_rule: {perturbation: {model: ar}}
  calm: {responses: {rule: ar_rule, periods: 1, shocks: {e: {1: 4}}}}
  girf: {girf: {rule: ar_rule, shock: e, size: 2, periods: 2, paths: 20000, start: {from: calm, at: 1}, series: {square: x^2}}}
  coins: {simulate: {rule: ar_rule, periods: 200000, series: {heads: e > 0}}}
  runs: {spells: {of: coins, when: heads}}
  run: {moments: {of: runs, spell: mean(length)}}
  shares: {histogram: {of: runs, values: length, from: 1, to: 3, bins: 3}}
  future: {predictive: {posterior: posterior, draws: 200, paths: 100, periods: 2, require: e > 0, require_for: 1, series: {y: y}}}
  each: {path_moments: {of: future, total: sum(y)}}
  total: {moments: {of: each, total: mean(total)}}
table: [{from: estimates}, {from: girf, rows: period}, {from: run}, {from: total}, {from: shares, rows: x}]";
    project.edit("t.yaml", "table: [{from: estimates}, {from: marginal}]", steps);
    let cells = Cells::of(&project);
    // From x = 4, the square is 6² with the impulse, and 2² + 4 on average without it.
    let half_normal_mean = 0.6 * (2.0 / PI).sqrt();
    for (place, exact) in [
        ("1/square", 28.0),
        ("2/square", 7.0),
        ("spell", 2.0),
        ("total", 2.0 * cells.value("mu/mean") + half_normal_mean),
    ] {
        assert_near(cells.value(place), exact, 4.0 * cells.std_error(place));
    }
    assert_near(cells.value("2/pct"), 25.0, 1.0);
}
