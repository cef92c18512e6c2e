//! A cheap stand-in for a costly posterior: a cheap posterior, corrected by a quadratic in the
//! parameters that is fitted to the gap between the two, and by the chance that a solution exists.

use serde::{Deserialize, Serialize};

use super::kernel::Ellipse;
use crate::error::Result;
use crate::estimate::target::Target;
use crate::linalg::{Matrix, Vector, solve};
use crate::random::Seed;

/// Flattens the surrogate a little, so that its tails cover the true posterior's.
const TEMPERING: f64 = 0.9;
/// The quadratic is held flat beyond this many standard deviations, where nothing was fitted.
const REACH: f64 = 3.5;
/// A chain sticks where a solution exists against the odds, so only long odds count, and only so far.
const CHANCE_GAIN: f64 = 4.0;
const LEAST_CHANCE: f64 = 1e-3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Surrogate {
    pub cheap: Target,
    /// The steps taken on the surrogate for each costly evaluation.
    pub steps: usize,
    correction: Option<Correction>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Correction {
    centre: Vec<f64>,
    spread: Vec<f64>,
    coefficients: Vec<f64>,
    /// The largest gap seen, so that extrapolation cannot invent a mode.
    ceiling: f64,
    /// The log odds of a solution, on the leading features. Empty if there has always been one.
    existence: Vec<f64>,
}

/// The costly log density less the cheap one, at a point.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gap {
    pub free: Vec<f64>,
    pub costly: f64,
    pub gap: f64,
}

impl Correction {
    /// A constant, the coordinates, their squares, and their products.
    fn features(&self, free: &[f64]) -> Vec<f64> {
        let z: Vec<f64> = (0..free.len())
            .map(|i| ((free[i] - self.centre[i]) / self.spread[i]).clamp(-REACH, REACH))
            .collect();
        let products =
            (0..z.len()).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| z[i] * z[j]);
        [1.0]
            .into_iter()
            .chain(z.iter().copied())
            .chain(z.iter().map(|z| z * z))
            .chain(products)
            .collect()
    }

    fn at(&self, free: &[f64]) -> f64 {
        let features = self.features(free);
        let weigh = |weights: &[f64]| features.iter().zip(weights).map(|(x, b)| x * b).sum::<f64>();
        let chance = if self.existence.is_empty() { 1.0 } else { logistic(weigh(&self.existence)) };
        weigh(&self.coefficients).min(self.ceiling)
            + libm::log((chance * CHANCE_GAIN).clamp(LEAST_CHANCE, 1.0))
    }

    /// Ridge logistic regression on the coordinates, by Newton's method.
    fn fit_existence(&self, gaps: &[Gap], unsolved: &[Vec<f64>]) -> Option<Vec<f64>> {
        let count = self.centre.len() + 1;
        let case = |free: &[f64], outcome: f64| {
            (Vector::from_column_slice(&self.features(free)[..count]), outcome)
        };
        let solved = gaps.iter().map(|point| case(&point.free, 1.0));
        let cases: Vec<(Vector, f64)> =
            solved.chain(unsolved.iter().map(|free| case(free, 0.0))).collect();
        let mut odds = Vector::zeros(count);
        for _ in 0..20 {
            let (mut curvature, mut slope) = (Matrix::identity(count, count) * 0.1, &odds * -0.1);
            for (features, outcome) in &cases {
                let chance = logistic(features.dot(&odds));
                curvature.ger(chance * (1.0 - chance), features, features, 1.0);
                slope.axpy(outcome - chance, features, 1.0);
            }
            odds += curvature.cholesky()?.solve(&slope);
        }
        Some(odds.as_slice().to_vec())
    }
}

fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds))
}

impl Surrogate {
    pub fn new(cheap: Target, steps: usize) -> Self {
        Self { cheap, steps, correction: None }
    }

    pub fn log_density(&self, free: &[f64], seed: Seed) -> Result<Option<f64>> {
        let correction = self.correction.as_ref().map_or(0.0, |correction| correction.at(free));
        Ok(self.cheap.log_density(free, seed)?.map(|cheap| TEMPERING * (cheap + correction)))
    }

    /// Ridge regression, in which points count less the further they lie below the posterior's bulk.
    pub fn refit(&mut self, gaps: &[Gap], unsolved: &[Vec<f64>], ellipse: &Ellipse) {
        let size = ellipse.mean.len();
        let spread = ellipse.root.row_iter().map(|row| row.norm()).collect();
        let ceiling = gaps.iter().map(|point| point.gap).fold(f64::NEG_INFINITY, f64::max);
        let mut correction = Correction {
            centre: ellipse.mean.clone(),
            spread,
            coefficients: Vec::new(),
            ceiling,
            existence: Vec::new(),
        };
        if !unsolved.is_empty() {
            correction.existence = correction.fit_existence(gaps, unsolved).unwrap_or_default();
        }
        let best = gaps.iter().map(|point| point.costly).fold(f64::NEG_INFINITY, f64::max);
        let count = correction.features(&ellipse.mean).len();
        let penalty = |index: usize| [1e-9, 0.1, 3.0, 10.0][index.div_ceil(size).min(3)];
        let (mut normal, mut target) = (
            Matrix::from_diagonal(&Vector::from_fn(count, |i, _| penalty(i))),
            Matrix::zeros(count, 1),
        );
        for point in gaps {
            let depth = (best - point.costly) / size as f64;
            let (weight, features) = (
                1.0 / (1.0 + depth * depth * depth * depth),
                Vector::from_vec(correction.features(&point.free)),
            );
            normal.ger(weight, &features, &features, 1.0);
            target.column_mut(0).axpy(weight * point.gap, &features, 1.0);
        }
        if let Some(coefficients) = solve(normal, target).filter(|_| !gaps.is_empty()) {
            correction.coefficients = coefficients.as_slice().to_vec();
            self.correction = Some(correction);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_correction_falls_only_where_there_is_no_solution() {
        let mut correction = Correction {
            centre: vec![0.0],
            spread: vec![1.0],
            coefficients: Vec::new(),
            ceiling: 0.0,
            existence: Vec::new(),
        };
        let points = (-100..100).map(|step| vec![f64::from(step) / 40.0]);
        let (unsolved, solved): (Vec<_>, Vec<_>) = points.partition(|free| free[0] > 1.0);
        let gaps: Vec<Gap> =
            solved.into_iter().map(|free| Gap { free, costly: 0.0, gap: 0.0 }).collect();
        correction.existence = correction.fit_existence(&gaps, &unsolved).unwrap();
        assert_eq!([correction.at(&[-2.0]), correction.at(&[1.0])], [0.0, 0.0]);
        assert!(correction.at(&[2.0]) < -3.0);
    }
}
