//! The density `q` from which a ladder proposes. It is the cheap posterior `π₀` of the lowest rung, with
//! a correction for each rung above it that was fitted to that rung's posterior `π`:
//!
//! ```text
//! gap          ln π − ln π₀ − the lower corrections ≈ b′φ(z)
//! existence    P(π has a solution) ≈ logistic(c′φ(z))
//! emulator     ln q = min(τ·(ln π₀ + Σ b′φ(z)) + ln(P/(P + F·(1 − P)))/2,  ln t + h)
//! ```
//!
//! `τ` is a little below 1, so that the tails get more points than their share. Where a failure costs a
//! share `F` of a solution, the term in `P` gives the least variance for the work.
//!
//! Far from the points that they were fitted to, the
//! regressions can invent a mode. So `q` is kept under an envelope: a Student `t` of those points' shape,
//! raised just clear of all of them.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::estimate::sampler::features::Features;
use crate::estimate::sampler::kernel::Ellipse;
use crate::estimate::sampler::ridge::{self, logistic};
use crate::estimate::sampler::surrogate::{Cheap, Gap, PENALTIES};
use crate::estimate::target::Score;
use crate::numeric::log_sum;
use crate::random::Seed;

/// The ridge penalties of `c`, by the kind of term.
const EXISTENCE_PENALTIES: [f64; 4] = [0.01, 0.1, 1.0, 1.0];
/// A typical draw lies half a log point below the peak for each parameter. Points this much lower still count
/// half in the fit.
const BEYOND_THE_BULK: f64 = 5.0;
/// `F`.
const FAILURE_COST: f64 = 0.1;
/// With `d` parameters, `1 − τ` is this over `√d`, which makes the weights' variance about 0.1.
const FLATTENING: f64 = 0.45;
const LEAST_TEMPERING: f64 = 0.8;
/// By this many log points the envelope clears the highest point.
const CLEARANCE: f64 = 1.5;

#[derive(Clone, Serialize, Deserialize)]
pub struct Emulator {
    pub cheap: Cheap,
    /// Of the rungs that have been tuned, lowest first.
    settled: Vec<Quadratic>,
    /// Of the rung that is being tuned.
    latest: Option<Quadratic>,
    existence: Option<Quadratic>,
    envelope: Option<Envelope>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Quadratic {
    features: Features,
    coefficients: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Envelope {
    ellipse: Ellipse,
    /// `h`.
    height: f64,
}

impl Quadratic {
    fn at(&self, free: &[f64]) -> f64 {
        self.features.value(&self.coefficients, free)
    }

    fn add_gradient(&self, scale: f64, free: &[f64], gradient: &mut [f64]) {
        for (total, slope) in
            gradient.iter_mut().zip(self.features.gradient(&self.coefficients, free))
        {
            *total += scale * slope;
        }
    }
}

impl Envelope {
    fn at(&self, free: &[f64]) -> f64 {
        self.height + self.ellipse.log_student(free)
    }
}

/// `τ`.
fn tempering(free: &[f64]) -> f64 {
    (1.0 - FLATTENING / (free.len() as f64).sqrt()).max(LEAST_TEMPERING)
}

/// The log odds that work at a point goes to a solution, `ln(P/(F·(1 − P)))`.
fn worth(odds: &Quadratic, free: &[f64]) -> f64 {
    odds.at(free) - libm::log(FAILURE_COST)
}

impl Emulator {
    pub fn new(cheap: Cheap) -> Self {
        Self { cheap, settled: Vec::new(), latest: None, existence: None, envelope: None }
    }

    /// Makes room for the correction of the next rung.
    pub fn settle(&mut self) {
        self.settled.extend(self.latest.take());
    }

    pub fn knows_existence(&self) -> bool {
        self.existence.is_some()
    }

    /// What the latest correction corrects: `ln π₀` with the lower ones.
    pub fn below(&self, free: &[f64]) -> Result<f64> {
        Ok(self.cheap.unlowered(free, Seed::root(0))? + self.settled_gap(free))
    }

    fn settled_gap(&self, free: &[f64]) -> f64 {
        self.settled.iter().map(|gap| gap.at(free)).sum()
    }

    /// `ln q` but for the envelope, from what [`Self::below`] gives.
    fn fitted(&self, free: &[f64], below: f64) -> f64 {
        let gap = self.latest.as_ref().map_or(0.0, |gap| gap.at(free));
        let log_worth =
            self.existence.as_ref().map_or(0.0, |odds| -log_sum(&[0.0, -worth(odds, free)]));
        tempering(free) * (below + gap) + 0.5 * log_worth
    }

    pub fn log_density(&self, free: &[f64]) -> Result<f64> {
        let below = self.cheap.log_density(free, Seed::root(0))? + self.settled_gap(free);
        let envelope = self.envelope.as_ref().map_or(f64::INFINITY, |envelope| envelope.at(free));
        Ok(self.fitted(free, below).min(envelope))
    }

    pub fn with_gradient(&self, free: &[f64]) -> Result<(Score, Option<Vec<f64>>)> {
        let (cheap, mut gradient) = self.cheap.with_gradient(free)?;
        let fitted = self.fitted(free, cheap + self.settled_gap(free));
        if let Some(envelope) = self.envelope.as_ref().filter(|envelope| envelope.at(free) < fitted)
        {
            return Ok((Ok(envelope.at(free)), Some(envelope.ellipse.student_gradient(free))));
        }
        if let Some(gradient) = &mut gradient {
            for gap in self.settled.iter().chain(&self.latest) {
                gap.add_gradient(1.0, free, gradient);
            }
            gradient.iter_mut().for_each(|slope| *slope *= tempering(free));
            if let Some(odds) = &self.existence {
                odds.add_gradient(0.5 * logistic(-worth(odds, free)), free, gradient);
            }
        }
        Ok((Ok(fitted), gradient))
    }

    /// Keeps the old correction if no new one can be fitted. The chance of a solution is learnt on the
    /// lowest rung that fails anywhere, where evaluations are cheapest.
    pub fn refit(
        &mut self,
        gaps: &[Gap],
        unsolved: &[Vec<f64>],
        ellipse: &Ellipse,
        learns_existence: bool,
    ) {
        let features = Features::of(ellipse);
        let cases = Gap::cases(gaps, &features, ellipse.mean.len() as f64 / 2.0 + BEYOND_THE_BULK);
        if let Some(coefficients) = ridge::log_ratio(&cases, &features.by_kind(PENALTIES)) {
            self.latest = Some(Quadratic { features: features.clone(), coefficients });
        }
        if learns_existence {
            let penalties = features.by_kind(EXISTENCE_PENALTIES);
            let odds = Gap::odds_of_solution(gaps, unsolved, &features, &penalties);
            self.existence = odds.map(|coefficients| Quadratic { features, coefficients });
        }
        let excess = |point: &Gap| {
            let fitted = self.fitted(&point.free, point.costly - point.gap);
            fitted.min(tempering(&point.free) * point.costly) - ellipse.log_student(&point.free)
        };
        let highest = gaps.iter().map(excess).reduce(f64::max);
        self.envelope = highest
            .map(|highest| Envelope { ellipse: ellipse.clone(), height: highest + CLEARANCE });
    }
}
