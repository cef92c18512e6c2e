//! OccBin (Guerrieri and Iacoviello, 2015): each regime is linearised at the steady state, and
//! agents foresee a sequence of regimes that ends in the reference one.
//!
//! Each period starts from the guess that the reference regime always holds, and switches every
//! constraint whose condition is violated along the expected path, until none is.

mod packing;
mod plans;

use serde::{Deserialize, Serialize};

use self::packing::GROUP;
use self::plans::Plans;
use super::economy::Economy;
use super::first_order::FirstOrder;
use super::remarks::binding;
use super::stepper::{Stepper, Wanted};
use crate::error::Fault;
use crate::error::{Error, Result, most_telling, require};
use crate::model::machine::Machine;
use crate::simd::{LANES, Row, tuned};

/// A violation below this share of its unit is a tie, at which both regimes give the same path.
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
        if let Some(name) = binding(economy).next() {
            let message = format!(
                "`{name}` binds in the steady state, to which OccBin returns with every constraint slack\n\
                 If it should bind there, swap its `bind` and `relax` equations and conditions."
            );
            return Err(economy.model().locate(Error::no_solution(message), None));
        }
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
            plans: Plans::new(
                economy,
                &self.reference,
                self.limits.horizon,
                wanted.rows(economy.model(), &self.reference.states),
            )?,
            curved: curved.map(|curved| curved.margins.machine(economy.constants())),
            point: vec![1.0; self.reference.states.len() + self.reference.impact.ncols() + 1],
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
    /// `(x₋₁ − x̄, ε, 1)`.
    point: Vec<f64>,
    /// The next guess, as [`packing::Packed::bits`].
    guess: Vec<u64>,
    tried: Vec<usize>,
}

impl OccBinStepper<'_> {
    /// The plan whose expected path from `point` bears out its own regimes.
    #[inline(always)]
    fn consistent_plan(&mut self) -> Result<usize> {
        self.tried.clear();
        let mut current = Plans::REFERENCE;
        for _ in 0..self.limits.iterations {
            if !self.revise(current) {
                return self.ends_in_time(current).map(|()| current);
            }
            self.tried.push(current);
            current = self.plans.find(&self.guess)?;
            if let Some(start) = self.tried.iter().position(|&earlier| earlier == current) {
                return Err(self.cycle(&self.tried[start..]));
            }
        }
        self.ends_in_time(current)?;
        Err(Error::new(
            Fault::OutOfGuesses,
            format!(
                "OccBin reached its iteration limit of {} regime guesses",
                self.limits.iterations
            ),
        ))
    }

    /// Sets the guess to the plan's regimes with every violation switched, and says if there was one.
    #[inline(always)]
    fn revise(&mut self, plan: usize) -> bool {
        let (packed, packing) = (&self.plans[plan].packed, &self.plans.packing);
        let bits = &packed.bits;
        let (point, blocks) = (&self.point[..], packing.blocks());
        self.guess.clear();
        for (switch, &unit) in self.plans.switch_units.iter().enumerate() {
            for (word, old) in (switch * blocks..).zip(&bits[switch * blocks..][..blocks]) {
                self.guess.push(old ^ violations(&packed.forecast(word, point), unit));
            }
        }
        if let (Some(machine), Some(curved)) = (&mut self.curved, &self.plans.dynamics.curved) {
            for block in 0..blocks {
                for input in 0..curved.variables {
                    let word = (packing.switches + input) * blocks + block;
                    *machine.input(input) = packed.forecast(word, point);
                }
                machine.run();
                let within = u64::MAX >> (LANES - LANES.min(packing.horizon - block * LANES));
                for (position, &switch) in curved.constraints.iter().enumerate() {
                    let unit = self.plans.switch_units[switch];
                    let (bind, relax) = (
                        violations(machine.output(2 * position), unit),
                        violations(machine.output(2 * position + 1), unit),
                    );
                    let old = bits[switch * blocks + block];
                    self.guess[switch * blocks + block] = (old & !relax | !old & bind) & within;
                }
            }
        }
        self.guess.iter().zip(bits).any(|(new, old)| new != old)
    }

    #[inline]
    fn ends_in_time(&self, plan: usize) -> Result<()> {
        let horizon = self.limits.horizon;
        self.plans[plan].departures.get(horizon - 1).map_or(Ok(()), |regime| {
            let label = &self.plans.dynamics.switch_labels[regime.trailing_zeros() as usize];
            Err(Error::new(Fault::OutOfGuesses, format!("{label} is still binding at the horizon, {horizon} periods ahead; raise `--horizon`, or the `occbin` step's `horizon`"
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

#[inline(always)]
fn violations(margins: &Row, unit: f64) -> u64 {
    let mut bits = 0;
    for (lane, &margin) in margins.iter().enumerate() {
        bits |= u64::from(margin > TIE * unit) << lane;
    }
    bits
}

impl Stepper for OccBinStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()> {
        let (steady, states) = (&self.economy.steady, &self.plans.dynamics.states);
        let mut outcome = Ok(());
        self.plans.trim();
        tuned!(for lane in 0..lanes {
            for (value, &index) in self.point.iter_mut().zip(states) {
                *value = state[index][lane] - steady[index];
            }
            for (value, shock) in self.point[states.len()..].iter_mut().zip(shocks) {
                *value = shock[lane];
            }
            let plan = match self.consistent_plan() {
                Ok(plan) => &self.plans[plan],
                Err(error) => {
                    state.iter_mut().for_each(|row| row[lane] = f64::NAN);
                    let failure = Err(self.economy.model().locate(error, None));
                    outcome = most_telling(failure, outcome.clone());
                    continue;
                }
            };
            let (levels, constraints) = state.split_at_mut(steady.len());
            for (group, rows) in self.plans.packing.rows.chunks(GROUP).enumerate() {
                for (&row, deviation) in rows.iter().zip(plan.packed.deviations(group, &self.point))
                {
                    levels[row][lane] = steady[row] + deviation;
                }
            }
            let regime = plan.departures.first().copied().unwrap_or(0);
            for (switch, row) in constraints.iter_mut().enumerate() {
                row[lane] = (regime >> switch & 1) as f64;
            }
        });
        outcome
    }
}
