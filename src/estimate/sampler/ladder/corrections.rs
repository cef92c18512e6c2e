//! What an emulator has learnt of the rungs above the cheap posterior `π₀`. For each one's posterior `π`:
//!
//! ```text
//! gap          ln π − ln π₀ − the lower corrections ≈ b′φ                φ is in `regression.rs`
//! existence    P(π has a solution) ≈ logistic(c′φ)
//! fitted       τ·(ln π₀ + Σ b′φ) + ln(P/(P + F·(1 − P)))/2
//! ```
//!
//! `τ` is a little below 1, so that the tails get more points than their share. Where a failure costs a
//! share `F` of a solution, the term in `P` gives the least variance for the work.

use serde::{Deserialize, Serialize};

use super::base::Site;
use super::regression::{Penalties, Regression, Terms};
use super::trial::Trial;
use crate::estimate::sampler::ridge::{self, logistic};
use crate::estimate::sampler::surrogate;
use crate::numeric::log_sum;
use crate::simd::alone::add_scaled;

/// Of `b`. The fit scales them all.
const GAP_PENALTIES: Penalties = Penalties { features: surrogate::PENALTIES, periods: 0.1 };
/// Of `c`. A logit that is too sure of itself starves a corner that does have a solution.
const EXISTENCE_PENALTIES: Penalties =
    Penalties { features: [0.01, 0.1, 10.0, 10.0], periods: 0.3 };
/// `F`.
const FAILURE_COST: f64 = 0.3;
/// With `d` parameters, `1 − τ` is this over `√d`, which makes the weights' variance about 0.1.
const FLATTENING: f64 = 0.45;
const LEAST_TEMPERING: f64 = 0.8;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Corrections {
    /// Of the rungs that have been tuned, lowest first.
    settled: Vec<Regression>,
    /// Of the rung that is being tuned.
    latest: Option<Regression>,
    existence: Option<Regression>,
}

/// `τ`.
pub fn tempering(free: &[f64]) -> f64 {
    (1.0 - FLATTENING / (free.len() as f64).sqrt()).max(LEAST_TEMPERING)
}

/// The log odds that work at a point goes to a solution, `ln(P/(F·(1 − P)))`.
fn log_odds_of_useful_work(odds: &Regression, free: &[f64], densities: &[f64]) -> f64 {
    odds.at(free, densities) - libm::log(FAILURE_COST)
}

impl Corrections {
    /// Makes room for the correction of the next rung.
    pub fn settle(&mut self) {
        self.settled.extend(self.latest.take());
    }

    pub fn forget_existence(&mut self) {
        self.existence = None;
    }

    /// What the latest correction corrects: `ln π₀` with the lower ones.
    fn below(&self, site: &Site) -> f64 {
        let gaps = self.settled.iter().map(|gap| gap.at(&site.free, &site.densities));
        site.cheap + gaps.sum::<f64>()
    }

    pub fn fitted(&self, site: &Site) -> f64 {
        let Site { free, densities, .. } = site;
        let gap = self.latest.as_ref().map_or(0.0, |gap| gap.at(free, densities));
        let log_share = |odds| -log_sum(&[0.0, -log_odds_of_useful_work(odds, free, densities)]);
        let log_useful_share = self.existence.as_ref().map_or(0.0, log_share);
        tempering(free) * (self.below(site) + gap) + 0.5 * log_useful_share
    }

    /// Each regression, and the slope in it of the fitted density over `τ`.
    fn slopes(&self, free: &[f64], densities: &[f64]) -> Vec<(&Regression, f64)> {
        let gaps = self.settled.iter().chain(&self.latest).map(|gap| (gap, 1.0));
        let slope = |odds| {
            0.5 * logistic(-log_odds_of_useful_work(odds, free, densities)) / tempering(free)
        };
        gaps.chain(self.existence.as_ref().map(|odds| (odds, slope(odds)))).collect()
    }

    /// The slope of the fitted density over `τ`, in each of the cheap model's `densities`.
    pub fn weights(&self, free: &[f64], densities: &[f64]) -> Vec<f64> {
        let mut weights = vec![1.0; densities.len()];
        for (regression, slope) in self.slopes(free, densities) {
            for (weight, coefficient) in weights.iter_mut().zip(&regression.of_periods) {
                *weight += slope * coefficient;
            }
        }
        weights
    }

    /// Of the fitted density, from that of `ln π₀` with these [`Self::weights`].
    pub fn gradient(&self, site: &Site, mut gradient: Vec<f64>) -> Vec<f64> {
        for (regression, slope) in self.slopes(&site.free, &site.densities) {
            add_scaled(&mut gradient, slope, &regression.gradient(&site.free));
        }
        gradient.iter().map(|slope| slope * tempering(&site.free)).collect()
    }

    /// Each trial's `ln π` gives it a `weight`. The old correction stays if no new one can be fitted.
    pub fn refit_gap(&mut self, trials: &[&Trial], terms: &Terms, weight: impl Fn(f64) -> f64) {
        let case = |trial: &&Trial| {
            let costly = trial.costly?;
            Some((terms.at(&trial.site), costly - self.below(&trial.site), weight(costly)))
        };
        let cases: Vec<_> = trials.iter().filter_map(case).collect();
        if let Some(coefficients) = ridge::log_ratio(&cases, &terms.penalties(&GAP_PENALTIES)) {
            self.latest = Some(terms.with(coefficients));
        }
    }

    pub fn refit_existence(&mut self, trials: &[&Trial], terms: &Terms) {
        if trials.iter().all(|trial| trial.costly.is_some()) {
            return;
        }
        let case = |trial: &&Trial| (terms.at(&trial.site), trial.costly.is_some());
        let cases: Vec<_> = trials.iter().map(case).collect();
        let coefficients = ridge::logit(&cases, &terms.penalties(&EXISTENCE_PENALTIES));
        self.existence = coefficients.map(|coefficients| terms.with(coefficients));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::sampler::kernel::Ellipse;
    use crate::linalg::Matrix;

    /// Two periods, of which the second is far from a quadratic.
    fn site(x: f64) -> Site {
        let densities = vec![-x * x, -libm::exp(2.0 * x)];
        Site { free: vec![x], cheap: densities.iter().sum(), densities, is_unsolved: false }
    }

    /// The costly model takes back most of the second period, and has no solution above 1.5.
    fn costly(x: f64) -> f64 {
        3.0 - x * x - 0.2 * libm::exp(2.0 * x)
    }

    fn learnt() -> Corrections {
        let trial = |x: f64| Trial { site: site(x), costly: (x < 1.5).then(|| costly(x)) };
        let trials: Vec<Trial> = (-200..200).map(|step| trial(f64::from(step) / 100.0)).collect();
        let trials: Vec<&Trial> = trials.iter().collect();
        let sites: Vec<&Site> = trials.iter().map(|trial| &trial.site).collect();
        let terms = Terms::of(&Ellipse { mean: vec![0.0], root: Matrix::identity(1, 1) }, &sites);
        let mut corrections = Corrections::default();
        corrections.refit_gap(&trials, &terms, |_| 1.0);
        corrections.refit_existence(&trials, &terms);
        corrections
    }

    #[test]
    fn a_period_that_the_costly_model_discounts_is_learnt() {
        let mut corrections = learnt();
        assert!(corrections.fitted(&site(1.8)) < LEAST_TEMPERING * costly(1.8) - 2.0);
        corrections.forget_existence();
        for x in [-1.7, 0.0, 1.4, 1.8] {
            assert!((corrections.fitted(&site(x)) - LEAST_TEMPERING * costly(x)).abs() < 0.01);
        }
    }

    #[test]
    fn the_gradient_equals_differences_on_both_sides_of_the_edge() {
        let corrections = learnt();
        for x in [-1.0, 1.45, 1.6] {
            let weights = corrections.weights(&[x], &site(x).densities);
            let of_cheap = -2.0 * x * weights[0] - 2.0 * libm::exp(2.0 * x) * weights[1];
            let slope = corrections.gradient(&site(x), vec![of_cheap])[0];
            let [up, down] = [1e-6, -1e-6].map(|step| corrections.fitted(&site(x + step)));
            assert!((slope - (up - down) / 2e-6).abs() < 1e-5, "{x}");
        }
    }
}
