//! Rules for an expectation over a model's Gaussian shocks `ε = L u` (Judd, 1998, chapter 7).
//!
//! ```text
//! product    a rule for each of the m entries of u: Gauss–Hermite's, or cells if the model jumps or bends in it
//! degree 3   ±√m on each axis, with weight 1/2m
//! degree 5   0, with weight 2/(m+2);  ±√(m+2) on each axis, (4−m)/2(m+2)²;  (±1, ±1)·√(m/2+1) on each pair, 1/(m+2)²
//! ```

use std::f64::consts::{SQRT_2, TAU};

use super::economy::Economy;
use crate::linalg::portable::symmetric_eigen;
use crate::linalg::{Matrix, Vector};
use crate::model::graph::{Node, Symbol};
use crate::model::operators::{Binary, Unary};
use crate::numeric::{evenly_spaced, unravel};

/// In standard deviations.
const REACH: f64 = 6.0;

/// Each outcome's shocks and weight.
pub type Nodes = Vec<(Vec<f64>, f64)>;
/// The same for one standard normal.
pub type Line = Vec<(f64, f64)>;

/// By Golub and Welsch's method.
pub fn gauss_hermite(points: usize) -> Line {
    let off_diagonal =
        |i: usize, j: usize| if i.abs_diff(j) == 1 { (i.max(j) as f64).sqrt() } else { 0.0 };
    let (nodes, vectors) = symmetric_eigen(Matrix::from_fn(points, points, off_diagonal));
    let weights = vectors.column_iter().map(|vector| vector[0] * vector[0]);
    let mut rule: Line = nodes.iter().copied().zip(weights).collect();
    rule.sort_by(|a, b| a.0.total_cmp(&b.0));
    rule
}

/// About `points` nodes, in cells that end at the `breaks`. Each cell has two, which match its mean and variance.
pub fn cells(points: usize, breaks: &[f64]) -> Line {
    let mut edges = evenly_spaced(-4.5, 4.5, (points / 2).max(3) - 1);
    edges.retain(|edge| breaks.iter().all(|own| (own - edge).abs() > 0.05));
    edges.extend(breaks.iter().chain(&[-9.0, 9.0]));
    edges.sort_by(f64::total_cmp);
    edges.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    let (above, density) =
        (|x: f64| 0.5 * libm::erfc(x / SQRT_2), |x: f64| libm::exp(-x * x / 2.0) / TAU.sqrt());
    let pair = |ends: &[f64]| {
        let (a, b) = (ends[0], ends[1]);
        let mass = if a > 0.0 { above(a) - above(b) } else { above(-b) - above(-a) };
        let mean = (density(a) - density(b)) / mass;
        let sd = (1.0 + (a * density(a) - b * density(b)) / mass - mean * mean).max(0.0).sqrt();
        let sd = sd.min(0.99 * (mean - a).min(b - mean));
        [(mean - sd, mass / 2.0), (mean + sd, mass / 2.0)]
    };
    edges.windows(2).flat_map(pair).collect()
}

/// Where a comparison, `max`, `min`, `abs` or `sign` of this shock alone switches, in its standard deviations.
pub fn breaks(economy: &Economy, shock: usize) -> Vec<f64> {
    let (model, mut found) = (economy.model(), Vec::new());
    let graph = &model.graph;
    for expr in graph.reachable(&model.sides()) {
        let (a, b) = match graph.node(expr) {
            Node::Binary(Binary::Max | Binary::Min | Binary::Less | Binary::LessOrEqual, a, b) => {
                (a, Some(b))
            }
            Node::Unary(Unary::Abs | Unary::Sign, a) => (a, None),
            _ => continue,
        };
        if !graph
            .symbols(&[expr])
            .into_iter()
            .filter(|own| own.shift().is_some())
            .eq([Symbol::Shock(shock, 0)])
        {
            continue;
        }
        let is_above = |u: f64| {
            let level = |symbol| {
                if matches!(symbol, Symbol::Shock(..)) {
                    u * economy.calibration.shock_sd[shock]
                } else {
                    economy.level(symbol)
                }
            };
            graph.evaluate(a, level) > b.map_or(0.0, |b| graph.evaluate(b, level))
        };
        for ends in evenly_spaced(-REACH, REACH, 50)
            .windows(2)
            .filter(|ends| is_above(ends[0]) != is_above(ends[1]))
        {
            let halve = |[low, high]: [f64; 2], _| match (low + high) / 2.0 {
                middle if is_above(middle) == is_above(low) => [middle, high],
                middle => [low, middle],
            };
            found.push((0..50).fold([ends[0], ends[1]], halve)[0]);
        }
    }
    found
}

/// The entries of `u` that move a shock.
pub fn active(loading: &Matrix) -> Vec<usize> {
    (0..loading.ncols())
        .filter(|&column| loading.column(column).iter().any(|&x| x != 0.0))
        .collect()
}

fn loaded(loading: &Matrix, points: impl Iterator<Item = (Vector, f64)>) -> Nodes {
    let loading = loading.select_columns(&active(loading));
    points
        .filter(|point| point.1 != 0.0)
        .map(|(u, weight)| ((&loading * u).as_slice().to_vec(), weight))
        .collect()
}

/// `line` gives the rule for each entry of `u`.
pub fn product(loading: &Matrix, line: impl Fn(usize) -> Line) -> Nodes {
    let lines = Vec::from_iter(active(loading).into_iter().map(line));
    let shape = Vec::from_iter(lines.iter().map(Vec::len));
    let point = |index: usize| {
        let (u, weights): (Vec<f64>, Vec<f64>) =
            unravel(index, &shape).into_iter().zip(&lines).map(|(node, line)| line[node]).unzip();
        (Vector::from_vec(u), weights.iter().product())
    };
    loaded(loading, (0..shape.iter().product()).map(point))
}

/// Exact for polynomials of degree 5, or else 3.
pub fn monomial(loading: &Matrix, is_fifth_degree: bool) -> Nodes {
    let size = active(loading).len();
    let m = size as f64;
    let axis = move |i: usize, length: f64| {
        Vector::from_fn(size, |row, _| if row == i { length } else { 0.0 })
    };
    let axes = |length: f64, weight: f64| {
        (0..size).flat_map(move |i| [length, -length].map(|own| (axis(i, own), weight)))
    };
    if !is_fifth_degree && size > 0 {
        return loaded(loading, axes(m.sqrt(), 0.5 / m));
    }
    let (reach, weight) = ((m / 2.0 + 1.0).sqrt(), (m + 2.0).powi(-2));
    let signs = [(reach, reach), (reach, -reach), (-reach, reach), (-reach, -reach)];
    let pairs = (0..size).flat_map(|i| {
        (0..i).flat_map(move |j| signs.map(|(a, b)| (axis(i, a) + axis(j, b), weight)))
    });
    let centre = (Vector::zeros(size), 2.0 / (m + 2.0));
    loaded(
        loading,
        [centre].into_iter().chain(axes((m + 2.0).sqrt(), (4.0 - m) * weight / 2.0)).chain(pairs),
    )
}

/// A solver's rule has an odd number of nodes for each shock, or else degree 5.
pub fn for_solving(economy: &Economy, loading: &Matrix) -> Nodes {
    match active(loading).len() {
        count @ ..=3 => {
            product(loading, |shock| line(economy, shock, if count == 1 { 9 } else { 5 }, 24))
        }
        _ => monomial(loading, true),
    }
}

/// A check shares no node with it.
pub fn for_checking(economy: &Economy, loading: &Matrix) -> Nodes {
    match active(loading).len() {
        count @ ..=4 => product(loading, |shock| line(economy, shock, [0, 20, 8, 4, 4][count], 34)),
        _ => monomial(loading, false),
    }
}

fn line(economy: &Economy, shock: usize, smooth: usize, broken: usize) -> Line {
    match &breaks(economy, shock)[..] {
        [] => gauss_hermite(smooth),
        breaks => cells(broken, breaks),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_integrates_powers_up_to_its_degree() {
        let moment = |power| gauss_hermite(5).iter().map(|(x, w)| w * x.powi(power)).sum::<f64>();
        for (power, exact) in [(0, 1.0), (1, 0.0), (2, 1.0), (4, 3.0), (8, 105.0)] {
            assert!((moment(power) - exact).abs() < 1e-11);
        }
        let nodes = monomial(&Matrix::identity(6, 6), true);
        for (a, b, exact) in [(0, 0, 1.0), (2, 0, 1.0), (4, 0, 3.0), (2, 2, 1.0), (3, 2, 0.0)] {
            let found: f64 = nodes.iter().map(|(u, w)| w * u[1].powi(a) * u[4].powi(b)).sum();
            assert!((found - exact).abs() < 1e-12);
        }
    }

    #[test]
    fn cells_give_a_jump_its_exact_probability() {
        let below: f64 =
            cells(24, &[-2.0]).iter().filter(|node| node.0 < -2.0).map(|node| node.1).sum();
        assert!((below - 0.022_750_131_948_179_2).abs() < 1e-14);
    }
}
