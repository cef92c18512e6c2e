//! The `qlr` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::sample::{sample, test_columns, unnamed};
use crate::error::Result;
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::regress::LEVELS;
use crate::regress::covariance::Estimator;
use crate::regress::qlr::qlr;
use crate::regress::regimes::{DEFAULT_TRIM, Regression};

/// Andrews's test for one break at an unknown date. One row: `qlr` (with stars), `qlr_p`, and
/// `qlr_date`, the last period of the old regime.
///
/// ```yaml
/// one_break: {qlr: {of: sample, y: funds, x: [growth], errors: hc1}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct QlrTest {
    /// The table whose columns the formulas use. A row with a missing value is left out.
    of: Input<Frame>,
    /// The dependent variable.
    y: Formula,
    /// The regressors beside the intercept, each named by its formula.
    #[serde(default)]
    x: Vec<Formula>,
    /// Whether there is an intercept, named `const` (default true).
    constant: Option<bool>,
    /// The regressors whose coefficients do not break.
    #[serde(default)]
    fixed: Vec<String>,
    /// The breaking regressors to test (default all).
    #[serde(default)]
    test: Vec<String>,
    /// The share of the sample at each end in which there is no break (default 0.15).
    trim: Option<f64>,
    /// How standard errors are estimated (default `classical`).
    #[serde(default)]
    errors: Estimator,
    /// For `newey-west` errors.
    lags: Option<usize>,
    /// Gives a row for each candidate date instead: `f`, `critical_10`, `critical_5`, `critical_1`.
    #[serde(default)]
    path: bool,
}

impl Step for QlrTest {
    const KIND: &str = "qlr";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let sample = sample(context, &self.of, &self.y, self.x.iter().map(unnamed), self.constant)?;
        let regression = Regression::new(&sample, &self.fixed, self.errors, self.lags)?;
        let found = qlr(&regression, self.trim.unwrap_or(DEFAULT_TRIM), &self.test)?;
        if !self.path {
            let mut results = Frame::of_estimates(test_columns("qlr", &found.test));
            results.set("qlr_date", Column::Text(vec![sample.label(found.peak)]));
            return Ok(results);
        }
        let mut results = Frame::new(Layout::Series);
        let (name, axis) = sample.axis(found.path.iter().map(|&(at, _)| at));
        results.set(name, axis);
        results.set("f", Column::Numbers(found.path.iter().map(|&(_, wald)| wald).collect()));
        for (level, value) in LEVELS.into_iter().zip(found.test.critical_values) {
            let column = Column::Numbers(vec![value; found.path.len()]);
            results.set(format!("critical_{:.0}", 100.0 * level), column);
        }
        Ok(results)
    }
}
