//! Tunes one rung of a ladder from the sampler below it. Each round evaluates this rung's posterior at
//! draws from the emulator, and refits the emulator to all the gaps seen so far. No draw made here is kept.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::base::Base;
use super::emulator::Emulator;
use super::evidence::Bridge;
use super::trial::{Bulk, Trial};
use super::{Ladder, Screen};
use crate::error::{Error, Result, require};
use crate::estimate::sampler::hamiltonian::{Hamiltonian, Paths};
use crate::estimate::sampler::kernel::{Ellipse, Kernel, Point};
use crate::estimate::sampler::scouts::Scouts;
use crate::estimate::sampler::walkers::{STARTS, WALKERS, spaced};
use crate::estimate::sampler::{Moves, Pause, Sampler};
use crate::estimate::target::Target;
use crate::linalg::Matrix;
use crate::numeric::{log_sum, quantile};
use crate::parallel::InOrder;
use crate::random::Seed;

/// A round has this many evaluations for each parameter, or a quarter of those so far if that is more. So
/// the first rounds, which only find the way, are short.
const FIRST_ROUND: usize = 4;
const SHORTEST_ROUND: usize = 40;
const GROWTH: f64 = 0.25;
/// Tuning goes on past its budget, for at most this many rounds, until the last fit has moved the emulator's
/// centre by less than this many standard deviations, and has widened it by less than this factor.
const MOST_EXTRA_ROUNDS: usize = 8;
const LARGEST_DRIFT: f64 = 0.75;
const LARGEST_GROWTH: f64 = 1.6;
/// Chains of the usual length never see a region whose log weight is higher.
const OUT_OF_REACH: f64 = 6.0;
/// The first round and the closing check also try this many points, this many times as far out as the
/// emulator's draws.
const WIDE_TRIALS: usize = 32;
const WIDENING: f64 = 3.0;
/// The first round makes this many draws from a Student t, and tries a few at which the cheap model fails.
const STAND_IN_DRAWS: usize = 1000;
const STAND_IN_TRIALS: usize = 16;
/// Every round tries up to this many points at which the emulator rests on its floor. The last fit has no round
/// after it, so it gets a larger check of its own.
const NEGLECTED_TRIALS: usize = 8;
const CLOSING_TRIALS: usize = 24;
/// The draws from the Student t that are made to find each of them.
const DRAWS_PER_NEGLECTED: usize = 25;
/// A rung is tried at this many points where the one below it failed. If it solves more than one, it has an
/// edge of its own, and the chance of a solution is learnt anew.
const SECOND_OPINIONS: usize = 16;
/// In `κ`, no weight counts for more than this quantile of them. A `κ` that is too low corrects itself within
/// a few points, but one that is too high keeps hardly any.
const HIGHEST_WEIGHT: f64 = 0.9;
/// A point was proposed in vain if its log weight is this far below the upper quartile.
const IN_VAIN: f64 = 5.0;
const UPPER_QUARTILE: f64 = 0.75;
/// The least [`Screen::tried`], which bounds the weights.
const LEAST_TRIED: f64 = 0.2;
/// The draws by which each walker settles on the emulator after a refit.
const SETTLING: usize = 5;
/// When the paths are reshaped, the old shape counts as this many draws for each parameter.
const OLD_WEIGHT: f64 = 3.0;
/// The emulator's draws that give its shape at the end.
const LAST_DRAWS: usize = 160;

#[derive(Clone, Copy)]
pub struct Rung {
    /// Evaluations of this rung's likelihood.
    pub draws: usize,
    /// As in [`Ladder`].
    pub paths: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Climbing {
    emulator: Emulator,
    scouts: Scouts,
    /// As in [`Ladder`], while this rung agrees with them. Without them it learns where there is a solution.
    failures_below: Vec<Vec<f64>>,
    /// The points at which the hasty target failed, and those of them that had a solution after all.
    failed_in_haste: usize,
    rescued: usize,
    trials: Vec<Trial>,
    extra_rounds: usize,
    /// The last round's points, each with the emulator's density, and this rung's.
    latest: Vec<(Point, f64)>,
}

impl Rung {
    pub fn begin(self, target: &Target, below: Sampler) -> Result<Climbing> {
        require!(
            self.draws >= WALKERS && self.paths > 0,
            "tuning a rung needs at least {WALKERS} evaluations, and some `surrogate_steps`"
        );
        require!(target.priors == below.target.priors, "each rung must have the same priors");
        let walkers = spaced(&below.starts, WALKERS);
        let shape = Hamiltonian::new(below.kernel.ellipse.root.clone(), target.free_bounds());
        let mut failures_below = Vec::new();
        let (mut emulator, hamiltonian) = match below.moves {
            Moves::Ladder(ladder) => {
                failures_below = ladder.failures;
                (ladder.emulator, ladder.hamiltonian)
            }
            Moves::Nuts(ref tuned) => (Emulator::new(Base::of(&below)?), tuned.clone()),
            _ => (Emulator::new(Base::of(&below)?), shape),
        };
        emulator.settle();
        Ok(Climbing {
            failures_below,
            emulator,
            scouts: Scouts::new(hamiltonian, walkers),
            failed_in_haste: 0,
            rescued: 0,
            trials: Vec::new(),
            extra_rounds: 0,
            latest: Vec::new(),
        })
    }

    /// The evaluations in the round that follows those `done`.
    fn next_round(self, done: usize, parameters: usize) -> usize {
        let usual =
            (FIRST_ROUND * parameters).max(SHORTEST_ROUND).max((GROWTH * done as f64) as usize);
        let left = self.draws.saturating_sub(done);
        // A last round that is too short would say little of the level.
        let is_last = left > 0 && left < usual * 3 / 2;
        if is_last { left } else { usual }
    }

    pub fn tune(
        self,
        target: Target,
        mut state: Climbing,
        seed: Seed,
        pause: Pause<Climbing>,
    ) -> Result<Sampler> {
        let hasty = target.hasty();
        loop {
            let done = state.evaluations();
            if done >= self.draws {
                state.close(
                    &target,
                    hasty.as_ref(),
                    seed.named("closing").named(&done.to_string()),
                )?;
                state.explore(LAST_DRAWS, seed)?;
                if state.extra_rounds == MOST_EXTRA_ROUNDS || state.is_settled()? {
                    break;
                }
                state.extra_rounds += 1;
            }
            if done == 0 {
                state.check_failures_below(&target, seed.named("failures"))?;
            }
            state.explore(self.next_round(done, target.priors.len()), seed)?;
            state.evaluate(
                &target,
                hasty.as_ref(),
                seed.named("costly").named(&done.to_string()),
            )?;
            state.refit();
            pause(&state, (state.evaluations() as f64 / self.draws as f64).min(1.0))?;
        }
        let level = state.level()?;
        let ellipse = state.scouts.ellipse_of(&state.scouts.draws);
        let emulated = |free: &[f64]| state.emulator.log_density(free);
        let bridge = Bridge::new(ellipse.clone(), emulated, seed.named("mass"))?;
        let failures = state.failures();
        let is_settled = state.is_settled()?;
        let Climbing { emulator, scouts, failed_in_haste, rescued, .. } = state;
        // The root of the chance of a solution, as in the emulator.
        let tried = ((rescued + 1) as f64 / (failed_in_haste + 1) as f64).sqrt().max(LEAST_TRIED);
        let screen = if tried < 1.0 { hasty.map(|hasty| Screen { hasty, tried }) } else { None };
        let starts = spaced(&scouts.draws, STARTS);
        let ladder = Ladder {
            emulator,
            hamiltonian: scouts.tuned(),
            paths: self.paths,
            screen,
            level,
            bridge,
            failures,
            is_settled,
        };
        let moves = Moves::Ladder(Box::new(ladder));
        Ok(Sampler { target, kernel: Kernel::random_walk(ellipse), moves, starts })
    }
}

impl Climbing {
    fn evaluations(&self) -> usize {
        self.trials.len()
    }

    fn is_settled(&self) -> Result<bool> {
        Ok(self.has_arrived() && self.covers_the_bulk()?)
    }

    /// Whether the emulator's draws lie where it was last fitted. If not, its floor guards the wrong place.
    fn has_arrived(&self) -> bool {
        let Some(region) = self.emulator.region() else { return true };
        let draws = self.scouts.draws.iter().map(|draw| region.standardised(&draw.free));
        let draws = Matrix::from_columns(&draws.collect::<Vec<_>>());
        let drift = draws.column_mean().amax();
        let growth = draws.column_variance().max().sqrt();
        drift < LARGEST_DRIFT && growth < LARGEST_GROWTH
    }

    /// Whether chains would come upon every high point that tuning found.
    fn covers_the_bulk(&self) -> Result<bool> {
        let Ok(level) = self.level() else { return Ok(false) };
        let log_weight =
            |point: &Point| Ok(point.log_density - self.emulator.log_density(&point.free)? - level);
        let points = Bulk::of(&self.trials).points(&self.trials);
        let log_weights = points.par_iter().map(log_weight).in_order()?;
        Ok(log_weights.iter().all(|&log_weight| log_weight < OUT_OF_REACH))
    }

    fn refit(&mut self) {
        let ellipse = self.useful_region();
        self.emulator.refit(&self.trials, &ellipse, self.failures_below.is_empty());
    }

    /// Tries what the last fit neglects. Only the floor then changes, since a new fit would be unchecked again.
    fn close(&mut self, target: &Target, hasty: Option<&Target>, seed: Seed) -> Result<()> {
        let mut points = self.neglected_points(CLOSING_TRIALS, seed)?;
        points.extend(self.wide_points(target, seed));
        let first = self.trials.len();
        self.try_at(&points, target, hasty, seed)?;
        self.emulator.raise_floor(&self.trials[first..]);
        Ok(())
    }

    /// The chance of a solution is best learnt on a low rung, where evaluations are cheap. But it must not
    /// hide a region in which only that rung fails.
    fn check_failures_below(&mut self, target: &Target, seed: Seed) -> Result<()> {
        let is_solved = |(index, free): (usize, &Vec<f64>)| {
            Ok(target.log_density(free, seed.stream(index).seed())?.is_ok())
        };
        let outcomes = self.failures_below.par_iter().enumerate().map(is_solved).in_order()?;
        let solved = outcomes.iter().filter(|&&is_solved| is_solved).count();
        // A rung that solves the only failure disagrees too. With none, there is nothing to forget.
        if solved > 1 || solved == outcomes.len() {
            self.failures_below.clear();
            self.emulator.forget_existence();
        }
        Ok(())
    }

    fn failures(&self) -> Vec<Vec<f64>> {
        if !self.failures_below.is_empty() {
            return self.failures_below.clone();
        }
        // The emulator's draws fail close to the edge, so they tell most. Other trials may lie far past it.
        let drawn = self.latest.iter().filter(|(_, costly)| !costly.is_finite());
        let mut failed: Vec<&Vec<f64>> = drawn.map(|(point, _)| &point.free).collect();
        for trial in self.trials.iter().rev().filter(|trial| trial.costly.is_none()) {
            if !failed.contains(&&trial.site.free) {
                failed.push(&trial.site.free);
            }
        }
        failed.into_iter().take(SECOND_OPINIONS).cloned().collect()
    }

    /// Leaves the scouts with at least this many draws from the emulator as it now is.
    fn explore(&mut self, count: usize, seed: Seed) -> Result<()> {
        let density = |free: &[f64]| self.emulator.with_gradient(free);
        if let Some(size) = self.scouts.draws.first().map(|draw| draw.free.len()) {
            self.scouts.reshape(OLD_WEIGHT * size as f64);
        }
        for _ in 0..SETTLING {
            self.scouts.advance(Paths::QuarterTurns(1), &density, seed)?;
        }
        self.scouts.forget();
        while self.scouts.draws.len() < count {
            self.scouts.advance(Paths::QuarterTurns(1), &density, seed)?;
        }
        Ok(())
    }

    fn evaluate(&mut self, target: &Target, hasty: Option<&Target>, seed: Seed) -> Result<()> {
        let mut points: Vec<Vec<f64>> =
            self.scouts.draws.iter().map(|draw| draw.free.clone()).collect();
        if self.latest.is_empty() {
            // Paths seldom cross to where the cheap model has no solution, so that region is tried at once.
            let stream = &mut seed.named("stand-in").stream(0);
            points.extend(
                self.emulator
                    .base
                    .cheap
                    .stand_in_draws(STAND_IN_DRAWS, stream)
                    .take(STAND_IN_TRIALS),
            );
            points.extend(self.wide_points(target, seed));
        }
        points.extend(self.neglected_points(NEGLECTED_TRIALS, seed)?);
        let densities = self.try_at(&points, target, hasty, seed)?;
        self.latest = self.scouts.draws.iter().cloned().zip(densities).collect();
        Ok(())
    }

    /// Paths seldom go where the cheap model fits very badly, though the costly one may fit well there.
    fn neglected_points(&self, most: usize, seed: Seed) -> Result<Vec<Vec<f64>>> {
        let stream = &mut seed.named("neglected").stream(0);
        let mut points = Vec::new();
        for _ in 0..DRAWS_PER_NEGLECTED * most {
            points.extend(self.emulator.neglected_draw(stream)?);
            if points.len() == most {
                break;
            }
        }
        Ok(points)
    }

    /// The posterior may be wider than the emulator, or have a second mode beside it.
    fn wide_points(&self, target: &Target, seed: Seed) -> Vec<Vec<f64>> {
        let stream = &mut seed.named("wide").stream(0);
        let ellipse = self.scouts.ellipse_of(&self.scouts.draws);
        let points = (0..WIDE_TRIALS).map(|_| ellipse.displaced(&ellipse.mean, WIDENING, stream));
        points.filter(|free| target.log_prior(free).is_finite()).collect()
    }

    /// Adds trials at these points, and returns their costly densities.
    fn try_at(
        &mut self,
        points: &[Vec<f64>],
        target: &Target,
        hasty: Option<&Target>,
        seed: Seed,
    ) -> Result<Vec<f64>> {
        let evaluate = |(index, free): (usize, &Vec<f64>)| {
            let seed = seed.stream(index).seed();
            let first = hasty.unwrap_or(target).log_density(free, seed)?;
            let is_retried = hasty.is_some() && first.is_err();
            let costly = if is_retried { target.log_density(free, seed)? } else { first };
            Ok((costly.unwrap_or(f64::NEG_INFINITY), self.emulator.site(free)?, is_retried))
        };
        let outcomes = points.par_iter().enumerate().map(evaluate).in_order()?;
        let densities = outcomes.iter().map(|&(costly, ..)| costly).collect();
        for (costly, site, is_retried) in outcomes {
            let is_solved = costly.is_finite();
            self.emulator.base.cheap.learn(&site.free, is_solved);
            self.failed_in_haste += usize::from(is_retried);
            self.rescued += usize::from(is_retried && is_solved);
            self.trials.push(Trial { site, costly: is_solved.then_some(costly) });
        }
        Ok(densities)
    }

    /// A quantile of the last round's log weights, among the points that have a solution.
    fn log_weight_at(&self, share: f64) -> Option<f64> {
        let log_weights = self.latest.iter().map(|(point, costly)| costly - point.log_density);
        let mut solved: Vec<f64> = log_weights.filter(|weight| weight.is_finite()).collect();
        solved.sort_by(f64::total_cmp);
        (!solved.is_empty()).then(|| quantile(&solved, share))
    }

    /// The shape of the last round's points, but for those that were proposed in vain. High points of other
    /// trials count too, or one poor fit could lead tuning away from them for good.
    fn useful_region(&self) -> Ellipse {
        let Some(upper_quartile) = self.log_weight_at(UPPER_QUARTILE) else {
            return self.scouts.ellipse_of(&self.scouts.draws);
        };
        let bulk = Bulk::of(&self.trials);
        let mut points = bulk.points(&self.trials);
        for (point, costly) in &self.latest {
            let is_useful = costly - point.log_density > upper_quartile - IN_VAIN;
            let is_counted = bulk.holds(*costly);
            if is_useful && !is_counted {
                points.push(point.clone());
            }
        }
        self.scouts.ellipse_of(&points)
    }

    /// `ln κ`. The last round's points were drawn before the last refit, so they are weighed for it.
    fn level(&self) -> Result<f64> {
        let highest = self.log_weight_at(HIGHEST_WEIGHT).ok_or_else(|| {
            Error::no_solution("the model has no solution at any draw from the rung below")
        })?;
        let mut of_target = Vec::new();
        let mut of_emulator = Vec::new();
        for (point, costly) in &self.latest {
            of_target.push(f64::min(costly - point.log_density, highest));
            of_emulator.push(self.emulator.log_density(&point.free)? - point.log_density);
        }
        Ok(log_sum(&of_target) - log_sum(&of_emulator))
    }
}
