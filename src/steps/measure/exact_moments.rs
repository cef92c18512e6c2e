//! The `exact_moments` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::exact::{Gain, Linear, Moments, moments};
use crate::analyse::observer::frame_for;
use crate::error::{Result, listed, require};
use crate::frame::{Column, Frame, Layout, ROUNDING};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::{Method, Rule};

const MAX_LAGS: usize = 1000;

/// The population moments of a first-order or pruned second-order rule, with a row for each `variable`.
/// A moment that does not exist is blank.
///
/// ```yaml
/// cycle: {exact_moments: {rule: linear, series: {c: 100*log(c), k: 100*log(k)}, filter: {hp: 1600}}}
/// comovement: {exact_moments: {rule: quadratic, as: correlations}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExactMoments {
    /// A `perturbation` step. As in Dynare, an unpruned second-order one gives first-order variances.
    rule: Input<Rule>,
    /// Formulas, which are taken to first order. The default is every variable.
    #[serde(default)]
    series: Formulas,
    /// Applies to all but the means.
    filter: Option<Gain>,
    /// Which table to give (default `summary`).
    #[serde(default, rename = "as")]
    form: MomentsForm,
    /// The number of autocorrelations (default 5).
    lags: Option<usize>,
}

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum MomentsForm {
    /// `mean`, `sd` and `variance`.
    #[default]
    Summary,
    /// A column for each series.
    Correlations,
    /// `lag_1`, `lag_2`, ….
    Autocorrelations,
}

impl Step for ExactMoments {
    const KIND: &str = "exact_moments";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (rule, lags) = (context.get(&self.rule)?, self.lags.unwrap_or(5));
        require!((1..=MAX_LAGS).contains(&lags), "use from 1 to {MAX_LAGS} `lags`");
        let linear = Linear::new(&rule, &self.series)?;
        let lags = if self.form == MomentsForm::Autocorrelations { lags } else { 0 };
        let Moments { means, covariance, lagged } = moments(&rule, &linear, self.filter, lags)?;
        let (names, rounding) = (&linear.names, linear.rounding());
        let sd = |i: usize| {
            Some(covariance[(i, i)].abs().sqrt())
                .map_or(0.0, |sd| if sd < rounding[i] { 0.0 } else { sd })
        };
        let mut frame = frame_for(&rule.economy, Layout::Points);
        frame.set("variable", Column::Labels(names.clone()));
        let mut add = |name: &str, value: &dyn Fn(usize) -> f64| {
            frame.add(name, Column::Numbers((0..names.len()).map(value).collect()))
        };
        let correlation = |shared: f64, i: usize, j: usize| match shared / (sd(i) * sd(j)) {
            share if share.abs() < ROUNDING => 0.0,
            share => {
                if share.is_finite() {
                    share
                } else {
                    f64::NAN
                }
            }
        };
        match self.form {
            MomentsForm::Summary => {
                add("mean", &|i| {
                    if means[i].abs() < rounding[i].min(ROUNDING) { 0.0 } else { means[i] }
                })?;
                add("sd", &sd)?;
                add("variance", &|i| sd(i) * sd(i))?;
            }
            MomentsForm::Correlations => names
                .iter()
                .enumerate()
                .try_for_each(|(j, name)| add(name, &|i| correlation(covariance[(i, j)], i, j)))?,
            MomentsForm::Autocorrelations => {
                lagged.iter().zip(1..).try_for_each(|(own, lag): (_, u32)| {
                    add(&format!("lag_{lag}"), &|i| correlation(own[i], i, i))
                })?
            }
        }
        let trending: Vec<&String> =
            (0..names.len()).filter(|&i| sd(i).is_nan()).map(|i| &names[i]).collect();
        if !trending.is_empty() {
            context.remark(format!("a unit root leaves {} with no moments", listed(trending)));
        } else if means.iter().any(|mean| mean.is_nan()) && self.form == MomentsForm::Summary {
            context.remark("a unit root leaves some series with no mean");
        }
        if matches!(&rule.method, Method::HigherOrder(higher) if !higher.is_pruned) {
            context.remark(
                "as in Dynare, the means are of second order and the other moments of first order",
            );
        }
        Ok(frame)
    }
}
