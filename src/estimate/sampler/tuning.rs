//! Finds the posterior and tunes a sampler to it. No draw made here is kept in a posterior.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kernel::{Counts, Density, Ellipse, Kernel, Point};
use super::surrogate::{Gap, Surrogate};
use super::{Pause, Sampler};
use crate::error::{Error, Result, require};
use crate::estimate::filter::Filter;
use crate::estimate::target::Target;
use crate::linalg::{Matrix, Vector};
use crate::parallel::InOrder;
use crate::random::Seed;

const WALKERS: usize = 4;
const STAGES: usize = 10;
/// The work between two pauses, in evaluations for each walker.
const BATCH: usize = 50;
const TARGET_ACCEPTANCE: f64 = 0.3;
const STARTS: usize = 64;
const INDEPENDENT_SHARE: f64 = 0.6;

/// The best few of many draws from the prior start random walks. Stage by stage, their draws reshape
/// the proposal, whose step is scaled towards an acceptance rate of 30%.
#[derive(Clone, Copy)]
pub struct FromPrior {
    pub prior_draws: usize,
    pub draws: usize,
    /// Whether the tuned sampler mixes in independent proposals.
    pub is_mixed: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Search {
    prior_draws: usize,
    batches: usize,
    walkers: Vec<Point>,
    kernel: Option<Kernel>,
    /// Of the present stage.
    draws: Vec<Point>,
}

/// Runs each walker for `steps`, and returns every point visited.
fn walk(
    kernel: &Kernel,
    density: Density,
    walkers: &mut [Point],
    steps: usize,
    seed: Seed,
) -> Result<(Vec<Point>, Counts)> {
    let run = |(index, walker): (usize, &mut Point)| {
        let (mut stream, mut counts) = (seed.stream(index), Counts::default());
        let visit =
            |_| kernel.step(density, walker, &mut stream, &mut counts).map(|()| walker.clone());
        Ok(((0..steps).map(visit).collect::<Result<Vec<Point>>>()?, counts))
    };
    let (mut draws, mut total) = (Vec::new(), Counts::default());
    for (visited, counts) in walkers.par_iter_mut().enumerate().map(run).in_order()? {
        draws.extend(visited);
        total.add(counts);
    }
    Ok((draws, total))
}

fn spaced(draws: &[Point], count: usize) -> Vec<Point> {
    (1..=count).map(|rank| draws[(rank * draws.len()).div_ceil(count) - 1].clone()).collect()
}

impl FromPrior {
    pub fn tune(
        self,
        target: Target,
        mut search: Search,
        seed: Seed,
        pause: Pause<Search>,
    ) -> Result<Sampler> {
        require!(self.prior_draws > 0 && self.draws > 0, "tuning needs `prior_draws` and `draws`");
        let per_stage = self.draws.div_ceil(STAGES * WALKERS * BATCH);
        let work = (self.prior_draws + STAGES * per_stage * WALKERS * BATCH) as f64;
        let done =
            |search: &Search| (search.prior_draws + search.batches * WALKERS * BATCH) as f64 / work;
        let tables: Vec<_> = target.priors.iter().map(|prior| prior.tabulate()).collect();

        let mut last_failure = None;
        while search.prior_draws < self.prior_draws {
            let batch =
                search.prior_draws..self.prior_draws.min(search.prior_draws + WALKERS * BATCH);
            search.prior_draws = batch.end;
            let draw = |index: usize| {
                let mut stream = seed.named("prior").stream(index);
                let free: Vec<f64> =
                    tables.iter().map(|table| table.quantile(stream.uniform())).collect();
                Ok(target
                    .attempt(&free, stream.seed())?
                    .map(|log_density| Point { free, log_density }))
            };
            for outcome in batch.into_par_iter().map(draw).in_order()? {
                search.walkers.extend(outcome.map_err(|error| last_failure = Some(error)));
            }
            search.walkers.sort_by(|a, b| b.log_density.total_cmp(&a.log_density));
            search.walkers.truncate(WALKERS);
            pause(&search, done(&search))?;
        }
        if search.walkers.is_empty() {
            let cause = last_failure.unwrap_or(Error::no_solution("the model has no solution"));
            return Err(cause.context("no draw from the prior has a likelihood"));
        }

        let spreads = Vector::from_iterator(
            tables.len(),
            tables.iter().map(|table| (table.quantile(0.84) - table.quantile(0.16)) / 6.0),
        );
        let ellipse =
            Ellipse { mean: search.walkers[0].free.clone(), root: Matrix::from_diagonal(&spreads) };
        let first =
            Kernel { ellipse, scale: 2.0 / (tables.len() as f64).sqrt(), independent_share: 0.0 };
        let mut kernel = search.kernel.take().unwrap_or(first);
        while search.batches < STAGES * per_stage {
            let stage = search.batches / per_stage;
            // The last three stages are pooled, for a final shape that rests on more draws.
            if search.batches.is_multiple_of(per_stage) && stage <= STAGES - 3 {
                search.draws.clear();
            }
            let seed = seed.named(&search.batches.to_string());
            let (draws, counts) = walk(
                &kernel,
                &|free, seed| target.log_density(free, seed),
                &mut search.walkers,
                BATCH,
                seed,
            )?;
            kernel.scale *=
                libm::exp(counts.accepted as f64 / counts.proposed as f64 - TARGET_ACCEPTANCE);
            search.draws.extend(draws);
            search.batches += 1;
            if search.batches.is_multiple_of(per_stage) {
                kernel.ellipse = kernel.ellipse.refitted(&search.draws);
                rescue_stragglers(&mut search.walkers, stage);
            }
            search.kernel = Some(kernel.clone());
            pause(&search, done(&search))?;
        }
        kernel.independent_share = if self.is_mixed { INDEPENDENT_SHARE } else { 0.0 };
        Ok(Sampler { target, kernel, surrogate: None, starts: spaced(&search.draws, STARTS) })
    }
}

/// Early on, a walker far below the best one is moved to it, so that it does not distort the shape.
fn rescue_stragglers(walkers: &mut [Point], stage: usize) {
    let best = walkers.iter().max_by(|a, b| a.log_density.total_cmp(&b.log_density)).cloned();
    let Some(best) = best.filter(|_| stage < STAGES / 2) else { return };
    let floor = best.log_density - 10.0 - best.free.len() as f64;
    walkers
        .iter_mut()
        .filter(|walker| walker.log_density < floor)
        .for_each(|walker| *walker = best.clone());
}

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
        require!(
            !matches!(cheap.target.likelihood.filter, Filter::Particle(_)),
            "a `surrogate` cannot use a particle filter"
        );
        let encoded = |target: &Target| postcard::to_stdvec(&target.priors).ok();
        require!(
            encoded(target) == encoded(&cheap.target),
            "a `surrogate` must have the same priors"
        );
        Ok(Calibrating {
            round: 0,
            walkers: spaced(&cheap.starts, WALKERS),
            kernel: Kernel { independent_share: INDEPENDENT_SHARE, ..cheap.kernel },
            surrogate: Surrogate::new(cheap.target, self.steps),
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
                    .zip(state.surrogate.cheap.log_density(&point.free, seed)?);
                Ok((point, densities))
            };
            let outcomes =
                spaced(&draws, per_round).into_par_iter().enumerate().map(evaluate).in_order()?;
            state.latest.clear();
            for (point, densities) in outcomes {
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
        Ok(Sampler { target, kernel: state.kernel, surrogate: Some(state.surrogate), starts })
    }
}

impl Calibrating {
    /// Lets the walkers settle on the surrogate as it now is, and fits the kernel to it.
    fn explore(&mut self, steps: usize, seed: Seed) -> Result<Vec<Point>> {
        let density = |free: &[f64], seed: Seed| self.surrogate.log_density(free, seed);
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
