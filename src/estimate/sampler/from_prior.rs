//! Finds the posterior and tunes a sampler to it. No draw made here is kept in a posterior.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kernel::{Ellipse, INDEPENDENT_SHARE, Kernel, Point};
use super::walkers::{STARTS, WALKERS, spaced, walk};
use super::{Moves, Pause, Sampler};
use crate::error::{Error, Result, require};
use crate::estimate::mode::Mode;
use crate::estimate::target::Target;
use crate::linalg::{Matrix, Vector};
use crate::parallel::InOrder;
use crate::random::Seed;

const STAGES: usize = 10;
/// The work between two pauses, in evaluations for each walker.
const BATCH: usize = 50;
const TARGET_ACCEPTANCE: f64 = 0.3;

/// The best few of many draws from the prior start random walks. Stage by stage, their draws reshape
/// the proposal, whose step is scaled towards an acceptance rate of 30%.
#[derive(Clone, Copy)]
pub struct FromPrior {
    pub prior_draws: usize,
    pub draws: usize,
    /// Whether the tuned sampler mixes in independent proposals.
    pub is_mixed: bool,
    /// Whether it takes Crank–Nicolson steps, once the walkers have found the posterior.
    pub is_pulled: bool,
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

impl Search {
    pub fn walkers(&self) -> &[Point] {
        &self.walkers
    }

    /// The best few of this many draws become the walkers.
    pub fn draw_from_prior(
        &mut self,
        target: &Target,
        count: usize,
        seed: Seed,
        pause: Pause<Self>,
    ) -> Result<()> {
        let tables: Vec<_> = target.priors.iter().map(|prior| prior.tabulate()).collect();
        let mut last_failure = None;
        while self.prior_draws < count {
            let batch = self.prior_draws..count.min(self.prior_draws + WALKERS * BATCH);
            self.prior_draws = batch.end;
            let draw = |index: usize| {
                let mut stream = seed.named("prior").stream(index);
                let free: Vec<f64> =
                    tables.iter().map(|table| table.quantile(stream.uniform())).collect();
                Ok(target
                    .attempt(&free, stream.seed())?
                    .map(|log_density| Point { free, log_density }))
            };
            for outcome in batch.into_par_iter().map(draw).in_order()? {
                self.walkers.extend(outcome.map_err(|error| last_failure = Some(error)));
            }
            self.walkers.sort_by(|a, b| b.log_density.total_cmp(&a.log_density));
            self.walkers.truncate(WALKERS);
            pause(self, 0.0)?;
        }
        if self.walkers.is_empty() {
            let cause = last_failure.unwrap_or(Error::no_solution("the model has no solution"));
            return Err(cause.context("no draw from the prior has a likelihood"));
        }
        Ok(())
    }

    /// Every walker starts at the mode, with a proposal of its shape.
    pub fn from_mode(target: &Target, mode: &Mode) -> Result<Self> {
        require!(target.priors == mode.priors, "the `mode` must have the same priors");
        let free = target.free_at(&mode.values);
        let log_density = target
            .attempt(&free, Seed::root(0))?
            .map_err(|error| error.context("at the `mode`"))?;
        let stretch = |i: usize| target.priors[i].stretch(free[i]);
        let covariance = mode.shape.as_ref().map(|shape| {
            shape.covariance.map_with_location(|i, j, own| own / (stretch(i) * stretch(j)))
        });
        // Near the edge of a prior's support, a free coordinate's curvature says little.
        let root = covariance
            .filter(|covariance| covariance.amax() < 25.0)
            .and_then(crate::linalg::portable::definite_root);
        let kernel = root.map(|root| Kernel::random_walk(Ellipse { mean: free.clone(), root }));
        Ok(Self { walkers: vec![Point { free, log_density }; WALKERS], kernel, ..Self::default() })
    }
}

impl FromPrior {
    pub fn tune(
        self,
        target: Target,
        mut search: Search,
        seed: Seed,
        pause: Pause<Search>,
    ) -> Result<Sampler> {
        require!(
            (self.prior_draws > 0 || !search.walkers.is_empty()) && self.draws > 0,
            "tuning needs `prior_draws` and `draws`"
        );
        let per_stage = self.draws.div_ceil(STAGES * WALKERS * BATCH);
        let work = (self.prior_draws + STAGES * per_stage * WALKERS * BATCH) as f64;
        let done =
            |search: &Search| (search.prior_draws + search.batches * WALKERS * BATCH) as f64 / work;
        let tables: Vec<_> = target.priors.iter().map(|prior| prior.tabulate()).collect();

        search.draw_from_prior(&target, self.prior_draws, seed, &|search, _| {
            pause(search, done(search))
        })?;

        let spreads = Vector::from_iterator(
            tables.len(),
            tables.iter().map(|table| (table.quantile(0.84) - table.quantile(0.16)) / 6.0),
        );
        let ellipse =
            Ellipse { mean: search.walkers[0].free.clone(), root: Matrix::from_diagonal(&spreads) };
        let mut kernel = search.kernel.take().unwrap_or(Kernel::random_walk(ellipse));
        while search.batches < STAGES * per_stage {
            let stage = search.batches / per_stage;
            // The last three stages are pooled, for a final shape that rests on more draws.
            if search.batches.is_multiple_of(per_stage) && stage <= STAGES - 3 {
                search.draws.clear();
            }
            kernel.is_pulled = self.is_pulled && (self.prior_draws == 0 || stage >= STAGES / 2);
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
            if kernel.is_pulled {
                kernel.scale = kernel.scale.min(1.0);
            }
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
        Ok(Sampler {
            target,
            kernel,
            moves: Moves::Metropolis,
            starts: spaced(&search.draws, STARTS),
        })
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
