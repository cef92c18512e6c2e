//! The extended path (Fair and Taylor, 1983). In each period agents see the shock, expect no more, and
//! take the first step of the perfect-foresight path to the steady state.

use super::stacked::{Solver, Stacked};
use crate::error::Result;
use crate::simd::Row;
use crate::solve::economy::Economy;
use crate::solve::stepper::Stepper;

pub struct ExtendedStepper<'a> {
    steady: &'a [f64],
    solver: Solver<'a>,
    horizon: usize,
}

impl<'a> ExtendedStepper<'a> {
    pub fn new(economy: &'a Economy, horizon: usize) -> Self {
        Self {
            steady: &economy.steady,
            solver: Stacked::compile(economy.model()).solver(economy, economy.constants()),
            horizon,
        }
    }
}

impl Stepper for ExtendedStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()> {
        let (width, mut outcome) = (self.steady.len(), Ok(()));
        for lane in 0..lanes {
            let (mut path, mut sequence) =
                (self.steady.repeat(self.horizon + 2), vec![0.0; self.horizon * shocks.len()]);
            path.iter_mut().zip(&state[..width]).for_each(|(level, row)| *level = row[lane]);
            sequence.iter_mut().zip(shocks).for_each(|(shock, row)| *shock = row[lane]);
            let solved = self.solver.solve(&mut path, &sequence);
            state[..width].iter_mut().zip(&path[width..]).for_each(|(row, &level)| {
                row[lane] = if solved.is_ok() { level } else { f64::NAN }
            });
            outcome = outcome.and(solved);
        }
        outcome
    }
}
