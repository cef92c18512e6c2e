//! The exact diffuse start of the Kalman filter (Koopman and Durbin, 2000). Beside its finite
//! covariance `V`, the tracked `z` has a part `κ·B B′`, for `κ → ∞`. An observation whose row `b` of
//! `B` is not zero uses up one column's worth:
//!
//! ```text
//! k = B b′ / b b′        m ← m + k v        V ← V + k k′ f − k V·ᵢ′ − V·ᵢ k′
//! B ← B − k b            ln L ← ln L − ½ ln(2π·b b′)
//! ```

use super::LOG_TWO_PI;
use crate::linalg::{Matrix, Vector};
use crate::solve::unit_roots::CANCELLED;

pub struct Diffuse {
    /// `B`, for the tracked quantities.
    loadings: Matrix,
    /// The size of the terms of each row, before anything was learnt.
    sizes: Vector,
    /// The first row that is a state.
    first_state: usize,
    unresolved: usize,
}

impl Diffuse {
    /// `trends` are the states' rows of `B` before the first period.
    pub fn new(law: &Matrix, trends: &Matrix, first_state: usize) -> Self {
        let lengths = Vector::from_fn(trends.nrows(), |row, _| trends.row(row).norm());
        Self {
            loadings: law * trends,
            sizes: law.abs() * lengths,
            first_state,
            unresolved: trends.ncols(),
        }
    }

    pub fn advance(&mut self, law: &Matrix) {
        if self.unresolved > 0 {
            self.loadings = law * self.loadings.rows(self.first_state, law.ncols());
        }
    }

    /// `B B′`.
    pub fn covariance(&self) -> Matrix {
        &self.loadings * self.loadings.transpose()
    }

    /// `B b′`, if `zᵢ` has a diffuse part.
    pub fn shared_with(&self, i: usize) -> Option<Vector> {
        let own = self.loadings.row(i);
        (self.unresolved > 0 && own.norm() > CANCELLED * self.sizes[i])
            .then(|| &self.loadings * own.transpose())
    }

    /// Conditions on `zᵢ = value` and returns its log density, if `zᵢ` has a diffuse part.
    pub fn update(
        &mut self,
        mean: &mut [f64],
        covariance: &mut Matrix,
        i: usize,
        value: f64,
    ) -> Option<f64> {
        let vague = self.shared_with(i)?;
        let (own, shared) = (self.loadings.row(i).into_owned(), covariance.column(i).into_owned());
        let (gain, surprise) = (vague / own.norm_squared(), value - mean[i]);
        mean.iter_mut().zip(&gain).for_each(|(mean, gain)| *mean += gain * surprise);
        *covariance +=
            &gain * (&gain * shared[i] - &shared).transpose() - shared * gain.transpose();
        self.loadings -= gain * &own;
        self.unresolved -= 1;
        Some(-0.5 * (LOG_TWO_PI + libm::log(own.norm_squared())))
    }
}
