//! The rule that solves today's equations exactly, given the approximated expectations. It finds a
//! kink wherever the kink is.

use serde::{Deserialize, Serialize};

use super::period::{Lookup, PeriodSolver};
use super::system::System;
use crate::error::{Error, Result};
use crate::simd::{LANES, Row};
use crate::solve::economy::Economy;
use crate::solve::first_order::{FirstOrder, LinearStepper};
use crate::solve::grid::axis::Axis;
use crate::solve::grid::banded::Tensor;
use crate::solve::grid::stencil::Stencil;
use crate::solve::state_space::Law;
use crate::solve::stepper::Stepper;

#[derive(Clone, Serialize, Deserialize)]
pub struct Expectations {
    pub axes: Vec<Axis>,
    /// One tensor-product function per expectation.
    pub coefficients: Tensor,
    /// Gives Newton's method its first guess.
    pub linear: FirstOrder,
}

impl Expectations {
    pub fn stepper<'a>(&'a self, system: &'a System, economy: &'a Economy) -> GlobalStepper<'a> {
        let stencil = Stencil::new(&self.axes, system.space.endogenous.len());
        GlobalStepper {
            system,
            economy,
            coefficients: &self.coefficients,
            laws: system.space.laws(economy.constants()),
            guess: LinearGuess::new(system, economy, &self.linear),
            solver: PeriodSolver::new(system, economy.constants(), stencil),
            point: vec![Row::ZERO; self.axes.len()],
        }
    }
}

impl System {
    pub fn torn_of(&self, variables: &[Row]) -> Vec<Vec<Row>> {
        let torn = |regime: &super::system::RegimeSystem| {
            regime.torn.iter().map(|&index| variables[index]).collect()
        };
        self.regimes.iter().map(torn).collect()
    }

    pub fn unsolved_at(&self, economy: &Economy, point: &[Row], lane: usize) -> Error {
        let state = self.space.describe(economy.model(), point, lane);
        Error::failure(format!(
            "the global method finds no solution to today's equations at {state}"
        ))
    }
}

/// The first-order rule as a function of the grid's coordinates.
pub struct LinearGuess<'a> {
    system: &'a System,
    economy: &'a Economy,
    laws: Vec<Law>,
    stepper: LinearStepper<'a>,
    variables: Vec<Row>,
    shocks: Vec<Row>,
}

impl<'a> LinearGuess<'a> {
    pub fn new(system: &'a System, economy: &'a Economy, linear: &'a FirstOrder) -> Self {
        Self {
            system,
            economy,
            laws: system.space.laws(economy.constants()),
            stepper: linear.stepper(&economy.steady),
            variables: vec![Row::ZERO; economy.steady.len()],
            shocks: vec![Row::ZERO; system.space.exogenous.len()],
        }
    }

    pub fn variables_at(&mut self, point: &[Row]) -> &[Row] {
        let Self { laws, variables, shocks, .. } = self;
        self.system.space.approach(laws, &self.economy.steady, point, variables, shocks);
        self.stepper.apply(variables, shocks);
        variables
    }
}

pub struct GlobalStepper<'a> {
    system: &'a System,
    economy: &'a Economy,
    coefficients: &'a Tensor,
    laws: Vec<Law>,
    guess: LinearGuess<'a>,
    solver: PeriodSolver,
    point: Vec<Row>,
}

impl Stepper for GlobalStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()> {
        self.system.space.locate(&self.laws, state, shocks, &mut self.point);
        let mut guesses = self.system.torn_of(self.guess.variables_at(&self.point));
        let lookup = Lookup { coefficients: self.coefficients, base: &Row::ZERO };
        self.solver.solve(&self.point, &lookup, &mut guesses);
        let PeriodSolver { variables, regime, .. } = &self.solver;
        let (levels, constraints) = state.split_at_mut(variables.len());
        levels.copy_from_slice(variables);
        for (index, row) in constraints.iter_mut().enumerate() {
            *row = Row::from_fn(|lane| f64::from(regime[lane] as u32 >> index & 1));
        }
        let mut outcome = Ok(());
        for lane in (0..LANES).filter(|&lane| regime[lane].is_nan()) {
            state.iter_mut().for_each(|row| row[lane] = f64::NAN);
            if lane < lanes {
                outcome = Err(self.system.unsolved_at(self.economy, &self.point, lane));
            }
        }
        outcome
    }
}
