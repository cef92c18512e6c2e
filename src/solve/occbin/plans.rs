//! The linear rule of a regime sequence, by backward recursion from the reference regime (Guerrieri
//! and Iacoviello, 2015, section 2). With `v = (x₋₁, ε, 1)`, in deviations from the steady state:
//!
//! ```text
//! tomorrow   E f₊₁ = P x + d                           from the plan for the rest of the sequence
//! today      (B + C P) y = −(A x₋₁ + G ε + k + C d)    in today's regime, which gives y = Y v
//! watch      w₀ = (B̃ + C̃ P) y + Ã x₋₁ + G̃ ε + k̃ + C̃ d
//!            wₜ = the rest's wₜ₋₁, from v = (x, 0, 1)
//! ```
//!
//! `w` are the quantities by which a guess is checked. A plan does not depend on the state, so each
//! is built once.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::packing::{Packed, Packing};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Vector, product};
use crate::model::Regime;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::linearise::{Dynamics, Linearised};
use crate::solve::units::unit_for;

/// How many forecast coefficients may be kept before the plans are forgotten.
const MAX_KEPT: usize = 20_000_000;

/// Its coefficients multiply `v`.
pub struct Plan {
    /// The switches that depart from the reference regime in each period, up to the last that does.
    pub departures: Vec<Regime>,
    /// `Y`.
    today: Matrix,
    /// Row `w·horizon + t` is watched quantity `w`, `t` periods ahead.
    forecasts: Matrix,
    /// The same three, as the stepper reads them.
    pub packed: Packed,
}

pub struct Plans<'a> {
    pub dynamics: &'a Dynamics,
    economy: &'a Economy,
    reference_regime: Regime,
    /// Each departure's equations and watched quantities.
    systems: FxHashMap<Regime, [Linearised; 2]>,
    plans: Vec<Plan>,
    /// By [`Packed::bits`].
    known: FxHashMap<Vec<u64>, usize>,
    pub packing: Packing,
    /// The unit of each switch's violation.
    pub switch_units: Vec<f64>,
}

impl<'a> Plans<'a> {
    pub const REFERENCE: usize = 0;

    /// The plan that spends today in `departure` and then follows `rest`.
    fn prepend(&mut self, departure: Regime, rest: usize) -> Result<Plan> {
        let tomorrow = Tomorrow::under(&self.plans[rest].today, self.dynamics);
        let (today, mut now) = self.solve_period(departure, &tomorrow)?;
        self.release_ties(departure, &tomorrow, &mut now)?;
        let rest = &self.plans[rest];
        let mut forecasts = postponed(&rest.forecasts, &today.select_rows(&self.dynamics.states));
        set_period(&mut forecasts, 0, &now);
        let departures = [&[departure], &rest.departures[..]].concat();
        Ok(Plan::new(departures, today, forecasts, &self.packing))
    }

    /// `Y` and `w₀`.
    fn solve_period(&mut self, departure: Regime, tomorrow: &Tomorrow) -> Result<(Matrix, Matrix)> {
        self.linearise(departure)?;
        let [equations, watched] = &self.systems[&departure];
        let (by_y, by_v) = tomorrow.substituted_in(equations, self.dynamics);
        let today = self.economy.units.solve(by_y, -by_v).ok_or_else(|| {
            Error::no_solution("OccBin meets a regime whose equations are singular")
        })?;
        let now = tomorrow.watch(watched, &today, self.dynamics);
        Ok((today, now))
    }

    /// A constraint with no `relax` condition may hold its own margin at zero while it binds. It is
    /// then released where it would not bind if it were slack today.
    fn release_ties(
        &mut self,
        departure: Regime,
        tomorrow: &Tomorrow,
        now: &mut Matrix,
    ) -> Result<()> {
        for (switch, constraint) in self.economy.model().constraints.iter().enumerate() {
            if constraint.is_relax_stated || departure >> switch & 1 == 0 {
                continue;
            }
            let slack = self.solve_period(departure ^ 1 << switch, tomorrow)?.1;
            let size = |watched: &Matrix| {
                let mut row = watched.rows(switch, 1).into_owned();
                self.economy.units.scale_columns(&mut row, self.dynamics.states.iter().copied(), 1);
                row.amax()
            };
            if size(now) <= 1e-9 * size(&slack) {
                now.set_row(switch, &-slack.row(switch));
            }
        }
        Ok(())
    }

    /// Starts with the reference plan, which is the first-order rule for ever.
    pub fn new(
        economy: &'a Economy,
        rule: &FirstOrder,
        horizon: usize,
        rows: Vec<usize>,
    ) -> Result<Self> {
        let dynamics = economy.dynamics()?;
        let reference_regime = dynamics.reference_regime(economy.constants());
        let watched = dynamics.watched(economy.constants(), reference_regime);
        let (states, shocks) = (rule.states.len(), rule.impact.ncols());
        let mut today = rule.transition.clone().resize_horizontally(states + shocks + 1, 0.0);
        today.columns_mut(states, shocks).copy_from(&rule.impact);
        let now = Tomorrow::under(&today, dynamics).watch(&watched, &today, dynamics);
        let forecasts = repeated(&now, today.select_rows(&rule.states), horizon);

        let mut sizes = vec![0.0_f64; watched.constant.len()];
        for (row, variable, slope) in dynamics.entries(&watched) {
            sizes[row] = sizes[row].max(slope.abs() * economy.units.of(variable));
        }
        let packing = Packing { horizon, switches: dynamics.switch_labels.len(), rows };
        Ok(Self {
            dynamics,
            economy,
            reference_regime,
            systems: FxHashMap::default(),
            plans: vec![Plan::new(Vec::new(), today, forecasts, &packing)],
            known: FxHashMap::from_iter([(packing.bits(&[]), Self::REFERENCE)]),
            switch_units: sizes[..packing.switches].iter().copied().map(unit_for).collect(),
            packing,
        })
    }

    #[inline]
    pub fn find(&mut self, bits: &[u64]) -> Result<usize> {
        match self.known.get(bits) {
            Some(&plan) => Ok(plan),
            None => self.build(&self.packing.departures(bits)),
        }
    }

    /// Extends the longest ending that is already known, one period at a time.
    #[cold]
    fn build(&mut self, departures: &[Regime]) -> Result<usize> {
        let known = |start: usize| {
            Some((start, *self.known.get(&self.packing.bits(&departures[start..]))?))
        };
        let longest = (0..departures.len()).find_map(known);
        let (start, mut plan) = longest.unwrap_or((departures.len(), Self::REFERENCE));
        for first in (0..start).rev() {
            let built = self.prepend(departures[first], plan)?;
            plan = self.plans.len();
            self.known.insert(built.packed.bits.clone(), plan);
            self.plans.push(built);
        }
        Ok(plan)
    }

    fn linearise(&mut self, departure: Regime) -> Result<()> {
        if !self.systems.contains_key(&departure) {
            let (regime, constants) = (self.reference_regime ^ departure, self.economy.constants());
            let equations = self.dynamics.equations(self.economy.model(), constants, regime)?;
            self.systems.insert(departure, [equations, self.dynamics.watched(constants, regime)]);
        }
        Ok(())
    }

    /// Bounds memory. Numbers that [`Self::find`] gave earlier become invalid.
    pub fn trim(&mut self) {
        if self.plans.len() * self.plans[0].forecasts.len() > MAX_KEPT {
            self.plans.truncate(1);
            self.known.retain(|_, plan| *plan == Self::REFERENCE);
        }
    }
}

impl Index<usize> for Plans<'_> {
    type Output = Plan;

    #[inline(always)]
    fn index(&self, plan: usize) -> &Plan {
        &self.plans[plan]
    }
}

impl Plan {
    fn new(departures: Vec<Regime>, today: Matrix, forecasts: Matrix, packing: &Packing) -> Self {
        Self { packed: packing.pack(&departures, &today, &forecasts), departures, today, forecasts }
    }
}

/// `P` and `d`.
struct Tomorrow {
    response: Matrix,
    drift: Vector,
}

impl Tomorrow {
    fn under(rule: &Matrix, dynamics: &Dynamics) -> Self {
        let forward = rule.select_rows(&dynamics.forward);
        let response = forward.columns(0, dynamics.states.len()).into();
        Self { response, drift: forward.column(rule.ncols() - 1).into() }
    }

    /// A system's coefficients on `y`, `B + C P`, and on `v`, `[A  G  k + C d]`.
    fn substituted_in(&self, system: &Linearised, dynamics: &Dynamics) -> (Matrix, Matrix) {
        let (states, shocks) = (system.lagged.ncols(), system.shock.ncols());
        let mut by_v = system.lagged.clone().resize_horizontally(states + shocks + 1, 0.0);
        by_v.columns_mut(states, shocks).copy_from(&system.shock);
        by_v.set_column(states + shocks, &(&system.lead * &self.drift + &system.constant));
        (dynamics.closed_loop(system, &self.response), by_v)
    }

    /// `w₀`.
    fn watch(&self, watched: &Linearised, today: &Matrix, dynamics: &Dynamics) -> Matrix {
        let (by_y, by_v) = self.substituted_in(watched, dynamics);
        product(&by_y, today) + by_v
    }
}

/// Tomorrow's forecasts as seen from today, when `x = states·v`. Period 0 is left to be set.
fn postponed(forecasts: &Matrix, states: &Matrix) -> Matrix {
    let (mut postponed, constant) = (forecasts.map(|_| 0.0), forecasts.ncols() - 1);
    if !forecasts.is_empty() {
        let earlier = forecasts.rows(0, forecasts.nrows() - 1);
        let mut later = postponed.rows_range_mut(1..);
        later.set_column(constant, &earlier.column(constant));
        later.gemm(1.0, &earlier.columns(0, states.nrows()), states, 1.0);
    }
    postponed
}

/// The forecasts of a plan that follows itself, and has no drift: `w₀ = now·v` and `x = states·v`.
fn repeated(now: &Matrix, mut states: Matrix, horizon: usize) -> Matrix {
    let (count, constant) = (states.nrows(), now.ncols() - 1);
    let (response, law) = (now.columns(0, count).into(), states.columns(0, count).into());
    let mut forecasts = Matrix::zeros(now.nrows() * horizon, now.ncols());
    set_period(&mut forecasts, 0, now);
    for period in 1..horizon {
        let mut later = product(&response, &states);
        later.set_column(constant, &now.column(constant));
        set_period(&mut forecasts, period, &later);
        states = product(&law, &states);
    }
    forecasts
}

fn set_period(forecasts: &mut Matrix, period: usize, values: &Matrix) {
    for (watched, row) in values.row_iter().enumerate() {
        forecasts.set_row(watched * (forecasts.nrows() / values.nrows()) + period, &row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::solve;
    use crate::solve::fixtures;

    const PERIODS: usize = 120;

    /// The rows of every period's system on the path `(y₀, y₁, …)`, and their terms in `v`. The path
    /// ends in the steady state.
    fn stacked(systems: &[Linearised], dynamics: &Dynamics, v: &Vector) -> (Matrix, Matrix) {
        let ((rows, size), states) = (systems[0].current.shape(), dynamics.states.len());
        let pick = |variables: &[usize]| Matrix::identity(size, size).select_rows(variables);
        let mut by_path = Matrix::zeros(rows * PERIODS, size * (PERIODS + 2));
        let mut known = Matrix::zeros(rows * PERIODS, 1);
        for (t, system) in systems.iter().enumerate() {
            let [lagged, lead] =
                [&system.lagged * pick(&dynamics.states), &system.lead * pick(&dynamics.forward)];
            for (shift, block) in [&lagged, &system.current, &lead].into_iter().enumerate() {
                by_path.view_mut((t * rows, (t + shift) * size), (rows, size)).copy_from(block);
            }
            known.rows_mut(t * rows, rows).copy_from(&system.constant);
        }
        let mut first = known.rows_mut(0, rows);
        first += &systems[0].lagged * v.rows(0, states) + systems[0].shock.column(0) * v[states];
        (by_path.columns(size, size * PERIODS).into(), known)
    }

    #[test]
    fn a_plan_equals_the_solution_of_all_its_periods_at_once() {
        let economy = fixtures::economy("reference/borrowing.mod");
        let (rule, departures) = (FirstOrder::solve(&economy).unwrap(), [0, 1, 1, 0, 1]);
        let mut plans = Plans::new(&economy, &rule, 10, vec![]).unwrap();
        let plan = plans.find(&plans.packing.bits(&departures)).unwrap();
        let (plan, dynamics, constants) = (&plans[plan], plans.dynamics, economy.constants());

        let regimes = || departures.into_iter().chain([0; PERIODS]).take(PERIODS);
        let equations = |regime| dynamics.equations(economy.model(), constants, regime).unwrap();
        let watched: Vec<_> = regimes().map(|regime| dynamics.watched(constants, regime)).collect();
        let v = Vector::from_column_slice(&[-0.03, 0.01, 1.5, 1.0]);
        let (by_path, known) = stacked(&Vec::from_iter(regimes().map(equations)), dynamics, &v);
        let path = solve(by_path, -known).unwrap();
        let (by_path, known) = stacked(&watched, dynamics, &v);
        assert!((&plan.today * &v - path.rows(0, 4)).amax() < 1e-12);
        assert!((&plan.forecasts * &v - (by_path * path + known).rows(0, 10)).amax() < 1e-12);
    }
}
