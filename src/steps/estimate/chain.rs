//! The `chain` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, require};
use crate::estimate::sampler::{Chain, Length, Sampler};
use crate::pipeline::step::{Context, Input, Need, Step};

const MAX_KEPT: usize = 10_000_000;

/// One chain of a tuned sampler. Sweep it to run several. It resumes if it is interrupted.
///
/// ```yaml
/// chains: {for: {chain: [1, 2]}, chain: {sampler: sampler, draws: 2000}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RunChain {
    /// A `tune` step.
    sampler: Input<Sampler>,
    /// The draws after the burn-in, before thinning.
    draws: usize,
    /// Keeps one draw in this many (default 1).
    thin: Option<usize>,
    /// Draws dropped first. The default is a twentieth of `draws`.
    burn_in: Option<usize>,
}

impl RunChain {
    pub fn check_length(draws: usize, thin: Option<usize>) -> Result<()> {
        let kept = draws.checked_div(thin.unwrap_or(1)).unwrap_or(0);
        require!(
            (8..=MAX_KEPT).contains(&kept),
            "`draws` over `thin` must be from 8 to {MAX_KEPT}"
        );
        Ok(())
    }
}

impl Step for RunChain {
    const KIND: &str = "chain";
    const IS_RANDOM: bool = true;
    type Output = Chain;

    fn inputs(&self) -> Vec<Need> {
        vec![self.sampler.need()]
    }

    fn seconds(&self) -> f64 {
        10.0
    }

    fn run(&self, context: &Context) -> Result<Chain> {
        let length = Length {
            burn_in: self.burn_in.unwrap_or(self.draws / 20),
            draws: self.draws,
            thin: self.thin.unwrap_or(1),
        };
        Self::check_length(self.draws, self.thin)?;
        let sampler = context.get(&self.sampler)?;
        let chain = context.resume().unwrap_or_else(|| sampler.start(length, context.seed));
        sampler.run(chain, &|state, share| context.pause(state, share))
    }
}
