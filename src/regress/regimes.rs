//! A regression `yₜ = zₜ′δⱼ + xₜ′β + uₜ` in which `δ` differs between regimes `j` and `β` does not.
//!
//! A break is the number of rows before it, which is the 1-based last row of the old regime.

use std::ops::Range;

use super::covariance::{Errors, Estimator};
use super::ols::Fit;
use super::sample::{Regressor, Sample};
use crate::error::{Error, Result, position_of, require};
use crate::linalg::{self, Matrix};

pub const DEFAULT_TRIM: f64 = 0.15;

pub struct Regression {
    pub y: Vec<f64>,
    /// `z`.
    pub breaking: Vec<Regressor>,
    /// `x`.
    pub fixed: Vec<Regressor>,
    pub errors: Errors,
}

/// The rows of each regime.
pub fn spans(breaks: &[usize], rows: usize) -> Vec<Range<usize>> {
    let starts = [0].into_iter().chain(breaks.iter().copied());
    starts.zip(breaks.iter().copied().chain([rows])).map(|(start, end)| start..end).collect()
}

impl Regression {
    /// Every coefficient breaks, except those named in `fixed`.
    pub fn new(
        sample: &Sample,
        fixed: &[String],
        estimator: Estimator,
        lags: Option<usize>,
    ) -> Result<Self> {
        let mut errors = Errors::new(estimator, lags)?;
        errors.is_for_breaks = true;
        let names: Vec<&String> = sample.x.iter().map(|x| &x.name).collect();
        fixed.iter().try_for_each(|name| position_of("regressor", name, &names).map(drop))?;
        Fit::new(&sample.y, &sample.x)?.require_noise(&sample.y)?;
        let (fixed, breaking): (Vec<_>, Vec<_>) =
            sample.x.iter().cloned().partition(|x| fixed.contains(&x.name));
        require!(!breaking.is_empty(), "every coefficient is `fixed`, so none can break");
        Ok(Self { y: sample.y.clone(), breaking, fixed, errors })
    }

    pub fn rows(&self) -> usize {
        self.y.len()
    }

    /// The fewest rows that a regime may have: the share `trim` of the sample, rounded down.
    pub fn shortest_regime(&self, trim: f64) -> Result<usize> {
        require!((0.01..0.5).contains(&trim), "`trim` must be at least 0.01 and below 0.5");
        let (rows, size) = (self.rows(), self.breaking.len() + self.fixed.len());
        let shortest = (trim * rows as f64 + 1e-9) as usize;
        require!(
            shortest > size,
            "the sample is too short: {rows} rows and a `trim` of {trim} allow regimes of \
             {shortest} rows, and {size} coefficients need {}",
            size + 1
        );
        Ok(shortest)
    }

    pub fn slice(&self, rows: Range<usize>) -> Self {
        let slice = |all: &[Regressor]| all.iter().map(|x| x.slice(rows.clone())).collect();
        let (breaking, fixed) = (slice(&self.breaking), slice(&self.fixed));
        Self { y: self.y[rows].to_vec(), breaking, fixed, errors: self.errors }
    }

    /// The regressors of `δ₁`, `δ₂`, … and then of `β`, and the fit on them.
    pub fn fit(&self, breaks: &[usize]) -> Result<(Vec<Regressor>, Fit)> {
        let mut design = Vec::new();
        for span in spans(breaks, self.rows()) {
            for z in &self.breaking {
                let mut values = vec![0.0; self.rows()];
                values[span.clone()].copy_from_slice(&z.values[span.clone()]);
                let name = format!("{} in observations {} to {}", z.name, span.start + 1, span.end);
                design.push(Regressor { name, values });
            }
        }
        design.extend(self.fixed.iter().cloned());
        let fit = Fit::new(&self.y, &design)?;
        Ok((design, fit))
    }

    /// For each regime, each coefficient and its standard error: the breaking ones, then the fixed.
    pub fn coefficients(&self, breaks: &[usize]) -> Result<Vec<Vec<[f64; 2]>>> {
        let ((design, fit), size) = (self.fit(breaks)?, self.breaking.len());
        let covariance =
            self.errors.covariance_by_regime(&fit, &design, &spans(breaks, self.rows()))?;
        // Bai and Perron apply this factor to their tests alone.
        let factor = if self.errors.estimator == Estimator::Hac {
            fit.freedom() / self.rows() as f64
        } else {
            1.0
        };
        let regime = |regime: usize| {
            let columns = (regime * size..(regime + 1) * size)
                .chain(design.len() - self.fixed.len()..design.len());
            columns
                .map(|column| {
                    [fit.coefficients[column], (factor * covariance[(column, column)]).sqrt()]
                })
                .collect()
        };
        Ok((0..=breaks.len()).map(regime).collect())
    }

    /// The Wald statistic for the hypothesis that these entries of `δ` are the same in all regimes.
    pub fn wald(&self, breaks: &[usize], tested: &[usize]) -> Result<f64> {
        let (design, fit) = self.fit(breaks)?;
        fit.require_noise(&self.y)?;
        let covariance =
            self.errors.covariance_by_regime(&fit, &design, &spans(breaks, self.rows()))?;
        let size = self.breaking.len();
        let mut contrasts = Matrix::zeros(breaks.len() * tested.len(), design.len());
        for (row, mut contrast) in contrasts.row_iter_mut().enumerate() {
            let before = row / tested.len() * size + tested[row % tested.len()];
            // In units of its standard error, so that the regressors' units do not matter.
            let variances =
                covariance[(before, before)] + covariance[(before + size, before + size)];
            contrast[before] = -1.0 / variances.sqrt();
            contrast[before + size] = 1.0 / variances.sqrt();
        }
        let shifts = &contrasts * &fit.coefficients;
        let variance = &contrasts * covariance * contrasts.transpose();
        linalg::solve(variance, Matrix::from_column_slice(shifts.len(), 1, shifts.as_slice()))
            .map(|solved| shifts.dot(&solved))
            .ok_or_else(|| {
                Error::input("the shifts in the coefficients have a singular covariance")
            })
    }
}
