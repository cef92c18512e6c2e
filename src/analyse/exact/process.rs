//! Series `y = C x₋₁ + D u` of a state `x = A x₋₁ + B u`, where `u` is white with unit variance
//! (Hamilton, 1994, chapter 10).
//!
//! ```text
//! responses         Ψ₀ = D                   Ψⱼ = C Aʲ⁻¹ B
//! autocovariances   Γ₀ = C X C′ + D D′       Γⱼ = C Aʲ⁻¹ (A X C′ + B D′)      for X = var x
//! ```

use std::iter::successors;

use crate::linalg::{Matrix, Vector, product};

pub struct Process {
    /// `A`.
    pub law: Matrix,
    /// `B`.
    pub noise: Matrix,
    /// `C`.
    pub response: Matrix,
    /// `D`.
    pub impact: Matrix,
}

impl Process {
    fn powers(&self, first: Matrix) -> impl Iterator<Item = Matrix> {
        successors(Some(first), |last| Some(product(&self.law, last)))
    }

    pub fn responses(&self) -> impl Iterator<Item = Matrix> {
        [self.impact.clone()]
            .into_iter()
            .chain(self.powers(self.noise.clone()).map(|state| product(&self.response, &state)))
    }

    /// `Γ₀`, and the diagonals of `Γ₁`, `Γ₂`, ….
    pub fn autocovariances(&self, states: &Matrix, lags: usize) -> (Matrix, Vec<Vector>) {
        let (shared, impact) =
            (product(states, &self.response.transpose()), self.impact.transpose());
        let covariance = product(&self.response, &shared) + product(&self.impact, &impact);
        let first = (lags > 0).then(|| product(&self.law, &shared) + product(&self.noise, &impact));
        let diagonal = |ahead: Matrix| self.response.component_mul(&ahead.transpose()).column_sum();
        (
            covariance,
            first
                .into_iter()
                .flat_map(|first| self.powers(first))
                .take(lags)
                .map(diagonal)
                .collect(),
        )
    }
}
