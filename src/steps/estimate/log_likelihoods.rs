//! The `log_likelihoods` step.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;
use statrs::statistics::Statistics;

use super::runs::{each_run, require_runs};
use crate::error::{Error, Fault, Result};
use crate::estimate::filter::{Detail, Likelihood};
use crate::estimate::posterior::Posterior;
use crate::estimate::target::{calibrated, estimated_in, require_same_parameters};
use crate::frame::{Column, Frame, Layout};
use crate::parallel::InOrder;
use crate::pipeline::step::{Context, Input, Need, Step};

/// The log of an unbiased estimate is too low by about half its variance, which here is one log point.
const TOO_NOISY: f64 = std::f64::consts::SQRT_2;

/// The `log_likelihood` in each of several runs of the filter.
///
/// ```yaml
/// noise: {log_likelihoods: {likelihood: constrained_fit.likelihood, runs: 10}}
/// scores: {log_likelihoods: {likelihood: exact, runs: 1, gradient: true}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogLikelihoods {
    /// The rule, the data and the filter.
    likelihood: Input<Likelihood>,
    /// How often to run the filter, each time with other random numbers.
    runs: usize,
    /// Each run is at another of its draws. The default is the rule's own values.
    posterior: Option<Input<Posterior>>,
    /// `true` adds the Kalman log likelihood's [gradient](methods.md#the-gradient): a column `slope_x` for
    /// each `x` of `estimated_params`.
    #[serde(default)]
    gradient: bool,
}

impl LogLikelihoods {
    fn with_gradient(
        &self,
        likelihood: &Likelihood,
        posterior: Option<&Posterior>,
    ) -> Result<Frame> {
        require_runs(self.runs)?;
        let lines = estimated_in(likelihood)?;
        let as_calibrated = lines
            .iter()
            .map(|line| calibrated(line.estimand, &likelihood.rule.economy.calibration));
        let points = match posterior {
            Some(posterior) => {
                require_same_parameters(&posterior.target.likelihood.rule, &likelihood.rule)?;
                posterior.spaced_draws(self.runs)
            }
            None => vec![as_calibrated.collect(); self.runs],
        };
        let evaluate = |values: &Vec<f64>| {
            let (log_likelihood, gradient) = likelihood.with_gradient(values)?;
            let gradient = gradient.ok_or_else(|| {
                Error::input(
                    "this likelihood has no exact `gradient`; the manual's Methods says which have",
                )
            })?;
            Ok((log_likelihood, gradient))
        };
        let found = points.par_iter().map(evaluate).in_order()?;
        let mut frame = Frame::new(Layout::Paths { length: 1, per_group: 1 });
        frame.set(
            "log_likelihood",
            Column::Numbers(found.iter().map(|(level, _)| *level).collect()),
        );
        for (index, line) in lines.iter().enumerate() {
            let slopes = found.iter().map(|(_, gradient)| gradient[index]).collect();
            frame.add(&format!("slope_{}", line.name), Column::Numbers(slopes))?;
        }
        Ok(frame)
    }
}

impl Step for LogLikelihoods {
    const KIND: &str = "log_likelihoods";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.likelihood.need()].into_iter().chain(self.posterior.iter().map(Input::need)).collect()
    }

    fn seconds(&self) -> f64 {
        0.05 * self.runs as f64
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let likelihood = context.get(&self.likelihood)?;
        let posterior =
            self.posterior.as_ref().map(|posterior| context.get(posterior)).transpose()?;
        if self.gradient {
            return self.with_gradient(&likelihood, posterior.as_ref());
        }
        let values = each_run(
            &likelihood,
            posterior.as_ref(),
            self.runs,
            Detail::Total,
            context,
            |_, filtered| Ok(filtered.log_likelihood()),
        )?;
        // A draw from one model's posterior may have no solution in another.
        let is_gap = |value: &Result<f64>| {
            posterior.is_some() && value.as_ref().is_err_and(|error| error.fault != Fault::Input)
        };
        let gaps = values.iter().filter(|value| is_gap(value)).count();
        if gaps > 0 {
            context.remark(format!(
                "{gaps} of {} draws have no likelihood here, and are left out",
                self.runs
            ));
        }
        let values: Vec<f64> = values
            .into_iter()
            .map(|value| if is_gap(&value) { Ok(f64::NAN) } else { value })
            .collect::<Result<_>>()?;
        let noise = values.iter().std_dev();
        if posterior.is_none() && noise > TOO_NOISY {
            context.remark(format!(
                "the runs have a standard deviation of {noise:.1} log points, so their mean is too low by more than its standard error shows; use more `particles`"
            ));
        }
        let mut frame = Frame::new(Layout::Paths { length: 1, per_group: 1 });
        frame.set("log_likelihood", Column::Numbers(values));
        Ok(frame)
    }
}
