//! Exact moments, modes, samplers and paths, where the answer is known.

use crate::harness::{Cells, Project, SAMPLE, assert_near, evaluate};

const AR: &str = "var x y; varexo e u; model; x = 0.8*x(-1) + e; y = x + u; end;
shocks; var e; stderr 0.6; var u; stderr 0.5; end;";

#[test]
fn variances_split_as_an_autoregression_says() {
    let steps = "  rule: {perturbation: {model: model}}
  shares: {variance_decomposition: {rule: rule, horizons: [1, 2]}}";
    let cells = evaluate(AR, steps, "{from: shares, rows: $variable $horizon}");
    assert_near(cells.value("y 1/u"), 100.0 * 0.25 / 0.61, 1e-7);
    assert_near(cells.value("y 2/u"), 100.0 * 0.25 / (0.25 + 0.36 * 1.64), 1e-7);
}

#[test]
fn a_forecasts_band_holds_every_periods_shock() {
    let steps = "  rule: {perturbation: {model: model}}
  ahead: {forecast: {rule: rule, periods: 3}}";
    let high = evaluate(AR, steps, "{from: ahead, rows: period}").value("3/x_high");
    assert_near(high, 1.644_853_627 * (1.0 - 0.8f64.powi(6)).sqrt(), 1e-8);
}

#[test]
fn filtered_paths_have_the_exact_filtered_moments() {
    let steps = "  rule: {perturbation: {model: model}}
  paths: {simulate: {rule: rule, paths: 64, periods: 4000}}
  sample: {moments: {of: paths, sd: 'sd(hp(y, 1600))', hamilton: 'sd(hamilton(x, 8, 4))'}}
  exact: {exact_moments: {rule: rule, filter: {hp: 1600}}}";
    let cells = evaluate(AR, steps, "[{from: sample}, {from: exact}]");
    assert_near(cells.value("sd"), cells.value("y/sd"), 4.0 * cells.std_error("sd") + 1e-3);
    assert_near(cells.value("hamilton"), (1.0 - 0.8f64.powi(16)).sqrt(), 0.015);
}

#[test]
fn the_extended_path_of_a_linear_model_is_its_first_order_path() {
    let model = "var p x; varexo e; model; p = 0.5*p(+1) + x; x = 0.8*x(-1) + e; end; shocks; var e = 1; end;";
    let steps = "  rule: {extended_path: {model: model}}
  path: {responses: {rule: rule, periods: 3, shocks: {e: {1: 1, 3: 1}}}}";
    assert_near(
        evaluate(model, steps, "{from: path, rows: period}").value("3/p"),
        1.64 / 0.6,
        1e-8,
    );
}

/// The mean of unit normals, under a standard normal prior.
fn normal_mean(steps: &str, table: &str) -> Cells {
    let model =
        "var y; varexo e; parameters mu; mu = 0; model; y = mu + e; end; shocks; var e = 1; end;
varobs y; estimated_params; mu, normal_pdf, 0, 1; end;";
    let manifest = format!(
        "format: 1\ntitle: t\ntable: {table}\nsteps:
  model: {{model: {{file: m.mod}}}}
  rule: {{perturbation: {{model: model}}}}
  y: {{data: {{file: y.csv}}}}
  likelihood: {{likelihood: {{rule: rule, data: y, filter: kalman}}}}\n{steps}"
    );
    let data = SAMPLE.iter().fold("y\n".to_owned(), |text, y| format!("{text}{y}\n"));
    Cells::of(&Project::new(&[("m.mod", model), ("t.yaml", &manifest), ("data/y.csv", &data)]))
}

#[test]
fn every_route_to_a_normal_posterior_finds_it_and_its_evidence() {
    let (total, squares) = (SAMPLE.iter().sum::<f64>(), SAMPLE.iter().map(|y| y * y).sum::<f64>());
    let evidence =
        -0.5 * (6.0 * std::f64::consts::TAU.ln() + 7f64.ln() + squares - total * total / 7.0);
    let steps = "  peak: {mode: {likelihood: likelihood, from: prior}}
  a: {summarise: {mode: peak, as: estimates}}
  b: {summarise: {mode: peak, as: marginal_likelihood}}";
    let cells = normal_mean(steps, "[{from: a}, {from: b}]");
    assert_near(cells.value("mu/mode"), total / 7.0, 1e-4);
    assert_near(cells.value("mu/sd"), 7f64.sqrt().recip(), 1e-5);
    assert_near(cells.value("log_ml"), evidence, 1e-5);
    for keys in ["method: smc, draws: 2000", "crank_nicolson: true, draws: 5000"] {
        let steps = format!(
            "  fit: {{estimate: {{rule: rule, data: y, filter: kalman, {keys}}}}}
  a: {{summarise: {{posterior: fit, as: intervals}}}}
  b: {{summarise: {{posterior: fit, as: marginal_likelihood}}}}"
        );
        let cells = normal_mean(&steps, "[{from: a}, {from: b}]");
        assert_near(cells.value("mu/mean"), total / 7.0, 0.02);
        assert_near(cells.value("mu/high") - cells.value("mu/low"), 3.2897 / 7f64.sqrt(), 0.04);
        assert_near(cells.value("log_ml"), evidence, 0.05);
    }
}

/// An MA(1) with `θ` fits nearly as one with `1/θ` does, and the prior favours the wrong one.
#[test]
fn a_mode_far_in_the_priors_tail_is_flagged_and_tempering_finds_it() {
    let model = "var y; varexo e; parameters theta; theta = 1.5; model; y = e + theta*e(-1); end;
shocks; var e = 1; end; varobs y; estimated_params; theta, normal_pdf, 0.4, 0.2; end;";
    let fit = |keys: &str| {
        let steps = format!(
            "  rule: {{perturbation: {{model: model}}}}
  sample: {{simulate: {{rule: rule, paths: 1, periods: 400, series: {{y: y}}}}}}
  fit: {{estimate: {{rule: rule, data: sample, filter: kalman, draws: 2000, {keys}}}}}
  means: {{summarise: {{posterior: fit, as: estimates}}}}"
        );
        evaluate(model, &steps, "{from: means, rows: parameter}")
    };
    let remarks = fit("tuning: 4000").remarks();
    assert!(remarks.contains("different modes, with `theta`"), "{remarks}");
    assert_near(fit("method: smc").value("theta/mean"), 1.5, 0.15);
}

#[test]
fn a_shocks_size_can_be_set_and_its_draws_shared() {
    let project = Project::new(&[("m.mod", AR)]);
    let solved = project.run("solve m.mod --json --set stderr_e=1.2").json();
    assert_near(solved["moments"]["x"]["sd"].as_f64().unwrap(), 2.0, 1e-9);
    let steps = "  rule: {for: {order: [1, 2]}, perturbation: {model: model, order: $order}}
  shared: {simulate: {rule: rule, periods: 640, common_shocks: both}}
  sizes: {moments: {of: shared, sd: sd(y)}}";
    let cells = evaluate(AR, steps, "{from: sizes, rows: order}");
    assert_near(cells.value("1/sd"), cells.value("2/sd"), 1e-9);
}

#[test]
fn a_path_starts_from_the_row_of_a_date() {
    let manifest = "format: 1\ntitle: t\ntable: {from: ahead, rows: period}\nsteps:
  model: {model: {file: m.mod}}
  rule: {perturbation: {model: model}}
  past: {data: {file: past.csv}}
  ahead: {forecast: {rule: rule, periods: 1, start: {from: past, at: 2004Q4}}}";
    let past = "date,x,y\n2004Q3,1,0\n2004Q4,2,0\n2005Q1,3,0\n";
    let project = Project::new(&[("m.mod", AR), ("t.yaml", manifest), ("data/past.csv", past)]);
    assert_near(Cells::of(&project).value("1/x"), 1.6, 1e-12);
}
