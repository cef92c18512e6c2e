//! The `tune` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, require};
use crate::estimate::filter::Likelihood;
use crate::estimate::sampler::Sampler;
use crate::estimate::sampler::from_prior::FromPrior;
use crate::estimate::sampler::from_surrogate::FromSurrogate;
use crate::estimate::target::Target;
use crate::pipeline::step::{Context, Input, Need, Step};

/// Finds the posterior of the model's `estimated_params`, and tunes a sampler to it.
///
/// ```yaml
/// sampler: {tune: {likelihood: exact, draws: 4000}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tune {
    /// The likelihood that joins the priors.
    likelihood: Input<Likelihood>,
    /// Evaluations of the likelihood to spend on tuning. Without a `surrogate`, it is rounded up to a
    /// multiple of 2000.
    draws: usize,
    /// Draws from the prior, the best of which start the search (default 1000).
    prior_draws: Option<usize>,
    /// `true` keeps to a plain random walk. Otherwise independent proposals are mixed in.
    #[serde(default)]
    random_walk: bool,
    /// The tuned sampler of a cheap, similar likelihood. It replaces the search, and screens
    /// proposals by delayed acceptance. It cannot change the posterior.
    surrogate: Option<Input<Sampler>>,
    /// Steps on the surrogate for each evaluation of the likelihood (default 20).
    surrogate_steps: Option<usize>,
}

impl Step for Tune {
    const KIND: &str = "tune";
    const IS_RANDOM: bool = true;
    type Output = Sampler;

    fn inputs(&self) -> Vec<Need> {
        [self.likelihood.need()].into_iter().chain(self.surrogate.iter().map(Input::need)).collect()
    }

    fn seconds(&self) -> f64 {
        10.0
    }

    fn run(&self, context: &Context) -> Result<Sampler> {
        let target = Target::new(context.get(&self.likelihood)?)?;
        let Some(surrogate) = &self.surrogate else {
            let plan = FromPrior {
                prior_draws: self.prior_draws.unwrap_or(1000),
                draws: self.draws,
                is_mixed: !self.random_walk,
            };
            let state = context.resume().unwrap_or_default();
            return plan
                .tune(target, state, context.seed, &|state, share| context.pause(state, share));
        };
        require!(
            self.prior_draws.is_none() && !self.random_walk,
            "a `surrogate` goes with neither `prior_draws` nor `random_walk`"
        );
        let plan = FromSurrogate { draws: self.draws, steps: self.surrogate_steps.unwrap_or(20) };
        let state =
            context.resume().map_or_else(|| plan.begin(&target, context.get(surrogate)?), Ok)?;
        plan.tune(target, state, context.seed, &|state, share| context.pause(state, share))
    }
}
