//! The `log_likelihoods` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::runs::each_run;
use crate::error::{Fault, Result};
use crate::estimate::filter::{Detail, Likelihood};
use crate::estimate::posterior::Posterior;
use crate::frame::{Column, Frame, Layout};
use crate::pipeline::step::{Context, Input, Need, Step};

/// The `log_likelihood` in each of several runs of the filter.
///
/// ```yaml
/// noise: {log_likelihoods: {likelihood: constrained_fit.likelihood, runs: 10}}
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
        let values = each_run(
            &likelihood,
            posterior.as_ref(),
            self.runs,
            Detail::Densities,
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
        let values = values
            .into_iter()
            .map(|value| if is_gap(&value) { Ok(f64::NAN) } else { value })
            .collect::<Result<_>>()?;
        let mut frame = Frame::new(Layout::Paths { length: 1, per_group: 1 });
        frame.set("log_likelihood", Column::Numbers(values));
        Ok(frame)
    }
}
