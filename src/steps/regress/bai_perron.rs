//! The `bai_perron` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::sample::{sample, test_columns, unnamed};
use crate::error::Result;
use crate::frame::{Column, Frame};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::regress::bai_perron::{DEFAULT_LEVEL, DEFAULT_MAX_BREAKS, Settings, bai_perron};
use crate::regress::covariance::Estimator;
use crate::regress::regimes::{DEFAULT_TRIM, Regression};

/// Bai and Perron's tests for several breaks. One row: `udmax`, `wdmax`, `sup_f1`, … and
/// `sequential2`, …, each with stars and a `…_p`; the `break_dates` that the tests choose, with
/// intervals from `earliest_dates` to `latest_dates`; and the `bic_dates`.
///
/// ```yaml
/// breaks: {bai_perron: {of: sample, y: funds, max_breaks: 3}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BaiPerronTests {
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
    /// The shortest regime, as a share of the sample (default 0.15).
    trim: Option<f64>,
    /// The most breaks to look for (default 5).
    max_breaks: Option<usize>,
    /// The significance level of the tests that choose the breaks, and of the intervals
    /// (default 0.05).
    level: Option<f64>,
    /// How standard errors are estimated (default `classical`).
    #[serde(default)]
    errors: Estimator,
    /// For `newey-west` errors.
    lags: Option<usize>,
}

impl Step for BaiPerronTests {
    const KIND: &str = "bai_perron";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let sample = sample(context, &self.of, &self.y, self.x.iter().map(unnamed), self.constant)?;
        let regression = Regression::new(&sample, &self.fixed, self.errors, self.lags)?;
        let settings = Settings {
            trim: self.trim.unwrap_or(DEFAULT_TRIM),
            max_breaks: self.max_breaks.unwrap_or(DEFAULT_MAX_BREAKS),
            level: self.level.unwrap_or(DEFAULT_LEVEL),
        };
        let (dating, found) = bai_perron(&regression, &settings)?;
        dating.remark.iter().for_each(|remark| context.remark(remark));

        let mut tests =
            vec![("udmax".to_owned(), &found.udmax), ("wdmax".to_owned(), &found.wdmax)];
        tests.extend((1..).map(|breaks| format!("sup_f{breaks}")).zip(&found.sup_f));
        tests.extend((2..).map(|breaks| format!("sequential{breaks}")).zip(&found.sequential));
        let mut results =
            Frame::of_estimates(tests.iter().flat_map(|(name, test)| test_columns(name, test)));
        let (earliest, latest) = found.intervals.iter().map(|&[first, last]| (first, last)).unzip();
        for (name, breaks) in [
            ("break_dates", &dating.partitions[found.by_tests].breaks),
            ("earliest_dates", &earliest),
            ("latest_dates", &latest),
            ("bic_dates", &dating.partitions[dating.by_bic()].breaks),
        ] {
            results.set(name, Column::Text(vec![sample.labels(breaks)]));
        }
        Ok(results)
    }
}
