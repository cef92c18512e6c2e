//! The `posterior` step.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::doubt::Doubt;
use crate::error::{Error, Result, require};
use crate::estimate::filter::{Detail, Filter, Likelihood};
use crate::estimate::posterior::Posterior;
use crate::estimate::sampler::{Chain, Sampler};
use crate::estimate::target::Target;
use crate::parallel::InOrder;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::random::Seed;
use crate::solve::excursions::Excursions;
use crate::solve::grid::domain::TOLERATED;

/// Chains that have not converged grow by this share at a time.
const EXTENSION: f64 = 0.25;
/// A few divergent paths in many draws are chance. More than this share show a region that paths cannot enter.
const TOLERATED_DIVERGENCES: f64 = 0.01;
/// The draws that are filtered again, to see whether particles meet a solver's horizon.
const REFILTERED: usize = 20;

/// Pools chains into one posterior, and remarks on it if they have not converged.
///
/// ```yaml
/// by_hand: {posterior: {sampler: sampler, chains: chains, over: chain}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GatherChains {
    /// The `tune` step that the chains ran on.
    sampler: Option<Input<Sampler>>,
    /// Or the likelihood that `smc` ran on.
    likelihood: Option<Input<Likelihood>>,
    /// A swept `chain` or `smc` step.
    chains: Input<Chain>,
    /// The sweep dimension that holds the chains.
    over: String,
    /// If the chains have not converged, they go on by a quarter at a time, up to this many draws each.
    max_draws: Option<usize>,
}

impl Step for GatherChains {
    const KIND: &str = "posterior";
    type Output = Posterior;

    fn inputs(&self) -> Vec<Need> {
        let source =
            self.sampler.iter().map(Input::need).chain(self.likelihood.iter().map(Input::need));
        source.chain([self.chains.need_all(&self.over)]).collect()
    }

    fn seconds(&self) -> f64 {
        if self.max_draws.is_some() { 10.0 } else { 0.01 }
    }

    fn run(&self, context: &Context) -> Result<Posterior> {
        let chains = context.get_all(&self.chains).collect::<Result<_>>()?;
        let posterior = match (&self.sampler, &self.likelihood) {
            (Some(sampler), None) => self.extended(&context.get(sampler)?, chains, context)?,
            (None, Some(likelihood)) => {
                require!(self.max_draws.is_none(), "`smc` takes no `max_draws`");
                Posterior::of_swarms(Target::new(context.get(likelihood)?)?, chains)?
            }
            _ => return Err(Error::input("give either a `sampler` or a `likelihood`")),
        };
        review(&posterior, context)?;
        Ok(posterior)
    }
}

impl GatherChains {
    fn extended(
        &self,
        sampler: &Sampler,
        chains: Vec<Chain>,
        context: &Context,
    ) -> Result<Posterior> {
        let remark = "the `ladder` has not settled on all of the posterior that its tuning saw, so chains may miss a part; give it a rung closer to the top, or use `method: smc`";
        context.doubt(Doubt::NotConverged, sampler.is_unsettled().then(|| remark.to_owned()));
        let mut posterior = Posterior::new(sampler.clone(), context.resume().unwrap_or(chains))?;
        let Some(most) = self.max_draws else { return Ok(posterior) };
        loop {
            let length = posterior.chains[0].length();
            if length >= most || posterior.convergence().is_reached() {
                return Ok(posterior);
            }
            context.pause(&posterior.chains, length as f64 / most as f64)?;
            let longer = most.min(length + (EXTENSION * length as f64).ceil() as usize);
            let extend = |mut chain: Chain| {
                chain.lengthen_to(longer);
                sampler.run(chain, &|_, _| Ok(()))
            };
            let chains = posterior.chains.into_par_iter().map(extend).in_order()?;
            posterior = Posterior::new(sampler.clone(), chains)?;
        }
    }
}

/// Says what a reader should know of a posterior.
fn review(posterior: &Posterior, context: &Context) -> Result<()> {
    let convergence = posterior.convergence();
    let remark = (!convergence.is_reached()).then(|| {
        format!(
            "not converged: R-hat is {:.3} and the effective size {:.0}, where 1.01 and 400 are the limits",
            convergence.r_hat,
            convergence.effective_size.min(convergence.tail_size)
        )
    });
    context.doubt(Doubt::NotConverged, remark);
    let counts = posterior.counts();
    let diverges = counts.divergent as f64 > TOLERATED_DIVERGENCES * counts.proposed as f64;
    let remark = diverges.then(|| {
        format!(
            "{} of {} paths diverged, so the chains may miss a sharply curved part of the posterior; try a sampler other than NUTS",
            counts.divergent, counts.proposed
        )
    });
    context.doubt(Doubt::NotConverged, remark);
    if counts.unfinished > 0 {
        context.remark(format!(
            "{} of {} draws met the solver's `max_iterations` or `horizon` and were rejected, which acts as a prior",
            counts.unfinished, counts.proposed
        ));
    }
    let likelihood = &posterior.target.likelihood;
    if matches!(likelihood.filter, Filter::Particle(_)) && likelihood.rule.domains()?.is_empty() {
        remark_on_dropped_particles(posterior, context);
    }
    if !likelihood.rule.domains()?.is_empty() {
        // The mean of a curved region may lie outside it.
        let places = [posterior.mean()].into_iter().chain(posterior.spaced_draws(1));
        let mut checks = places.map(|values| {
            let rule = posterior.rule_at(&likelihood.rule, &values)?;
            let excursions = Excursions::of(&rule)?;
            excursions
                .record_each(&likelihood.evaluate(&rule, Seed::root(0), Detail::States)?.means);
            Ok((excursions.remarks(TOLERATED, "filtered periods"), rule.complaints()?))
        });
        let (excursions, complaints) = checks.find_map(Result::<_>::ok).unwrap_or_default();
        context.doubt(Doubt::OffGrid, excursions);
        for (doubt, remark) in complaints {
            context.doubt(doubt, [format!("at the posterior mean, {remark}")]);
        }
    }
    Ok(())
}

fn remark_on_dropped_particles(posterior: &Posterior, context: &Context) {
    let likelihood = &posterior.target.likelihood;
    let remark_at = |values: &Vec<f64>| {
        let rule = posterior.rule_at(&likelihood.rule, values).ok()?;
        likelihood.evaluate(&rule, Seed::root(0), Detail::Total).ok()?.remark()
    };
    let remarks: Vec<String> =
        posterior.spaced_draws(REFILTERED).iter().filter_map(remark_at).collect();
    if let Some(first) = remarks.first() {
        context.remark(format!("at {} of {REFILTERED} draws, {first}", remarks.len()));
    }
}
