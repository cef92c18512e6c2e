//! The matrices of a regime sequence. They do not depend on the state, so each is built once.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::linalg::{Matrix, solve};
use crate::model::Regime;
use crate::simd::{LANES, Row, array};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::linearise::{Dynamics, Linearised};

/// How many forecast coefficients may be kept before the plans are forgotten.
const MAX_KEPT: usize = 20_000_000;

/// Variables are computed this many at a time.
pub const GROUP: usize = 8;

/// Its coefficients multiply `(x₋₁ − x̄, ε, 1)`.
pub struct Plan {
    /// The switches that depart from the reference regime in each period, up to the last that does.
    pub departures: Vec<Regime>,
    /// Today's `y − ȳ`.
    today: Matrix,
    /// Row `w·horizon + t` is watched quantity `w`, `t` periods ahead.
    forecasts: Matrix,
    /// The departures again: for each switch, a word for each block of periods.
    pub bits: Vec<u64>,
    /// The wanted rows of `today`, by group and then column.
    pub packed_today: Vec<[f64; GROUP]>,
    /// The forecasts by watched quantity, block of periods, and then column. They are zero past the
    /// horizon.
    pub packed_forecasts: Vec<Row>,
}

pub struct Packing {
    pub horizon: usize,
    pub switches: usize,
    pub rows: Vec<usize>,
}

impl Packing {
    pub fn blocks(&self) -> usize {
        self.horizon.div_ceil(LANES)
    }

    fn bits(&self, departures: &[Regime]) -> Vec<u64> {
        let mut bits = vec![0; self.switches * self.blocks()];
        for (t, departure) in departures.iter().enumerate() {
            (0..self.switches).for_each(|switch| {
                bits[switch * self.blocks() + t / LANES] |= (departure >> switch & 1) << (t % LANES)
            });
        }
        bits
    }

    fn departures(&self, bits: &[u64]) -> Vec<Regime> {
        let regime = |t: usize| {
            bits.chunks(self.blocks())
                .zip(0..)
                .map(|(words, switch)| (words[t / LANES] >> (t % LANES) & 1) << switch)
                .sum()
        };
        let mut departures: Vec<Regime> = (0..self.horizon).map(regime).collect();
        while departures.pop_if(|last| *last == 0).is_some() {}
        departures
    }

    fn plan(&self, departures: Vec<Regime>, today: Matrix, forecasts: Matrix) -> Plan {
        let mut packed_today = Vec::new();
        for rows in self.rows.chunks(GROUP) {
            packed_today.extend(
                today
                    .column_iter()
                    .map(|column| array(|k| rows.get(k).map_or(0.0, |&row| column[row]))),
            );
        }
        let mut packed_forecasts = Vec::new();
        for (watched, block) in (0..forecasts.nrows())
            .step_by(self.horizon)
            .flat_map(|w| (0..self.horizon).step_by(LANES).map(move |t| (w, t)))
        {
            let length = LANES.min(self.horizon - block);
            packed_forecasts.extend(forecasts.as_slice().chunks(forecasts.nrows()).map(|column| {
                let mut row = Row::ZERO;
                row[..length].copy_from_slice(&column[watched + block..][..length]);
                row
            }));
        }
        Plan {
            bits: self.bits(&departures),
            departures,
            today,
            forecasts,
            packed_today,
            packed_forecasts,
        }
    }
}

pub struct Plans<'a> {
    pub dynamics: &'a Dynamics,
    economy: &'a Economy,
    reference_regime: Regime,
    /// Each departure's equations and watched quantities.
    systems: FxHashMap<Regime, (Linearised, Linearised)>,
    plans: Vec<Plan>,
    /// By [`Plan::bits`].
    known: FxHashMap<Vec<u64>, usize>,
    pub packing: Packing,
}

impl Index<usize> for Plans<'_> {
    type Output = Plan;

    #[inline(always)]
    fn index(&self, plan: usize) -> &Plan {
        &self.plans[plan]
    }
}

impl<'a> Plans<'a> {
    pub const REFERENCE: usize = 0;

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
        let mut today = Matrix::zeros(rule.transition.nrows(), states + shocks + 1);
        today.columns_mut(0, states).copy_from(&rule.transition);
        today.columns_mut(states, shocks).copy_from(&rule.impact);

        // Under the reference rule, the watched quantities are `response·x₋₁` plus a constant.
        let expected =
            dynamics.closed_loop(&watched, &rule.transition.select_rows(&dynamics.forward));
        let mut first = &expected * &today;
        add_direct_terms(&mut first, &watched);
        let response = first.columns(0, states).into_owned();
        let law = rule.transition.select_rows(&rule.states);
        let mut lagged = today.select_rows(&rule.states);
        let mut forecasts = Matrix::zeros(first.nrows() * horizon, first.ncols());
        set_period(&mut forecasts, 0, &first);
        for t in 1..horizon {
            let mut later = &response * &lagged;
            later.set_column(states + shocks, &watched.constant);
            set_period(&mut forecasts, t, &later);
            lagged = &law * lagged;
        }
        let packing = Packing { horizon, switches: dynamics.switch_labels.len(), rows };
        Ok(Self {
            dynamics,
            economy,
            reference_regime,
            systems: FxHashMap::default(),
            plans: vec![packing.plan(Vec::new(), today, forecasts)],
            known: FxHashMap::from_iter([(packing.bits(&[]), Self::REFERENCE)]),
            packing,
        })
    }

    /// Bounds memory. Numbers that [`Self::find`] gave earlier become invalid.
    pub fn trim(&mut self) {
        if self.plans.len() * self.plans[0].forecasts.len() > MAX_KEPT {
            self.plans.truncate(1);
            self.known.retain(|_, plan| *plan == Self::REFERENCE);
        }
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
            self.known.insert(built.bits.clone(), plan);
            self.plans.push(built);
        }
        Ok(plan)
    }

    /// The plan that spends today in `departure` and then follows `rest`.
    fn prepend(&mut self, departure: Regime, rest: usize) -> Result<Plan> {
        let (dynamics, constants) = (self.dynamics, self.economy.constants());
        if !self.systems.contains_key(&departure) {
            let regime = self.reference_regime ^ departure;
            let equations = dynamics.equations(self.economy.model(), constants, regime)?;
            self.systems.insert(departure, (equations, dynamics.watched(constants, regime)));
        }
        let (equations, watched) = &self.systems[&departure];
        let rest = &self.plans[rest];
        let (states, last) = (dynamics.states.len(), rest.today.ncols() - 1);

        // Tomorrow's forward-looking variables are `response·x + drift`.
        let tomorrow = rest.today.select_rows(&dynamics.forward);
        let (response, drift) = (tomorrow.columns(0, states).into_owned(), tomorrow.column(last));
        let apart_from_y = |system: &Linearised| {
            let mut terms = Matrix::zeros(system.constant.len(), last + 1);
            terms.set_column(last, &(&system.lead * drift));
            add_direct_terms(&mut terms, system);
            terms
        };
        let today = solve(dynamics.closed_loop(equations, &response), -apart_from_y(equations))
            .ok_or_else(|| {
                Error::no_solution("OccBin meets a regime whose equations are singular")
            })?;

        let mut forecasts = Matrix::zeros(rest.forecasts.nrows(), last + 1);
        if !forecasts.is_empty() {
            let shifted = rest.forecasts.rows(0, forecasts.nrows() - 1);
            let mut later = forecasts.rows_range_mut(1..);
            later.set_column(last, &shifted.column(last));
            later.gemm(1.0, &shifted.columns(0, states), &today.select_rows(&dynamics.states), 1.0);
            let now = dynamics.closed_loop(watched, &response) * &today + apart_from_y(watched);
            set_period(&mut forecasts, 0, &now);
        }
        let departures = [&[departure], &rest.departures[..]].concat();
        Ok(self.packing.plan(departures, today, forecasts))
    }
}

/// Adds a system's own terms in `(x₋₁, ε, 1)`.
fn add_direct_terms(total: &mut Matrix, system: &Linearised) {
    let (lagged, shock) = (system.lagged.column_iter(), system.shock.column_iter());
    let columns = lagged.chain(shock).chain(system.constant.column_iter());
    for (mut sum, column) in total.column_iter_mut().zip(columns) {
        sum += column;
    }
}

fn set_period(forecasts: &mut Matrix, period: usize, values: &Matrix) {
    for (watched, row) in values.row_iter().enumerate() {
        forecasts.set_row(watched * (forecasts.nrows() / values.nrows()) + period, &row);
    }
}
