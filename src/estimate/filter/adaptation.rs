//! Adapts the particle filter to the period's observation.
//!
//! The observables are linearised where an iterated Kalman update puts the state and the shocks.
//! That gives each particle a Gaussian forecast of the data, by which it is resampled, and a
//! Gaussian proposal for its shocks. Both are exact for a linear rule. The weights correct for
//! them, so they change the variance of the estimate and never its mean.

use super::proposal::{Observed, Proposal};
use super::response::Transition;
use crate::linalg::portable::{definite_root, semidefinite_root, solve_by_root, solve_lower};
use crate::linalg::{Matrix, Vector};
use crate::numeric::is_finite;

const UPDATES: usize = 6;
/// Differences span about a standard deviation, and so average over kinks.
const REACH: f64 = 0.5;

impl Proposal {
    /// `mean` and `covariance` are those of the particles.
    pub fn adapted(
        transition: &mut Transition,
        mean: &Vector,
        covariance: &Matrix,
        observed: &Observed,
    ) -> Option<Self> {
        let (carried, shocks) = (mean.len(), transition.shocks.len());
        let prior_mean = mean.clone().resize_vertically(carried + shocks, 0.0);
        let mut prior = Matrix::identity(carried + shocks, carried + shocks);
        prior.view_mut((0, 0), (carried, carried)).copy_from(covariance);
        let steps: Vec<f64> = prior
            .diagonal()
            .iter()
            .zip(&transition.units)
            .map(
                |(variance, unit)| {
                    if *variance > 1e-20 * unit * unit { REACH * variance.sqrt() } else { 0.0 }
                },
            )
            .collect();
        let noise = Matrix::from_diagonal(&observed.noise.map(|sd| sd * sd));

        let (mut level, mut slopes) =
            transition.linearise(&prior_mean, &steps, &observed.rows).ok()?;
        let mut point = prior_mean.clone();
        for _ in 0..UPDATES {
            let shared = &prior * slopes.transpose();
            let surprise = &observed.values - &level + &slopes * (&point - &prior_mean);
            let root = definite_root(&slopes * &shared + &noise)?;
            let next = &prior_mean + &shared * solve_by_root(&root, surprise);
            let Ok((new_level, new_slopes)) = transition.linearise(&next, &steps, &observed.rows)
            else {
                break;
            };
            let has_settled = (&new_slopes - &slopes).norm() < 0.01 * slopes.norm();
            (point, level, slopes) = (next, new_level, new_slopes);
            if has_settled {
                break;
            }
        }

        let by_shock = slopes.columns_range(carried..);
        let root = definite_root(by_shock * by_shock.transpose() + noise)?;
        let intercept = solve_lower(&root, &observed.values - level + &slopes * point);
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
