//! The `posterior` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::estimate::posterior::{MAX_R_HAT, MIN_EFFECTIVE_SIZE, Posterior};
use crate::estimate::sampler::{Chain, Sampler};
use crate::pipeline::step::{Context, Input, Need, Step};

/// Pools chains into one posterior, and remarks on it if they have not converged.
///
/// ```yaml
/// by_hand: {posterior: {sampler: sampler, chains: chains, over: chain}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GatherChains {
    /// The `tune` step that the chains ran on.
    sampler: Input<Sampler>,
    /// A swept `chain` step.
    chains: Input<Chain>,
    /// The sweep dimension that holds the chains.
    over: String,
}

impl Step for GatherChains {
    const KIND: &str = "posterior";
    type Output = Posterior;

    fn inputs(&self) -> Vec<Need> {
        vec![self.sampler.need(), self.chains.need_all(&self.over)]
    }

    fn run(&self, context: &Context) -> Result<Posterior> {
        let posterior = Posterior::new(
            context.get(&self.sampler)?,
            context.get_all(&self.chains).collect::<Result<_>>()?,
        )?;
        if !posterior.convergence().is_reached() {
            context.remark(format!(
                "not converged (†): R-hat is above {MAX_R_HAT}, or the effective sample size is below {MIN_EFFECTIVE_SIZE}"
            ));
        }
        Ok(posterior)
    }
}
