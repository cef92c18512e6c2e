//! Kernel estimates of the variance of a sum of serially correlated vectors `vₜ`.

use std::f64::consts::PI;

use super::ols::Fit;
use super::sample::Regressor;
use crate::error::{Error, Result};
use crate::fourier::convolve;
use crate::linalg::{self, Matrix};
use crate::numeric::is_finite;
use crate::simd::alone::{add_scaled, dot};

/// Up to this many lags, a plain sum is the faster.
const FEW_LAGS: usize = 1000;

/// `Γ₀ + Σⱼ wⱼ (Γⱼ + Γⱼ′)` with `Γⱼ = Σₜ vₜ v′ₜ₋ⱼ`. Each of `series` is one component of `v`.
pub fn weighted(series: &[Vec<f64>], weights: &[f64]) -> Matrix {
    let half_smoothed = |own: &Vec<f64>| {
        if weights.len() > FEW_LAGS {
            return convolve(own, &[&[0.5], weights].concat());
        }
        let mut sum: Vec<f64> = own.iter().map(|value| 0.5 * value).collect();
        for (&weight, lag) in weights.iter().zip(1..) {
            add_scaled(&mut sum[lag..], weight, own);
        }
        sum
    };
    let smoothed: Vec<Vec<f64>> = series.iter().map(half_smoothed).collect();
    let half = Matrix::from_fn(series.len(), series.len(), |i, j| dot(&series[i], &smoothed[j]));
    half.transpose() + half
}

/// Andrews and Monahan (1992): fit `vₜ = A vₜ₋₁ + eₜ`, apply the quadratic spectral kernel to `e`,
/// and recolour by `(I − A)⁻¹`. Also gives the factor for the freedom that `A` uses up.
pub fn prewhitened(series: &[Vec<f64>]) -> Result<(Matrix, f64)> {
    let (size, rows) = (series.len(), series[0].len());
    let failed = || Error::input(format!("hac errors cannot be estimated from these {rows} rows"));
    let lag = |own: &Vec<f64>| Regressor { name: String::new(), values: own[..rows - 1].to_vec() };
    let lagged: Vec<Regressor> = series.iter().map(lag).collect();
    let fits = series.iter().map(|own| Fit::new(&own[1..], &lagged).map_err(|_| failed()));
    let fits: Vec<Fit> = fits.collect::<Result<_>>()?;
    let identity = Matrix::identity(size, size);
    let filter = &identity - Matrix::from_fn(size, size, |i, j| fits[i].coefficients[j]);
    let colour = linalg::solve(filter, identity).ok_or_else(failed)?;

    let scale = rows as f64 / fits[0].freedom();
    let white: Vec<Vec<f64>> = fits.into_iter().map(|fit| fit.residuals).collect();
    let bandwidth = bandwidth(&white);
    let weights: Vec<f64> =
        (1..rows - 1).map(|lag| quadratic_spectral(lag as f64 / bandwidth)).collect();
    let variance = &colour * weighted(&white, &weights) * colour.transpose();
    is_finite(variance.as_slice()).then_some((variance, scale)).ok_or_else(failed)
}

/// Andrews's (1991) choice, from an AR(1) fitted to each component.
fn bandwidth(series: &[Vec<f64>]) -> f64 {
    let rows = series[0].len();
    let (mut curvature, mut level) = (0.0, 0.0);
    for own in series {
        let (now, before) = (&own[1..], &own[..rows - 1]);
        let rho = dot(now, before) / dot(before, before);
        let variance = (dot(now, now) - rho * dot(now, before)) / (rows - 1) as f64;
        let density = variance / libm::pow(1.0 - rho, 2.0);
        curvature += libm::pow(2.0 * rho * density / libm::pow(1.0 - rho, 2.0), 2.0);
        level += density * density;
    }
    1.3221 * libm::pow(curvature / level * rows as f64, 0.2)
}

fn quadratic_spectral(x: f64) -> f64 {
    let angle = 1.2 * PI * x;
    if angle.is_infinite() {
        return 0.0;
    }
    3.0 * (libm::sin(angle) / angle - libm::cos(angle)) / (angle * angle)
}
