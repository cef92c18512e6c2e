//! The covariance of least-squares coefficients, `(X′X)⁻¹ S (X′X)⁻¹`, where `S` estimates the
//! variance of `Σ xₜ uₜ`.

use std::ops::Range;

use schemars::JsonSchema;
use serde::Deserialize;

use super::long_run;
use super::ols::Fit;
use super::sample::Regressor;
use crate::error::{Result, require};
use crate::linalg::Matrix;

/// How standard errors are estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Estimator {
    /// One variance for all errors, and no serial correlation.
    #[default]
    Classical,
    /// White's.
    Hc0,
    /// White's, times n/(n − k).
    Hc1,
    /// Each squared residual over 1 − its leverage.
    Hc2,
    /// Each squared residual over the square of 1 − its leverage.
    Hc3,
    /// Bartlett weights on `lags` autocovariances.
    NeweyWest,
    /// Prewhitened, with the quadratic spectral kernel, and separately for each regime.
    Hac,
}

#[derive(Clone, Copy)]
pub struct Errors {
    pub estimator: Estimator,
    lags: Option<usize>,
    /// Bai and Perron scale each regime's `hac` variance by its own freedom, and their tables assume it.
    pub(super) is_for_breaks: bool,
}

impl Errors {
    pub fn new(estimator: Estimator, lags: Option<usize>) -> Result<Self> {
        require!(
            lags.is_none() || estimator == Estimator::NeweyWest,
            "`lags` goes with newey-west errors"
        );
        Ok(Self { estimator, lags, is_for_breaks: false })
    }

    /// `S`, for scores that are not weighted by leverage.
    pub(super) fn variance_of_sum(self, scores: &[Vec<f64>]) -> Result<Matrix> {
        let rows = scores[0].len();
        match (self.estimator, self.lags) {
            (Estimator::Hac, _) => long_run::prewhitened(scores).map(|(variance, factor)| {
                if self.is_for_breaks { variance * factor } else { variance }
            }),
            (Estimator::NeweyWest, lags) => {
                // The default is Newey and West's (1994) rule of thumb.
                let lags =
                    lags.unwrap_or((4.0 * libm::pow(rows as f64 / 100.0, 2.0 / 9.0)) as usize);
                require!(lags < rows, "`lags` must be fewer than the {rows} rows");
                let weights = (1..=lags).map(|lag| 1.0 - lag as f64 / (lags + 1) as f64);
                Ok(long_run::weighted(scores, &weights.collect::<Vec<_>>()))
            }
            _ => Ok(long_run::weighted(scores, &[])),
        }
    }

    /// For a regression with one regime.
    pub fn covariance(self, fit: &Fit, x: &[Regressor]) -> Result<Matrix> {
        self.covariance_by_regime(fit, x, std::slice::from_ref(&(0..fit.residuals.len())))
    }

    pub(super) fn covariance_by_regime(
        self,
        fit: &Fit,
        x: &[Regressor],
        regimes: &[Range<usize>],
    ) -> Result<Matrix> {
        let (root, size) = (&fit.inverse_root, x.len());
        let inflation = fit.residuals.len() as f64 / fit.freedom();
        // `S` for the orthonormal regressors `Q`, which spares the condition number a squaring.
        let middle = match self.estimator {
            Estimator::Classical => Matrix::identity(size, size) * (fit.rss / fit.freedom()),
            Estimator::Hac => {
                root.transpose() * self.sum_over_regimes(fit, x, regimes)? * root * inflation
            }
            estimator => {
                let residuals = self.weighted_residuals(fit)?;
                let scores: Vec<_> = fit.basis.iter().map(|q| product(q, &residuals)).collect();
                let scale = if estimator == Estimator::Hc1 { inflation } else { 1.0 };
                self.variance_of_sum(&scores)? * scale
            }
        };
        Ok(root * middle * root.transpose())
    }

    fn weighted_residuals(self, fit: &Fit) -> Result<Vec<f64>> {
        let mut residuals = fit.residuals.clone();
        if matches!(self.estimator, Estimator::Hc2 | Estimator::Hc3) {
            for (row, residual) in residuals.iter_mut().enumerate() {
                let room = 1.0 - fit.basis.iter().map(|q| q[row] * q[row]).sum::<f64>();
                require!(room > 1e-10, "observation {} has leverage 1; use hc0 or hc1", row + 1);
                *residual /= if self.estimator == Estimator::Hc2 { room.sqrt() } else { room };
            }
        }
        Ok(residuals)
    }

    /// Each regime adds to `S` for the regressors that are not zero in it.
    fn sum_over_regimes(
        self,
        fit: &Fit,
        x: &[Regressor],
        regimes: &[Range<usize>],
    ) -> Result<Matrix> {
        let mut total = Matrix::zeros(x.len(), x.len());
        for rows in regimes {
            let values = |column: usize| &x[column].values[rows.clone()];
            let is_active = |&column: &usize| values(column).iter().any(|&value| value != 0.0);
            let active: Vec<usize> = (0..x.len()).filter(is_active).collect();
            let score = |&column: &usize| product(values(column), &fit.residuals[rows.clone()]);
            let own = self.variance_of_sum(&active.iter().map(score).collect::<Vec<_>>())?;
            for (i, &row) in active.iter().enumerate() {
                for (j, &column) in active.iter().enumerate() {
                    total[(row, column)] += own[(i, j)];
                }
            }
        }
        Ok(total)
    }
}

pub(super) fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}
