//! The few Hamiltonian chains with which tuning explores a density, and adapts to it.
//!
//! The step follows the acceptance rate. The covariance `L L′` is that of the draws, `C`, shrunk towards a
//! `Σ` that lies between it and the inverse of their gradients' second moments, `G`:
//!
//! ```text
//! Σ G Σ = C
//! ```
//!
//! For a normal density `Σ` is nearly right as soon as there are more draws than parameters. But it is too
//! narrow along a long tail, so `C` takes over as the draws grow.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::hamiltonian::{Hamiltonian, Paths, Sloped};
use super::kernel::{Ellipse, Point};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::linalg::portable::{definite_root, of_eigenvalues, solve_lower, solve_upper};
use crate::numeric::{is_finite, mean};
use crate::parallel::InOrder;
use crate::random::Seed;

/// Above the usual 0.8, since a posterior's tails bend more sharply than the part that a short tuning sees.
const TARGET_ACCEPTANCE: f64 = 0.85;
/// The log step moves by this times the miss in the acceptance, over the root of the moves so far.
const GAIN: f64 = 1.2;
/// Beside the draws' own covariance, `Σ` counts as this many draws for each parameter.
const DRAWS_PER_PARAMETER: f64 = 4.0;
/// Under a normal density, leapfrog steps twice as long as this are unstable.
const LONGEST_STEP: f64 = 1.0;
/// If a larger share of the paths is lost, much of the density lies by an edge.
const NEAR_AN_EDGE: f64 = 0.02;

#[derive(Serialize, Deserialize)]
pub struct Scouts {
    hamiltonian: Hamiltonian,
    walkers: Vec<Point>,
    pub evaluations: usize,
    /// Of every walker: in all, and since the covariance was last set.
    moves: usize,
    recent_moves: usize,
    /// The paths that ended where there is no solution.
    lost_paths: usize,
    /// The sum of the log step over those recent moves.
    log_steps: f64,
    pub draws: Vec<Point>,
    /// At each of the draws.
    gradients: Vec<Vec<f64>>,
}

impl Scouts {
    pub fn new(hamiltonian: Hamiltonian, walkers: Vec<Point>) -> Self {
        Self {
            hamiltonian,
            walkers,
            evaluations: 0,
            moves: 0,
            recent_moves: 0,
            lost_paths: 0,
            log_steps: 0.0,
            draws: Vec::new(),
            gradients: Vec::new(),
        }
    }

    /// One draw by each walker.
    pub fn advance(&mut self, paths: Paths, density: Sloped, seed: Seed) -> Result<()> {
        let seed = seed.named(&self.moves.to_string());
        let hamiltonian = &self.hamiltonian;
        let draw = |(index, walker): (usize, &mut Point)| {
            hamiltonian.draw(paths, density, walker, &mut seed.stream(index))
        };
        let transitions = self.walkers.par_iter_mut().enumerate().map(draw).in_order()?;
        let transposed = hamiltonian.root.transpose();
        let mut acceptances = Vec::new();
        for (walker, transition) in self.walkers.iter().zip(transitions) {
            self.evaluations += transition.evaluations;
            self.lost_paths += transition.counts.unsolved;
            acceptances.extend(transition.acceptance);
            let force = Matrix::from_vec(walker.free.len(), 1, transition.force.data.into());
            self.gradients.push(solve_upper(&transposed, force).data.into());
            self.draws.push(walker.clone());
        }
        self.moves += 1;
        self.recent_moves += 1;
        // A step that only ever leaves the density is too long.
        let acceptance = if acceptances.is_empty() { 0.0 } else { mean(&acceptances) };
        let change = GAIN * (acceptance - TARGET_ACCEPTANCE) / (self.recent_moves as f64).sqrt();
        self.hamiltonian.step = (self.hamiltonian.step * libm::exp(change)).min(LONGEST_STEP);
        self.log_steps += libm::log(self.hamiltonian.step);
        Ok(())
    }

    /// With the mean of the recent steps, which is steadier than the last.
    pub fn tuned(&self) -> Hamiltonian {
        let step = libm::exp(self.log_steps / self.recent_moves as f64);
        let paths = self.moves * self.walkers.len();
        let varies_step = self.lost_paths as f64 > NEAR_AN_EDGE * paths as f64;
        Hamiltonian { step, varies_step, ..self.hamiltonian.clone() }
    }

    pub fn forget(&mut self) {
        self.draws.clear();
        self.gradients.clear();
    }

    /// The mean and covariance of some draws, shrunk towards the paths' shape.
    pub fn ellipse_of(&self, draws: &[Point]) -> Ellipse {
        let root = self.hamiltonian.root.clone();
        Ellipse { mean: self.walkers[0].free.clone(), root }.refitted(draws)
    }

    /// Sets the covariance anew. The old one counts as this many draws.
    pub fn reshape(&mut self, old_weight: f64) {
        self.recent_moves = 0;
        self.log_steps = 0.0;
        if let Some(root) = self.reshaped(old_weight) {
            self.hamiltonian.root = root;
        }
    }

    /// The moments are taken in coordinates where the old covariance is the identity.
    fn reshaped(&self, old_weight: f64) -> Option<Matrix> {
        let root = &self.hamiltonian.root;
        let (size, count) = (root.nrows(), self.draws.len());
        let draws = Matrix::from_fn(size, count, |row, column| self.draws[column].free[row]);
        let mut draws = solve_lower(root, draws);
        let centre = draws.column_mean();
        draws.column_iter_mut().for_each(|mut column| column -= &centre);
        let gradients = Matrix::from_fn(size, count, |row, column| self.gradients[column][row]);
        let forces = root.tr_mul(&gradients);

        let old = Matrix::identity(size, size) * old_weight;
        let of_draws = &draws * draws.transpose() + &old;
        let of_forces = &forces * forces.transpose() + &old;
        // With `G = K K′`, it is `Σ = K′⁻¹ (K′C K)^½ K⁻¹`.
        let k = definite_root(of_forces)?;
        let fourth_root = of_eigenvalues(k.tr_mul(&of_draws) * &k, |value| value.sqrt().sqrt())?;
        let factor = root * solve_upper(&k.transpose(), fourth_root);
        let between = &factor * factor.transpose();

        let scatter = root * &draws;
        let weight = DRAWS_PER_PARAMETER * size as f64;
        let covariance =
            (&scatter * scatter.transpose() + between * weight) / (count as f64 + weight);
        definite_root(covariance).filter(|root| is_finite(root.as_slice()))
    }
}
