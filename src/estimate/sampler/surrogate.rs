//! A cheap stand-in `π̃` for a costly posterior `π`, for delayed acceptance (Christen and Fox, 2005).
//! It corrects a cheap posterior `π₀` by two regressions on the standardised parameters `z`:
//!
//! ```text
//! gap         ln π − ln π₀ ≈ b′φ(z)                  φ(z) = (1, z, the squares, the products)
//! existence   P(π has a solution) ≈ logistic(c′(1, z))
//! surrogate   ln π̃ = τ·(ln π₀ + b′φ(z) + ln P)       τ just below 1
//! ```
//!
//! Where the cheap model has no solution, a Student t of its shape stands in for `π₀`, so that the
//! surrogate rules nothing out. Its heavy tails could trap a chain, so it is lowered by a log point for
//! each draw there that the costly model failed to solve, over one more than those that it solved.

use serde::{Deserialize, Serialize};

use super::kernel::{Ellipse, Point};
use super::ridge::{self, logistic};
use crate::error::Result;
use crate::estimate::target::Target;
use crate::numeric::mean;
use crate::random::Seed;

/// `τ`. It flattens the surrogate a little, so that its tails cover the true posterior's.
const TEMPERING: f64 = 0.9;
/// `z` is held within this many standard deviations, since nothing was fitted beyond.
const REACH: f64 = 3.5;
/// The ridge penalties on the constant, `z`, the squares and the products.
const PENALTIES: [f64; 4] = [1e-9, 0.1, 3.0, 10.0];
/// A chain sticks where a solution exists against the odds, so only long odds count, and only so far.
const CHANCE_GAIN: f64 = 4.0;
const LEAST_CHANCE: f64 = 1e-3;
const MOST_LOWERED: f64 = 60.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Surrogate {
    cheap: Target,
    /// The Student t, and what is added to its log density.
    stand_in: (Ellipse, f64),
    lowered: f64,
    /// The steps taken on the surrogate for each costly evaluation.
    pub steps: usize,
    correction: Option<Correction>,
}

/// `ln π` and `ln π − ln π₀`, at a point.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gap {
    pub free: Vec<f64>,
    pub costly: f64,
    pub gap: f64,
}

impl Surrogate {
    /// `ellipse` and `draws` are of the cheap posterior.
    pub fn new(cheap: Target, ellipse: Ellipse, draws: &[Point], steps: usize) -> Self {
        let level = mean(
            &draws
                .iter()
                .map(|point| point.log_density - ellipse.log_student(&point.free))
                .collect::<Vec<_>>(),
        );
        Self { cheap, stand_in: (ellipse, level), lowered: 0.0, steps, correction: None }
    }

    /// `ln π₀`.
    pub fn uncorrected(&self, free: &[f64], seed: Seed) -> Result<f64> {
        Ok(self.cheap.log_density(free, seed)?.unwrap_or_else(|_| self.student(free)))
    }

    fn student(&self, free: &[f64]) -> f64 {
        let (ellipse, level) = &self.stand_in;
        level + ellipse.log_student(free)
    }

    pub fn log_density(&self, free: &[f64], seed: Seed) -> Result<f64> {
        let cheap = self
            .cheap
            .log_density(free, seed)?
            .unwrap_or_else(|_| self.student(free) - self.lowered);
        let correction = self.correction.as_ref().map_or(0.0, |correction| correction.at(free));
        Ok(TEMPERING * (cheap + correction))
    }

    /// Keeps the old correction if no new one can be fitted.
    pub fn refit(&mut self, gaps: &[Gap], unsolved: &[Vec<f64>], ellipse: &Ellipse, seed: Seed) {
        let stands_in = |free: &&Vec<f64>| matches!(self.cheap.log_density(free, seed), Ok(Err(_)));
        let solved = gaps.iter().map(|point| &point.free).filter(stands_in).count();
        let failed = unsolved.iter().filter(stands_in).count();
        self.lowered = (failed as f64 / (1 + solved) as f64).min(MOST_LOWERED);
        self.correction = Correction::fit(gaps, unsolved, ellipse).or(self.correction.take());
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Correction {
    features: Features,
    /// `b`.
    gap: Vec<f64>,
    /// The largest gap seen, so that extrapolation cannot invent a mode.
    ceiling: f64,
    /// `c`, unless there has always been a solution.
    existence: Option<Vec<f64>>,
}

impl Correction {
    fn fit(gaps: &[Gap], unsolved: &[Vec<f64>], ellipse: &Ellipse) -> Option<Self> {
        let features = Features::of(ellipse);
        Some(Self {
            gap: fit_gap(&features, gaps)?,
            ceiling: gaps.iter().map(|point| point.gap).reduce(f64::max)?,
            existence: fit_existence(&features, gaps, unsolved),
            features,
        })
    }

    /// `b′φ(z) + ln P`.
    fn at(&self, free: &[f64]) -> f64 {
        let features = self.features.at(free);
        let weigh = |weights: &[f64]| features.iter().zip(weights).map(|(x, b)| x * b).sum::<f64>();
        let chance = self.existence.as_ref().map_or(1.0, |odds| logistic(weigh(odds)));
        weigh(&self.gap).min(self.ceiling)
            + libm::log((chance * CHANCE_GAIN).clamp(LEAST_CHANCE, 1.0))
    }
}

/// A point counts less the further it lies below the posterior's bulk.
fn fit_gap(features: &Features, gaps: &[Gap]) -> Option<Vec<f64>> {
    let size = features.centre.len();
    let best = gaps.iter().map(|point| point.costly).reduce(f64::max)?;
    let case = |point: &Gap| {
        let depth = (best - point.costly) / size as f64;
        let weight = 1.0 / (1.0 + depth * depth * depth * depth);
        (features.at(&point.free), point.gap, weight)
    };
    let penalties: Vec<f64> = (0..features.at(&features.centre).len())
        .map(|index| PENALTIES[index.div_ceil(size).min(3)])
        .collect();
    ridge::linear(gaps.iter().map(case), &penalties)
}

fn fit_existence(features: &Features, gaps: &[Gap], unsolved: &[Vec<f64>]) -> Option<Vec<f64>> {
    let case = |free: &[f64], is_solved| (features.at(free)[..=free.len()].to_vec(), is_solved);
    let solved = gaps.iter().map(|point| case(&point.free, true));
    let cases: Vec<_> = solved.chain(unsolved.iter().map(|free| case(free, false))).collect();
    unsolved.first().and_then(|_| ridge::logit(&cases, PENALTIES[1]))
}

#[derive(Clone, Serialize, Deserialize)]
struct Features {
    centre: Vec<f64>,
    spread: Vec<f64>,
}

impl Features {
    fn of(ellipse: &Ellipse) -> Self {
        let spread = ellipse.root.row_iter().map(|row| row.norm()).collect();
        Self { centre: ellipse.mean.clone(), spread }
    }

    /// `φ(z)`.
    fn at(&self, free: &[f64]) -> Vec<f64> {
        let z: Vec<f64> = (0..free.len())
            .map(|i| ((free[i] - self.centre[i]) / self.spread[i]).clamp(-REACH, REACH))
            .collect();
        let squares = z.iter().map(|z| z * z);
        let products = z.iter().enumerate().flat_map(|(i, a)| z[..i].iter().map(move |b| a * b));
        [1.0].into_iter().chain(z.iter().copied()).chain(squares).chain(products).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;

    fn fit(gap: impl Fn(f64) -> Option<f64>) -> Correction {
        let (mut gaps, mut unsolved) = (Vec::new(), Vec::new());
        for x in (-1000..1000).map(|step| f64::from(step) / 400.0) {
            match gap(x) {
                Some(gap) => gaps.push(Gap { free: vec![x], costly: 0.0, gap }),
                None => unsolved.push(vec![x]),
            }
        }
        let ellipse = Ellipse { mean: vec![0.0], root: Matrix::identity(1, 1) };
        Correction::fit(&gaps, &unsolved, &ellipse).unwrap()
    }

    #[test]
    fn the_correction_recovers_a_quadratic_gap() {
        let gap = |x: f64| 3.0 + x - 0.5 * x * x;
        let correction = fit(|x| Some(gap(x)));
        assert!([-2.0, 0.0, 1.5].iter().all(|&x| (correction.at(&[x]) - gap(x)).abs() < 0.01));
    }

    #[test]
    fn the_correction_falls_only_where_there_is_no_solution() {
        let correction = fit(|x| (x <= 1.0).then_some(0.0));
        assert_eq!([correction.at(&[-2.0]), correction.at(&[1.0])], [0.0, 0.0]);
        assert!(correction.at(&[2.0]) < -3.0);
    }
}
