//! The `chain` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, require};
use crate::estimate::sampler::{Chain, Length, Sampler};
use crate::pipeline::step::{Context, Input, Need, Step};

const MAX_KEPT: usize = 10_000_000;

/// One Metropolis–Hastings chain. Sweep it to run several. It resumes if it is interrupted.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RunChain {
    sampler: Input<Sampler>,
    draws: usize,
    /// Keeps one draw in this many (default 1).
    thin: Option<usize>,
    /// Draws dropped first. The default is a twentieth of `draws`.
    burn_in: Option<usize>,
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
        let kept = length.draws.checked_div(length.thin).unwrap_or(0);
        require!(
            (8..=MAX_KEPT).contains(&kept),
            "`draws` over `thin` must be from 8 to {MAX_KEPT}"
        );
        let sampler = context.get(&self.sampler)?;
        let chain = context.resume().unwrap_or_else(|| sampler.start(context.seed));
        sampler.run(chain, length, context.seed, &|state, share| context.pause(state, share))
    }
}
