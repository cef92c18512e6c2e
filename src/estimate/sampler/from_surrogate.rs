//! Tunes a sampler for a costly posterior from that of a cheap one. No draw made here is kept.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kernel::{INDEPENDENT_SHARE, Kernel, Point};
use super::surrogate::{Cheap, Gap, Surrogate};
use super::walkers::{WALKERS, spaced, walk};
use super::{Moves, Pause, Sampler};
use crate::error::{Error, Result, require};
use crate::estimate::target::Target;
use crate::parallel::InOrder;
use crate::random::Seed;

/// Starts from a sampler of a cheap posterior. Each round evaluates the costly density at draws from
/// the surrogate, and refits the surrogate to all the gaps seen so far.
#[derive(Clone, Copy)]
pub struct FromSurrogate {
    pub draws: usize,
    pub steps: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Calibrating {
    round: usize,
    surrogate: Surrogate,
    kernel: Kernel,
    walkers: Vec<Point>,
    gaps: Vec<Gap>,
    unsolved: Vec<Vec<f64>>,
    /// The last round's draws, and each one's log importance weight.
    latest: Vec<(Point, f64)>,
}

impl FromSurrogate {
    const ROUNDS: usize = 5;
    /// Steps of each walker on the surrogate, for each costly evaluation.
    const WALK: usize = 10;

    pub fn begin(self, target: &Target, cheap: Sampler) -> Result<Calibrating> {
        require!(
            self.draws >= Self::ROUNDS && self.steps > 0,
            "tuning needs at least {} `draws`, and some `steps`",
            Self::ROUNDS
        );
        let surrogate = Surrogate::new(Cheap::of(&cheap)?, self.steps);
        require!(target.priors == cheap.target.priors, "a `surrogate` must have the same priors");
        Ok(Calibrating {
            round: 0,
            walkers: spaced(&cheap.starts, WALKERS),
            surrogate,
            kernel: Kernel { independent_share: INDEPENDENT_SHARE, ..cheap.kernel },
            gaps: Vec::new(),
            unsolved: Vec::new(),
            latest: Vec::new(),
        })
    }

    pub fn tune(
        self,
        target: Target,
        mut state: Calibrating,
        seed: Seed,
        pause: Pause<Calibrating>,
    ) -> Result<Sampler> {
        let per_round = self.draws / Self::ROUNDS;
        while state.round < Self::ROUNDS {
            let seed = seed.named(&state.round.to_string());
            let draws = state.explore(Self::WALK * per_round, seed)?;
            let evaluate = |(index, point): (usize, Point)| {
                let seed = seed.named("costly").stream(index).seed();
                let densities = target
                    .log_density(&point.free, seed)?
                    .ok()
                    .zip(Some(state.surrogate.cheap.unlowered(&point.free, seed)?));
                Ok((point, densities))
            };
            let outcomes =
                spaced(&draws, per_round).into_par_iter().enumerate().map(evaluate).in_order()?;
            state.latest.clear();
            for (point, densities) in outcomes {
                state.surrogate.cheap.learn(&point.free, densities.is_some());
                let Some((costly, cheap)) = densities else {
                    state.unsolved.push(point.free);
                    continue;
                };
                state.gaps.push(Gap { free: point.free.clone(), costly, gap: costly - cheap });
                state.latest.push((
                    Point { free: point.free, log_density: costly },
                    costly - point.log_density,
                ));
            }
            state.surrogate.refit(&state.gaps, &state.unsolved, &state.kernel.ellipse);
            state.round += 1;
            pause(&state, state.round as f64 / Self::ROUNDS as f64)?;
        }
        state.explore(Self::WALK * per_round, seed)?;
        // The better half of the last round, by importance weight, lies well inside the posterior.
        state.latest.sort_by(|a, b| b.1.total_cmp(&a.1));
        let starts: Vec<Point> =
            state.latest.drain(..state.latest.len().div_ceil(2)).map(|(point, _)| point).collect();
        if starts.is_empty() {
            return Err(Error::no_solution(
                "the model has no solution at any draw from the `surrogate`",
            ));
        }
        Ok(Sampler {
            target,
            kernel: state.kernel,
            moves: Moves::Screened(Box::new(state.surrogate)),
            starts,
        })
    }
}

impl Calibrating {
    /// Lets the walkers settle on the surrogate as it now is, and fits the kernel to it.
    fn explore(&mut self, steps: usize, seed: Seed) -> Result<Vec<Point>> {
        let density = |free: &[f64], seed: Seed| self.surrogate.log_density(free, seed).map(Ok);
        for walker in &mut self.walkers {
            walker.log_density = density(&walker.free, seed)?.unwrap_or(f64::NEG_INFINITY);
        }
        let (settling, _) =
            walk(&self.kernel, &density, &mut self.walkers, steps / 3, seed.named("settle"))?;
        self.kernel.ellipse = self.kernel.ellipse.refitted(&settling);
        let (draws, _) =
            walk(&self.kernel, &density, &mut self.walkers, steps, seed.named("explore"))?;
        self.kernel.ellipse = self.kernel.ellipse.refitted(&draws);
        Ok(draws)
    }
}
