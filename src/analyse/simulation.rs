//! Paths of a rule: under random shocks, or under a given sequence.

use rayon::prelude::*;

use super::observer::Observer;
use crate::error::{Result, require};
use crate::memory;
use crate::parallel::InOrder;
use crate::random::Seed;
use crate::simd::{LANES, Row, broadcast};
use crate::solve::rule::Rule;
use crate::solve::shocks::Distribution;

/// How many numbers one simulation may keep.
pub const MAX_VALUES: usize = 500_000_000;

#[derive(Clone, Copy)]
pub struct Design {
    pub paths: usize,
    pub length: usize,
    pub burn_in: usize,
}

impl Design {
    /// Splits `periods` among independent paths, whose spread gives the Monte Carlo error.
    pub fn new(periods: usize, burn_in: usize, series: usize) -> Result<Self> {
        const PATHS: usize = 2 * LANES;
        Self::checked(PATHS, periods.div_ceil(PATHS), burn_in, periods.saturating_mul(series))
    }

    pub fn of_paths(paths: usize, length: usize, burn_in: usize, series: usize) -> Result<Self> {
        Self::checked(paths, length, burn_in, paths.saturating_mul(length).saturating_mul(series))
    }

    fn checked(paths: usize, length: usize, burn_in: usize, values: usize) -> Result<Self> {
        require!(length > 0, "`periods` must be positive");
        require!(paths > 0, "`paths` must be positive");
        require!(values <= MAX_VALUES, "a simulation keeps at most {MAX_VALUES} numbers");
        memory::require_room_for_numbers(values)?;
        Ok(Self { paths, length, burn_in })
    }
}

/// Each series, path after path.
pub fn simulate(
    rule: &Rule,
    observer: &Observer,
    shocks: &Distribution,
    design: Design,
    start: &[f64],
    seed: Seed,
) -> Result<Vec<Vec<f64>>> {
    let mut series = vec![vec![0.0; design.paths * design.length]; observer.names.len()];
    let mut blocks: Vec<Vec<&mut [f64]>> =
        (0..design.paths.div_ceil(LANES)).map(|_| Vec::new()).collect();
    for values in &mut series {
        blocks
            .iter_mut()
            .zip(values.chunks_mut(LANES * design.length))
            .for_each(|(block, part)| block.push(part));
    }
    let run = |(block, mut kept): (usize, Vec<&mut [f64]>)| {
        let (mut stepper, mut observer, mut state) =
            (rule.stepper()?, observer.clone(), rule.start(&broadcast(start)));
        let lanes = LANES.min(design.paths - block * LANES);
        let mut source = shocks.source(seed.stream(block));

        for _ in 0..design.burn_in {
            stepper.advance(&mut state, source.draw(), lanes)?;
        }
        for period in 0..design.length {
            observer.advance(&mut *stepper, &mut state, source.draw(), lanes)?;
            for (index, values) in kept.iter_mut().enumerate() {
                for (lane, &value) in observer.series(index)[..lanes].iter().enumerate() {
                    values[lane * design.length + period] = value;
                }
            }
        }
        Ok(())
    };
    blocks.into_par_iter().enumerate().map(run).in_order()?;
    Ok(series)
}

/// Each series along one path. Every period's shocks come as a surprise.
pub fn follow(
    rule: &Rule,
    observer: &mut Observer,
    mut state: Vec<Row>,
    shocks: &[Vec<f64>],
) -> Result<Vec<Vec<f64>>> {
    let mut stepper = rule.stepper()?;
    let mut series = vec![Vec::with_capacity(shocks.len()); observer.names.len()];
    for (shocks, period) in shocks.iter().zip(1..) {
        let advanced = observer.advance(&mut *stepper, &mut state, &broadcast(shocks), 1);
        advanced.map_err(|error| error.context(format!("period {period}")))?;
        series
            .iter_mut()
            .enumerate()
            .for_each(|(index, values)| values.push(observer.series(index)[0]));
    }
    Ok(series)
}

/// The state after this many periods without shocks: in the limit, the risky steady state.
pub fn settle(rule: &Rule, periods: usize) -> Result<Vec<Row>> {
    let (mut stepper, mut state) = (rule.stepper()?, rule.steady_start());
    let calm = vec![Row::ZERO; rule.economy.model().shocks.len()];
    (0..periods).try_for_each(|_| stepper.advance(&mut state, &calm, 1))?;
    Ok(state)
}
