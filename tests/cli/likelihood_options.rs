//! The options of `estimation` that change the likelihood, against closed forms.

use crate::harness::{Cells, Project, Run, assert_near, number};

const Y: [f64; 8] = [1.3, 0.9, 1.6, 2.1, 1.2, 0.7, 1.1, 1.8];

fn density(surprise: f64, variance: f64) -> f64 {
    -0.5 * ((std::f64::consts::TAU * variance).ln() + surprise * surprise / variance)
}

/// Of an AR(1) whose innovations have a variance of 0.25, given its first value.
fn conditional(y: &[f64], rho: f64) -> f64 {
    y.windows(2).map(|pair| density(pair[1] - rho * pair[0], 0.25)).sum()
}

fn exact(y: &[f64]) -> f64 {
    density(y[0], 0.25 / 0.64) + conditional(y, 0.6)
}

fn project(equations: &str, options: &str) -> Project {
    let model = format!(
        "{equations}\nshocks; var e; stderr 0.5; end; varobs y;\nestimation(datafile=d{options});"
    );
    Project::new(&[
        ("m.mod", &model),
        ("data/d.csv", &Y.iter().fold("y\n".to_owned(), |text, y| format!("{text}{y}\n"))),
    ])
}

const AR: &str = "var y; varexo e; model; y = 0.6*y(-1) + e; end;";

fn likelihood(project: &Project, flags: &str) -> Run {
    project.run(format!("likelihood m.mod --data data/d.csv --filter kalman --json {flags}").trim())
}

/// As the file's options, as flags, and as keys.
#[track_caller]
fn agrees(equations: &str, options: &[(&str, usize)], right: f64) {
    let is_switch = |name: &str| !["first_obs", "nobs", "presample", "lik_init"].contains(&name);
    let list = |write: &dyn Fn(&str, usize) -> String| {
        options.iter().map(|&(name, value)| write(name, value)).collect::<String>()
    };
    let in_file = list(&|name, value| {
        if is_switch(name) && name != "prefilter" {
            format!(", {name}")
        } else {
            format!(", {name}={value}")
        }
    });
    assert_near(
        number(&likelihood(&project(equations, &in_file), "").json(), "log_likelihood"),
        right,
        1e-8,
    );
    let (plain, flags) = (
        project(equations, ""),
        list(&|name, value| format!("--{}={value} ", name.replace('_', "-"))),
    );
    assert_near(number(&likelihood(&plain, &flags).json(), "log_likelihood"), right, 1e-8);
    let keys = list(&|name, value| {
        if is_switch(name) { format!(", {name}: true") } else { format!(", {name}: {value}") }
    });
    assert_near(through_a_manifest(&plain, &keys), right, 1e-7);
}

fn through_a_manifest(project: &Project, keys: &str) -> f64 {
    let manifest = format!(
        "format: 1\ntitle: t\ntable: {{from: value}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  rule: {{perturbation: {{model: model}}}}
  data: {{data: {{file: d.csv}}}}
  likelihood: {{likelihood: {{rule: rule, data: data, filter: kalman{keys}}}}}
  value: {{log_likelihoods: {{likelihood: likelihood, runs: 1}}}}"
    );
    project.write("t.yaml", manifest);
    Cells::of(project).value("log_likelihood")
}

#[test]
fn the_sample() {
    agrees(AR, &[("first_obs", 3), ("nobs", 4)], exact(&Y[2..6]));
    agrees(AR, &[("presample", 2)], conditional(&Y[1..], 0.6));
    likelihood(&project(AR, ", first_obs=5, nobs=9"), "").fails(2, &["`nobs` is 9"]);
}

#[test]
fn a_manifest_picks_its_own_sample_and_says_which() {
    let project = project(AR, ", first_obs=3, nobs=4");
    assert_near(through_a_manifest(&project, ""), exact(&Y), 1e-7);
    assert!(project.read("output/t.md").contains("rows 1 to 8 of 8"));
    assert!(likelihood(&project, "").succeeds().stderr.contains("rows 3 to 6 of 8"));
}

#[test]
fn means_and_logs() {
    let mean = Y[1..].iter().sum::<f64>() / 7.0;
    agrees(AR, &[("first_obs", 2), ("prefilter", 1)], exact(&Y.map(|y| y - mean)[1..]));
    let levels = "var y; varexo e; model; y = y(-1)^0.6*exp(e); end; initval; y = 1; end;";
    agrees(levels, &[("loglinear", 1)], exact(&Y.map(f64::ln)));
    agrees(levels, &[("loglinear", 1), ("logdata", 1)], exact(&Y));
}

#[test]
fn starts() {
    agrees(AR, &[("lik_init", 2)], density(Y[0], 10.0) + conditional(&Y, 0.6));
    let walk = "var y; varexo e; model; y = y(-1) + e; end;";
    agrees(walk, &[("diffuse_filter", 1)], density(0.0, 1.0) + conditional(&Y, 1.0));
    likelihood(&project(walk, ""), "").fails(2, &["`y` has a unit root", "diffuse_filter"]);
    agrees("var y p; varexo e; model; y = 0.6*y(-1) + e; p = p(-1) + y; end;", &[], exact(&Y));
}

#[test]
fn a_blank_row_is_a_missing_period() {
    let project = project(AR, "");
    project.write("data/d.csv", "y\n1\n\n2\n");
    let right = density(1.0, 0.25 / 0.64) + density(2.0 - 0.36, 0.25 * 1.36);
    assert_near(number(&likelihood(&project, "").json(), "log_likelihood"), right, 1e-10);
    project
        .run("likelihood m.mod --data data/d.csv --filter inversion")
        .fails(2, &["period 2", "`y` is missing"]);
}

#[test]
fn data_that_trend_where_the_model_does_not_get_a_remark() {
    let project = project(AR, "");
    assert!(!likelihood(&project, "").succeeds().stderr.contains("in the data"));
    project.write(
        "data/d.csv",
        (0..60).fold("y\n".to_owned(), |text, t| format!("{text}{}\n", f64::from(t) - 30.0)),
    );
    assert!(likelihood(&project, "").succeeds().stderr.contains("`y` trends"));
}

#[test]
fn the_command_says_what_is_inexact_in_a_particle_likelihood() {
    let project = project(AR, ", presample=2");
    project.edit("m.mod", "stderr 0.5;", "stderr 0.5; var y; stderr 0.5;");
    let run = project.run("likelihood m.mod --data data/d.csv --filter guided --json").succeeds();
    assert!(run.stderr.contains("only the sum of the densities"), "{}", run.stderr);
    assert!(run.stderr.contains("a ratio of two estimates"), "{}", run.stderr);
}

#[test]
fn an_error_share_says_when_estimation_overrides_it() {
    let project = crate::harness::mean_project();
    project.edit("mean.mod", "mu, normal_pdf", "stderr y, gamma_pdf, 1, 0.5; mu, normal_pdf");
    let manifest = "format: 1\ntitle: t\ntable: {from: found}\nsteps:
  model: {model: {file: mean.mod}}
  rule: {perturbation: {model: model}}
  data: {data: {file: y.csv}}
  likelihood: {likelihood: {rule: rule, data: data, filter: kalman, error_share: 0.2}}
  peak: {mode: {likelihood: likelihood}}
  found: {summarise: {mode: peak, as: estimates}}";
    project.write("t.yaml", manifest);
    assert!(Cells::of(&project).remarks().contains("`stderr_y` is estimated, so a mode"));
}

#[test]
fn a_shocks_block_may_not_use_an_estimated_parameter() {
    let run = |size: &str, estimated: &str| {
        let model = format!(
            "var y; varexo e; parameters rho s; rho = 0.5; s = 0.7; model; y = rho*y(-1) + e; end;
shocks; var e; stderr {size}; end; varobs y; estimated_params; {estimated} end; estimation(datafile='d.csv');"
        );
        Project::new(&[("m.mod", &model), ("d.csv", "y\n1\n0.2\n-0.7\n0.4\n")]).run("run m.mod")
    };
    run("s", "s, 0.7;").fails(2, &["`s` moves in estimation, but the `shocks` block"]);
    run("s*sqrt(1 - rho^2)", "rho, 0.5;").fails(2, &["`rho` moves"]);
    run("s; end; steady_state_model; s = 1 - rho; y = 0", "rho, 0.5;").fails(2, &["`s` moves"]);
    run("s", "rho, 0.5;").succeeds();
    run("s; var y; stderr 0.1*rho", "rho, 0.5;").succeeds();
    run("1 - rho; end; shocks; var e; stderr s", "rho, 0.5;").succeeds();
    run("s*sqrt(1 - rho^2)", "rho, 0.5; stderr e, 0.5;").succeeds();
}
