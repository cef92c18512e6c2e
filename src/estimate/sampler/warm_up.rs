//! Tunes the No-U-Turn sampler. It starts at a peak, with the curvature there, and reshapes its paths
//! stage by stage. No draw made here is kept in a posterior.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::hamiltonian::{Hamiltonian, Paths};
use super::kernel::{Kernel, Point};
use super::scouts::Scouts;
use super::walkers::{STARTS, WALKERS, spaced};
use super::{Moves, Pause, Sampler};
use crate::error::{Error, Result};
use crate::estimate::optimise::{climb, curvature, spreads};
use crate::estimate::target::Target;
use crate::linalg::portable::{definite_root, of_eigenvalues};
use crate::linalg::{Matrix, Vector};
use crate::random::Seed;

/// The share of the evaluations that is spent by the end of each stage. The last tunes only the step.
const STAGES: [f64; 5] = [0.1, 0.25, 0.5, 0.85, 1.0];
/// The draws of the first stages were made with a poor shape, or before the walkers had spread.
const FORGOTTEN_STAGES: usize = 2;
/// A stage has at least this many draws of each walker, however long their paths are.
const LEAST_MOVES: usize = 5;
/// At the end of a stage, the old shape counts as this many draws.
const OLD_WEIGHT: f64 = 3.0;
/// The first shape takes no curvature below this, where each coordinate's own is 1.
const LEAST_CURVATURE: f64 = 1e-3;
/// For the climb to the first peak.
const TOLERANCE: f64 = 1e-2;

#[derive(Serialize, Deserialize)]
pub struct WarmUp {
    scouts: Scouts,
    stage: usize,
    /// In this stage.
    moves: usize,
}

impl WarmUp {
    /// From the highest peak that these points lead to.
    pub fn begin(target: &Target, points: &[Point]) -> Result<Self> {
        let height = |free: &[f64]| target.height(free);
        let slopes = |free: &[f64]| target.slopes(free);
        let climbed = |from: &Point| climb(&height, &slopes, from.free.clone(), TOLERANCE);
        let peaks: Vec<_> = points.par_iter().map(climbed).collect();
        let peak = peaks
            .into_iter()
            .max_by(|a, b| a.height.total_cmp(&b.height))
            .filter(|peak| peak.height.is_finite())
            .ok_or_else(|| {
                Error::no_solution("the posterior has no density where tuning starts")
            })?;

        let bounds = target.free_bounds();
        let spreads = spreads(&height, &peak, &vec![1.0; bounds.len()]);
        let curvature = curvature(&height, &slopes, &peak.point, &spreads, &bounds);
        let scale = Matrix::from_diagonal(&Vector::from_vec(spreads));
        let covariance = of_eigenvalues(curvature, |bend| 1.0 / bend.abs().max(LEAST_CURVATURE));
        let root = covariance.and_then(definite_root).map_or(scale.clone(), |root| &scale * root);
        let start = Point { free: peak.point, log_density: peak.height };
        let scouts = Scouts::new(Hamiltonian::new(root, bounds), vec![start; WALKERS]);
        Ok(Self { scouts, stage: 0, moves: 0 })
    }

    /// `budget` counts evaluations of the gradient.
    pub fn tune(
        mut self,
        target: Target,
        budget: usize,
        seed: Seed,
        pause: Pause<Self>,
    ) -> Result<Sampler> {
        while self.stage < STAGES.len() {
            self.scouts.advance(Paths::NoUTurn, &|free| target.with_gradient(free), seed)?;
            self.moves += 1;
            let spent = self.scouts.evaluations as f64 / budget as f64;
            if spent >= STAGES[self.stage] && self.moves >= LEAST_MOVES {
                self.end_stage();
            }
            pause(&self, spent.min(1.0))?;
        }
        Ok(Sampler {
            target,
            kernel: Kernel::random_walk(self.scouts.ellipse_of(&self.scouts.draws)),
            starts: spaced(&self.scouts.draws, STARTS),
            moves: Moves::Nuts(self.scouts.tuned()),
        })
    }

    fn end_stage(&mut self) {
        self.stage += 1;
        self.moves = 0;
        if self.stage < STAGES.len() {
            self.scouts.reshape(OLD_WEIGHT);
        }
        if self.stage <= FORGOTTEN_STAGES {
            self.scouts.forget();
        }
    }
}
