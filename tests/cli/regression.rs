//! Least squares and its relatives. The constants are from R 4.2's `lm` and its package sandwich.

use crate::harness::{Cells, Project, assert_near, read_repository};

pub fn project(data: &str, steps: &str, table: &str) -> Project {
    let manifest = format!(
        "format: 1\ntitle: t\nsteps:\n  data: {{data: {{file: d.csv}}}}\n  {steps}\ntable: {table}"
    );
    Project::new(&[("t.yaml", &manifest), ("data/d.csv", data)])
}

pub fn observables() -> String {
    read_repository("tests/fixtures/reference/us_observables.csv")
}

#[test]
fn coefficients_and_errors_agree_with_r() {
    let steps = "fit:
    for: {case: {classical: null, hc0: null, hc1: null, hc2: null, hc3: null, newey-west: 4}}
    regress: {of: data, y: rate, x: {a: infl, b: dy, c: infl*spread}, errors: $case.label, lags: $case}";
    let project = project(&observables(), steps, "{from: fit}");
    let cells = Cells::of(&project);
    for (row, suffix, expected) in [
        ("hc1", "", [4.35967985778e-3, 2.984314203873, -3.831083566876e-3, -389.4696210086]),
        (
            "classical",
            "_se",
            [1.306359843518e-3, 0.3492166396389, 0.08363992983166, 69.02061317494],
        ),
        ("hc0", "_se", [1.210098493154e-3, 0.3091649674551, 0.07717952811, 62.08698098059]),
        ("hc1", "_se", [1.230785435992e-3, 0.3144502215441, 0.0784989318571, 63.1483737794]),
        ("hc2", "_se", [1.25850168124e-3, 0.3166457620034, 0.07948524894458, 64.03594761047]),
        ("hc3", "_se", [1.312028177545e-3, 0.3244941700828, 0.08195058880805, 66.15976669359]),
        (
            "newey-west",
            "_se",
            [1.829525975628e-3, 0.5264860829158, 0.09306789484974, 95.70966458392],
        ),
    ] {
        for (name, expected) in ["const", "a", "b", "c"].into_iter().zip(expected) {
            assert_near(cells.value(&format!("{row}/{name}{suffix}")) / expected, 1.0, 1e-9);
        }
    }
    assert_near(cells.value("classical/r2"), 0.4232916097504, 1e-9);
    assert_near(cells.value("classical/const_p"), 1.137455511756e-3, 1e-9);
    assert_near(cells.value("classical/b_p"), 0.9635448482488, 1e-7);
    assert!(project.read("output/records/t.json").contains("\"2.984***\""));
}

#[test]
fn a_rolling_window_has_the_textbook_slope_and_correlation() {
    let data = "date,x,y\n2000,9,9\n2001,1,1\n2002,2,3\n2003,5,\n2004,3,2\n2005,4,4\n";
    let steps = "fit: {rolling: {of: data, y: y, x: x, window: 4}}";
    let cells = Cells::of(&project(data, steps, "{from: fit, rows: date}"));
    // In the last window Sxx = Syy = 5 and Sxy = 4, so the RSS is 1.8.
    let value = |name: &str| cells.value(&format!("2005-01-01/{name}"));
    assert_near(value("slope"), 0.8, 1e-9);
    assert_near(value("slope_high"), 0.8 + 2.0 * (0.9_f64 / 5.0).sqrt(), 1e-9);
    assert_near(value("correlation"), 0.8, 1e-9);
    assert_near(value("correlation_low"), (0.8_f64.atanh() - 2.0).tanh(), 1e-9);
    assert!(cells.remarks().contains("missing values: 1 of 6"));
}

#[test]
fn bins_hold_equal_counts() {
    let steps = "fit: {binned: {of: data, y: y, x: x, bins: 2}}";
    let cells = Cells::of(&project("x,y\n4,4\n1,1\n3,2\n2,3\n", steps, "{from: fit, rows: x}"));
    assert_near(cells.value("1.5/y"), 2.0, 1e-9);
    assert_near(cells.value("3.5/y"), 3.0, 1e-9);
    assert_near(cells.value("3.5/fitted"), 2.5 + 0.8, 1e-9);
}

#[test]
fn impossible_regressions_are_refused() {
    for (settings, phrase) in [
        ("regress: {of: data, y: rate, x: {a: dy, b: 1 - 2*dy}}", "collinear: `b`"),
        ("regress: {of: data, y: rate(-119), x: {a: dy}}", "too short: 1 rows"),
        ("regress: {of: data, y: 2*dy, x: {a: dy}}", "the fit is exact"),
        ("regress: {of: data, y: rate, lags: 2}", "goes with newey-west"),
        ("rolling: {of: data, y: rate, x: dy, window: 500}", "too short"),
        ("qlr: {of: data, y: rate, x: [dy], test: [dz]}", "did you mean `dy`"),
    ] {
        let project = project(&observables(), &format!("fit: {{{settings}}}"), "{from: fit}");
        project.run("run t.yaml").fails(2, &[phrase]);
    }
}

/// The mean of an AR(1) with unit shocks has the standard error `1/((1 − ρ)·√n)`.
#[test]
fn hac_errors_on_a_long_sample_are_near_the_closed_form() {
    let model = "var x; varexo e; model; x = 0.5*x(-1) + e; end; shocks; var e = 1; end;";
    let steps =
        "  rule: {perturbation: {model: model}}\n  paths: {simulate: {rule: rule, periods: 256000}}
  fit: {regress: {of: paths, y: x, errors: hac}}";
    let found = crate::harness::evaluate(model, steps, "{from: fit}").value("const_se");
    assert!((found * 0.5 * 256_000f64.sqrt() - 1.0).abs() < 0.02, "{found}");
}
