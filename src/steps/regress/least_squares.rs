//! The `regress` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::sample::sample;
use crate::error::Result;
use crate::frame::{Column, Estimate, Frame, ROUNDING};
use crate::model::formula::{Formula, Formulas};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::regress::covariance::{Errors, Estimator};
use crate::regress::ols::Fit;
use crate::regress::stars;

/// Least squares. One row: for each coefficient `b`, the columns `b` (with stars), `b_se` and
/// `b_p`; then `n` and `r2`.
///
/// ```yaml
/// shift: {regress: {of: eras, y: growth, x: {rate: funds, change: late*funds}, errors: newey-west}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Regress {
    /// The table whose columns the formulas use. A row with a missing value is left out.
    of: Input<Frame>,
    /// The dependent variable.
    y: Formula,
    /// Each coefficient's name and its regressor. An interaction is a product, such as `after*x`.
    #[serde(default)]
    x: Formulas,
    /// Whether there is an intercept, named `const` (default true).
    constant: Option<bool>,
    /// How standard errors are estimated (default `classical`).
    #[serde(default)]
    errors: Estimator,
    /// For `newey-west` errors (default 4(n/100)^(2/9), rounded down).
    lags: Option<usize>,
}

impl Step for Regress {
    const KIND: &str = "regress";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let sample = sample(context, &self.of, &self.y, &self.x, self.constant)?;
        let fit = Fit::new(&sample.y, &sample.x)?;
        fit.require_noise(&sample.y)?;
        let covariance = Errors::new(self.errors, self.lags)?.covariance(&fit, &sample.x)?;
        let mut results = Frame::default();
        let mut add = |name: &str, value: f64, mark: String| {
            results.add(name, Column::Estimates(vec![Estimate { value, std_error: None, mark }]))
        };
        for (index, regressor) in sample.x.iter().enumerate() {
            let (value, std_error) = (fit.coefficients[index], covariance[(index, index)].sqrt());
            let p_value = fit.p_value(value / std_error);
            add(&regressor.name, value, stars(p_value))?;
            add(&format!("{}_se", regressor.name), std_error, String::new())?;
            add(&format!("{}_p", regressor.name), p_value, String::new())?;
        }
        add("n", sample.y.len() as f64, String::new())?;
        add("r2", fit.r_squared(&sample.y, &sample.x), String::new())?;
        let errors = sample
            .x
            .iter()
            .zip(&covariance.diagonal())
            .map(|(x, variance)| (x.name.clone(), ROUNDING * variance.sqrt()))
            .collect::<Vec<_>>();
        results.rounding.extend(errors.into_iter().chain([("r2".into(), ROUNDING)]));
        Ok(results)
    }
}
