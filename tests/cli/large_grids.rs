//! A shock that shares a state's axis, and a coarse grid beside a fine one.

use crate::harness::{Project, assert_near, evaluate, read_repository};

/// With `s = ρ x₋₁ + σ e`, the price is `A s² + B`, for `A = 1/(1 − βρ²)` and `B = βAσ²/(1 − β)`.
const QUADRATIC: &str =
    "var square x p q; varexo e; parameters rho sigma beta; rho = 0.5; sigma = 0.1; beta = 0.9;
model; x = rho*x(-1) + sigma*e + q; q = 0*p; square = x^2; p = square + beta*p(+1); end; shocks; var e = 1; end;";

#[test]
fn a_shock_that_joins_a_state_gives_the_closed_form() {
    let steps = "  rule:
    for: {kind: {expectations: {basis: cubic, points: 21}, policies: {basis: linear, points: 801}}}
    global:
      model: model
      interpolate: $kind.label
      basis: $kind.basis
      grid: {x: {from: -1, to: 1, points: $kind.points}, e: {points: 3, joins: x}}
  path: {responses: {rule: rule, periods: 2, shocks: {e: {1: 2, 2: -0.5}}, series: {p: p}}}";
    let cells = evaluate(QUADRATIC, steps, "{from: path, rows: period, columns: kind}");
    let a = 1.0 / (1.0 - 0.9 * 0.25);
    for (period, sum) in [(1, 0.2), (2, 0.05)] {
        for kind in ["expectations", "policies"] {
            let exact = a * sum * sum + 0.9 * a * 0.01 / 0.1;
            assert_near(cells.value(&format!("{period}/{kind}")), exact, 2e-5);
        }
    }
}

/// An axis to ±0.8 spans eight standard deviations of `x` each way. But it measures `x/ρ`, whose standard
/// deviation of 1.005 takes it past those ends in 42.6% of periods.
#[test]
fn an_axis_that_is_too_short_for_the_sum_is_marked() {
    let one_shock = QUADRATIC.replace("rho = 0.5", "rho = 0.1");
    let two_shocks =
        one_shock.replace("varexo e", "varexo e u").replace("sigma*e", "sigma*(0.6*e + 0.8*u)")
            + "shocks; var u = 1; end;";
    for (model, more) in [(one_shock, ""), (two_shocks, ", u: {points: 3, joins: x}")] {
        let remarks = |end: f64| {
            let steps = format!(
                "  rule:
    global: {{model: model, basis: cubic, grid: {{x: {{from: -{end}, to: {end}, points: 21}}, e: {{points: 3, joins: x}}{more}}}}}
  path: {{responses: {{rule: rule, periods: 1, shocks: {{e: {{1: 0.1}}}}, series: {{p: p}}}}}}"
            );
            evaluate(&model, &steps, "{from: path}").remarks()
        };
        let short = remarks(0.8);
        assert!(short.contains("in 42.6% of periods; widen that axis (‡)"), "{short}");
        assert_eq!(remarks(4.0), "[]");
    }
}

/// A shock of six standard deviations takes `x` to 0.6, and the sum to 1.2.
#[test]
fn a_given_shock_that_takes_the_sum_off_the_axis_is_marked() {
    let remarks = |size: f64| {
        let steps = format!(
            "  rule: {{global: {{model: model, interpolate: policies, grid: {{x: {{from: -1, to: 1, points: 801}}, e: {{points: 3, joins: x}}}}}}}}
  path: {{responses: {{rule: rule, periods: 2, shocks: {{e: {{1: {size}}}}}, series: {{p: p}}}}}}"
        );
        evaluate(QUADRATIC, &steps, "{from: path, rows: period}").remarks()
    };
    assert!(
        remarks(6.0).contains("the sum that joins `x` is outside the grid"),
        "{}",
        remarks(6.0)
    );
    assert_eq!(remarks(4.0), "[]");

    let steps = "  rule: {global: {model: model, basis: cubic, grid: {x: {from: -1, to: 1, points: 21}, e: {points: 3, joins: x}}}}
  points: {policy: {rule: rule, over: {x: {at: 0.9}, e: {at: 1}}}}";
    let at_a_point = evaluate(QUADRATIC, steps, "{from: points}").remarks();
    assert!(at_a_point.contains("the sum that joins `x`"), "{at_a_point}");
}

/// The data have no persistence. At the estimates the sum is far wider than at the file's values.
#[test]
fn an_axis_that_is_too_short_only_at_the_estimates_is_marked() {
    let model = format!(
        "{QUADRATIC} shocks; var x; stderr 0.05; end; varobs x; estimated_params; rho, normal_pdf, 0.05, 0.005; end;"
    );
    let data = format!("x\n{}", "0.1\n0.1\n-0.1\n-0.1\n".repeat(5));
    let response =
        "{responses: {rule: solved, periods: 1, shocks: {e: {1: 0.01}}, series: {p: p}}}";
    for (solved, shown) in [
        ("{at_mode: {mode: peak, rule: joined}}", response),
        ("{at_mean: {posterior: fit, rule: joined}}", response),
        (
            "{likelihood: {rule: joined, data: data, filter: particle, particles: 1024}}",
            "{log_likelihoods: {likelihood: solved, posterior: fit, runs: 1}}",
        ),
    ] {
        let manifest = format!(
            "format: 1\ntitle: t\ntable: {{from: shown}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  data: {{data: {{file: d.csv}}}}
  linear: {{perturbation: {{model: model}}}}
  joined: {{global: {{model: model, basis: cubic, grid: {{x: {{from: -1, to: 1, points: 21}}, e: {{points: 3, joins: x}}}}}}}}
  fit: {{estimate: {{rule: linear, data: data, filter: kalman, method: nuts, draws: 100}}}}
  peak: {{mode: {{likelihood: fit.likelihood}}}}
  solved: {solved}
  shown: {shown}"
        );
        let project =
            Project::new(&[("m.mod", &model), ("t.yaml", &manifest), ("data/d.csv", &data)]);
        let remarks = crate::harness::Cells::of(&project).remarks();
        assert!(remarks.contains("the sum") && remarks.contains('‡'), "{solved}: {remarks}");
    }
}

#[test]
fn a_rule_at_a_mode_is_held_to_the_accuracy_that_was_stated() {
    let model = format!("{QUADRATIC} varobs x; estimated_params; rho, normal_pdf, 0.5, 0.01; end;");
    for (accuracy, is_marked) in [("accuracy: 0.5,", false), ("", true)] {
        let manifest = format!(
            "format: 1\ntitle: t\ntable: {{from: shown}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  data: {{data: {{file: d.csv}}}}
  linear: {{perturbation: {{model: model}}}}
  rough: {{global: {{model: model, {accuracy} basis: linear, grid: {{x: {{from: -1, to: 1, points: 5}}, e: {{points: 3}}}}}}}}
  likelihood: {{likelihood: {{rule: linear, data: data, filter: kalman}}}}
  peak: {{mode: {{likelihood: likelihood}}}}
  solved: {{at_mode: {{mode: peak, rule: rough}}}}
  shown: {{responses: {{rule: solved, periods: 1, shocks: {{e: {{1: 1}}}}, series: {{p: p}}}}}}"
        );
        let project = Project::new(&[
            ("m.mod", &model),
            ("t.yaml", &manifest),
            ("data/d.csv", "x\n0.1\n-0.1\n"),
        ]);
        let printed = project.run("run t.yaml").succeeds().stdout;
        let at_the_mode = printed.lines().find(|line| line.contains("t/solved"));
        assert_eq!(at_the_mode.is_some_and(|line| line.contains('§')), is_marked, "{printed}");
    }
}

#[test]
fn a_second_sum_that_shows_only_at_a_draw_is_refused() {
    let model = QUADRATIC
        .replace("parameters", "parameters k")
        .replace("square = x^2", "square = x^2 + k*e")
        + "k = 0; shocks; var p = 1; end; varobs p; estimated_params; k, normal_pdf, 0, 0.1; end;";
    let manifest = "format: 1\ntitle: t\ntable: {from: means}\nsteps:
  model: {model: {file: m.mod}}
  rule: {global: {model: model, grid: {x: {from: -1, to: 1, points: 5}, e: {points: 3, joins: x}}}}
  data: {data: {file: d.csv}}
  fit: {estimate: {rule: rule, data: data, filter: guided, particles: 64, prior_draws: 50, tuning: 50, draws: 50}}
  means: {summarise: {posterior: fit, as: estimates}}";
    Project::new(&[("m.mod", &model), ("t.yaml", manifest), ("data/d.csv", "p\n0.1\n0.3\n")])
        .run("run t.yaml")
        .fails(2, &["t/fit.sampler", "do not enter the model only in one sum"]);
}

#[test]
fn what_cannot_join_or_be_coarse_is_refused() {
    let joined = "grid: {x: {from: -1, to: 1, points: 5}, e: {points: 3, joins: x}}";
    let plain = "grid: {x: {from: -1, to: 1, points: 5}, e: {points: 3}}";
    for (equation, keys, phrase) in [
        ("q = 0.1*x(-1)^2", joined.to_owned(), "do not enter the model only in one sum"),
        ("q = 0.1*exp(x(-1) + e)", joined.to_owned(), "do not enter the model only in one sum"),
        ("q = 0.1*exp(x - p(+1))", joined.to_owned(), "stands beside tomorrow's terms"),
        ("q = 0*p", joined.replace("joins: x", "joins: p"), "unknown endogenous state `p`"),
        ("q = 0*p", format!("{joined}, accuracy: 1e-4"), "with `joins`"),
        ("q = 0*p", format!("{plain}, coarse: {{x: 9}}"), "no more than in the `grid`"),
        ("q = 0*p", format!("{plain}, coarse: {{y: 3}}"), "unknown axis `y`"),
        ("q = 0*p", "coarse: {x: 3}".to_owned(), "give the whole `grid`"),
    ] {
        let manifest = format!(
            "format: 1\ntitle: t\ntable: {{from: path}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  rule: {{global: {{model: model, {keys}}}}}
  path: {{responses: {{rule: rule, periods: 1, shocks: {{e: {{1: 1}}}}}}}}"
        );
        let model = QUADRATIC.replace("q = 0*p", equation);
        Project::new(&[("m.mod", &model), ("t.yaml", &manifest)])
            .run("run t.yaml")
            .fails(2, &[phrase]);
    }
}

/// The iterations that suffice with the coarse grid do not suffice without it.
#[test]
fn a_coarse_grid_saves_iterations_and_changes_nothing() {
    let model = read_repository("experiments/models/habit_zlb.mod");
    let project = |keys: &str| {
        let manifest = format!(
            "format: 1\ntitle: t\ntable: {{from: path, rows: period}}\nsteps:
  model: {{model: {{file: m.mod, set: {{rho_beta: 0.9, sigma_beta: 0.002, rho_i: 0.8, phi_pi: 4, phi_c: 1.5}}}}}}
  rule:
    global: {{model: model, {keys}, grid: {{
      c: {{from: steady_state(c) - 0.04, to: steady_state(c) + 0.04, points: 5}},
      istar: {{from: steady_state(istar) - 0.025, to: steady_state(istar) + 0.025, points: 9}},
      g: {{points: 5}}, beta: {{points: 9}}, eps_i: {{points: 3}}}}}}
  path: {{responses: {{rule: rule, periods: 2, shocks: {{eps_beta: {{1: 4}}}}, series: {{dy: dy}}}}}}"
        );
        Project::new(&[("m.mod", &model), ("t.yaml", &manifest)])
    };
    let growth = |keys: &str| crate::harness::Cells::of(&project(keys)).value("1/dy");
    let alone = growth("max_iterations: 1000");
    assert_near(
        growth("max_iterations: 22, coarse: {c: 3, istar: 5, g: 2, eps_i: 2}"),
        alone,
        1e-8,
    );
    project("max_iterations: 22").run("run t.yaml").fails(1, &["has not converged"]);
}
