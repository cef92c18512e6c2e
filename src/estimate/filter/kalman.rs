//! The Kalman filter, from the stationary distribution.
//!
//! Each period it forms the joint normal of the observables and the new states, and conditions on
//! one observable at a time. That needs no matrix inverse, and simply skips a missing value.

use super::{Detail, Filtered, LOG_TWO_PI, Observations, singularity};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::simd::{add_scaled, tuned};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;

pub fn filter(
    economy: &Economy,
    rule: &FirstOrder,
    data: &Observations,
    noise: &[f64],
    detail: Detail,
) -> Result<Filtered> {
    let (model, loading) = (economy.model(), economy.shock_loading()?);
    let (observed, states, shocks) = (model.observed.len(), rule.states.len(), loading.nrows());
    let reported = if detail == Detail::States { economy.steady.len() } else { 0 };
    let rows: Vec<usize> =
        model.observed.iter().chain(&rule.states).copied().chain(0..reported).collect();
    let size = rows.len() + if detail == Detail::States { shocks } else { 0 };
    // The tracked quantities are `law·x₋₁ + impact·u`, with the shocks themselves last.
    let law = rule.transition.select_rows(&rows).resize_vertically(size, 0.0);
    let mut impact = (rule.impact.select_rows(&rows) * &loading).resize_vertically(size, 0.0);
    impact.rows_range_mut(rows.len()..).copy_from(&loading.rows(0, size - rows.len()));
    let mut innovation = &impact * impact.transpose();
    noise.iter().enumerate().for_each(|(position, sd)| innovation[(position, position)] += sd * sd);

    let mut state = vec![0.0; states];
    let mut covariance = rule.stationary_covariance(&loading)?;
    let (mut mean, mut joint, mut spread) =
        (vec![0.0; size], Matrix::zeros(size, size), Matrix::zeros(size, states));
    let (mut gain, mut unconditional) = (vec![0.0; size], vec![0.0; observed]);
    let mut filtered = Filtered::default();
    for period in 0..data.values.len() {
        mean.fill(0.0);
        spread.fill(0.0);
        joint.copy_from(&innovation);
        let density = tuned!({
            for (k, column) in law.as_slice().chunks_exact(size).enumerate() {
                add_scaled(&mut mean, state[k], column);
                for (target, j) in spread.as_mut_slice().chunks_exact_mut(size).zip(0..) {
                    add_scaled(target, covariance[(k, j)], column);
                }
            }
            let columns = spread.as_slice().chunks_exact(size);
            for (spread, law) in columns.zip(law.as_slice().chunks_exact(size)) {
                for (target, &scale) in joint.as_mut_slice().chunks_exact_mut(size).zip(law) {
                    add_scaled(target, scale, spread);
                }
            }
            for (position, variance) in unconditional.iter_mut().enumerate() {
                *variance = joint[(position, position)];
            }
            let mut density = 0.0;
            for (position, value) in data.present(period) {
                let variance = joint[(position, position)];
                if variance <= 1e-11 * unconditional[position] {
                    return Err(singularity(model, data, period, position));
                }
                let surprise = value - economy.steady[rows[position]] - mean[position];
                density -=
                    0.5 * (LOG_TWO_PI + libm::log(variance) + surprise * surprise / variance);
                gain.copy_from_slice(joint.column(position).as_slice());
                let precision = 1.0 / variance;
                add_scaled(&mut mean, surprise * precision, &gain);
                let columns = joint.as_mut_slice().chunks_exact_mut(size);
                for (target, &shared) in columns.zip(&gain).skip(position + 1) {
                    add_scaled(target, -shared * precision, &gain);
                }
            }
            Ok(density)
        })?;
        filtered.densities.push(density);
        state.copy_from_slice(&mean[observed..][..states]);
        for (i, j) in (0..states).flat_map(|j| (0..states).map(move |i| (i, j))) {
            // Reading one triangle keeps rounding from making it asymmetric.
            covariance[(i, j)] = joint[(observed + i.max(j), observed + i.min(j))];
        }
        if detail == Detail::States {
            let levels = economy.steady.iter().chain(std::iter::repeat(&0.0));
            filtered.means.push(
                mean[observed + states..]
                    .iter()
                    .zip(levels)
                    .map(|(mean, level)| mean + level)
                    .collect(),
            );
        }
    }
    Ok(filtered)
}
