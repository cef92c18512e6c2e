//! Repeated runs of a filter, for the `filter` and `log_likelihoods` steps.

use rayon::prelude::*;

use crate::doubt::Doubt;
use crate::error::{Error, Result, require};
use crate::estimate::filter::{Detail, Filtered, Likelihood};
use crate::estimate::posterior::Posterior;
use crate::pipeline::step::Context;
use crate::solve::excursions::Excursions;
use crate::solve::grid::domain::TOLERATED;
use crate::solve::rule::Rule;

const MAX_RUNS: usize = 100_000;
/// A collapse in at most one of this many runs is bad luck.
const RUNS_PER_COLLAPSE: usize = 8;

struct Run<T> {
    kept: Result<T>,
    collapse: Option<Error>,
    remark: Option<String>,
}

pub fn require_runs(runs: usize) -> Result<()> {
    require!((1..=MAX_RUNS).contains(&runs), "`runs` must be from 1 to {MAX_RUNS}");
    Ok(())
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
    require_runs(runs)?;
    let draws = posterior.map(|posterior| (posterior, posterior.spaced_draws(runs)));
    let excursions = Excursions::of(&likelihood.rule)?;
    let run = |index: usize| {
        let drawn = draws
            .as_ref()
            .map(|(posterior, draws)| posterior.rule_at(&likelihood.rule, &draws[index]))
            .transpose()?;
        let rule = drawn.as_ref().unwrap_or(&likelihood.rule);
        let seed = context.seed.stream(index).seed();
        // The states cost more than the densities, so only the first run need show where they lie.
        let shows_states = index == 0 && !rule.domains()?.is_empty();
        let mut filtered = likelihood.evaluate(rule, seed, detail)?;
        let means = match shows_states && detail != Detail::States {
            true => &likelihood.evaluate(rule, seed, Detail::States)?.means,
            false => &filtered.means,
        };
        excursions.following(rule)?.record_each(means);
        if index == 0
            && let Some(remark) = likelihood.remark_on_the_start(rule, seed, detail)
        {
            context.remark(remark);
        }
        let remark = filtered.remark();
        let collapse = filtered.collapse.take();
        Ok(Run { kept: keep(rule, filtered), collapse, remark })
    };
    let outcomes: Vec<Result<Run<T>>> =
        (0..runs).into_par_iter().map(run).inspect(|_| context.count_one_of(runs)).collect();
    context.doubt(Doubt::OffGrid, excursions.remarks(TOLERATED, "filtered periods"));
    let remarks: Vec<&String> = outcomes.iter().flatten().flat_map(|run| &run.remark).collect();
    if let Some(first) = remarks.first() {
        context.remark(format!("in {} of {runs} runs, {first}", remarks.len()));
    }
    // Among many runs, an unlucky one says nothing against the fit.
    let collapses: Vec<&Error> = outcomes
        .iter()
        .flatten()
        .filter(|run| run.kept.is_ok())
        .flat_map(|run| &run.collapse)
        .collect();
    let is_rare = collapses.len() * RUNS_PER_COLLAPSE <= runs;
    if let Some(first) = collapses.first().filter(|_| is_rare) {
        context.remark(format!("in {} of {runs} runs, {}", collapses.len(), first.message));
    }
    let trusted = |run: Run<T>| {
        let kept = run.kept?;
        match run.collapse {
            Some(collapse) if !is_rare => Err(collapse),
            _ => Ok(kept),
        }
    };
    Ok(outcomes.into_iter().map(|outcome| outcome.and_then(trusted)).collect())
}
