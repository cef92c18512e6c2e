//! Priors, filters, samplers and the marginal likelihood.

pub mod diagnostics;
pub mod filter;
mod gradient;
mod harmonic_mean;
pub mod mode;
mod optimise;
pub mod posterior;
pub mod prior;
pub mod sampler;
pub mod tables;
pub mod target;
