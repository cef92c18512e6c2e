//! Solves one period at a block of states: guess a regime, solve it by Newton's method, verify.

use std::hint::select_unpredictable as choose;

use super::system::System;
use crate::model::machine::Machine;
use crate::model::program::Constants;
use crate::simd::elimination::eliminate;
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
    augmented: Vec<Row>,
    /// Newton's method stops after a relative step this small.
    pub last_step: f64,
    pub variables: Vec<Row>,
    /// NaN where no regime has a solution.
    pub regime: Row,
}

impl<'a> PeriodSolver<'a> {
    pub fn new(system: &'a System, constants: Constants, stencil: Stencil) -> Self {
        let machines = (system.regimes.iter()).map(|regime| {
            [&regime.states, &regime.newton, &regime.finish].map(|p| p.machine(constants))
        });
        Self {
            system,
            machines: machines.collect(),
            decided: vec![Row::ZERO; stencil.dimensions()],
            stencil,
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
            let [_, newton, finish] = &mut self.machines[regime];
            tuned!({
                finish.set_inputs(0, point);
                finish.set_inputs(point.len(), torn);
                let known = point.len() + torn.len();
                finish.set_inputs(known, tangents(self.system, newton, known));
                finish.run();
                let mut violation = *finish.output(self.variables.len());
                for index in 0..self.variables.len() {
                    // Adding 0·y turns the violation into NaN wherever a variable is not finite.
                    violation.add_scaled(0.0, finish.output(index));
                }
                let wins: [bool; LANES] =
                    array(|i| is_open[i] & converged[i] & (violation[i] < least_violation[i]));
                least_violation.update(|i, old| choose(wins[i], violation[i], old));
                self.regime.update(|i, old| choose(wins[i], regime as f64, old));
                for (index, variable) in self.variables.iter_mut().enumerate() {
                    let found = finish.output(index);
                    match regime {
                        0 => *variable = *found,
                        _ => variable.update(|i, old| choose(wins[i], found[i], old)),
                    }
                }
            });
        }
    }

    /// Interpolates the expectations at the states that the torn variables imply. `first` is where
    /// these start among the machines' inputs.
    #[inline(always)]
    fn interpolate(&mut self, regime: usize, first: usize, lookup: &Lookup, torn: &[Row]) {
        let [machine, newton, _] = &mut self.machines[regime];
        machine.set_inputs(first, torn);
        machine.run();
        let states = self.system.space.endogenous.len();
        let interpolated = self.decided.len() - states;
        let (centre, expectations) =
            tangents(self.system, newton, first + torn.len()).split_at_mut(states);
        for (state, row) in centre.iter_mut().enumerate() {
            *row = *machine.output(state);
            self.decided[interpolated + state] = *row;
        }
        self.stencil.locate(&self.decided, lookup.base);
        let functions = lookup.coefficients.values.chunks(lookup.coefficients.stride(0));
        for (function, results) in functions.zip(expectations.chunks_mut(1 + states)) {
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
        let mut converged = [true; LANES];
        let mut allowed = Row::splat(f64::INFINITY);
        tuned!({
            for machine in &mut self.machines[regime][..2] {
                machine.set_inputs(0, point);
            }
            self.augmented[size * (size + 2)..].copy_from_slice(torn);
            for _ in 0..MAX_STEPS {
                self.interpolate(regime, point.len(), lookup, torn);
                if size == 0 {
                    break;
                }
                let machine = &mut self.machines[regime][1];
                machine.set_inputs(point.len(), torn);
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
                allowed.update(|i, old| choose(is_better[i], error[i] + 1e-20, 2.0 * old));
                converged = is_better;
                for (index, (x, step)) in torn.iter_mut().zip(last_steps).enumerate() {
                    let full = &matrix[index * (size + 1) + size];
                    step.update(|i, last| choose(is_better[i], full[i], 0.5 * last));
                    x.update(|i, old| old + choose(is_better[i], -step[i], step[i]));
                    converged =
                        array(|i| converged[i] & (step[i].abs() <= last_step * (1.0 + x[i].abs())));
                }
                if (0..LANES).fold(true, |all, i| all & (converged[i] | !is_open[i])) {
                    break;
                }
            }
            // A lane that failed keeps its old guess for the next attempt.
            for (x, old) in torn.iter_mut().zip(&self.augmented[size * (size + 2)..]) {
                x.update(|i, new| choose(converged[i], new, old[i]));
            }
        });
        converged
    }
}

/// The inputs of a `newton` machine from `first` on: the endogenous states that were decided, then
/// each expectation and its slopes there.
#[inline(always)]
fn tangents<'m>(system: &System, newton: &'m mut Machine, first: usize) -> &'m mut [Row] {
    let states = system.space.endogenous.len();
    &mut newton.inputs(first + states + system.expectations * (1 + states))[first..]
}
