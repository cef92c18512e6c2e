//! The `tune` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::doubt::Doubt;
use crate::error::{Error, Result, require};
use crate::estimate::filter::{Filter, Likelihood};
use crate::estimate::mode::Mode;
use crate::estimate::sampler::Sampler;
use crate::estimate::sampler::from_prior::{FromPrior, Search};
use crate::estimate::sampler::from_surrogate::FromSurrogate;
use crate::estimate::sampler::ladder::rung::Rung;
use crate::estimate::sampler::warm_up::WarmUp;
use crate::estimate::target::Target;
use crate::pipeline::step::{Context, Input, Need, Step};

const PRIOR_DRAWS: usize = 1000;
/// The default `surrogate_steps`, on a surrogate and on a ladder.
const STEPS: usize = 20;
const PATHS: usize = 2;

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
    /// Evaluations of the likelihood to spend on tuning. For a random walk or Crank–Nicolson steps, it is
    /// rounded up to a multiple of 2000.
    draws: usize,
    /// Draws from the prior, the best of which start the search (default 1000).
    prior_draws: Option<usize>,
    /// A `mode` step. Tuning then starts there.
    mode: Option<Input<Mode>>,
    /// `true` keeps to a plain random walk. Otherwise independent proposals are mixed in.
    #[serde(default)]
    random_walk: bool,
    /// `true` takes Crank–Nicolson steps, which mix several times as fast when there are many parameters.
    #[serde(default)]
    crank_nicolson: bool,
    /// `true` tunes the No-U-Turn sampler, for a likelihood without particles. `draws` then counts
    /// evaluations of the gradient.
    #[serde(default)]
    nuts: bool,
    /// The tuned sampler of a cheap, similar likelihood. It replaces the search, and screens
    /// proposals by delayed acceptance. The costly likelihood alone sets the target, but chains miss what the
    /// surrogate [rules out](methods.md#ladders).
    surrogate: Option<Input<Sampler>>,
    /// The tuned sampler on the rung below this one, in a [ladder](methods.md#ladders) of ever more costly
    /// likelihoods. The lowest has no particles. It only shapes the proposals.
    below: Option<Input<Sampler>>,
    /// Steps on the `surrogate` for each evaluation of the likelihood (default 20), or paths on a ladder's
    /// emulator (default 2).
    surrogate_steps: Option<usize>,
}

impl Step for Tune {
    const KIND: &str = "tune";
    const IS_RANDOM: bool = true;
    type Output = Sampler;

    fn inputs(&self) -> Vec<Need> {
        [self.likelihood.need()]
            .into_iter()
            .chain(self.surrogate.iter().chain(&self.below).map(Input::need))
            .chain(self.mode.iter().map(Input::need))
            .collect()
    }

    fn seconds(&self) -> f64 {
        10.0
    }

    fn run(&self, context: &Context) -> Result<Sampler> {
        let target = Target::new(context.get(&self.likelihood)?)?;
        let has_own_search = self.prior_draws.is_some()
            || self.mode.is_some()
            || self.random_walk
            || self.crank_nicolson
            || self.nuts;
        match (&self.surrogate, &self.below) {
            (None, None) => {}
            (Some(_), Some(_)) => return Err(Error::input("choose `surrogate` or `below`")),
            _ if has_own_search => {
                return Err(Error::input(
                    "`surrogate` and `below` go with neither `prior_draws`, `mode`, `nuts`, `crank_nicolson` nor `random_walk`",
                ));
            }
            (Some(surrogate), None) => {
                let sampler = self.with_surrogate(target, surrogate, context)?;
                context
                    .doubt(Doubt::NotConverged, sampler.blind_spot(context.seed.named("blind"))?);
                return Ok(sampler);
            }
            (None, Some(below)) => return self.as_rung(target, below, context),
        }
        require!(
            self.mode.is_none() || self.prior_draws.is_none(),
            "a `mode` does not go with `prior_draws`"
        );
        require!(
            !(self.random_walk && self.crank_nicolson),
            "choose `random_walk` or `crank_nicolson`"
        );
        let sampler =
            if self.nuts { self.warm_up(target, context)? } else { self.walk(target, context)? };
        let mode = self.mode.as_ref().map(|mode| context.get(mode)).transpose()?;
        let known = mode.map(|mode| mode.peaks).unwrap_or_default();
        context
            .doubt(Doubt::NotConverged, sampler.rival_modes(&known, context.seed.named("modes")));
        Ok(sampler)
    }
}

impl Tune {
    fn prior_draws(&self) -> usize {
        self.prior_draws.unwrap_or(if self.mode.is_some() { 0 } else { PRIOR_DRAWS })
    }

    fn first_search(&self, target: &Target, context: &Context) -> Result<Search> {
        match &self.mode {
            Some(mode) => Search::from_mode(target, &context.get(mode)?),
            None => Ok(Search::default()),
        }
    }

    fn walk(&self, target: Target, context: &Context) -> Result<Sampler> {
        let plan = FromPrior {
            prior_draws: self.prior_draws(),
            draws: self.draws,
            is_mixed: !self.random_walk && !self.crank_nicolson,
            is_pulled: self.crank_nicolson,
        };
        let state = context.resume().map_or_else(|| self.first_search(&target, context), Ok)?;
        plan.tune(target, state, context.seed, &|state, share| context.pause(state, share))
    }

    fn warm_up(&self, target: Target, context: &Context) -> Result<Sampler> {
        require!(
            !self.random_walk && !self.crank_nicolson,
            "`nuts` goes with neither `random_walk` nor `crank_nicolson`"
        );
        require!(
            !matches!(target.likelihood.filter, Filter::Particle(_)),
            "a particle likelihood has no gradient for `nuts`; use a ladder"
        );
        require!(
            self.draws > 0 && (self.mode.is_some() || self.prior_draws() > 0),
            "tuning needs `prior_draws` and `draws`"
        );
        let begin = || {
            let mut search = self.first_search(&target, context)?;
            search.draw_from_prior(&target, self.prior_draws(), context.seed, &|_, _| Ok(()))?;
            WarmUp::begin(&target, search.walkers())
        };
        let state = context.resume().map_or_else(begin, Ok)?;
        state.tune(target, self.draws, context.seed, &|state, share| context.pause(state, share))
    }

    fn as_rung(
        &self,
        target: Target,
        below: &Input<Sampler>,
        context: &Context,
    ) -> Result<Sampler> {
        let plan = Rung { draws: self.draws, paths: self.surrogate_steps.unwrap_or(PATHS) };
        let state =
            context.resume().map_or_else(|| plan.begin(&target, context.get(below)?), Ok)?;
        plan.tune(target, state, context.seed, &|state, share| context.pause(state, share))
    }

    fn with_surrogate(
        &self,
        target: Target,
        surrogate: &Input<Sampler>,
        context: &Context,
    ) -> Result<Sampler> {
        let plan =
            FromSurrogate { draws: self.draws, steps: self.surrogate_steps.unwrap_or(STEPS) };
        let state =
            context.resume().map_or_else(|| plan.begin(&target, context.get(surrogate)?), Ok)?;
        plan.tune(target, state, context.seed, &|state, share| context.pause(state, share))
    }
}
