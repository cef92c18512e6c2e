//! A doubt follows a number wherever it is shown, and a sampler's limits never pass for a prior.

use crate::harness::{Cells, Project, assert_near, read_repository};

const MEAN: &str =
    "var y; varexo e; parameters mu; mu = 1.5; model; y = mu + e; end; shocks; var e = 1; end;
varobs y; estimated_params; mu, normal_pdf, 0, 1; end;";

/// The posterior is normal, with mean 1 and variance 1/4.
fn project(steps: &str, rest: &str) -> Project {
    let manifest = format!(
        "format: 1\ntitle: t\nsteps:\n  model: {{model: {{file: m.mod}}}}\n  rule: {{perturbation: {{model: model}}}}
  data: {{data: {{file: y.csv}}}}\n{steps}\n{rest}"
    );
    Project::new(&[("m.mod", MEAN), ("t.yaml", &manifest), ("data/y.csv", "y\n1\n2\n1\n")])
}

#[test]
fn a_dagger_follows_a_number_everywhere() {
    let project = project(
        "  fit: {estimate: {rule: rule, data: data, filter: kalman, draws: 20, tuning: 1}}
  solved: {at_mean: {posterior: fit, rule: rule}}
  path: {responses: {rule: solved, periods: 1, shocks: {}}}
  twice: {compute: {of: path, twice: 2*y}}
  priors: {summarise: {posterior: fit, as: priors}}",
        "table: [{from: twice, show: [twice]}, {from: priors, show: [sd]}]\npublished: {value: {twice: '2 ± 9'}}",
    );
    project.run("check t.yaml --accept").succeeds();
    for name in
        ["output/t.md", "output/cells.csv", "output/index.html", "snapshots/t@standard.snap"]
    {
        assert!(project.read(name).contains('†'), "{name}");
    }
    assert_eq!(project.read("output/numbers.tex").matches("dagger").count(), 1);
    assert!(project.read("output/t.tex").contains("has not converged"));
}

#[test]
fn leaving_the_grid_marks_every_kind_of_path() {
    let manifest = "format: 1\ntitle: t\nsteps:\n  model: {model: {file: m.mod}}
  rule: {global: {model: model, grid: {k: {from: 0.99*steady_state(k), to: 1.01*steady_state(k), points: 5}, a: {points: 5}}}}
  path: {responses: {rule: rule, periods: 1, shocks: {e: {1: 3}}, series: {one: c}}}
  mean: {girf: {rule: rule, periods: 1, shock: e, size: 3, paths: 64, series: {two: c}}}
  far: {policy: {rule: rule, over: {k: {at: 1.1*steady_state(k)}}, series: {three: c}}}
  near: {policy: {rule: rule, over: {k: {at: steady_state(k)}}, series: {four: c}}}
table: [{from: path, show: [one]}, {from: mean, show: [two]}, {from: far, show: [three]}, {from: near, show: [four]}]";
    let project = Project::new(&[
        ("m.mod", &read_repository("tests/fixtures/growth.mod")),
        ("t.yaml", manifest),
    ]);
    assert!(Cells::of(&project).remarks().contains("`k` is outside the grid"));
    assert_eq!(project.read("output/t.txt").matches('‡').count(), 3);
}

#[test]
fn a_surrogate_with_no_solution_somewhere_cuts_nothing_out() {
    let project = project(
        "  other: {model: {file: cheap.mod}}\n  cheap: {perturbation: {model: other}}
  fit: {estimate: {rule: rule, surrogate: cheap, data: data, filter: kalman, draws: 2000, surrogate_tuning: 4000}}
  estimates: {summarise: {posterior: fit, as: estimates}}",
        "table: {from: estimates}",
    );
    project.write("cheap.mod", MEAN.replace("y = mu + e", "y = 1 + sqrt(mu - 1)^2 + e"));
    let cells = Cells::of(&project);
    assert_near(cells.value("mu/mean"), 1.0, 0.05);
    assert_near(cells.value("mu/p05"), 1.0 - 1.645 * 0.5, 0.1);
}

#[test]
fn chains_of_another_sampler_are_refused() {
    let project = project(
        "  fit: {estimate: {rule: rule, data: data, filter: kalman, draws: 20, tuning: 1}}
  other: {tune: {likelihood: fit.likelihood, draws: 1}}
  mixed: {posterior: {sampler: other, chains: fit.chains, over: chain}}
  estimates: {summarise: {posterior: mixed, as: estimates}}",
        "table: {from: estimates}",
    );
    project.run("run t.yaml").fails(2, &["another sampler"]);
}

#[test]
fn draws_lost_to_a_limit_are_counted_apart() {
    let project = project(
        "  piecewise: {occbin: {model: model, horizon: 4}}
  fit: {estimate: {rule: piecewise, data: data, filter: inversion, draws: 200, tuning: 1}}
  checks: {summarise: {posterior: fit, as: diagnostics}}",
        "table: {from: checks}",
    );
    project.write("m.mod", "var y r; varexo e; parameters rho; rho = 0.2; model; y = rho*y(-1) + e; r = min(y, 0.2); end;
        shocks; var e = 1; end; varobs y; estimated_params; rho, beta_pdf, 0.4, 0.2; end;");
    let cells = Cells::of(&project);
    assert!(cells.value("unfinished_pct") > 5.0 && cells.value("unsolved_pct") == 0.0);
    assert!(cells.remarks().contains("acts as a prior"));
}
