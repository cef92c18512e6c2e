//! The `tune` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::doubt::Doubt;
use crate::error::{Result, require};
use crate::estimate::filter::Likelihood;
use crate::estimate::mode::Mode;
use crate::estimate::sampler::Sampler;
use crate::estimate::sampler::from_prior::{FromPrior, Search};
use crate::estimate::sampler::from_surrogate::FromSurrogate;
use crate::estimate::target::Target;
use crate::pipeline::step::{Context, Input, Need, Step};

/// Finds the posterior of the model's `estimated_params`, and tunes a sampler to it. If searches from the
/// prior end in different modes, the posterior gets a †.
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
    /// A `mode` step. Tuning then starts there, and looks for no other.
    mode: Option<Input<Mode>>,
    /// `true` keeps to a plain random walk. Otherwise independent proposals are mixed in.
    #[serde(default)]
    random_walk: bool,
    /// `true` takes Crank–Nicolson steps, which mix several times as fast when there are many parameters.
    #[serde(default)]
    crank_nicolson: bool,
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
        [self.likelihood.need()]
            .into_iter()
            .chain(self.surrogate.iter().map(Input::need))
            .chain(self.mode.iter().map(Input::need))
            .collect()
    }

    fn seconds(&self) -> f64 {
        10.0
    }

    fn run(&self, context: &Context) -> Result<Sampler> {
        let target = Target::new(context.get(&self.likelihood)?)?;
        let Some(surrogate) = &self.surrogate else {
            require!(
                self.mode.is_none() || self.prior_draws.is_none(),
                "a `mode` does not go with `prior_draws`"
            );
            let prior_draws =
                self.prior_draws.unwrap_or(if self.mode.is_some() { 0 } else { 1000 });
            require!(
                !(self.random_walk && self.crank_nicolson),
                "choose `random_walk` or `crank_nicolson`"
            );
            let plan = FromPrior {
                prior_draws,
                draws: self.draws,
                is_mixed: !self.random_walk && !self.crank_nicolson,
                is_pulled: self.crank_nicolson,
            };
            let state = match (context.resume(), &self.mode) {
                (None, Some(mode)) => Search::from_mode(&target, &context.get(mode)?)?,
                (saved, _) => saved.unwrap_or_default(),
            };
            let sampler = plan
                .tune(target, state, context.seed, &|state, share| context.pause(state, share))?;
            if self.mode.is_none() {
                context
                    .doubt(Doubt::NotConverged, sampler.rival_modes(context.seed.named("modes")));
            }
            return Ok(sampler);
        };
        require!(
            self.prior_draws.is_none()
                && !self.random_walk
                && !self.crank_nicolson
                && self.mode.is_none(),
            "a `surrogate` goes with neither `prior_draws`, `mode`, `crank_nicolson` nor `random_walk`"
        );
        let plan = FromSurrogate { draws: self.draws, steps: self.surrogate_steps.unwrap_or(20) };
        let state =
            context.resume().map_or_else(|| plan.begin(&target, context.get(surrogate)?), Ok)?;
        plan.tune(target, state, context.seed, &|state, share| context.pause(state, share))
    }
}
