//! Time iteration on the expectations. Given them, solve today's equations at every outcome of the
//! grid; integrate the results to get new expectations; repeat until they stop moving.

use super::nodes::{Care, Nodes};
use super::period::LAST_STEP;
use super::two_grid::TwoGrid;
use crate::error::{Error, Fault, Result, require};
use crate::numeric::{is_finite, largest_size};
use crate::simd::alone::{add_scaled, dot};
use crate::solve::anderson::Anderson;
use crate::solve::grid::banded::Tensor;

pub const ANDERSON_MEMORY: usize = 10;
/// Acceleration keeps two vectors for each past iterate, and an iteration needs a few more.
pub const COPIES: usize = 2 * ANDERSON_MEMORY + 8;
/// With care, it gives up after this many steps that bring no gain.
const PATIENCE: usize = 150;
/// About how far a start from a coarse grid is off.
const HEAD_START_ERROR: f64 = 1e-3;
const MOST_UNSOLVED: f64 = 0.25;
/// With care, it also gives up once the steps have grown this many times past the first, or past 1.
const EXPLOSION: f64 = 1e4;

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Stopping {
    /// For the largest change in an expectation, relative to that expectation's size.
    pub tolerance: f64,
    pub iterations: usize,
}

impl Stopping {
    pub const ITERATIONS: usize = 10_000;

    pub fn new(tolerance: f64, iterations: usize) -> Result<Self> {
        require!(tolerance > 0.0, "the `tolerance` must be positive");
        Ok(Self { tolerance, iterations })
    }
}

/// Today's equations need be solved no better than the expectations are known.
pub fn newton_tolerance(change: f64) -> f64 {
    (0.03 * change.sqrt()).clamp(LAST_STEP, 1e-2)
}

/// Multiplies the values of each expectation by its scale.
pub fn scaled(mut values: Vec<f64>, scales: &[f64]) -> Vec<f64> {
    let per_term = values.len() / scales.len().max(1);
    for (term, scale) in values.chunks_mut(per_term.max(1)).zip(scales) {
        term.iter_mut().for_each(|value| *value *= scale);
    }
    values
}

/// Returns the expectations at the nodes.
pub fn iterate(
    nodes: &mut Nodes,
    stopping: Stopping,
    mut coarse: Option<&mut TwoGrid>,
) -> Result<Tensor> {
    let mut current = nodes.expectations();
    let per_term = current.stride(0);

    let scales: Vec<f64> = current
        .values
        .chunks(per_term)
        .map(largest_size)
        .zip(nodes.system.expectation_units.iter().zip(&nodes.system.logs))
        .map(|(size, (&unit, &in_logs))| {
            1.0 / if in_logs {
                size.max(1.0)
            } else if size > 1e-10 * unit {
                size
            } else {
                unit
            }
        })
        .collect();
    let scaled_gap = |new: &[f64], old: &[f64]| {
        let mut gap = Vec::with_capacity(new.len());
        for ((new, old), scale) in new.chunks(per_term).zip(old.chunks(per_term)).zip(&scales) {
            gap.extend(new.iter().zip(old).map(|(new, old)| (new - old) * scale));
        }
        gap
    };
    let mut known_to = f64::INFINITY;
    if let Some(coarse) = &coarse {
        current = current.plus(1.0, &coarse.head_start);
        known_to = HEAD_START_ERROR;
    }
    let mut anderson = Anderson::new(ANDERSON_MEMORY);
    // The plain iterate to go back to if an accelerated one turns out badly.
    let mut fallback: Option<(Tensor, f64)> = None;
    let (mut setbacks, mut plain_steps_left) = (0, 0);
    let (mut change, mut first_change) = (f64::INFINITY, None);
    let (mut best, mut best_step, mut unsolved) = (f64::INFINITY, 0, 1.0);
    for step in 0..stopping.iterations {
        let image = nodes.step(&current, newton_tolerance(change.min(known_to)));
        let residual = image
            .as_ref()
            .map_or(vec![f64::INFINITY], |image| scaled_gap(&image.values, &current.values));
        change = if is_finite(&residual) { largest_size(&residual) } else { f64::INFINITY };
        let lost_before =
            std::mem::replace(&mut unsolved, nodes.unsolved.as_ref().map_or(0.0, |own| own.0));
        first_change = first_change.or(change.is_finite().then_some(change.max(1.0)));
        let explodes = |first| change.is_finite() && change > EXPLOSION * first;
        if nodes.care > Care::None && fallback.is_none() && first_change.is_some_and(explodes) {
            return Err(Error::failure(
                "the global method's expectations explode, as they can when a corner of the grid leads far out of it",
            ));
        }
        if change < 0.98 * best {
            (best, best_step) = (change, step);
        }
        if nodes.care > Care::None && step > best_step + PATIENCE {
            let stalled = || {
                Error::failure(format!(
                    "the global solution stalls, with expectations that still move by {best:.1e}"
                ))
            };
            return Err(nodes.unsolved.take().map_or_else(stalled, |(_, first)| first));
        }
        if let Some((plain, _)) = fallback
            .take()
            .filter(|(_, before)| change > 4.0 * before || unsolved > lost_before + 0.01)
        {
            anderson.forget();
            setbacks += 1;
            (current, plain_steps_left) = (plain, setbacks);
            continue;
        }
        let image = image?;
        if change.is_infinite() {
            return Err(Error::failure(
                "the global method meets an expectation that is not finite",
            ));
        }
        if change < stopping.tolerance {
            let is_fatal =
                |(share, _): &(f64, Error)| nodes.care < Care::Lenient || *share > MOST_UNSOLVED;
            return nodes
                .unsolved
                .clone()
                .filter(is_fatal)
                .map_or(Ok(image), |(_, first)| Err(first));
        }
        if plain_steps_left > 0 {
            (current, plain_steps_left) = (image, plain_steps_left - 1);
        } else {
            let mut next = anderson.next(residual.clone(), image.values.clone());
            if let Some(coarse) = &mut coarse {
                let sizes: Vec<f64> = scales.iter().map(|scale| 1.0 / scale).collect();
                let values = scaled(anderson.least_residual(), &sizes);
                let correction =
                    coarse.correction(Tensor { shape: image.shape.clone(), values }, &scales);
                // Where the coarse grid has no solution, the fine one goes on alone.
                if let Ok(correction) = correction {
                    add_scaled(&mut next, 1.0, &correction.values);
                }
            }
            // Acceleration moves against the residual where the iteration expands. It would then
            // settle on an unstable equilibrium, or wander where there is none. A double plain
            // step leaves such a region, for the stable equilibrium or for a quick failure.
            if dot(&scaled_gap(&next, &current.values), &residual) < 0.0 {
                next = image
                    .values
                    .iter()
                    .zip(&current.values)
                    .map(|(new, old)| 2.0 * new - old)
                    .collect();
            }
            current.values = next;
            fallback = Some((image, change));
        }
    }
    Err(Error::new(
        Fault::OutOfIterations,
        format!(
            "the global solution has not converged after {} iterations: expectations still move by {change:.1e}, and the tolerance is {:.1e}",
            stopping.iterations, stopping.tolerance
        ),
    ))
}
