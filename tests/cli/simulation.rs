//! Simulated moments and their standard errors, against an AR(1)'s closed forms.

use crate::harness::{assert_near, evaluate, read_repository};

#[test]
fn moments_and_standard_errors_allow_for_autocorrelation() {
    let steps = "
  rule: {perturbation: {model: model}}
  paths: {simulate: {rule: rule, periods: 512000}}
  moments: {moments: {of: paths, mean: mean(a), sd: sd(a), rho: 'corr(a, a(-1))', skew: skewness(exp(5*a)), kurt: kurtosis(a)}}";
    let cells = evaluate(&read_repository("tests/fixtures/growth.mod"), steps, "{from: moments}");
    let sd = 0.02 / 0.19f64.sqrt();
    let spread = (25.0 * sd * sd).exp_m1();
    let lognormal_skew = (spread + 3.0) * spread.sqrt();
    for (name, exact) in
        [("mean", 0.0), ("sd", sd), ("rho", 0.9), ("skew", lognormal_skew), ("kurt", 3.0)]
    {
        assert_near(cells.value(name), exact, 4.0 * cells.std_error(name));
    }
    // The long-run standard deviation is σ/(1 − ρ), over four times the naive one.
    assert_near(cells.std_error("mean") * 512_000f64.sqrt(), 0.2, 0.04);
}

#[test]
fn leaving_the_grid_is_remarked_on() {
    let remarks = |from: f64| {
        let steps = format!(
            "  rule: {{global: {{model: model, grid: {{k: {{from: {from}, to: 0.25, points: 21}}, a: {{points: 15}}}}}}}}
  paths: {{simulate: {{rule: rule, periods: 20000}}}}
  moments: {{moments: {{of: paths, k: mean(k)}}}}"
        );
        evaluate(&read_repository("tests/fixtures/growth.mod"), &steps, "{from: moments}").remarks()
    };
    assert!(remarks(0.16).contains("`k` is outside the grid"));
    assert_eq!(remarks(0.1), "[]");
}

#[test]
fn a_two_state_chain_is_simulated_exactly() {
    let steps = "
  rule: {perturbation: {model: model}}
  paths: {for: {run: [1, 2, 3]}, simulate: {rule: rule, periods: 50000, chains: {a: {points: 2}}}}
  each: {moments: {of: paths, top: max(a), bottom: min(a), stays: mean(a*a(-1) > 0)}}
  mean: {average: {of: each, over: run}}";
    let cells = evaluate(
        &read_repository("tests/fixtures/growth.mod"),
        steps,
        "[{from: mean}, {from: each}]",
    );
    assert_near(cells.value("top"), 0.02 / 0.19f64.sqrt(), 1e-10);
    assert_near(cells.value("bottom"), -0.02 / 0.19f64.sqrt(), 1e-10);
    assert_near(cells.value("stays"), 0.95, 0.002);
    let each = [1, 2, 3].map(|run| cells.value(&format!("{run}/stays")));
    assert_near(cells.value("stays"), each.iter().sum::<f64>() / 3.0, 1e-9);
    assert!(each[0] != each[1] && cells.std_error("stays") > 0.0);
}
