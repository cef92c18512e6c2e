//! Steps that estimate a model, and use its posterior.

pub mod at_mean;
pub mod at_mode;
pub mod chain;
pub mod filter;
pub mod historical_decomposition;
pub mod likelihood;
pub mod log_likelihoods;
pub mod mode;
pub mod posterior;
pub mod predictive;
mod runs;
pub mod smc;
pub mod smooth;
pub mod summarise;
pub mod tune;
pub mod whole;

use crate::estimate::filter::Likelihood;
use crate::estimate::mode::Mode;
use crate::estimate::posterior::Posterior;
use crate::estimate::sampler::{Chain, Sampler};
use crate::pipeline::step::Product;

impl Product for Likelihood {
    const NAME: &'static str = "a likelihood";
}

impl Product for Sampler {
    const NAME: &'static str = "a tuned sampler";
}

impl Product for Chain {
    const NAME: &'static str = "a chain";
}

impl Product for Posterior {
    const NAME: &'static str = "a posterior";
}

impl Product for Mode {
    const NAME: &'static str = "a mode";
}
