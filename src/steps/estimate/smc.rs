//! The `smc` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::chain::RunChain;
use crate::error::{Result, require};
use crate::estimate::filter::Likelihood;
use crate::estimate::sampler::Chain;
use crate::estimate::sampler::tempering::Tempering;
use crate::estimate::target::Target;
use crate::memory;
use crate::pipeline::step::{Context, Input, Need, Step};

/// One run of sequential Monte Carlo, from the prior to the posterior. `posterior` pools several as it
/// does chains. It resumes if it is interrupted.
///
/// ```yaml
/// swarms: {for: {run: [1, 2]}, smc: {likelihood: exact, draws: 200}}
/// tempered: {posterior: {likelihood: exact, chains: swarms, over: run}}
/// evidence: {summarise: {posterior: tempered, as: marginal_likelihood}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RunSmc {
    /// The likelihood that joins the priors.
    likelihood: Input<Likelihood>,
    /// The number of particles.
    draws: usize,
    /// Metropolis–Hastings steps for each particle in each stage (default 5, plus 1 for each parameter).
    mutations: Option<usize>,
}

impl Step for RunSmc {
    const KIND: &str = "smc";
    const IS_RANDOM: bool = true;
    type Output = Chain;

    fn inputs(&self) -> Vec<Need> {
        vec![self.likelihood.need()]
    }

    fn seconds(&self) -> f64 {
        10.0
    }

    fn run(&self, context: &Context) -> Result<Chain> {
        RunChain::check_length(self.draws, None)?;
        require!(self.mutations != Some(0), "`mutations` must be positive");
        let target = Target::new(context.get(&self.likelihood)?)?;
        memory::require_room_for_numbers(self.draws * (target.priors.len() + 4))?;
        let plan = Tempering {
            particles: self.draws,
            mutations: self.mutations.unwrap_or(5 + target.priors.len()),
        };
        let swarm = context.resume().map_or_else(|| plan.start(&target, context.seed), Ok)?;
        plan.run(&target, swarm, context.seed, &|state, share| context.pause(state, share))
    }
}
