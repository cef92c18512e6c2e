//! OccBin (Guerrieri and Iacoviello, 2015): each regime is linearised at the steady state, and
//! agents foresee a sequence of regimes that ends in the reference one.
//!
//! Each period starts from the guess that the reference regime always holds, and switches every
//! constraint whose condition is violated along the expected path, until none is.

mod plans;

use serde::{Deserialize, Serialize};

use self::plans::{Plan, Plans};
use super::economy::Economy;
use super::first_order::FirstOrder;
use super::rule::{Stepper, Wanted};
use crate::error::{Error, Result, require};
use crate::model::Regime;
use crate::model::program::Machine;
use crate::simd::{LANES, Row, add_scaled, tuned};

/// A violation smaller than this is a tie, at which both regimes give the same path.
const TIE: f64 = 1e-13;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    /// How many periods ahead the conditions are checked.
    pub horizon: usize,
    pub iterations: usize,
}

impl Limits {
    pub fn new(horizon: Option<usize>, iterations: Option<usize>) -> Result<Self> {
        let (horizon, iterations) = (horizon.unwrap_or(200), iterations.unwrap_or(30));
        require!((2..=10_000).contains(&horizon), "the `horizon` must be from 2 to 10000");
        require!(iterations > 0, "the iteration limit must be at least 1");
        Ok(Self { horizon, iterations })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct OccBin {
    pub reference: FirstOrder,
    pub limits: Limits,
}

impl OccBin {
    pub fn solve(economy: &Economy, limits: Limits) -> Result<Self> {
        Ok(Self { reference: FirstOrder::solve(economy)?, limits })
    }

    pub fn stepper<'a>(
        &'a self,
        economy: &'a Economy,
        wanted: Wanted,
    ) -> Result<OccBinStepper<'a>> {
        let curved = economy.dynamics()?.curved.as_ref();
        Ok(OccBinStepper {
            economy,
            limits: self.limits,
            plans: Plans::new(economy, &self.reference, self.limits.horizon)?,
            curved: curved.map(|curved| curved.margins.machine(economy.constants())),
            rows: wanted.rows(economy.model(), &self.reference.states),
            point: Vec::new(),
            watched: Vec::new(),
            guess: Vec::new(),
            tried: Vec::new(),
        })
    }
}

pub struct OccBinStepper<'a> {
    economy: &'a Economy,
    limits: Limits,
    plans: Plans<'a>,
    curved: Option<Machine>,
    rows: Vec<usize>,
    /// `(x₋₁ − x̄, ε, 1)`.
    point: Vec<f64>,
    /// The watched quantities along the expected path, one horizon after another.
    watched: Vec<f64>,
    guess: Vec<Regime>,
    tried: Vec<usize>,
}

impl OccBinStepper<'_> {
    /// The plan whose expected path from `point` bears out its own regimes.
    #[inline(always)]
    fn consistent_plan(&mut self) -> Result<usize> {
        self.tried.clear();
        let mut current = Plans::REFERENCE;
        for _ in 0..self.limits.iterations {
            self.forecast(current);
            let switches = self.plans.dynamics.switch_labels.len();
            let violations = &self.watched[..switches * self.limits.horizon];
            if !violations.iter().fold(false, |any, &violation| any | (violation > TIE)) {
                return self.ends_in_time(current).map(|()| current);
            }
            self.guess.clone_from(&self.plans[current].departures);
            for (switch, path) in violations.chunks(self.limits.horizon).enumerate() {
                let end = path.iter().rposition(|&violation| violation > TIE).map_or(0, |t| t + 1);
                self.guess.resize(self.guess.len().max(end), 0);
                for (departure, &violation) in self.guess.iter_mut().zip(path) {
                    *departure ^= Regime::from(violation > TIE) << switch;
                }
            }
            while self.guess.pop_if(|last| *last == 0).is_some() {}
            self.tried.push(current);
            current = self.plans.find(&self.guess)?;
            if let Some(start) = self.tried.iter().position(|&earlier| earlier == current) {
                return Err(self.cycle(&self.tried[start..]));
            }
        }
        self.ends_in_time(current)?;
        Err(Error::no_solution(format!(
            "OccBin reached its iteration limit of {} regime guesses",
            self.limits.iterations
        )))
    }

    #[inline(always)]
    fn forecast(&mut self, plan: usize) {
        let Plan { forecasts, departures, .. } = &self.plans[plan];
        self.watched.clear();
        self.watched.resize(forecasts.nrows(), 0.0);
        for (column, &value) in
            forecasts.as_slice().chunks(forecasts.nrows().max(1)).zip(&self.point)
        {
            add_scaled(&mut self.watched, value, column);
        }
        let (Some(machine), Some(curved)) = (&mut self.curved, &self.plans.dynamics.curved) else {
            return;
        };
        let horizon = self.limits.horizon;
        let (violations, levels) =
            self.watched.split_at_mut(self.plans.dynamics.switch_labels.len() * horizon);
        for first in (0..horizon).step_by(LANES) {
            let periods = first..horizon.min(first + LANES);
            for input in 0..curved.variables {
                *machine.input(input) = Row::padded(&levels[input * horizon..][periods.clone()]);
            }
            machine.run();
            for (position, &switch) in curved.constraints.iter().enumerate() {
                for t in periods.clone() {
                    let is_bound =
                        departures.get(t).is_some_and(|regime| regime >> switch & 1 == 1);
                    let margin = machine.output(2 * position + usize::from(is_bound));
                    violations[switch * horizon + t] = margin[t - first];
                }
            }
        }
    }

    fn ends_in_time(&self, plan: usize) -> Result<()> {
        let horizon = self.limits.horizon;
        self.plans[plan].departures.get(horizon - 1).map_or(Ok(()), |regime| {
            let label = &self.plans.dynamics.switch_labels[regime.trailing_zeros() as usize];
            Err(Error::no_solution(format!(
                "{label} is still binding at the horizon, {horizon} periods ahead"
            )))
        })
    }

    fn cycle(&self, plans: &[usize]) -> Error {
        if let &[a, b] = plans {
            let at =
                |plan: usize, t: usize| self.plans[plan].departures.get(t).copied().unwrap_or(0);
            if (0..self.limits.horizon).filter(|&t| at(a, t) != at(b, t)).count() == 1 {
                return Error::no_solution(
                    "OccBin finds only a periodic solution: two regime guesses that differ in one \
                     period each imply the other",
                );
            }
        }
        Error::no_solution(format!("OccBin's regime guesses loop, in a cycle of {}", plans.len()))
    }
}

impl Stepper for OccBinStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()> {
        let steady = &self.economy.steady;
        let mut outcome = Ok(());
        self.plans.trim();
        tuned!(for lane in 0..lanes {
            self.point.clear();
            self.point
                .extend(self.plans.dynamics.states.iter().map(|&x| state[x][lane] - steady[x]));
            self.point.extend(shocks.iter().map(|shock| shock[lane]));
            self.point.push(1.0);
            let plan = match self.consistent_plan() {
                Ok(plan) => &self.plans[plan],
                Err(error) => {
                    state.iter_mut().for_each(|row| row[lane] = f64::NAN);
                    outcome = Err(self.economy.model().locate(error, None));
                    continue;
                }
            };
            self.watched.clone_from(steady);
            for (column, &value) in plan.today.as_slice().chunks(steady.len()).zip(&self.point) {
                add_scaled(&mut self.watched, value, column);
            }
            let (levels, constraints) = state.split_at_mut(steady.len());
            for &row in &self.rows {
                levels[row][lane] = self.watched[row];
            }
            let regime = plan.departures.first().copied().unwrap_or(0);
            for (switch, row) in constraints.iter_mut().enumerate() {
                row[lane] = (regime >> switch & 1) as f64;
            }
        });
        outcome
    }
}
