//! Solves one period at a block of states: guess a regime, solve it by Newton's method, verify.

use super::system::System;
use crate::model::machine::Machine;
use crate::model::program::Constants;
use crate::simd::{LANES, Row, array, tuned};
use crate::solve::grid::banded::Tensor;
use crate::solve::grid::stencil::Stencil;

/// Newton's method is quadratic, so the error after a step this small is about its square.
pub const LAST_STEP: f64 = 2e-7;
const MAX_STEPS: usize = 60;
/// At a kink both regimes may miss their conditions by the error of the solution.
const TIE: f64 = 1e-7;

/// The expectations as functions of the post-decision state.
pub struct Lookup<'a> {
    /// The first axis runs over the expectations.
    pub coefficients: &'a Tensor,
    /// Each lane's offset along the axes that the stencil does not cover.
    pub base: &'a Row,
}

pub struct PeriodSolver<'a> {
    system: &'a System,
    /// The `states`, `newton` and `finish` machines of each regime.
    machines: Vec<[Machine; 3]>,
    /// Covers the endogenous axes, and possibly the exogenous ones before them.
    stencil: Stencil,
    /// The post-decision state.
    decided: Vec<Row>,
    /// The endogenous part of `decided`, then each expectation and its slopes.
    tangents: Vec<Row>,
    augmented: Vec<Row>,
    /// Newton's method stops after a relative step this small.
    pub last_step: f64,
    pub variables: Vec<Row>,
    /// NaN where no regime has a solution.
    pub regime: Row,
}

impl<'a> PeriodSolver<'a> {
    pub fn new(system: &'a System, constants: Constants, stencil: Stencil) -> Self {
        let states = system.space.endogenous.len();
        let machines = (system.regimes.iter()).map(|regime| {
            [&regime.states, &regime.newton, &regime.finish].map(|p| p.machine(constants))
        });
        Self {
            system,
            machines: machines.collect(),
            decided: vec![Row::ZERO; stencil.dimensions()],
            stencil,
            tangents: vec![Row::ZERO; states + system.expectations * (1 + states)],
            augmented: Vec::new(),
            last_step: LAST_STEP,
            variables: vec![Row::ZERO; constants.steady.len()],
            regime: Row::ZERO,
        }
    }

    /// `guesses` holds each regime's torn variables, and is updated to what was found.
    pub fn solve(&mut self, point: &[Row], lookup: &Lookup, guesses: &mut [Vec<Row>]) {
        let interpolated = self.decided.len() - self.system.space.endogenous.len();
        self.decided[..interpolated].copy_from_slice(&point[..interpolated]);
        let mut least_violation = Row::splat(TIE);
        self.regime = Row::splat(f64::NAN);
        for (regime, torn) in guesses.iter_mut().enumerate() {
            let is_open = least_violation.map(|violation| violation > 0.0);
            if !is_open.contains(&true) {
                break;
            }
            let converged = self.newton(regime, point, lookup, torn, is_open);
            let finish = &mut self.machines[regime][2];
            tuned!({
                finish.set_inputs(0, point);
                finish.set_inputs(point.len(), torn);
                finish.set_inputs(point.len() + torn.len(), &self.tangents);
                finish.run();
                let mut violation = *finish.output(self.variables.len());
                for index in 0..self.variables.len() {
                    // Adding 0·y turns the violation into NaN wherever a variable is not finite.
                    violation.add_scaled(0.0, finish.output(index));
                }
                let wins: [bool; LANES] =
                    array(|i| is_open[i] & converged[i] & (violation[i] < least_violation[i]));
                let keep = |old: &mut Row, new: &Row| {
                    *old = Row::from_fn(|i| if wins[i] { new[i] } else { old[i] })
                };
                keep(&mut least_violation, &violation);
                keep(&mut self.regime, &Row::splat(regime as f64));
                for (index, variable) in self.variables.iter_mut().enumerate() {
                    match regime {
                        0 => *variable = *finish.output(index),
                        _ => keep(variable, finish.output(index)),
                    }
                }
            });
        }
    }

    /// Interpolates the expectations at the states that the torn variables imply.
    #[inline(always)]
    fn interpolate(&mut self, regime: usize, point: &[Row], lookup: &Lookup, torn: &[Row]) {
        let machine = &mut self.machines[regime][0];
        machine.set_inputs(0, point);
        machine.set_inputs(point.len(), torn);
        machine.run();
        let states = self.system.space.endogenous.len();
        let interpolated = self.decided.len() - states;
        for state in 0..states {
            self.tangents[state] = *machine.output(state);
            self.decided[interpolated + state] = *machine.output(state);
        }
        self.stencil.locate(&self.decided, lookup.base);
        let functions = lookup.coefficients.values.chunks(lookup.coefficients.stride(0));
        for (function, results) in functions.zip(self.tangents[states..].chunks_mut(1 + states)) {
            self.stencil.evaluate(function, results);
        }
    }

    /// Returns which lanes converged. A step that makes the residual worse is halved.
    fn newton(
        &mut self,
        regime: usize,
        point: &[Row],
        lookup: &Lookup,
        torn: &mut [Row],
        is_open: [bool; LANES],
    ) -> [bool; LANES] {
        let (size, last_step) = (torn.len(), self.last_step);
        self.augmented.resize(size * (size + 1) + 2 * size, Row::ZERO);
        self.machines[regime][1].set_inputs(0, point);
        let mut converged = [true; LANES];
        let mut allowed = Row::splat(f64::INFINITY);
        tuned!({
            self.augmented[size * (size + 2)..].copy_from_slice(torn);
            for _ in 0..MAX_STEPS {
                self.interpolate(regime, point, lookup, torn);
                if size == 0 {
                    break;
                }
                let machine = &mut self.machines[regime][1];
                machine.set_inputs(point.len(), torn);
                machine.set_inputs(point.len() + size, &self.tangents);
                machine.run();
                let (matrix, rest) = self.augmented.split_at_mut(size * (size + 1));
                let last_steps = &mut rest[..size];
                let mut error = Row::ZERO;
                for (entry, row) in matrix.iter_mut().enumerate() {
                    *row = *machine.output(entry);
                    if entry % (size + 1) == size {
                        error.add_product(row, row);
                    }
                }
                eliminate(matrix, size);
                let is_better: [bool; LANES] = array(|i| error[i] <= allowed[i]);
                allowed =
                    Row::from_fn(
                        |i| if is_better[i] { error[i] + 1e-20 } else { 2.0 * allowed[i] },
                    );
                converged = is_better;
                for (index, (x, last)) in torn.iter_mut().zip(last_steps).enumerate() {
                    let (step, before, old) = (matrix[index * (size + 1) + size], *last, *x);
                    let taken =
                        Row::from_fn(|i| if is_better[i] { step[i] } else { 0.5 * before[i] });
                    let new =
                        Row::from_fn(|i| old[i] + if is_better[i] { -taken[i] } else { taken[i] });
                    converged = array(|i| {
                        converged[i] & (taken[i].abs() <= last_step * (1.0 + new[i].abs()))
                    });
                    (*last, *x) = (taken, new);
                }
                if (0..LANES).fold(true, |all, i| all & (converged[i] | !is_open[i])) {
                    break;
                }
            }
            // A lane that failed keeps its old guess for the next attempt.
            for (x, old) in torn.iter_mut().zip(&self.augmented[size * (size + 2)..]) {
                *x = Row::from_fn(|i| if converged[i] { x[i] } else { old[i] });
            }
        });
        converged
    }
}

/// Gauss–Jordan elimination with partial pivoting in every lane of a `size × (size + 1)` matrix.
/// The last column becomes the solution.
#[inline(always)]
fn eliminate(matrix: &mut [Row], size: usize) {
    let at = |row: usize, column: usize| row * (size + 1) + column;
    for pivot in 0..size {
        for row in pivot + 1..size {
            let (upper, lower) = (matrix[at(pivot, pivot)], matrix[at(row, pivot)]);
            for column in pivot..=size {
                let (a, b) = (matrix[at(pivot, column)], matrix[at(row, column)]);
                let swaps = |i: usize| lower[i].abs() > upper[i].abs();
                matrix[at(pivot, column)] = Row::from_fn(|i| if swaps(i) { b[i] } else { a[i] });
                matrix[at(row, column)] = Row::from_fn(|i| if swaps(i) { a[i] } else { b[i] });
            }
        }
        let inverse = Row::from_fn(|i| 1.0 / matrix[at(pivot, pivot)][i]);
        for column in pivot + 1..=size {
            let scaled = Row::from_fn(|i| matrix[at(pivot, column)][i] * inverse[i]);
            matrix[at(pivot, column)] = scaled;
            for row in (0..size).filter(|&row| row != pivot) {
                let (entry, factor) = (&matrix[at(row, column)], &matrix[at(row, pivot)]);
                matrix[at(row, column)] = Row::from_fn(|i| entry[i] - factor[i] * scaled[i]);
            }
        }
    }
}
