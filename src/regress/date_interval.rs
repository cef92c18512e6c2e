//! Confidence intervals for break dates (Bai, 1997).
//!
//! Let `Δ` be the shift in the coefficients. On each side of a break, let `A` be the mean of
//! `(z′Δ)²` and `B` the long-run variance of `z′Δ u`. The error in the date is distributed as the
//! peak of a two-sided Brownian motion with drift `−A/2` and variance `B` per row.

use std::f64::consts::{PI, SQRT_2};

use super::covariance::{Estimator, product};
use super::regimes::{Regression, spans};
use crate::error::Result;
use crate::simd::alone::{add_scaled, dot};

/// The ends of each break's interval, which misses with probability `level`. They stay in the sample.
pub fn intervals(regression: &Regression, breaks: &[usize], level: f64) -> Result<Vec<[usize; 2]>> {
    let (rows, size) = (regression.rows(), regression.breaking.len());
    let (fit, regimes) = (regression.fit(breaks)?.1, spans(breaks, rows));
    let interval = |(index, &at): (usize, &usize)| {
        let mut shift = vec![0.0; rows];
        for (z, before) in regression.breaking.iter().zip(index * size..) {
            let change = fit.coefficients[before + size] - fit.coefficients[before];
            add_scaled(&mut shift, change, &z.values);
        }
        let side = |regime: usize| -> Result<(f64, f64)> {
            let (shift, residuals) =
                (&shift[regimes[regime].clone()], &fit.residuals[regimes[regime].clone()]);
            let drift = dot(shift, shift) / shift.len() as f64;
            let variance = match regression.errors.estimator {
                Estimator::Classical => drift * fit.rss / rows as f64,
                _ => {
                    regression.errors.variance_of_sum(&[product(shift, residuals)])?[0]
                        / shift.len() as f64
                }
            };
            Ok((drift, variance))
        };
        let (before, after) = (side(index)?, side(index + 1)?);
        // An estimate that is too late means that the true date is earlier.
        let (early, late) = (reach(before, after, level / 2.0), reach(after, before, level / 2.0));
        Ok([at.saturating_sub(late).max(1), at.saturating_add(early).min(rows)])
    };
    breaks.iter().enumerate().map(interval).collect()
}

/// How many rows into its `own` side the estimate strays with this probability. A side is `(A, B)`.
fn reach(own: (f64, f64), other: (f64, f64), probability: f64) -> usize {
    let ratio = ((other.0 / other.1) / (own.0 / own.1)).clamp(1e-6, 1e6);
    let (mut low, mut high) = (0.0, 200.0);
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if tail(middle, ratio) > probability { low = middle } else { high = middle }
    }
    (low * own.1 / (own.0 * own.0)).ceil() as usize
}

/// The probability that the peak is more than `x` into one side, in units of that side's `B/A²`.
/// `r` is the other side's `A/B` over this side's.
fn tail(x: f64, r: f64) -> f64 {
    let (c, root) = ((1.0 + 2.0 * r) / (r * (1.0 + r)), x.sqrt());
    let terms = (c * (1.0 + 2.0 * r) - 2.0 + 0.5 * x) * scaled_normal_tail(0.5 * root)
        - c * scaled_normal_tail((0.5 + r) * root)
        - root / (2.0 * PI).sqrt();
    libm::exp(-x / 8.0) * terms
}

/// `exp(z²/2)·Φ(−z)`, by its asymptotic series where the factors would overflow.
fn scaled_normal_tail(z: f64) -> f64 {
    if z < 30.0 {
        return 0.5 * libm::exp(0.5 * z * z) * libm::erfc(z / SQRT_2);
    }
    (1.0 - (1.0 - 3.0 / (z * z)) / (z * z)) / (z * (2.0 * PI).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_sides_hold_all_the_probability() {
        for ratio in [0.01, 0.5, 1.0, 7.0] {
            assert!((tail(0.0, ratio) + tail(0.0, 1.0 / ratio) - 1.0).abs() < 1e-12);
        }
    }
}
