//! Regressions with a ridge penalty (Hoerl and Kennard, 1970). They steer a sampler, so they round
//! alike on every CPU whatever their size.
//!
//! ```text
//! linear   b = (Σ w x x′ + Λ)⁻¹ Σ w x y
//! logit    b ← b + (Σ p(1 − p) x x′ + λI)⁻¹ (Σ (y − p) x − λ b)        p = logistic(x′b)
//! ```

use crate::linalg::portable::{definite_root, solve, solve_by_root};
use crate::linalg::{Matrix, Vector};

const NEWTON_STEPS: usize = 20;

/// Each case is `(x, y, w)`.
pub fn linear(
    cases: impl Iterator<Item = (Vec<f64>, f64, f64)>,
    penalties: &[f64],
) -> Option<Vec<f64>> {
    let mut normal = Matrix::from_diagonal(&Vector::from_column_slice(penalties));
    let mut target = Matrix::zeros(penalties.len(), 1);
    for (x, y, weight) in cases {
        let x = Vector::from_vec(x);
        normal.ger(weight, &x, &x, 1.0);
        target.column_mut(0).axpy(weight * y, &x, 1.0);
    }
    Some(solve(normal, target)?.as_slice().to_vec())
}

/// Each case is `(x, y)`.
pub fn logit(cases: &[(Vec<f64>, bool)], penalty: f64) -> Option<Vec<f64>> {
    let size = cases.first()?.0.len();
    let mut b = Vector::zeros(size);
    for _ in 0..NEWTON_STEPS {
        let (mut curvature, mut slope) = (Matrix::identity(size, size) * penalty, &b * -penalty);
        for (x, y) in cases {
            let x = Vector::from_column_slice(x);
            let p = logistic(x.dot(&b));
            curvature.ger(p * (1.0 - p), &x, &x, 1.0);
            slope.axpy(f64::from(*y) - p, &x, 1.0);
        }
        b += solve_by_root(&definite_root(curvature)?, slope);
    }
    Some(b.as_slice().to_vec())
}

pub fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds))
}
