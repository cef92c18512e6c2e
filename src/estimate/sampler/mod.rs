//! Chains: Metropolis–Hastings, optionally with delayed acceptance; the No-U-Turn sampler; or a ladder.
//!
//! With a surrogate, a proposal is the end of a short chain on the surrogate, and is accepted with
//! probability `π(new)·π̃(old) / (π(old)·π̃(new))` (Liu, 2001, section 9.4). The costly density `π`
//! alone decides the stationary distribution; the surrogate `π̃` only decides how fast it is reached.
//! A particle estimate of `π` is unbiased, so it leaves the target exact too.

mod blind_spots;
mod features;
pub mod from_prior;
pub mod from_surrogate;
mod hamiltonian;
pub mod kernel;
pub mod ladder;
mod nuts;
mod ridge;
pub mod rivals;
mod scouts;
mod surrogate;
pub mod tempering;
mod walkers;
pub mod warm_up;

use serde::{Deserialize, Serialize};

use self::hamiltonian::{Hamiltonian, Paths};
use self::kernel::{Counts, Kernel, Point};
use self::ladder::{Ladder, Weighing};
use self::surrogate::Surrogate;
use super::target::Target;
use crate::error::Result;
use crate::frame::Estimate;
use crate::random::{Seed, Stream};

/// Called between pieces of a long computation with its state, which is enough to resume from, and
/// the share that is done.
pub type Pause<'a, State> = &'a dyn Fn(&State, f64) -> Result<()>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Sampler {
    pub target: Target,
    pub kernel: Kernel,
    moves: Moves,
    /// Points spread over the posterior, with the target's density at each, or under a ladder its emulator's.
    starts: Vec<Point>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Moves {
    /// The kernel's own.
    Metropolis,
    Screened(Box<Surrogate>),
    Nuts(Hamiltonian),
    Ladder(Box<Ladder>),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Chain {
    pub draws: Vec<Point>,
    pub counts: Counts,
    /// Where a Markov chain stands, so that it can go on. Sequential Monte Carlo has none.
    position: Option<Position>,
    /// The log marginal likelihood, if the draws are the particles of sequential Monte Carlo.
    pub log_evidence: Option<f64>,
    /// The digest of the sampler that it ran on, or else of the target.
    pub sampler: blake3::Hash,
}

#[derive(Clone, Serialize, Deserialize)]
struct Position {
    current: Point,
    weighing: Weighing,
    /// Steps taken. Step `n` uses stream `n` of the seed, so a resumed chain is the same chain.
    steps: usize,
    seed: Seed,
    length: Length,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Length {
    pub burn_in: usize,
    pub draws: usize,
    pub thin: usize,
}

impl Chain {
    /// After the burn-in, and before thinning.
    pub fn length(&self) -> usize {
        self.position.as_ref().map_or(self.draws.len(), |position| position.length.draws)
    }

    pub fn lengthen_to(&mut self, draws: usize) {
        if let Some(position) = &mut self.position {
            position.length.draws = draws;
        }
    }
}

impl Sampler {
    pub fn digest(&self) -> blake3::Hash {
        blake3::hash(&postcard::to_stdvec(self).unwrap_or_default())
    }

    pub fn start(&self, length: Length, seed: Seed) -> Chain {
        let index = (seed.stream(0).uniform() * self.starts.len() as f64) as usize;
        let current = self.starts[index].clone();
        Chain {
            draws: Vec::new(),
            counts: Counts::default(),
            position: Some(Position {
                current,
                weighing: Weighing::default(),
                steps: 0,
                seed,
                length,
            }),
            log_evidence: None,
            sampler: self.digest(),
        }
    }

    /// To the end of its length.
    pub fn run(&self, mut chain: Chain, pause: Pause<Chain>) -> Result<Chain> {
        let Some(Position { length, .. }) = chain.position else { return Ok(chain) };
        crate::memory::require_room_for_numbers(
            length.draws / length.thin * (self.target.priors.len() + 4),
        )?;
        let total = length.burn_in + length.draws;
        while let Some(position) = chain.position.as_mut().filter(|position| position.steps < total)
        {
            position.steps += 1;
            self.step(position, &mut chain.counts)?;
            let steps = position.steps;
            if steps > length.burn_in && (steps - length.burn_in).is_multiple_of(length.thin) {
                chain.draws.push(position.current.clone());
            }
            pause(&chain, steps as f64 / total as f64)?;
        }
        Ok(chain)
    }

    /// Whether it is a ladder whose tuning gave up.
    pub fn is_unsettled(&self) -> bool {
        matches!(&self.moves, Moves::Ladder(ladder) if !ladder.is_settled)
    }

    /// If the chains' own weights give it.
    pub fn log_marginal_likelihood(&self, chains: &[Chain]) -> Option<Estimate> {
        let Moves::Ladder(ladder) = &self.moves else { return None };
        let positions = chains.iter().flat_map(|chain| &chain.position);
        Some(ladder.log_marginal_likelihood(positions.map(|position| &position.weighing)))
    }

    fn step(&self, position: &mut Position, counts: &mut Counts) -> Result<()> {
        let Position { current, weighing, steps, seed, .. } = position;
        let stream = &mut seed.stream(*steps);
        match &self.moves {
            Moves::Metropolis => {
                let density = |free: &[f64], seed| self.target.log_density(free, seed);
                self.kernel.step(&density, current, stream, counts)
            }
            Moves::Screened(surrogate) => {
                self.screened_step(surrogate, current, *seed, stream, counts)
            }
            Moves::Nuts(hamiltonian) => {
                let density = |free: &[f64]| self.target.with_gradient(free);
                counts.add(hamiltonian.draw(Paths::NoUTurn, &density, current, stream)?.counts);
                Ok(())
            }
            Moves::Ladder(ladder) => ladder.step(&self.target, current, weighing, stream, counts),
        }
    }

    fn screened_step(
        &self,
        surrogate: &Surrogate,
        current: &mut Point,
        seed: Seed,
        stream: &mut Stream,
        counts: &mut Counts,
    ) -> Result<()> {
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
