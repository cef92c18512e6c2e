//! The `bai_perron` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::sample::{sample, test_columns, unnamed};
use crate::error::{Error, Result, require};
use crate::frame::{Column, Estimate, Frame};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::regress::bai_perron::{DEFAULT_LEVEL, DEFAULT_MAX_BREAKS, Settings, bai_perron};
use crate::regress::covariance::Estimator;
use crate::regress::date_interval;
use crate::regress::regimes::{DEFAULT_TRIM, Regression, spans};
use crate::regress::sample::Sample;

/// Bai and Perron's tests for several breaks, the number that each rule picks, and the regimes.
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
    /// Which table to give (default `tests`).
    #[serde(default, rename = "as")]
    form: BreaksForm,
    /// The number of breaks between the `regimes`. The default is the one that the tests choose.
    breaks: Option<usize>,
}

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum BreaksForm {
    /// One row: `udmax`, `wdmax`, `sup_f1`, … and `sequential2`, …, each with stars and a `…_p`; the
    /// `break_dates` that the tests choose, from `earliest_dates` to `latest_dates`; and the `bic_dates`.
    #[default]
    Tests,
    /// One row: the number of breaks by the `sequential` tests, by `bic` and by `lwz`.
    Choices,
    /// For each number of `breaks`: `dates`, `rss`, `bic` and `lwz`.
    Criteria,
    /// For each `regime`: each coefficient `b` and `b_se`; its `last_date` and `last_row`; and that
    /// break's interval, from `earliest_row` to `latest_row`.
    Regimes,
}

fn regimes(
    sample: &Sample,
    regression: &Regression,
    breaks: &[usize],
    level: f64,
) -> Result<Frame> {
    let (mut frame, coefficients) = (Frame::default(), regression.coefficients(breaks)?);
    frame.set(
        "regime",
        Column::Labels((1..=coefficients.len()).map(|regime| regime.to_string()).collect()),
    );
    for (index, regressor) in regression.breaking.iter().chain(&regression.fixed).enumerate() {
        for (part, ending) in ["", "_se"].into_iter().enumerate() {
            frame.add(
                &format!("{}{ending}", regressor.name),
                Column::Numbers(coefficients.iter().map(|own| own[index][part]).collect()),
            )?;
        }
    }
    let ends: Vec<usize> =
        spans(breaks, regression.rows()).into_iter().map(|span| span.end).collect();
    frame.add("last_date", Column::Text(ends.iter().map(|&end| sample.label(end)).collect()))?;
    frame.add("last_row", Column::Numbers(ends.iter().map(|&end| end as f64).collect()))?;
    let intervals = date_interval::intervals(regression, breaks, level)?;
    for (end, name) in ["earliest_row", "latest_row"].into_iter().enumerate() {
        frame.add(
            name,
            Column::Numbers(
                intervals.iter().map(|own| own[end] as f64).chain([f64::NAN]).collect(),
            ),
        )?;
    }
    Ok(frame)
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

        require!(
            self.breaks.is_none() || self.form == BreaksForm::Regimes,
            "`breaks` goes with `as: regimes`"
        );
        match self.form {
            BreaksForm::Tests => {}
            BreaksForm::Choices => {
                let counts = [
                    ("sequential", found.by_tests),
                    ("bic", dating.by_bic()),
                    ("lwz", dating.by_lwz()),
                ];
                return Ok(Frame::of_estimates(
                    counts.map(|(rule, count)| (rule, Estimate::new(count as f64, None))),
                ));
            }
            BreaksForm::Criteria => {
                let all = || dating.partitions.iter();
                let columns = [
                    (
                        "breaks",
                        Column::Labels(all().map(|own| own.breaks.len().to_string()).collect()),
                    ),
                    ("dates", Column::Text(all().map(|own| sample.labels(&own.breaks)).collect())),
                    ("rss", Column::Numbers(all().map(|own| own.rss).collect())),
                    ("bic", Column::Numbers(dating.bic.clone())),
                    ("lwz", Column::Numbers(dating.lwz.clone())),
                ];
                return Ok(Frame {
                    columns: columns.map(|(name, column)| (name.into(), column)).into(),
                    ..Frame::default()
                });
            }
            BreaksForm::Regimes => {
                let partition = dating.partitions.get(self.breaks.unwrap_or(found.by_tests));
                let partition = partition.ok_or_else(|| {
                    Error::input("`breaks` is more than `max_breaks` and `trim` allow")
                })?;
                return regimes(&sample, &regression, &partition.breaks, settings.level);
            }
        }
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
