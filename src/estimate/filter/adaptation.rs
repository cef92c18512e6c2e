//! Adapts the particle filter to the period's observation.
//!
//! The observables are linearised where an iterated Kalman update puts the state and the shocks.
//! That gives each particle a Gaussian forecast of the data, by which it is resampled, and a
//! Gaussian proposal for its shocks. Both are exact for a linear rule. The weights correct for
//! them, so they change the variance of the estimate and never its mean.

use super::proposal::{Observed, Proposal};
use super::response::{Linearisation, Transition};
use crate::linalg::portable::{definite_root, semidefinite_root, solve_by_root, solve_lower};
use crate::linalg::{Matrix, Vector};
use crate::numeric::is_finite;

const UPDATES: usize = 6;
/// Differences span about a standard deviation, and so average over kinks.
const REACH: f64 = 0.5;
/// The updates end once the slopes change by less than this share.
const SETTLED: f64 = 0.01;
/// A variance below this share of a unit's square is mere rounding.
const ROUNDING: f64 = 1e-20;

#[derive(Clone)]
pub struct Gaussian {
    pub mean: Vector,
    pub covariance: Matrix,
}

impl Gaussian {
    /// From `x₋₁` to `(x₋₁, ε)`.
    pub fn with_shocks(&self, shocks: usize) -> Self {
        let carried = self.mean.len();
        let mut covariance = Matrix::identity(carried + shocks, carried + shocks);
        covariance.view_mut((0, 0), (carried, carried)).copy_from(&self.covariance);
        Self { mean: self.mean.clone().resize_vertically(carried + shocks, 0.0), covariance }
    }

    /// This many standard deviations along each coordinate, or zero where it moves only by rounding.
    pub fn steps(&self, reach: f64, units: &[f64]) -> Vec<f64> {
        let step = |(variance, unit): (&f64, &f64)| {
            if *variance > ROUNDING * unit * unit { reach * variance.sqrt() } else { 0.0 }
        };
        self.covariance.diagonal().iter().zip(units).map(step).collect()
    }
}

impl Linearisation {
    /// `prior` is that of `(x₋₁, ε)`. The `rows` start with the observed ones.
    pub fn fitted(
        transition: &mut Transition,
        prior: &Gaussian,
        observed: &Observed,
        rows: &[usize],
    ) -> Option<Self> {
        let steps = prior.steps(REACH, &transition.units);
        let noise = Matrix::from_diagonal(&observed.noise.map(|sd| sd * sd));
        let present = observed.rows.len();
        let mut linear = transition.linearise(prior.mean.clone(), &steps, rows).ok()?;
        for _ in 0..UPDATES {
            let slopes = linear.slopes.rows(0, present).into_owned();
            let shared = &prior.covariance * slopes.transpose();
            let surprise = &observed.values - linear.level.rows(0, present)
                + &slopes * (&linear.point - &prior.mean);
            let root = definite_root(&slopes * &shared + &noise)?;
            let point = &prior.mean + &shared * solve_by_root(&root, surprise);
            let Ok(next) = transition.linearise(point, &steps, rows) else { break };
            linear = next;
            if (linear.slopes.rows(0, present) - &slopes).norm() < SETTLED * slopes.norm() {
                break;
            }
        }
        Some(linear)
    }
}

impl Proposal {
    pub fn adapted(
        transition: &mut Transition,
        particles: &Gaussian,
        observed: &Observed,
    ) -> Option<Self> {
        let prior = particles.with_shocks(transition.shocks.len());
        let Linearisation { point, level, slopes, .. } =
            Linearisation::fitted(transition, &prior, observed, &observed.rows)?;
        let values = &observed.values - level + &slopes * point;
        let noise = Matrix::from_diagonal(&observed.noise.map(|sd| sd * sd));
        Self::given(values, slopes, noise, particles.mean.len())
    }

    /// For `values = slopes·(x₋₁, ε)` and an error with the covariance `noise`.
    pub fn given(values: Vector, slopes: Matrix, noise: Matrix, carried: usize) -> Option<Self> {
        let by_shock = slopes.columns_range(carried..);
        let shocks = by_shock.ncols();
        let root = definite_root(by_shock * by_shock.transpose() + noise)?;
        let intercept = solve_lower(&root, values);
        let slopes = solve_lower(&root, slopes);
        let shift = slopes.columns_range(carried..).transpose();
        let spread =
            semidefinite_root(&(Matrix::identity(shocks, shocks) - &shift * shift.transpose()))?;
        let is_usable =
            is_finite(intercept.as_slice()) && spread.diagonal().iter().all(|&pivot| pivot > 0.0);
        is_usable
            .then(|| Self::new(intercept, slopes.columns(0, carried).into_owned(), shift, spread))
    }
}
