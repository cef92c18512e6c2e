//! The No-U-Turn sampler and ladders, against quadrature and closed forms.

use std::f64::consts::TAU;

use crate::harness::{Cells, Project, SAMPLE, assert_near, mean_project};

const SUMMARIES: &str = "
  estimates: {summarise: {posterior: fit, as: estimates}}
  marginal: {summarise: {posterior: fit, as: marginal_likelihood}}
table: [{from: estimates, rows: parameter}, {from: marginal}]";

fn log_normal(gap: f64, sd: f64) -> f64 {
    -0.5 * (gap / sd).powi(2) - (sd * TAU.sqrt()).ln()
}

/// The log of the integral of a density over a box, and the mean of each coordinate, by the midpoint rule.
fn integrate(ranges: [[f64; 2]; 2], log_density: impl Fn(f64, f64) -> f64) -> (f64, [f64; 2]) {
    const POINTS: usize = 1500;
    let steps = ranges.map(|[from, to]| (to - from) / POINTS as f64);
    let node = |axis: usize, index: usize| ranges[axis][0] + (index as f64 + 0.5) * steps[axis];
    let (mut mass, mut sums) = (0.0, [0.0; 2]);
    for index in 0..POINTS * POINTS {
        let point = [node(0, index / POINTS), node(1, index % POINTS)];
        let density = log_density(point[0], point[1]).exp();
        mass += density;
        sums = [0, 1].map(|axis| sums[axis] + density * point[axis]);
    }
    ((mass * steps[0] * steps[1]).ln(), sums.map(|sum| sum / mass))
}

#[track_caller]
fn assert_exact(cells: &Cells, place: &str, exact: f64, largest_error: f64) {
    assert!(cells.std_error(place) < largest_error, "{place}: {}", cells.std_error(place));
    assert_near(cells.value(place), exact, 4.0 * cells.std_error(place));
}

/// With a shock of variance `v`, `y` has the mean `½ − √(¼ − c − v)`, and past that root there is no
/// solution. The first-order rule ignores `v`, and Tauchen's method with few points overstates it. So each
/// rung has another likelihood and another edge, and the coarse grid fails on much of the posterior.
#[test]
fn a_ladder_is_exact_on_a_posterior_that_presses_against_an_edge() {
    const DATA: [f64; 8] = [0.55, 0.31, 0.62, 0.40, 0.21, 0.58, 0.47, 0.36];
    // Sheppard's correction, for points that are a quarter of a standard deviation apart.
    const INFLATION: f64 = 1.0 + 0.25 * 0.25 / 12.0;
    let log_density = |c: f64, s: f64| {
        let room = 0.25 - c - INFLATION * s * s;
        if room < 0.0 {
            return f64::NEG_INFINITY;
        }
        let fit = DATA.iter().map(|y| log_normal(y - 0.5 + room.sqrt(), s.hypot(0.05)));
        fit.sum::<f64>() + log_normal(c - 0.21, 0.02) - 0.25f64.ln()
    };
    let (log_ml, [c, s]) = integrate([[0.1, 0.25], [0.05, 0.3]], log_density);

    let model = "var y; varexo e; parameters c s; c = 0.2; s = 0.1;
model; y = y(+1)^2 + c + s*e; end;
steady_state_model; y = 0.5 - sqrt(0.25 - c); end;
shocks; var e = 1; var y; stderr 0.05; end; varobs y;
estimated_params; c, normal_pdf, 0.21, 0.02; s, uniform_pdf, , , 0.05, 0.3; end;";
    let manifest = format!(
        "format: 1\ntitle: t\nsteps:
  model: {{model: {{file: m.mod}}}}
  data: {{data: {{file: y.csv}}}}
  linear: {{perturbation: {{model: model}}}}
  rough: {{global: {{model: model, grid: {{e: {{points: 3, method: tauchen}}}}}}}}
  fine: {{global: {{model: model, grid: {{e: {{points: 41, method: tauchen, width: 5}}}}, coarse: {{e: 5}}}}}}
  fit:
    estimate: {{rule: fine, data: data, filter: guided, particles: 64, tuning: 300, draws: 3000,
      ladder: [{{rule: linear, tuning: 1000}}, {{rule: rough, tuning: 200}}]}}{SUMMARIES}"
    );
    let data = DATA.iter().fold("y\n".to_owned(), |text, y| format!("{text}{y}\n"));
    let cells =
        Cells::of(&Project::new(&[("m.mod", model), ("t.yaml", &manifest), ("data/y.csv", &data)]));
    assert_exact(&cells, "c/mean", c, 3e-4);
    assert_exact(&cells, "s/mean", s, 1e-3);
    assert_exact(&cells, "log_ml", log_ml, 0.03);
}

fn normal_mean(fit: &str) -> Project {
    let project = mean_project();
    let manifest = format!(
        "format: 1\ntitle: t\nsteps:
  model: {{model: {{file: mean.mod}}}}
  rule: {{perturbation: {{model: model}}}}
  data: {{data: {{file: y.csv}}}}
  {fit}{SUMMARIES}"
    );
    project.write("t.yaml", manifest);
    project
}

/// Of `mean.mod`, with the mean held above this value.
fn normal_posterior(least: f64) -> (f64, f64) {
    let log_density = |mu: f64, _| {
        log_normal(mu - 0.5, 2.0) + SAMPLE.iter().map(|y| log_normal(y - mu, 1.0)).sum::<f64>()
    };
    let (log_ml, [mean, _]) = integrate([[least, 5.0], [0.0, 1.0]], log_density);
    (mean, log_ml)
}

#[test]
fn a_ladder_reaches_where_its_lowest_rung_has_no_solution() {
    let project = normal_mean(
        "cheap_model: {model: {file: cheap.mod}}
  cheap: {perturbation: {model: cheap_model}}
  fit: {estimate: {rule: rule, data: data, filter: kalman, ladder: [{rule: cheap}], tuning: 200, draws: 4000}}",
    );
    let cut = project.read("mean.mod").replace("y = mu;", "y = 1.3 + sqrt(mu - 1.3)^2;");
    project.write("cheap.mod", cut.replace("mu = 0;", "mu = 2;"));
    let (mean, log_ml) = normal_posterior(-3.0);
    let cells = Cells::of(&project);
    assert_exact(&cells, "mu/mean", mean, 0.01);
    assert_exact(&cells, "log_ml", log_ml, 0.03);
}

/// Neither model has a solution below 0.9, which must not count against the cheap one's failures above 1.5.
#[test]
fn a_ladder_tells_a_shared_edge_from_one_of_its_lowest_rung() {
    let project = normal_mean(
        "cheap_model: {model: {file: cheap.mod}}
  cheap: {perturbation: {model: cheap_model}}
  fit: {estimate: {rule: rule, data: data, filter: kalman, ladder: [{rule: cheap}], draws: 2000}}",
    );
    let model = project.read("mean.mod").replace("mu = 0;", "mu = 1;");
    project.write("mean.mod", model.replace("y = mu", "y = 0.9 + sqrt(mu - 0.9)^2"));
    let shifted = "y = 2.7 + (sqrt(mu - 0.9)^2 - sqrt(1.5 - mu)^2)/2";
    project.write("cheap.mod", model.replace("y = mu", shifted));
    let (mean, log_ml) = normal_posterior(0.9);
    let cells = Cells::of(&project);
    assert_exact(&cells, "mu/mean", mean, 0.02);
    assert_exact(&cells, "log_ml", log_ml, 0.05);
}

/// Eight copies of `mean.mod`. Tuning must not run off to a mode that its regressions invent behind the edge.
#[test]
fn a_ladder_in_many_dimensions_reaches_where_its_lowest_rung_has_no_solution() {
    const COPIES: usize = 8;
    let each = |text: &str| -> String {
        (0..COPIES).map(|copy| text.replace('#', &copy.to_string())).collect()
    };
    let model = format!(
        "{} steady_state_model; {} end; model; {} end; shocks; {} end; varobs {}; estimated_params; {} end;",
        each("var y#; varexo e#; parameters mu#; mu# = 1.5;"),
        each("y# = mu#;"),
        each("y# = mu# + e#;"),
        each("var e# = 1;"),
        each(" y#"),
        each("mu#, normal_pdf, 0.5, 2;"),
    );
    let project = normal_mean(
        "cheap_model: {model: {file: cheap.mod}}
  cheap: {perturbation: {model: cheap_model}}
  fit: {estimate: {rule: rule, data: data, filter: kalman, ladder: [{rule: cheap}], draws: 1000}}",
    );
    project.write("cheap.mod", model.replace("y0 = mu0", "y0 = 1 + sqrt(mu0 - 1)^2"));
    project.write("mean.mod", model);
    let row = |cell: &str| format!("{}\n", each(&format!("{cell},")).trim_end_matches(','));
    let rows: String = SAMPLE.iter().map(|y| row(&y.to_string())).collect();
    project.write("data/y.csv", row("y#") + &rows);
    let (mean, log_ml) = normal_posterior(-3.0);
    for seed in 1..=4 {
        let cells = Cells::at_seed(&project, seed);
        assert_exact(&cells, "mu0/mean", mean, 0.02);
        assert_exact(&cells, "log_ml", COPIES as f64 * log_ml, 0.05);
    }
}

/// As `rho` nears 1 the mean is ever less known. Trials far up that funnel must not lift the whole emulator.
#[test]
fn a_ladder_with_a_perfect_rung_agrees_with_nuts_beside_a_unit_root() {
    let project = persistent("method: nuts, draws: 2000");
    let by_nuts = Cells::of(&project);
    project.edit("t.yaml", "method: nuts, draws: 2000", "ladder: [{rule: rule}], draws: 1000");
    for seed in 1..=6 {
        let cells = Cells::at_seed(&project, seed);
        assert!(!cells.remarks().contains('†'), "{}", cells.remarks());
        let std_error = cells.std_error("rho/mean").hypot(by_nuts.std_error("rho/mean"));
        assert_near(cells.value("rho/mean"), by_nuts.value("rho/mean"), 4.0 * std_error);
    }
}

fn persistent(keys: &str) -> Project {
    let project = normal_mean(&format!(
        "fit: {{estimate: {{rule: rule, data: data, filter: kalman, {keys}}}}}"
    ));
    let model = "var y; varexo e; parameters rho mu; rho = 0.9; mu = 2;
model; y = mu + rho*(y(-1) - mu) + e; end; steady_state_model; y = mu; end;
shocks; var e; stderr 0.5; end; varobs y;
estimated_params; rho, 0.9, , , uniform_pdf, , , 0, 1; mu, normal_pdf, 2, 2; stderr e, inv_gamma_pdf, 0.5, 2; end;";
    project.write("mean.mod", model);
    // A cycle with the autocorrelation cos(0.5).
    let rows: String =
        (0..120).map(|t| format!("{}\n", 2.0 + 1.5 * (0.5 * f64::from(t)).sin())).collect();
    project.write("data/y.csv", format!("y\n{rows}"));
    project
}

#[test]
fn a_short_tuning_goes_on_while_the_emulator_widens() {
    let project = normal_mean(
        "cheap_model: {model: {file: cheap.mod}}
  cheap: {perturbation: {model: cheap_model}}
  fit: {estimate: {rule: rule, data: data, filter: kalman, ladder: [{rule: cheap}], tuning: 100, draws: 1000}}",
    );
    project.write("cheap.mod", project.read("mean.mod").replace("y = mu", "y = 8*mu - 9.1"));
    let (_, log_ml) = normal_posterior(-3.0);
    for seed in 1..=12 {
        assert_exact(&Cells::at_seed(&project, seed), "log_ml", log_ml, 0.1);
    }
}

/// The modes are at ±1.1. The first rung covers both, but knows nothing of them.
#[test]
fn a_ladder_that_loses_a_mode_which_it_saw_says_so() {
    let project = normal_mean(
        "cheap_model: {model: {file: cheap.mod}}
  cheap: {perturbation: {model: cheap_model}}
  fit: {estimate: {rule: rule, data: data, filter: kalman, ladder: [{rule: cheap}], draws: 1000}}",
    );
    let model = project.read("mean.mod");
    project.write("cheap.mod", model.replace("y = mu", "y = 1 + 0.3*mu"));
    project.write("mean.mod", model.replace("y = mu", "y = 6*mu^2 - 6"));
    let log_density = |mu: f64, _| {
        let fit = SAMPLE.iter().map(|y| log_normal(y - 6.0 * mu * mu + 6.0, 1.0));
        log_normal(mu - 0.5, 2.0) + fit.sum::<f64>()
    };
    let (_, [mean, _]) = integrate([[-2.0, 2.0], [0.0, 1.0]], log_density);
    let mut unsettled = 0;
    for seed in 1..=12 {
        let run = project.run(&format!("run t.yaml --seed {seed}"));
        if run.stderr.contains("far from the posterior") {
            continue;
        }
        let cells = Cells::at_seed(&project, seed);
        unsettled += usize::from(cells.remarks().contains("has not settled"));
        let is_right = (cells.value("mu/mean") - mean).abs() < 4.0 * cells.std_error("mu/mean");
        assert!(is_right || cells.remarks().contains('†'), "{seed}");
    }
    assert!(unsettled > 0);
}

/// Much of Geweke's normal lies inside the bend of `a + b² = ȳ`, where chains never go.
#[test]
fn the_marginal_likelihood_of_a_bent_posterior_is_right() {
    let project =
        normal_mean("fit: {estimate: {rule: rule, data: data, filter: kalman, draws: 10000}}");
    let model = "var y; varexo e; parameters a b; a = 1; b = 0.5;
steady_state_model; y = a + b^2; end; model; y = a + b^2 + e; end;
shocks; var e; stderr 0.3; end; varobs y;
estimated_params; a, normal_pdf, 0, 1; b, normal_pdf, 0.2, 1; end;";
    project.write("mean.mod", model);
    let log_density = |a: f64, b: f64| {
        let fit = SAMPLE.iter().map(|y| log_normal(y - a - b * b, 0.3));
        log_normal(a, 1.0) + log_normal(b - 0.2, 1.0) + fit.sum::<f64>()
    };
    let (log_ml, _) = integrate([[-6.0, 3.0], [-3.0, 3.0]], log_density);
    for seed in 1..=4 {
        assert_exact(&Cells::at_seed(&project, seed), "log_ml", log_ml, 0.3);
    }
}

#[test]
fn a_ladder_reaches_where_a_middle_rung_has_no_solution() {
    let project = normal_mean(
        "cheap_model: {model: {file: cheap.mod}}
  cheap: {perturbation: {model: cheap_model}}
  fit: {estimate: {rule: rule, data: data, filter: kalman, ladder: [{rule: rule}, {rule: cheap}], draws: 4000}}",
    );
    let cut = project.read("mean.mod").replace("y = mu;", "y = 1.3 + sqrt(mu - 1.3)^2;");
    project.write("cheap.mod", cut.replace("mu = 0;", "mu = 2;"));
    let (mean, log_ml) = normal_posterior(-3.0);
    let cells = Cells::of(&project);
    assert_exact(&cells, "mu/mean", mean, 0.01);
    assert_exact(&cells, "log_ml", log_ml, 0.03);
    assert_eq!(cells.remarks(), "[]");
}

/// Below 1.3 the cheap model still has a solution, but one that is far from the data.
#[test]
fn a_ladder_reaches_where_its_lowest_rung_fits_very_badly_and_a_surrogate_says_that_it_does_not() {
    let project = normal_mean(
        "cheap_model: {model: {file: cheap.mod}}
  cheap: {perturbation: {model: cheap_model}}
  fit: {estimate: {rule: rule, data: data, filter: kalman, ladder: [{rule: cheap}], tuning: 200, draws: 4000}}",
    );
    let cliff = project.read("mean.mod").replace("y = mu", "y = mu - 20*(mu < 1.3)");
    project.write("cheap.mod", cliff.replace("mu = 0;", "mu = 2;"));
    let (mean, log_ml) = normal_posterior(-3.0);
    let cells = Cells::of(&project);
    assert_exact(&cells, "mu/mean", mean, 0.01);
    assert_exact(&cells, "log_ml", log_ml, 0.03);
    project.edit("t.yaml", "tuning: 200", "tuning: 40");
    assert_exact(&Cells::of(&project), "mu/mean", mean, 0.03);
    project.edit("t.yaml", "tuning: 40", "tuning: 200");

    project.edit("t.yaml", "ladder: [{rule: cheap}]", "surrogate: cheap");
    assert!(Cells::of(&project).remarks().contains("rules out a part of the posterior"));
    // A few log points are enough to hide a tail.
    project.edit("cheap.mod", "20*(mu < 1.3)", "0.9*(mu < 0.7)");
    for seed in 1..=6 {
        let cells = Cells::at_seed(&project, seed);
        if cells.remarks() == "[]" {
            assert_exact(&cells, "mu/mean", mean, 0.03);
        }
    }
    project.edit("t.yaml", "surrogate: cheap", "surrogate: rule");
    assert_eq!(Cells::of(&project).remarks(), "[]");
    project.edit("t.yaml", "filter: kalman", "filter: guided, particles: 64, presample: 2");
    assert!(Cells::of(&project).remarks().contains("a ratio of two estimates"));
}

#[test]
fn nuts_is_exact_with_a_bound_and_without_a_gradient() {
    let project = normal_mean(
        "fit: {estimate: {rule: rule, data: data, filter: kalman, method: nuts, draws: 2000}}",
    );
    project.edit("mean.mod", "normal_pdf, 0.5, 2", "normal_pdf, 0.5, 2, 1.4");
    let (mean, log_ml) = normal_posterior(1.4);
    let manifest = project.read("t.yaml");
    // The settled start has no gradient, and here it changes nothing else.
    for start in [1, 4] {
        project.write("t.yaml", manifest.replace("kalman", &format!("kalman, lik_init: {start}")));
        let cells = Cells::of(&project);
        assert_exact(&cells, "mu/mean", mean, 0.01);
        assert_exact(&cells, "log_ml", log_ml, 0.03);
        assert_eq!(cells.remarks(), "[]");
    }
}

#[test]
fn chains_go_on_until_they_converge_and_are_then_the_longer_chains() {
    for keys in ["method: nuts", "ladder: [{rule: rule}], tuning: 40", "tuning: 2000"] {
        let fit = format!(
            "fit: {{estimate: {{rule: rule, data: data, filter: kalman, {keys}, burn_in: 5, draws: 40, max_draws: 50}}}}"
        );
        let project = normal_mean(&fit);
        assert!(Cells::of(&project).remarks().contains("not converged"));
        let extended = project.read("output/t.csv");
        project.edit("t.yaml", "draws: 40, max_draws: 50", "draws: 50");
        project.run("run t.yaml").succeeds();
        assert_eq!(project.read("output/t.csv"), extended, "{keys}");
        project.edit("t.yaml", "draws: 50", "draws: 50, max_draws: 100000");
        let cells = Cells::of(&project);
        assert_eq!(cells.remarks(), "[]");
        assert!(cells.std_error("mu/mean") > 0.005, "it went on for too long");
    }
}

#[test]
fn the_same_bytes_come_from_any_threads_and_instructions() {
    let project = normal_mean(
        "fit: {estimate: {rule: rule, data: data, filter: guided, particles: 64, ladder: [{rule: rule}], tuning: 40, draws: 50}}",
    );
    project.run("run t.yaml --jobs 1 --output one").succeeds();
    let mut command = project.command("run t.yaml --force --jobs 3 --output three");
    crate::harness::Run::of(command.env("REPRISE_SIMD", "portable")).succeeds();
    assert!(project.outputs("one") == project.outputs("three"));
}

#[test]
fn an_exhibit_in_one_line_still_shows_that_it_has_not_converged() {
    let project = normal_mean(
        "fit: {estimate: {rule: rule, data: data, filter: kalman, method: nuts, draws: 20}}",
    );
    project.write("u.yaml", project.read("t.yaml"));
    let printed = project.run("run .").succeeds().stdout;
    assert!(printed.contains("t †: t [1 remark]"), "{printed}");
}

#[test]
fn keys_that_do_not_go_together_are_refused() {
    for (keys, phrase) in [
        ("filter: particle, method: nuts", "no gradient"),
        ("filter: kalman, method: nuts, crank_nicolson: true", "`nuts` goes with neither"),
        ("filter: kalman, method: smc, max_draws: 500", "`smc` takes none"),
        ("filter: kalman, max_draws: 50", "at least `draws`"),
        ("filter: kalman, max_draws: 20000000", "at `max_draws`"),
        ("filter: guided, ladder: []", "needs a rung"),
        ("filter: guided, ladder: [{rule: rule}], surrogate: rule", "a `ladder` goes with neither"),
        ("filter: guided, ladder: [{rule: rule, particles: 64}]", "the first rung never"),
    ] {
        let fit = format!("fit: {{estimate: {{rule: rule, data: data, draws: 100, {keys}}}}}");
        normal_mean(&fit).run("run t.yaml --dry-run").fails(2, &[phrase]);
    }
}
