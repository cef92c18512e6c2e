//! A posterior sample, and its marginal likelihood.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::diagnostics::Trace;
use super::harmonic_mean;
use super::prior::Prior;
use super::sampler::kernel::{Counts, Ellipse};
use super::sampler::{Chain, Sampler};
use super::target::{Target, solved_like};
use crate::error::{Result, require};
use crate::frame::{Estimate, Limit};
use crate::numeric::log_sum;
use crate::solve::rule::Rule;

/// A sample has converged if every parameter meets these (Vehtari and others, 2021).
pub const R_HAT: Limit = Limit::AtMost(1.01);
pub const EFFECTIVE_SIZE: Limit = Limit::AtLeast(400.0);

#[derive(Serialize, Deserialize)]
pub struct Posterior {
    pub target: Target,
    pub chains: Vec<Chain>,
    evidence: Evidence,
}

/// How the marginal likelihood is found.
#[derive(Serialize, Deserialize)]
enum Evidence {
    /// Its ellipse was fitted in tuning, so it is independent of the draws.
    HarmonicMean(Ellipse),
    /// Its log, as the sampler found it on the way.
    Known(Estimate),
}

/// The worst over the parameters.
pub struct Convergence {
    pub r_hat: f64,
    pub effective_size: f64,
    pub tail_size: f64,
}

impl Convergence {
    pub fn is_reached(&self) -> bool {
        R_HAT.is_met_by(self.r_hat)
            && EFFECTIVE_SIZE.is_met_by(self.effective_size.min(self.tail_size))
    }
}

impl Posterior {
    pub fn new(sampler: Sampler, chains: Vec<Chain>) -> Result<Self> {
        let own = sampler.digest();
        require!(
            chains.iter().all(|chain| chain.sampler == own),
            "these `chains` ran on another sampler than the one that `sampler` names"
        );
        let evidence = sampler
            .log_marginal_likelihood(&chains)
            .map_or(Evidence::HarmonicMean(sampler.kernel.ellipse), Evidence::Known);
        Self::pooled(sampler.target, chains, evidence)
    }

    pub fn of_swarms(target: Target, chains: Vec<Chain>) -> Result<Self> {
        let own = target.digest();
        require!(
            chains.iter().all(|chain| chain.sampler == own),
            "these `chains` are not `smc` runs on this `likelihood`"
        );
        // Independent runs each give an unbiased estimate of the marginal likelihood.
        let logs: Vec<f64> = chains.iter().filter_map(|chain| chain.log_evidence).collect();
        let log_mean = log_sum(&logs) - libm::log(logs.len() as f64);
        let evidence = Estimate::new(log_mean, Estimate::mean_of(&logs).std_error);
        Self::pooled(target, chains, Evidence::Known(evidence))
    }

    fn pooled(target: Target, chains: Vec<Chain>, evidence: Evidence) -> Result<Self> {
        let length = chains[0].draws.len();
        require!(
            length >= 8 && chains.iter().all(|chain| chain.draws.len() == length),
            "chains must keep 8 or more draws, and as many each"
        );
        Ok(Self { target, chains, evidence })
    }

    pub fn names(&self) -> Vec<String> {
        self.target
            .likelihood
            .rule
            .economy
            .model()
            .estimated
            .iter()
            .map(|line| line.name.clone())
            .collect()
    }

    pub fn traces(&self) -> Vec<Trace> {
        let trace = |(index, prior): (usize, &Prior)| {
            Trace::new(self.chains.iter().map(|chain| {
                chain.draws.iter().map(|point| prior.at(point.free[index]).0).collect()
            }))
        };
        self.target.priors.par_iter().enumerate().map(trace).collect()
    }

    pub fn mean(&self) -> Vec<f64> {
        self.traces().iter().map(|trace| trace.mean().value).collect()
    }

    pub fn convergence(&self) -> Convergence {
        let each: Vec<[f64; 3]> = self
            .traces()
            .par_iter()
            .map(|trace| [trace.r_hat(), trace.bulk_size(), trace.tail_size()])
            .collect();
        let least = |which: usize| each.iter().map(|own| own[which]).fold(f64::INFINITY, f64::min);
        Convergence {
            r_hat: each.iter().map(|own| own[0]).fold(0.0, f64::max),
            effective_size: least(1),
            tail_size: least(2),
        }
    }

    pub fn counts(&self) -> Counts {
        let mut total = Counts::default();
        self.chains.iter().for_each(|chain| total.add(chain.counts));
        total
    }

    /// The values at `count` draws, evenly spaced through the chains.
    pub fn spaced_draws(&self, count: usize) -> Vec<Vec<f64>> {
        let all: Vec<_> = self.chains.iter().flat_map(|chain| &chain.draws).collect();
        (0..count).map(|rank| self.target.values(&all[rank * all.len() / count].free)).collect()
    }

    pub fn rule_at(&self, rule: &Rule, values: &[f64]) -> Result<Rule> {
        solved_like(&self.target.likelihood.rule, rule, values)
    }

    pub fn log_marginal_likelihood(&self) -> Result<Estimate> {
        match &self.evidence {
            Evidence::HarmonicMean(ellipse) => {
                harmonic_mean::log_marginal_likelihood(&self.target, &self.chains, ellipse)
            }
            Evidence::Known(estimate) => Ok(estimate.clone()),
        }
    }
}
