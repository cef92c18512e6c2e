//! Simulations from a given state: generalised impulse responses, and paths that meet a condition.

use rayon::prelude::*;

use super::observer::Observer;
use crate::error::{Error, Result};
use crate::frame::Estimate;
use crate::parallel::InOrder;
use crate::random::Seed;
use crate::simd::{LANES, Row, broadcast};
use crate::solve::rule::Rule;
use crate::solve::shocks::Distribution;

/// How many paths may be tried for each one that is kept.
const MAX_REJECTIONS: usize = 10_000;

pub struct Impulse {
    /// In the model's units.
    pub shocks: Vec<f64>,
    /// The shock whose own first draw the impulse replaces. Otherwise it is added to the draws.
    pub replaces: Option<usize>,
    /// Random periods before it.
    pub burn_in: usize,
    pub periods: usize,
    pub paths: usize,
}

/// Koop, Pesaran and Potter (1996): the mean gap between paths that share their random shocks,
/// except that one has the impulse in its first period. By series, then by period.
pub fn generalised_response(
    rule: &Rule,
    observer: &Observer,
    start: &[f64],
    impulse: &Impulse,
    seed: Seed,
) -> Result<Vec<Vec<Estimate>>> {
    let (distribution, series) = (Distribution::gaussian(&rule.economy)?, observer.names.len());
    let block_means = |block: usize| {
        let (mut stepper, mut observer) = (rule.stepper()?, observer.clone());
        let mut means = vec![0.0; series * impulse.periods];
        for sign in [-1.0, 1.0] {
            let (mut state, mut source) =
                (rule.start(&broadcast(start)), distribution.source(seed.stream(block)));
            (0..impulse.burn_in)
                .try_for_each(|_| stepper.advance(&mut state, source.draw(), LANES))?;
            for period in 0..impulse.periods {
                let shocks = source.draw();
                if period == 0 && sign > 0.0 {
                    impulse.replaces.into_iter().for_each(|shock| shocks[shock] = Row::ZERO);
                    shocks
                        .iter_mut()
                        .zip(&impulse.shocks)
                        .for_each(|(row, size)| row.update(|_, draw| draw + size));
                }
                observer.advance(&mut *stepper, &mut state, shocks, LANES)?;
                (0..series).for_each(|index| {
                    means[index * impulse.periods + period] +=
                        sign * observer.series(index).sum() / LANES as f64
                });
            }
        }
        Ok(means)
    };
    let blocks =
        (0..impulse.paths.div_ceil(LANES).max(2)).into_par_iter().map(block_means).in_order()?;
    let mean = |position: usize| {
        Estimate::mean_of(&blocks.iter().map(|means| means[position]).collect::<Vec<_>>())
    };
    Ok((0..series)
        .map(|index| (index * impulse.periods..).take(impulse.periods).map(mean).collect())
        .collect())
}

pub struct Conditioning {
    pub paths: usize,
    pub periods: usize,
    pub burn_in: usize,
    /// The observer's last series must not be zero in this many periods from the start.
    pub required_periods: usize,
}

/// Every series but the last, path after path, by rejection.
pub fn conditioned_paths(
    rule: &Rule,
    mut observer: Observer,
    start: &[f64],
    design: &Conditioning,
    seed: Seed,
) -> Result<Vec<Vec<f64>>> {
    let (mut stepper, condition) = (rule.stepper()?, observer.names.len() - 1);
    let mut source = Distribution::gaussian(&rule.economy)?.source(seed.stream(0));
    let mut kept = vec![Vec::with_capacity(design.paths * design.periods); condition];
    let mut history = vec![Row::ZERO; condition * design.periods];
    let mut count = 0;
    for _ in 0..(design.paths * MAX_REJECTIONS).div_ceil(LANES) {
        let mut state = rule.start(&broadcast(start));
        (0..design.burn_in).try_for_each(|_| stepper.advance(&mut state, source.draw(), LANES))?;
        let mut lanes: Vec<usize> = (0..LANES).collect();
        for period in 0..design.periods {
            observer.advance(&mut *stepper, &mut state, source.draw(), LANES)?;
            (0..condition).for_each(|index| {
                history[index * design.periods + period] = *observer.series(index)
            });
            lanes.retain(|&lane| {
                period >= design.required_periods || observer.series(condition)[lane] != 0.0
            });
            if lanes.is_empty() {
                break;
            }
        }
        for &lane in lanes.iter().take(design.paths - count) {
            for (values, history) in kept.iter_mut().zip(history.chunks(design.periods)) {
                values.extend(history.iter().map(|row| row[lane]));
            }
            count += 1;
        }
        if count == design.paths {
            return Ok(kept);
        }
    }
    Err(Error::failure(format!("fewer than 1 path in {MAX_REJECTIONS} meets the requirement")))
}
