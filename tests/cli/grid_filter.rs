//! The particle filters on nonlinear models of one state, against a filter on a fine grid.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::{Cells, Project, assert_near};

const NOISE: f64 = 0.1;

fn normal(gap: f64, sd: f64) -> f64 {
    (-0.5 * (gap / sd).powi(2)).exp() / (sd * std::f64::consts::TAU.sqrt())
}

/// For `x = 0.8 x₋₁ + e`, seen as `measure(x)` with noise.
fn exact(data: &[f64], measure: fn(f64) -> f64) -> f64 {
    let (step, grid) = (0.01, Vec::from_iter((-900..=900).map(|i| f64::from(i) * 0.01)));
    let mut density: Vec<f64> = grid.iter().map(|&x| normal(x, 1.0 / 0.6)).collect();
    let mut total = 0.0;
    for y in data {
        let joint: Vec<f64> =
            grid.iter().zip(&density).map(|(&x, p)| p * normal(y - measure(x), NOISE)).collect();
        let evidence = joint.iter().sum::<f64>() * step;
        total += evidence.ln();
        let likely: Vec<(&f64, &f64)> =
            grid.iter().zip(&joint).filter(|(_, p)| **p > 1e-14).collect();
        density = grid
            .iter()
            .map(|next| {
                likely.iter().map(|(x, p)| *p * normal(next - 0.8 * *x, 1.0)).sum::<f64>() * step
                    / evidence
            })
            .collect();
    }
    total
}

#[track_caller]
fn agrees(equation: &str, rule: &str, measure: fn(f64) -> f64) {
    let (mut random, mut x) = (ChaCha8Rng::seed_from_u64(1), 0.0);
    let mut shock = || (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
    let data = [(); 40].map(|()| {
        x = 0.8 * x + shock();
        measure(x) + NOISE * shock()
    });
    let model = format!(
        "var x y; varexo e; model; x = 0.8*x(-1) + e; y = {equation}; end; shocks; var e = 1; var y; stderr {NOISE}; end; varobs y;"
    );
    let manifest = format!(
        "format: 1\ntitle: t\ntable: {{from: mean, rows: filter}}\nsteps:
  model: {{model: {{file: m.mod}}}}\n  rule: {{{rule}}}\n  data: {{data: {{file: y.csv}}}}
  likelihood: {{for: {{filter: [particle, bootstrap, guided]}}, likelihood: {{rule: rule, data: data, filter: $filter, particles: 20000}}}}
  runs: {{log_likelihoods: {{likelihood: likelihood, runs: 16}}}}
  mean: {{moments: {{of: runs, value: mean(log_likelihood)}}}}"
    );
    let table = data.iter().fold("y\n".to_owned(), |text, y| format!("{text}{y}\n"));
    let cells = Cells::of(&Project::new(&[
        ("m.mod", &model),
        ("t.yaml", &manifest),
        ("data/y.csv", &table),
    ]));
    let right = exact(&data, measure);
    ["particle/value", "bootstrap/value", "guided/value"]
        .into_iter()
        .for_each(|cell| assert_near(cells.value(cell), right, 0.35));
}

#[test]
fn at_a_floor() {
    agrees("max(x + 0.5, 0)", "perturbation: {model: model, bounds: true}", |x| (x + 0.5).max(0.0));
}

#[test]
fn at_a_ceiling_under_occbin() {
    agrees("min(x, 0.3)", "occbin: {model: model}", |x| x.min(0.3));
}

#[test]
fn where_two_states_explain_an_observation() {
    agrees("0.2*x + 0.2*x^2", "perturbation: {model: model, order: 2}", |x| 0.2 * x + 0.2 * x * x);
}
