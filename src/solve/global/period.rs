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

use std::hint::select_unpredictable as choose;

use super::newton::{Lanes, Newton};
use super::system::{RegimeSystem, System};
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

/// `Φ`.
pub struct Lookup<'a> {
    /// The first axis runs over the expectations.
    pub coefficients: &'a Tensor,
    /// Each lane's offset along the axes that the stencil does not cover.
    pub base: &'a Row,
}

pub struct PeriodSolver {
    regimes: Vec<RegimeSolver>,
    interpolator: Interpolator,
    /// Newton's method stops after a relative step this small.
    pub last_step: f64,
    pub variables: Vec<Row>,
    /// NaN where no regime has a solution.
    pub regime: Row,
}

impl PeriodSolver {
    /// `guesses` holds each regime's torn variables, and is updated to what was found.
    pub fn solve(&mut self, point: &[Row], lookup: &Lookup, guesses: &mut [Vec<Row>]) {
        self.interpolator.begin(point);
        let mut least_violation = Row::splat(TIE);
        self.regime = Row::splat(f64::NAN);
        for (number, (regime, torn)) in self.regimes.iter_mut().zip(guesses).enumerate() {
            let is_open = least_violation.map(|violation| violation > 0.0);
            if !is_open.contains(&true) {
                break;
            }
            let converged = regime.settle(
                point,
                torn,
                &mut self.interpolator,
                lookup,
                &is_open,
                self.last_step,
            );
            tuned!({
                let violation = regime.complete(point, torn, self.variables.len());
                let wins: Lanes =
                    array(|i| is_open[i] & converged[i] & (violation[i] < least_violation[i]));
                least_violation.update(|i, old| choose(wins[i], violation[i], old));
                self.regime.update(|i, old| choose(wins[i], number as f64, old));
                regime.write(&mut self.variables, (number > 0).then_some(&wins));
            });
        }
    }

    /// The stencil covers the endogenous axes, and possibly the exogenous ones before them.
    pub fn new(system: &System, constants: Constants, stencil: Stencil) -> Self {
        let states = system.space.endogenous.len();
        let regime = |regime: &RegimeSystem| RegimeSolver {
            states: regime.states.machine(constants),
            residuals: regime.residuals.machine(constants),
            variables: regime.variables.machine(constants),
            newton: Newton::new(regime.torn_units.clone()),
            tangent_rows: system.slots.tangent_rows(system.expectations),
        };
        let decided = vec![Row::ZERO; stencil.dimensions()];
        Self {
            regimes: system.regimes.iter().map(regime).collect(),
            interpolator: Interpolator { stencil, decided, states },
            last_step: LAST_STEP,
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
        last_step: f64,
    ) -> Lanes {
        let (known, mut converged) = (point.len() + torn.len(), [true; LANES]);
        tuned!({
            self.states.set_inputs(0, point);
            self.residuals.set_inputs(0, point);
            self.newton.begin(torn);
            for _ in 0..MAX_STEPS {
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
    stencil: Stencil,
    /// The exogenous coordinates that the stencil covers, then the endogenous `states` as decided.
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
        self.stencil.locate(&self.decided, lookup.base);
        let functions = lookup.coefficients.values.chunks(lookup.coefficients.stride(0));
        for (function, results) in functions.zip(expectations.chunks_mut(1 + self.states)) {
            self.stencil.evaluate(function, results);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::fixtures;
    use crate::solve::grid::axis::{Axis, Basis};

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
        let system = System::compile(&economy).unwrap();
        assert_eq!(system.expectations, 1);
        let axis = Axis { basis: Basis::Linear, from: 0.5, to: 1.5, points: 5 };
        let expectation = |b: f64| 0.5 + 0.55 * b;
        let values = axis.nodes().into_iter().map(expectation).collect();
        let coefficients = &Tensor { shape: vec![1, 5], values };
        let log_income = Row::from_fn(|lane| 0.02 * (lane / 8) as f64 - 0.07);
        let debt = Row::from_fn(|lane| 0.85 + 0.03 * (lane % 8) as f64);

        let mut solver = PeriodSolver::new(&system, economy.constants(), Stencil::new(&[axis], 1));
        let mut guesses = system.torn_of(&crate::simd::broadcast(&economy.steady));
        solver.solve(&[log_income, debt], &Lookup { coefficients, base: &Row::ZERO }, &mut guesses);
        assert!(solver.regime.contains(&0.0) && solver.regime.contains(&1.0));
        for lane in 0..LANES {
            let exact = plain(libm::exp(log_income[lane]), debt[lane], expectation);
            assert!((0..3).all(|i| (solver.variables[i][lane] - exact[i]).abs() < 1e-10), "{lane}");
        }
    }
}
