//! The terms on which an emulator's corrections are regressed:
//!
//! ```text
//! φ = (1, z, the squares, the products, ℓ₁ − ℓ̄₁, …, ℓₙ − ℓ̄ₙ)
//! ```
//!
//! `z` holds the standardised parameters, and `ℓ` the cheap model's log density of each period's data. A
//! nonlinear model differs most from a linear one in a few periods, such as a crisis. There `ℓ` is far from
//! any quadratic, and its coefficient takes back as much of it as the costly model does.

use serde::{Deserialize, Serialize};

use super::base::Site;
use crate::estimate::sampler::features::Features;
use crate::estimate::sampler::kernel::Ellipse;

/// A fit takes the cube of the number of terms, so in a longer sample neighbouring periods share one.
const MOST_SPANS: usize = 150;

#[derive(Clone, Serialize, Deserialize)]
pub struct Terms {
    features: Features,
    /// `ℓ̄`.
    typical: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Regression {
    features: Features,
    of_features: Vec<f64>,
    typical: Vec<f64>,
    /// The coefficient of each period's `ℓ`.
    pub of_periods: Vec<f64>,
}

/// Ridge penalties, by the kind of term.
pub struct Penalties {
    /// As in [`Features::by_kind`].
    pub features: [f64; 4],
    pub periods: f64,
}

impl Terms {
    /// `ℓ̄` is the mean over these sites, at which the cheap model is `solved`. Without any, `φ` has no `ℓ`.
    pub fn of(ellipse: &Ellipse, solved: &[&Site]) -> Self {
        let periods = solved.first().map_or(0, |site| site.densities.len());
        let mean = |period: usize| {
            solved.iter().map(|site| site.densities[period]).sum::<f64>() / solved.len() as f64
        };
        Self { features: Features::of(ellipse), typical: (0..periods).map(mean).collect() }
    }

    /// The periods that share a term.
    fn span(&self) -> usize {
        self.typical.len().div_ceil(MOST_SPANS).max(1)
    }

    fn spans(&self) -> usize {
        self.typical.len().div_ceil(self.span())
    }

    pub fn penalties(&self, penalties: &Penalties) -> Vec<f64> {
        [self.features.by_kind(penalties.features), vec![penalties.periods; self.spans()]].concat()
    }

    /// `φ`.
    pub fn at(&self, site: &Site) -> Vec<f64> {
        let mut spans = vec![0.0; self.spans()];
        for (period, (density, typical)) in site.densities.iter().zip(&self.typical).enumerate() {
            spans[period / self.span()] += density - typical;
        }
        [self.features.at(&site.free), spans].concat()
    }

    pub fn with(&self, mut coefficients: Vec<f64>) -> Regression {
        let of_spans = coefficients.split_off(coefficients.len() - self.spans());
        let of_period = |period: usize| of_spans[period / self.span()];
        Regression {
            features: self.features.clone(),
            of_features: coefficients,
            typical: self.typical.clone(),
            of_periods: (0..self.typical.len()).map(of_period).collect(),
        }
    }
}

impl Regression {
    /// The `densities` are as in a [`Site`].
    pub fn at(&self, free: &[f64], densities: &[f64]) -> f64 {
        let mut total = self.features.value(&self.of_features, free);
        for ((density, typical), slope) in densities.iter().zip(&self.typical).zip(&self.of_periods)
        {
            total += slope * (density - typical);
        }
        total
    }

    /// With `ℓ` held fixed.
    pub fn gradient(&self, free: &[f64]) -> Vec<f64> {
        self.features.gradient(&self.of_features, free)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;

    #[test]
    fn a_regression_is_its_coefficients_times_its_terms_in_a_sample_of_any_length() {
        let ellipse = Ellipse { mean: vec![0.1; 2], root: Matrix::identity(2, 2) };
        for periods in [1, MOST_SPANS, MOST_SPANS + 1, 1000] {
            let site = |phase: f64| Site {
                free: vec![phase, -0.3],
                cheap: 0.0,
                is_unsolved: false,
                densities: (0..periods).map(|period| libm::cos(phase * period as f64)).collect(),
            };
            let sites = [site(0.5), site(0.9)];
            let terms = Terms::of(&ellipse, &sites.each_ref());
            let count = terms.penalties(&Penalties { features: [0.0; 4], periods: 0.0 }).len();
            assert!(count <= 6 + MOST_SPANS);
            let coefficients: Vec<f64> = (0..count).map(|term| libm::sin(term as f64)).collect();
            let regression = terms.with(coefficients.clone());
            for site in &sites {
                let sum: f64 = terms.at(site).iter().zip(&coefficients).map(|(x, b)| x * b).sum();
                assert!((regression.at(&site.free, &site.densities) - sum).abs() < 1e-10);
            }
        }
    }
}
