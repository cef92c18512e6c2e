//! The `rolling` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::sample::{sample, unnamed};
use crate::error::Result;
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::regress::covariance::{Errors, Estimator};
use crate::regress::rolling::windows;

/// The regression of `y` on a constant and `x` over a moving window, dated at its last row. The
/// columns are `slope` and `correlation`, each with a band from `…_low` to `…_high`.
///
/// ```yaml
/// moving: {rolling: {of: sample, y: growth, x: funds, window: 40}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rolling {
    /// The table whose columns the formulas use. A row with a missing value is left out.
    of: Input<Frame>,
    /// The dependent variable.
    y: Formula,
    /// The regressor.
    x: Formula,
    /// The number of rows in a window.
    window: usize,
    /// The standard errors that a band reaches each way (default 2).
    band: Option<f64>,
    /// How standard errors are estimated (default `classical`).
    #[serde(default)]
    errors: Estimator,
    /// For `newey-west` errors.
    lags: Option<usize>,
}

impl Step for Rolling {
    const KIND: &str = "rolling";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let sample = sample(context, &self.of, &self.y, [unnamed(&self.x)], None)?;
        let errors = Errors::new(self.errors, self.lags)?;
        let windows = windows(&sample, self.window, errors, self.band.unwrap_or(2.0))?;
        let mut results = Frame::new(Layout::Series);
        let (name, axis) = sample.axis(self.window..=sample.y.len());
        results.set(name, axis);
        for (index, suffix) in ["", "_low", "_high"].into_iter().enumerate() {
            let (slopes, correlations) = windows
                .iter()
                .map(|window| (window.slope[index], window.correlation[index]))
                .unzip();
            results.set(format!("slope{suffix}"), Column::Numbers(slopes));
            results.set(format!("correlation{suffix}"), Column::Numbers(correlations));
        }
        Ok(results)
    }
}
