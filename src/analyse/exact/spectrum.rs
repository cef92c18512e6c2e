//! The moments of a filtered [`Process`], from its spectrum (Uhlig, 1999, section 3.6).
//!
//! ```text
//! transfer   Ψ(ω) = D + C (z − A)⁻¹ B = D + C (z̄ − A)(I − 2 cos ω·A + A²)⁻¹ B       z = exp(iω)
//! moments    Γⱼ = the mean of gain²(ω)·Ψ Ψ*·zʲ over evenly spaced ω
//! ```

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Process;
use crate::error::{Error, Result, require};
use crate::linalg::{Matrix, Vector, product, solve};

/// A filter that keeps the cycle. Give `hp` or `band_pass`.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gain {
    /// The Hodrick–Prescott smoothing parameter, such as 1600.
    hp: Option<f64>,
    /// The shortest and the longest period that an ideal filter keeps, such as `[6, 32]`.
    band_pass: Option<[f64; 2]>,
    /// The number of frequencies (default 512, as in Dynare). A band's sharp edges need many more for
    /// three digits.
    frequencies: Option<usize>,
}

impl Gain {
    fn squared(self, frequency: f64) -> Result<f64> {
        match (self.hp, self.band_pass) {
            (Some(smoothing), None) if smoothing > 0.0 => {
                let penalty = 4.0 * smoothing * (1.0 - libm::cos(frequency)).powi(2);
                Ok((penalty / (1.0 + penalty)).powi(2))
            }
            (None, Some([short, long])) if 2.0 <= short && short < long => {
                Ok(f64::from((TAU / long..=TAU / short).contains(&frequency)))
            }
            _ => Err(Error::input(
                "a `filter` takes a positive `hp`, or a `band_pass` of two rising periods from 2",
            )),
        }
    }

    /// Visits each frequency up to π, with the real and then the imaginary part of its weighted `Ψ`.
    fn sweep(self, process: &Process, mut visit: impl FnMut(f64, &Matrix)) -> Result<()> {
        let (count, law) = (self.frequencies.unwrap_or(512), &process.law);
        require!((16..=1 << 20).contains(&count), "use from 16 to a million `frequencies`");
        let (even, ahead) = (
            product(law, law) + Matrix::identity(law.nrows(), law.nrows()),
            product(&process.response, law),
        );
        for index in 1..=count / 2 {
            let frequency = TAU * index as f64 / count as f64;
            let weight = self.squared(frequency)? * if 2 * index == count { 1.0 } else { 2.0 }
                / count as f64;
            if weight > 0.0 {
                let (sine, cosine) = libm::sincos(frequency);
                let solved = solve(&even - law * (2.0 * cosine), process.noise.clone());
                let solved = solved.ok_or_else(|| {
                    Error::no_solution("the model has a unit root that this filter keeps")
                })?;
                let direct = product(&process.response, &solved);
                visit(
                    frequency,
                    &((&process.impact + &direct * cosine - product(&ahead, &solved))
                        * weight.sqrt()),
                );
                visit(frequency, &(direct * (sine * weight.sqrt())));
            }
        }
        Ok(())
    }

    /// As [`Process::autocovariances`].
    pub fn autocovariances(self, process: &Process, lags: usize) -> Result<(Matrix, Vec<Vector>)> {
        let size = process.impact.nrows();
        let (mut covariance, mut lagged) =
            (Matrix::zeros(size, size), vec![Vector::zeros(size); lags]);
        self.sweep(process, |frequency, part| {
            let power = product(part, &part.transpose());
            lagged.iter_mut().zip(1..).for_each(|(sum, lag)| {
                sum.axpy(libm::cos(frequency * f64::from(lag)), &power.diagonal(), 1.0)
            });
            covariance += power;
        })?;
        Ok((covariance, lagged))
    }

    pub fn variances_by_shock(self, process: &Process) -> Result<Matrix> {
        let mut variances = &process.impact * 0.0;
        self.sweep(process, |_, part| variances += part.component_mul(part))?;
        Ok(variances)
    }
}
