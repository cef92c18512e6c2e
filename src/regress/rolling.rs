//! The slope and the correlation of two series over a moving window.

use rayon::prelude::*;

use super::covariance::Errors;
use super::ols::Fit;
use super::sample::{Regressor, Sample};
use crate::error::{Result, require};
use crate::parallel::InOrder;

/// An estimate, then the lower and upper edges of its band.
pub type Banded = [f64; 3];

pub struct Window {
    pub slope: Banded,
    pub correlation: Banded,
}

/// Each run of `length` rows of a sample whose regressors are a constant and one series. Bands are
/// `width` standard errors each way; for the correlation, on Fisher's scale `atanh(r)`, whose
/// variance is `1/(length − 3)`.
pub fn windows(sample: &Sample, length: usize, errors: Errors, width: f64) -> Result<Vec<Window>> {
    let rows = sample.y.len();
    require!(length > 3, "`window` must be at least 4 rows");
    require!(length <= rows, "the sample is too short: {rows} rows for a `window` of {length}");
    require!(width > 0.0, "`band` must be positive");
    let estimate = |end: usize| -> Result<Window> {
        let y = &sample.y[end - length..end];
        let x: Vec<Regressor> = sample.x.iter().map(|x| x.slice(end - length..end)).collect();
        require!(y.iter().any(|value| *value != y[0]), "the dependent variable is constant");
        let fit = Fit::new(y, &x)?;
        let (slope, reach) =
            (fit.coefficients[1], width * errors.covariance(&fit, &x)?[(1, 1)].sqrt());
        let correlation = fit.r_squared(y, &x).max(0.0).sqrt().copysign(slope);
        let edge = |side: f64| {
            libm::tanh(libm::atanh(correlation) + side * width / ((length - 3) as f64).sqrt())
        };
        Ok(Window {
            slope: [slope, slope - reach, slope + reach],
            correlation: [correlation, edge(-1.0), edge(1.0)],
        })
    };
    let named = |end| {
        estimate(end)
            .map_err(|error| error.context(format!("in the window to {}", sample.label(end))))
    };
    (length..rows + 1).into_par_iter().map(named).in_order()
}
