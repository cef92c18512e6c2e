//! A sampler for a costly posterior `π`, from a ladder of cheaper ones. Hamiltonian paths draw nearly
//! independent points from an [`Emulator`] `q` of it. Each point is weighed by the costly likelihood, and
//! enters the chain that many times, rounded at random (Sahu and Zhigljavsky, 2003; Andral, Douc, Marival
//! and Robert, 2024):
//!
//! ```text
//! weight    w = π(θ) / (κ·q(θ))            κ is the mean of π/q so far
//! copies    ⌊u + w⌋                        u is what the earlier roundings left over
//! ```
//!
//! So `π` alone decides what the chain converges to, and a particle estimate of it leaves that exact. Unlike
//! a Metropolis step, a lucky estimate does not raise the bar for the next one.
//!
//! A point at which a global rule's coarse grid has no solution seldom has one on the fine grid, and failing
//! is slow there. So only a share of those points are tried, and their weights rise to make up for it (Liu,
//! Chen and Wong, 1998).

mod base;
mod corrections;
mod emulator;
mod evidence;
mod regression;
pub mod rung;
mod trial;

use serde::{Deserialize, Serialize};

use self::emulator::Emulator;
use self::evidence::{Bridge, Weighed};
use super::hamiltonian::{Hamiltonian, Paths};
use super::kernel::{Counts, Point};
use crate::error::{Error, Result};
use crate::estimate::target::{Lost, Score, Target};
use crate::frame::Estimate;
use crate::random::Stream;

/// In a chain's `κ`, the estimate from tuning counts as this many points.
const TUNING_WEIGHT: f64 = 30.0;
/// A chain gives up after this many points in a row that add no draw.
const PATIENCE: usize = 2000;
const FAR_OFF: &str = "the `ladder` proposes points far from the posterior; tune for longer, or give it a rung closer to the top";

#[derive(Clone, Serialize, Deserialize)]
pub struct Ladder {
    emulator: Emulator,
    hamiltonian: Hamiltonian,
    /// On the emulator, for each costly evaluation.
    paths: usize,
    screen: Option<Screen>,
    /// `ln κ`, as tuning found it.
    level: f64,
    bridge: Bridge,
    /// A few of the last points at which the rung that taught the emulator where there is a solution had none.
    failures: Vec<Vec<f64>>,
    /// Whether tuning ended with the emulator at rest, and on all the high points that it had seen.
    pub is_settled: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Screen {
    /// The target, but it gives up where its coarse grid does.
    hasty: Target,
    /// The share of those points that are tried in full.
    tried: f64,
}

/// What a chain carries from one draw to the next.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Weighing {
    /// Of the present point, still to enter the chain.
    copies: usize,
    /// `u`.
    left_over: Option<f64>,
    /// Every point so far, with `π/q` over tuning's `κ` as its weight, and the sum of the weights.
    points: Vec<Weighed>,
    total: f64,
}

impl Ladder {
    /// Makes `current` the chain's next draw, with its costly log density.
    pub fn step(
        &self,
        target: &Target,
        current: &mut Point,
        weighing: &mut Weighing,
        stream: &mut Stream,
        counts: &mut Counts,
    ) -> Result<()> {
        let mut left_over = weighing.left_over.unwrap_or_else(|| stream.uniform());
        for _ in 0..PATIENCE {
            if weighing.copies > 0 {
                weighing.copies -= 1;
                weighing.left_over = Some(left_over);
                return Ok(());
            }
            let Point { free, log_density: emulated } = self.propose(current, stream)?;
            let (score, share) = self.screened(target, &free, stream)?;
            *current = Point { free, log_density: score.unwrap_or(f64::NEG_INFINITY) };
            let weight = libm::exp(current.log_density - emulated - self.level) / share;
            if weight.is_infinite() {
                return Err(Error::failure(FAR_OFF));
            }
            let mean =
                (TUNING_WEIGHT + weighing.total) / (TUNING_WEIGHT + weighing.points.len() as f64);
            let due = left_over + weight / mean;
            weighing.copies = due as usize;
            left_over = due.fract();
            let log_ratio = self.bridge.log_ratio(&current.free, emulated);
            weighing.points.push(Weighed { weight, log_ratio });
            weighing.total += weight;
            counts.record(score, weighing.copies > 0);
        }
        Err(Error::failure(FAR_OFF))
    }

    /// The next point, with the emulator's density. A path evaluates its start anew.
    fn propose(&self, from: &Point, stream: &mut Stream) -> Result<Point> {
        let density = |free: &[f64]| self.emulator.with_gradient(free);
        let mut point = from.clone();
        self.hamiltonian.draw(Paths::QuarterTurns(self.paths), &density, &mut point, stream)?;
        self.emulator.jump(&mut point, stream)?;
        Ok(point)
    }

    /// The costly density, and the chance that it was going to be evaluated.
    fn screened(&self, target: &Target, free: &[f64], stream: &mut Stream) -> Result<(Score, f64)> {
        let seed = stream.seed();
        let Some(Screen { hasty, tried }) = &self.screen else {
            return Ok((target.log_density(free, seed)?, 1.0));
        };
        Ok(match hasty.log_density(free, seed)? {
            Err(_) if stream.uniform() < *tried => (target.log_density(free, seed)?, *tried),
            // The weights make up for it, so the coarse grid's limits act as no prior.
            Err(_) => (Err(Lost::NoSolution), 1.0),
            score => (score, 1.0),
        })
    }

    pub fn log_marginal_likelihood<'a>(
        &self,
        chains: impl Iterator<Item = &'a Weighing>,
    ) -> Estimate {
        let points: Vec<Weighed> = chains.flat_map(|chain| &chain.points).copied().collect();
        let evidence = self.bridge.log_evidence(&points);
        Estimate::new(self.level + evidence.value, evidence.std_error)
    }
}
