//! The `log_likelihoods` step.

use schemars::JsonSchema;
use serde::Deserialize;

use rayon::prelude::*;

use crate::error::{Error, Fault, Result, require};
use crate::estimate::filter::{Detail, Filtered, Likelihood};
use crate::estimate::posterior::Posterior;
use crate::frame::{Column, Frame, Layout};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

const MAX_RUNS: usize = 100_000;

/// The `log_likelihood` in each of several runs of the filter.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogLikelihoods {
    likelihood: Input<Likelihood>,
    runs: usize,
    /// Each run is at another of its draws. The default is the rule's own values.
    posterior: Option<Input<Posterior>>,
}

/// Runs the filter, and applies `keep` to each run's rule and result.
pub fn each_run<T: Send>(
    likelihood: &Likelihood,
    posterior: Option<&Posterior>,
    runs: usize,
    detail: Detail,
    context: &Context,
    keep: impl Fn(&Rule, Filtered) -> Result<T> + Sync,
) -> Result<Vec<Result<T>>> {
    require!((1..=MAX_RUNS).contains(&runs), "`runs` must be from 1 to {MAX_RUNS}");
    let draws = posterior.map(|posterior| (posterior, posterior.spaced_draws(runs)));
    let run = |index: usize| {
        let drawn = draws
            .as_ref()
            .map(|(posterior, draws)| posterior.rule_at(&likelihood.rule, &draws[index]))
            .transpose()?;
        let rule = drawn.as_ref().unwrap_or(&likelihood.rule);
        let mut filtered = likelihood.evaluate(rule, context.seed.stream(index).seed(), detail)?;
        let collapse = filtered.collapse.take();
        Ok((keep(rule, filtered)?, collapse))
    };
    let outcomes: Vec<Result<(T, Option<Error>)>> =
        (0..runs).into_par_iter().map(run).inspect(|_| context.count_one_of(runs)).collect();
    // Among many runs, an unlucky one says nothing against the fit.
    let collapses: Vec<&Error> =
        outcomes.iter().flatten().flat_map(|(_, collapse)| collapse).collect();
    let is_rare = collapses.len() * 8 <= runs;
    if let Some(first) = collapses.first().filter(|_| is_rare) {
        context.remark(format!("in {} of {runs} runs, {}", collapses.len(), first.message));
    }
    let trusted =
        |(kept, collapse): (T, Option<Error>)| collapse.filter(|_| !is_rare).map_or(Ok(kept), Err);
    Ok(outcomes.into_iter().map(|outcome| outcome.and_then(trusted)).collect())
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
