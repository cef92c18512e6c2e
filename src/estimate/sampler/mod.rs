//! Metropolis–Hastings chains, optionally with delayed acceptance.
//!
//! With a surrogate, a proposal is the end of a short chain on the surrogate, and is accepted with
//! probability `π(new)·π̃(old) / (π(old)·π̃(new))` (Liu, 2001, section 9.4). The costly density `π`
//! alone decides the stationary distribution; the surrogate `π̃` only decides how fast it is reached.
//! A particle estimate of `π` is unbiased, so it leaves the target exact too.

pub mod from_prior;
pub mod from_surrogate;
pub mod kernel;
mod ridge;
pub mod rivals;
mod surrogate;
pub mod tempering;
mod walkers;

use serde::{Deserialize, Serialize};

use self::kernel::{Counts, Kernel, Point};
use self::surrogate::Surrogate;
use super::target::Target;
use crate::error::Result;
use crate::random::Seed;

/// Called between pieces of a long computation with its state, which is enough to resume from, and
/// the share that is done.
pub type Pause<'a, State> = &'a dyn Fn(&State, f64) -> Result<()>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Sampler {
    pub target: Target,
    pub kernel: Kernel,
    surrogate: Option<Surrogate>,
    /// Points spread over the posterior, with the target's density at each.
    starts: Vec<Point>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Chain {
    pub draws: Vec<Point>,
    pub counts: Counts,
    current: Point,
    /// Steps taken. Step `n` uses stream `n + 1`, so a resumed chain is the same chain.
    steps: usize,
    /// The log marginal likelihood, if the draws are the particles of sequential Monte Carlo.
    pub log_evidence: Option<f64>,
    /// The digest of the sampler that it ran on, or else of the target.
    pub sampler: blake3::Hash,
}

#[derive(Clone, Copy)]
pub struct Length {
    pub burn_in: usize,
    pub draws: usize,
    pub thin: usize,
}

impl Sampler {
    pub fn digest(&self) -> blake3::Hash {
        blake3::hash(&postcard::to_stdvec(self).unwrap_or_default())
    }

    pub fn start(&self, seed: Seed) -> Chain {
        let index = (seed.stream(0).uniform() * self.starts.len() as f64) as usize;
        Chain {
            draws: Vec::new(),
            counts: Counts::default(),
            current: self.starts[index].clone(),
            steps: 0,
            log_evidence: None,
            sampler: self.digest(),
        }
    }

    pub fn run(
        &self,
        mut chain: Chain,
        length: Length,
        seed: Seed,
        pause: Pause<Chain>,
    ) -> Result<Chain> {
        crate::memory::require_room_for_numbers(
            length.draws / length.thin * (chain.current.free.len() + 4),
        )?;
        let total = length.burn_in + length.draws;
        while chain.steps < total {
            chain.steps += 1;
            self.step(&mut chain, seed)?;
            if chain.steps > length.burn_in
                && (chain.steps - length.burn_in).is_multiple_of(length.thin)
            {
                chain.draws.push(chain.current.clone());
            }
            pause(&chain, chain.steps as f64 / total as f64)?;
        }
        Ok(chain)
    }

    fn step(&self, chain: &mut Chain, seed: Seed) -> Result<()> {
        let Chain { counts, current, .. } = chain;
        let stream = &mut seed.stream(chain.steps);
        let Some(surrogate) = &self.surrogate else {
            return self.kernel.step(
                &|free, seed| self.target.log_density(free, seed),
                current,
                stream,
                counts,
            );
        };
        let before = surrogate.log_density(&current.free, seed)?;
        let mut proposal = Point { free: current.free.clone(), log_density: before };
        for _ in 0..surrogate.steps {
            self.kernel.step(
                &|free, seed| surrogate.log_density(free, seed).map(Ok),
                &mut proposal,
                stream,
                &mut Counts::default(),
            )?;
        }
        if proposal.free == current.free {
            counts.proposed += 1;
            return Ok(());
        }
        let costly = self.target.log_density(&proposal.free, stream.seed())?;
        if let Some(log_density) =
            counts.decide(costly, current.log_density, before - proposal.log_density, stream)
        {
            *current = Point { free: proposal.free, log_density };
        }
        Ok(())
    }
}
