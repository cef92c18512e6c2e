//! Solves one period at a block of states `s`, given the expectations `Φ` as functions of the states
//! that are decided (den Haan and Marcet, 1990; Christiano and Fisher, 2000). For each regime in
//! turn, with its torn variables `t` and the programs of its [`RegimeSystem`]:
//!
//! ```text
//! decide        x = X(s, t)
//! interpolate   Φ(x) and its slopes
//! step          t ← t − J⁻¹ F(s, t, Φ)        and back to `decide`, until t settles
//! complete      y = Y(s, t, Φ)
//! verify        y stands if it meets the regime's own conditions
//! ```
//!
//! Where no regime stands, a rescue tries them all again from other starts.

use std::hint::select_unpredictable as choose;

use super::newton::{Lanes, Newton};
use super::surface::{Interpolant, Lookup};
use super::system::{RegimeSystem, System};
use crate::model::machine::Machine;
use crate::model::program::Constants;
use crate::simd::{LANES, Row, array, tuned};

/// Newton's method is quadratic, so the error after a step this small is about its square.
pub const LAST_STEP: f64 = 2e-7;
const MAX_STEPS: usize = 60;
const LENIENT_STEPS: usize = 16;
/// At a kink both regimes may miss their conditions by the error of the solution.
const TIE: f64 = 1e-7;

/// How far from its first guess a rescue looks, as shares of each unknown.
const LEAPS: [f64; 5] = [0.01, 0.03, 0.1, 0.3, 0.6];

/// From far away, one equation's residual may have to grow before they all fall.
const BOLD_STEPS: usize = 12;

#[derive(Clone, Copy)]
struct Limits {
    /// How many steps need not lower the residual.
    bold: usize,
    last_step: f64,
}

pub struct PeriodSolver {
    regimes: Vec<RegimeSolver>,
    interpolator: Interpolator,
    /// Newton's method stops after a relative step this small.
    pub last_step: f64,
    pub variables: Vec<Row>,
    /// Whether a constrained regime starts from the solution of the first, which keeps it to the nearest root.
    pub is_chained: bool,
    /// Its position among the regimes, or NaN where none has a solution.
    pub regime: Row,
}

impl PeriodSolver {
    /// `guesses` holds each regime's torn variables, and is updated to what was found.
    pub fn solve(&mut self, point: &[Row], lookup: &Lookup, guesses: &mut [Vec<Row>]) {
        self.interpolator.begin(lookup.exogenous);
        self.regime = Row::splat(f64::NAN);
        self.attempt(point, lookup, guesses, false);
    }

    /// After [`Self::solve`], tries its unsolved lanes from each of the `starts`, from the states as they
    /// were, from their solved neighbours, and then from further and further away.
    pub fn rescue(
        &mut self,
        system: &System,
        point: &[Row],
        lookup: &Lookup,
        guesses: &mut [Vec<Row>],
        mut starts: Vec<Vec<Row>>,
    ) {
        let mut unmoved = starts[0].clone();
        for (&state, before) in
            system.space.endogenous.iter().zip(&point[system.space.exogenous.len()..])
        {
            unmoved[state] = *before;
        }
        let is_solved = |lane: &usize| !self.regime[*lane].is_nan();
        let sides: [&dyn Fn(usize) -> Option<usize>; 2] =
            [&|lane| (0..lane).rev().find(is_solved), &|lane| (lane..LANES).find(is_solved)];
        for side in sides.into_iter().filter(|_| (0..LANES).any(|lane| is_solved(&lane))) {
            let sources: [usize; LANES] = array(|lane| side(lane).unwrap_or(lane));
            starts.push(
                self.variables.iter().map(|row| Row::from_fn(|lane| row[sources[lane]])).collect(),
            );
        }
        let leaps = LEAPS.into_iter().flat_map(|leap| [leap, -leap]).zip(0..).map(
            |(leap, turn): (f64, usize)| {
                let mut torn = system.torn_of(&unmoved);
                for (regime, own) in system.regimes.iter().zip(&mut torn) {
                    for (index, (row, unit)) in own.iter_mut().zip(&regime.torn_units).enumerate() {
                        let leap = if ((turn / 2) >> (index % 3)) & index.min(1) == 1 {
                            -leap
                        } else {
                            leap
                        };
                        row.update(|_, t| t + leap * t.abs().max(0.1 * unit));
                    }
                }
                torn
            },
        );
        for mut torn in
            starts.iter().chain([&unmoved]).map(|start| system.torn_of(start)).chain(leaps)
        {
            let was_open = self.regime.map(f64::is_nan);
            if !was_open.contains(&true) {
                return;
            }
            self.attempt(point, lookup, &mut torn, true);
            for (number, (kept, found)) in guesses.iter_mut().zip(&torn).enumerate() {
                for (kept, found) in kept.iter_mut().zip(found) {
                    kept.update(|lane, old| {
                        if was_open[lane] && self.regime[lane] == number as f64 {
                            found[lane]
                        } else {
                            old
                        }
                    });
                }
            }
        }
    }

    fn attempt(
        &mut self,
        point: &[Row],
        lookup: &Lookup,
        guesses: &mut [Vec<Row>],
        is_rescue: bool,
    ) {
        let mut least_violation =
            Row::from_fn(|lane| if self.regime[lane].is_nan() { TIE } else { 0.0 });
        let mut limits =
            Limits { bold: 0, last_step: if is_rescue { LAST_STEP } else { self.last_step } };
        for (number, (regime, torn)) in self.regimes.iter_mut().zip(guesses).enumerate() {
            let is_open = least_violation.map(|violation| violation > 0.0);
            if !is_open.contains(&true) {
                break;
            }
            if self.is_chained && number > 0 && !is_rescue {
                limits.bold = BOLD_STEPS;
                for (row, first) in
                    torn.iter_mut().zip(regime.torn.iter().map(|&index| &self.variables[index]))
                {
                    row.update(|lane, own| {
                        if is_open[lane] && first[lane].is_finite() { first[lane] } else { own }
                    });
                }
            }
            let converged =
                regime.settle(point, torn, &mut self.interpolator, lookup, &is_open, limits);
            tuned!({
                let violation = regime.complete(point, torn, self.variables.len());
                let wins: Lanes =
                    array(|i| is_open[i] & converged[i] & (violation[i] < least_violation[i]));
                least_violation.update(|i, old| choose(wins[i], violation[i], old));
                self.regime.update(|i, old| choose(wins[i], number as f64, old));
                regime.write(&mut self.variables, (number > 0 || is_rescue).then_some(&wins));
            });
        }
    }

    /// The interpolant covers the endogenous axes, and possibly the exogenous ones before them.
    pub fn new(system: &System, constants: Constants, interpolant: Interpolant) -> Self {
        let states = system.space.endogenous.len();
        let regime = |regime: &RegimeSystem| RegimeSolver {
            states: regime.states.machine(constants),
            residuals: regime.residuals.machine(constants),
            variables: regime.variables.machine(constants),
            newton: Newton::new(regime.torn_units.clone()),
            torn: regime.torn.clone(),
            tangent_rows: system.slots.tangent_rows(system.expectations),
        };
        let decided = vec![Row::ZERO; interpolant.dimensions()];
        Self {
            regimes: system.regimes.iter().map(regime).collect(),
            interpolator: Interpolator { interpolant, decided, states },
            last_step: LAST_STEP,
            is_chained: false,
            variables: vec![Row::ZERO; constants.steady.len()],
            regime: Row::ZERO,
        }
    }
}

/// `X`, `[J F]` and `Y`. The inputs of each are `s`, `t` and then, but for `X`, the tangents.
struct RegimeSolver {
    states: Machine,
    residuals: Machine,
    variables: Machine,
    newton: Newton,
    tangent_rows: usize,
    torn: Vec<usize>,
}

impl RegimeSolver {
    /// Steps until `t` has settled in the open lanes, and returns the lanes in which it has.
    fn settle(
        &mut self,
        point: &[Row],
        torn: &mut [Row],
        interpolator: &mut Interpolator,
        lookup: &Lookup,
        is_open: &Lanes,
        Limits { bold, last_step }: Limits,
    ) -> Lanes {
        let (known, mut converged) = (point.len() + torn.len(), [true; LANES]);
        tuned!({
            self.states.set_inputs(0, point);
            self.residuals.set_inputs(0, point);
            self.newton.begin(torn);
            for step in 0..MAX_STEPS {
                if step < bold {
                    self.newton.dare();
                } else if step == LENIENT_STEPS {
                    self.newton.insist();
                }
                self.states.set_inputs(point.len(), torn);
                self.states.run();
                let tangents = &mut self.residuals.inputs(known + self.tangent_rows)[known..];
                interpolator.write_tangents(&self.states, lookup, tangents);
                if torn.is_empty() {
                    break;
                }
                self.residuals.set_inputs(point.len(), torn);
                self.residuals.run();
                converged = self.newton.step(&self.residuals, torn, last_step);
                if (0..LANES).fold(true, |all, i| all & (converged[i] | !is_open[i])) {
                    break;
                }
            }
            self.newton.end(torn, &converged);
        });
        converged
    }

    /// Computes `y`, which has `count` variables. Returns the largest violation of the regime's
    /// conditions, or NaN where a variable is not finite.
    #[inline(always)]
    fn complete(&mut self, point: &[Row], torn: &[Row], count: usize) -> Row {
        let known = point.len() + torn.len();
        self.variables.set_inputs(0, point);
        self.variables.set_inputs(point.len(), torn);
        let tangents = &self.residuals.inputs(known + self.tangent_rows)[known..];
        self.variables.set_inputs(known, tangents);
        self.variables.run();
        let mut violation = *self.variables.output(count);
        for index in 0..count {
            violation.add_scaled(0.0, self.variables.output(index));
        }
        violation
    }

    /// Copies `y` to these lanes, or to all.
    #[inline(always)]
    fn write(&self, variables: &mut [Row], lanes: Option<&Lanes>) {
        for (index, variable) in variables.iter_mut().enumerate() {
            let found = self.variables.output(index);
            match lanes {
                None => *variable = *found,
                Some(lanes) => variable.update(|i, old| choose(lanes[i], found[i], old)),
            }
        }
    }
}

struct Interpolator {
    interpolant: Interpolant,
    /// The exogenous coordinates that it covers, then the endogenous `states` as decided.
    decided: Vec<Row>,
    states: usize,
}

impl Interpolator {
    fn begin(&mut self, point: &[Row]) {
        let exogenous = self.decided.len() - self.states;
        self.decided[..exogenous].copy_from_slice(&point[..exogenous]);
    }

    /// Writes `x`, which `decision` has just computed, and then each `Φ(x)` followed by its slopes.
    #[inline(always)]
    fn write_tangents(&mut self, decision: &Machine, lookup: &Lookup, tangents: &mut [Row]) {
        let exogenous = self.decided.len() - self.states;
        let (centre, expectations) = tangents.split_at_mut(self.states);
        for (state, row) in centre.iter_mut().enumerate() {
            *row = *decision.output(state);
            self.decided[exogenous + state] = *row;
        }
        self.interpolant.evaluate(&self.decided, lookup, self.states, expectations);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::fixtures;
    use crate::solve::global::surface::Surface;
    use crate::solve::grid::axis::{Axis, Basis};
    use crate::solve::grid::banded::Tensor;

    /// The household of `borrowing.mod`, by bisection on `1/c = Φ(b)`. It gives `c`, `b` and `λ`.
    fn plain(income: f64, debt: f64, expectation: impl Fn(f64) -> f64) -> [f64; 3] {
        let consumption = |b: f64| income + b - 1.05 * debt;
        let multiplier = |b: f64| 1.0 / consumption(b) - expectation(b);
        let (mut low, mut high) = (0.5, income);
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            *(if multiplier(middle) > 0.0 { &mut low } else { &mut high }) = middle;
        }
        [consumption(high), high, multiplier(high)]
    }

    #[test]
    fn it_equals_bisection_in_both_regimes() {
        let economy = fixtures::economy("reference/borrowing.mod");
        let system = System::compile(&economy, &Default::default()).unwrap();
        assert_eq!(system.expectations, 1);
        let axis = Axis { basis: Basis::Linear, from: 0.5, to: 1.5, points: 5 };
        let expectation = |b: f64| 0.5 + 0.55 * b;
        let values = axis.nodes().into_iter().map(expectation).collect();
        let coefficients = &Tensor { shape: vec![1, 5], values };
        let log_income = Row::from_fn(|lane| 0.02 * (lane / 8) as f64 - 0.07);
        let debt = Row::from_fn(|lane| 0.85 + 0.03 * (lane % 8) as f64);

        let mut solver = PeriodSolver::new(
            &system,
            economy.constants(),
            Surface::Product(vec![axis]).interpolant(1),
        );
        let mut guesses = system.torn_of(&crate::simd::broadcast(&economy.steady));
        solver.solve(
            &[log_income, debt],
            &Lookup { coefficients, base: &Row::ZERO, exogenous: &[] },
            &mut guesses,
        );
        assert!(solver.regime.contains(&0.0) && solver.regime.contains(&1.0));
        for lane in 0..LANES {
            let exact = plain(libm::exp(log_income[lane]), debt[lane], expectation);
            assert!((0..3).all(|i| (solver.variables[i][lane] - exact[i]).abs() < 1e-10), "{lane}");
        }
    }
}
