//! The few parallel chains with which tuning explores a density.

use rayon::prelude::*;

use super::kernel::{Counts, Density, Kernel, Point};
use crate::error::Result;
use crate::parallel::InOrder;
use crate::random::Seed;

pub const WALKERS: usize = 4;
/// The points that tuning leaves for chains to start from.
pub const STARTS: usize = 64;

/// Runs each walker for `steps`, and returns every point visited.
pub fn walk(
    kernel: &Kernel,
    density: Density,
    walkers: &mut [Point],
    steps: usize,
    seed: Seed,
) -> Result<(Vec<Point>, Counts)> {
    let run = |(index, walker): (usize, &mut Point)| {
        let (mut stream, mut counts) = (seed.stream(index), Counts::default());
        let visit =
            |_| kernel.step(density, walker, &mut stream, &mut counts).map(|()| walker.clone());
        Ok(((0..steps).map(visit).collect::<Result<Vec<Point>>>()?, counts))
    };
    let (mut draws, mut total) = (Vec::new(), Counts::default());
    for (visited, counts) in walkers.par_iter_mut().enumerate().map(run).in_order()? {
        draws.extend(visited);
        total.add(counts);
    }
    Ok((draws, total))
}

pub fn spaced(draws: &[Point], count: usize) -> Vec<Point> {
    (1..=count).map(|rank| draws[(rank * draws.len()).div_ceil(count) - 1].clone()).collect()
}
