//! Global solutions that honour the constraints, by approximating the conditional expectations.
//!
//! One engine serves every basis and quadrature. The rule solves today's equations exactly, given
//! the approximated expectations, so it finds a kink wherever the kink is.

mod collocation;
mod expectations;
mod period;
mod simulated;
mod system;

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use self::collocation::Collocation;
pub use self::collocation::Stopping;
use self::period::{Lookup, PeriodSolver};
use self::system::System;
use super::economy::Economy;
use super::first_order::{FirstOrder, LinearStepper};
use super::grid::axis::{Axis, Basis};
use super::grid::banded::{Banded, Tensor};
use super::grid::stencil::Stencil;
use super::grid::{Grid, GridSpec};
use super::rule::{Domain, Stepper};
use super::state_space::Law;
use crate::error::{Error, Result};
use crate::simd::{LANES, Row};

#[derive(Clone, Serialize, Deserialize)]
pub struct Global {
    axes: Vec<Axis>,
    /// One tensor-product function per expectation.
    coefficients: Tensor,
    /// Gives Newton's method its first guess.
    linear: FirstOrder,
    #[serde(skip)]
    system: OnceLock<Result<Arc<System>>>,
}

impl Global {
    pub fn solve(
        economy: &Economy,
        spec: &GridSpec,
        basis: Basis,
        stopping: Stopping,
    ) -> Result<Self> {
        let system = Arc::new(System::compile(economy)?);
        let grid = Grid::new(spec, basis, economy, &system.space)?;
        let linear = FirstOrder::solve(economy)?;
        let expectations = Collocation::new(&system, economy, &grid, &linear).solve(stopping)?;
        let fits = grid.axes.iter().map(|axis| axis.fit().as_ref().map(Banded::new));
        let coefficients =
            expectations.transformed(&[None].into_iter().chain(fits).collect::<Vec<_>>());
        Ok(Self { axes: grid.axes, coefficients, linear, system: OnceLock::from(Ok(system)) })
    }

    fn system(&self, economy: &Economy) -> Result<&System> {
        let compiled = self.system.get_or_init(|| System::compile(economy).map(Arc::new));
        compiled.as_deref().map_err(Error::clone)
    }

    pub fn stepper<'a>(&'a self, economy: &'a Economy) -> Result<GlobalStepper<'a>> {
        let system = self.system(economy)?;
        let stencil = Stencil::new(&self.axes, system.space.endogenous.len());
        Ok(GlobalStepper {
            system,
            economy,
            coefficients: &self.coefficients,
            laws: system.space.laws(economy.constants()),
            guess: LinearGuess::new(system, economy, &self.linear),
            solver: PeriodSolver::new(system, economy.constants(), stencil),
            point: vec![Row::ZERO; self.axes.len()],
        })
    }

    pub fn domains(&self, economy: &Economy) -> Result<Vec<Domain>> {
        Ok(self.system(economy)?.space.domains(&self.axes))
    }
}

impl System {
    fn torn_of(&self, variables: &[Row]) -> Vec<Vec<Row>> {
        let torn = |regime: &system::RegimeSystem| {
            regime.torn.iter().map(|&index| variables[index]).collect()
        };
        self.regimes.iter().map(torn).collect()
    }

    fn unsolved_at(&self, economy: &Economy, point: &[f64]) -> Error {
        let state = self.space.describe(economy.model(), point);
        Error::failure(format!(
            "the global method finds no solution to today's equations at {state}"
        ))
    }
}

/// The first-order rule as a function of the grid's coordinates.
struct LinearGuess<'a> {
    system: &'a System,
    economy: &'a Economy,
    laws: Vec<Law>,
    stepper: LinearStepper<'a>,
    variables: Vec<Row>,
    shocks: Vec<Row>,
}

impl<'a> LinearGuess<'a> {
    fn new(system: &'a System, economy: &'a Economy, linear: &'a FirstOrder) -> Self {
        Self {
            system,
            economy,
            laws: system.space.laws(economy.constants()),
            stepper: linear.stepper(&economy.steady),
            variables: vec![Row::ZERO; economy.steady.len()],
            shocks: vec![Row::ZERO; system.space.exogenous.len()],
        }
    }

    fn variables_at(&mut self, point: &[Row]) -> &[Row] {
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
    solver: PeriodSolver<'a>,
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
                let point: Vec<f64> = self.point.iter().map(|row| row[lane]).collect();
                outcome = Err(self.system.unsolved_at(self.economy, &point));
            }
        }
        outcome
    }
}
