//! Newton's method with step halving, for a small system `F(t) = 0` in every lane.
//!
//! ```text
//! if ‖F‖ is no worse   d = J⁻¹ F      t ← t − d
//! otherwise            d ← d/2        t ← t + d      (back towards the last good point)
//! ```
//!
//! Call it inside `tuned!`.

use std::hint::select_unpredictable as choose;

use crate::model::machine::Machine;
use crate::simd::elimination::eliminate;
use crate::simd::{LANES, Row, array};

pub type Lanes = [bool; LANES];

pub struct Newton {
    /// `[J F]`, by rows.
    augmented: Vec<Row>,
    /// `d`.
    steps: Vec<Row>,
    start: Vec<Row>,
    /// Of each unknown.
    units: Vec<f64>,
    /// The largest `‖F‖²` that counts as no worse.
    allowed: Row,
    /// It grows by this at each halving, so that no lane sticks.
    leniency: f64,
}

impl Newton {
    pub fn new(units: Vec<f64>) -> Self {
        let (size, rows) = (units.len(), |count| vec![Row::ZERO; count]);
        let (augmented, steps, start) = (rows(size * (size + 1)), rows(size), rows(size));
        Self { augmented, steps, start, units, allowed: Row::ZERO, leniency: 1.0 }
    }

    #[inline(always)]
    pub fn begin(&mut self, unknowns: &[Row]) {
        self.start.copy_from_slice(unknowns);
        (self.allowed, self.leniency) = (Row::splat(f64::INFINITY), 2.0);
    }

    /// From now on `‖F‖` must fall. Otherwise the steps can cycle on a staircase.
    #[inline(always)]
    pub fn insist(&mut self) {
        self.leniency = 1.0;
    }

    /// Lets the next step stand wherever `F` is finite.
    #[inline(always)]
    pub fn dare(&mut self) {
        self.allowed = Row::splat(f64::MAX);
    }

    /// `system` has just computed `[J F]`. Returns the lanes whose step was full, and no larger
    /// than `tolerance·(unit + |t|)`.
    #[inline(always)]
    pub fn step(&mut self, system: &Machine, unknowns: &mut [Row], tolerance: f64) -> Lanes {
        let width = unknowns.len() + 1;
        let error = self.load(system, width);
        eliminate(&mut self.augmented, unknowns.len());
        let is_better: Lanes = array(|i| error[i] <= self.allowed[i]);
        self.allowed.update(|i, old| choose(is_better[i], error[i] + 1e-20, self.leniency * old));
        let mut converged = is_better;
        for (index, (t, step)) in unknowns.iter_mut().zip(&mut self.steps).enumerate() {
            let (full, unit) = (&self.augmented[(index + 1) * width - 1], self.units[index]);
            step.update(|i, last| choose(is_better[i], full[i], 0.5 * last));
            t.update(|i, old| old + choose(is_better[i], -step[i], step[i]));
            converged =
                array(|i| converged[i] & (step[i].abs() <= tolerance * (unit + t[i].abs())));
        }
        converged
    }

    /// Returns `‖F‖²`.
    #[inline(always)]
    fn load(&mut self, system: &Machine, width: usize) -> Row {
        let mut error = Row::ZERO;
        for (entry, row) in self.augmented.iter_mut().enumerate() {
            *row = *system.output(entry);
            if entry % width == width - 1 {
                error.add_product(row, row);
            }
        }
        error
    }

    /// A lane that failed keeps its old guess, for the next attempt.
    #[inline(always)]
    pub fn end(&self, unknowns: &mut [Row], converged: &Lanes) {
        for (t, old) in unknowns.iter_mut().zip(&self.start) {
            t.update(|i, new| choose(converged[i], new, old[i]));
        }
    }
}
