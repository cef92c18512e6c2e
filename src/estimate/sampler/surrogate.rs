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

use super::Sampler;
use super::features::Features;
use super::kernel::Ellipse;
use super::ridge::{self, logistic};
use crate::error::{Result, require};
use crate::estimate::filter::Filter;
use crate::estimate::target::Target;
use crate::numeric::mean;
use crate::random::{Seed, Stream};

/// `τ`. It flattens the surrogate a little, so that its tails cover the true posterior's.
const TEMPERING: f64 = 0.9;
/// The ridge penalties on the constant, `z`, the squares and the products.
pub const PENALTIES: [f64; 4] = [1e-9, 0.1, 3.0, 10.0];
/// A chain sticks where a solution exists against the odds, so only long odds count, and only so far.
const CHANCE_GAIN: f64 = 4.0;
const LEAST_CHANCE: f64 = 1e-3;
const MOST_LOWERED: f64 = 60.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Surrogate {
    pub cheap: Cheap,
    /// The steps taken on the surrogate for each costly evaluation.
    pub steps: usize,
    correction: Option<Correction>,
}

/// `π₀`, with the Student t that stands in for it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cheap {
    pub target: Target,
    pub stand_in: Ellipse,
    /// What is added to the Student t's log density, to match `ln π₀`.
    level: f64,
    /// Of the costly model, at points where the Student t stands in.
    solved: usize,
    failed: usize,
}

/// `ln π`, and how far it lies above what a correction corrects, at a point.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gap {
    pub free: Vec<f64>,
    pub costly: f64,
    pub gap: f64,
}

impl Cheap {
    pub fn of(sampler: &Sampler) -> Result<Self> {
        require!(
            !matches!(sampler.target.likelihood.filter, Filter::Particle(_)),
            "a `surrogate` cannot use a particle filter, nor can the lowest rung of a ladder"
        );
        let stand_in = sampler.kernel.ellipse.clone();
        let excess = sampler
            .starts
            .iter()
            .map(|point| point.log_density - stand_in.log_student(&point.free));
        let level = mean(&excess.collect::<Vec<_>>());
        Ok(Self { target: sampler.target.clone(), stand_in, level, solved: 0, failed: 0 })
    }

    pub fn student(&self, free: &[f64]) -> f64 {
        self.level + self.stand_in.log_student(free)
    }

    pub fn unlowered(&self, free: &[f64], seed: Seed) -> Result<f64> {
        Ok(self.target.log_density(free, seed)?.unwrap_or_else(|_| self.student(free)))
    }

    pub fn log_density(&self, free: &[f64], seed: Seed) -> Result<f64> {
        Ok(self
            .target
            .log_density(free, seed)?
            .unwrap_or_else(|_| self.student(free) - self.lowered()))
    }

    fn stands_in_at(&self, free: &[f64]) -> bool {
        matches!(self.target.log_density(free, Seed::root(0)), Ok(Err(_)))
    }

    /// Those of this many draws from the Student t at which it stands in.
    pub fn stand_in_draws(
        &self,
        count: usize,
        stream: &mut Stream,
    ) -> impl Iterator<Item = Vec<f64>> {
        (0..count)
            .map(|_| self.stand_in.student_draw(stream))
            .filter(|free| self.stands_in_at(free))
    }

    /// Takes note of whether the costly model has a solution at a point.
    pub fn learn(&mut self, free: &[f64], is_solved: bool) {
        if self.stands_in_at(free) {
            self.solved += usize::from(is_solved);
            self.failed += usize::from(!is_solved);
        }
    }

    pub fn lowered(&self) -> f64 {
        (self.failed as f64 / (1 + self.solved) as f64).min(MOST_LOWERED)
    }
}

impl Gap {
    /// A point counts less in a regression the further it lies below the highest, and half at a `depth` of 1.
    pub fn weight(depth: f64) -> f64 {
        1.0 / (1.0 + depth * depth * depth * depth)
    }

    /// For a regression on the features, with this many log points as the unit of depth.
    fn cases(gaps: &[Self], features: &Features, unit: f64) -> Vec<(Vec<f64>, f64, f64)> {
        let best = gaps.iter().map(|point| point.costly).fold(f64::NEG_INFINITY, f64::max);
        let case = |point: &Self| {
            (features.at(&point.free), point.gap, Self::weight((best - point.costly) / unit))
        };
        gaps.iter().map(case).collect()
    }

    /// `c`, on as many of the features as there are `penalties`, unless there has always been a solution.
    fn odds_of_solution(
        gaps: &[Self],
        unsolved: &[Vec<f64>],
        features: &Features,
        penalties: &[f64],
    ) -> Option<Vec<f64>> {
        let solved = gaps.iter().map(|point| (features.at(&point.free), true));
        let cases: Vec<_> =
            solved.chain(unsolved.iter().map(|free| (features.at(free), false))).collect();
        unsolved.first().and_then(|_| ridge::logit(&cases, penalties))
    }
}

impl Surrogate {
    pub fn new(cheap: Cheap, steps: usize) -> Self {
        Self { cheap, steps, correction: None }
    }

    pub fn log_density(&self, free: &[f64], seed: Seed) -> Result<f64> {
        let correction = self.correction.as_ref().map_or(0.0, |correction| correction.at(free));
        Ok(TEMPERING * (self.cheap.log_density(free, seed)? + correction))
    }

    /// Keeps the old correction if no new one can be fitted.
    pub fn refit(&mut self, gaps: &[Gap], unsolved: &[Vec<f64>], ellipse: &Ellipse) {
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
    /// `c`.
    existence: Option<Vec<f64>>,
}

impl Correction {
    fn fit(gaps: &[Gap], unsolved: &[Vec<f64>], ellipse: &Ellipse) -> Option<Self> {
        let features = Features::of(ellipse);
        let linear = vec![PENALTIES[1]; 1 + ellipse.mean.len()];
        Some(Self {
            ceiling: gaps.iter().map(|point| point.gap).reduce(f64::max)?,
            gap: ridge::linear(
                Gap::cases(gaps, &features, ellipse.mean.len() as f64).into_iter(),
                &features.by_kind(PENALTIES),
            )?,
            existence: Gap::odds_of_solution(gaps, unsolved, &features, &linear),
            features,
        })
    }

    /// `b′φ(z) + ln P`.
    fn at(&self, free: &[f64]) -> f64 {
        let value = |coefficients: &[f64]| self.features.value(coefficients, free);
        let chance = self.existence.as_ref().map_or(1.0, |odds| logistic(value(odds)));
        value(&self.gap).min(self.ceiling)
            + libm::log((chance * CHANCE_GAIN).clamp(LEAST_CHANCE, 1.0))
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
