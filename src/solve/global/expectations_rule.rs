//! The rule that solves today's equations exactly, given the approximated expectations. It finds a
//! kink wherever the kink is.

use serde::{Deserialize, Serialize};

use super::period::PeriodSolver;
use super::start::Affine;
use super::surface::{Lookup, Surface};
use super::system::System;
use crate::error::Result;
use crate::simd::{LANES, Row};
use crate::solve::economy::Economy;
use crate::solve::grid::banded::Tensor;
use crate::solve::grid::markov::{MarkovChain, Placed};
use crate::solve::state_space::Motion;
use crate::solve::stepper::Stepper;

#[derive(Clone, Serialize, Deserialize)]
pub struct Expectations {
    pub surface: Surface,
    /// One function per expectation.
    pub coefficients: Tensor,
    /// The first starts Newton's method. If there are more, a lane that fails is rescued.
    pub guesses: Vec<Affine>,
    pub markov: Option<MarkovChain>,
    /// As in [`PeriodSolver`].
    pub is_chained: bool,
}

impl Expectations {
    pub fn stepper<'a>(
        &'a self,
        system: &'a System,
        economy: &'a Economy,
        rescues: bool,
    ) -> Result<GlobalStepper<'a>> {
        let space = &system.space;
        Ok(GlobalStepper {
            rule: self,
            system,
            economy,
            motion: space.motion(economy.constants()),
            markov: self.markov.as_ref().map(|chain| chain.placed(economy, space)).transpose()?,
            solver: PeriodSolver::new(
                system,
                economy.constants(),
                self.surface.interpolant(space.endogenous.len()),
            ),
            point: vec![Row::ZERO; space.dimensions()],
            rescues: rescues && self.guesses.len() > 1,
        })
    }
}

pub struct GlobalStepper<'a> {
    rule: &'a Expectations,
    system: &'a System,
    economy: &'a Economy,
    motion: Motion,
    markov: Option<Placed>,
    solver: PeriodSolver,
    point: Vec<Row>,
    rescues: bool,
}

impl GlobalStepper<'_> {
    /// The variables at these coordinates, or NaN.
    pub fn at(mut self, point: &[Row]) -> Vec<Row> {
        self.point.copy_from_slice(point);
        self.solve();
        let PeriodSolver { mut variables, regime, .. } = self.solver;
        variables.iter_mut().for_each(|row| row.update(|lane, level| level + 0.0 * regime[lane]));
        variables
    }

    fn solve(&mut self) {
        let Self { rule, system, point, solver, .. } = self;
        let torn = |own: &super::system::RegimeSystem| {
            own.torn.iter().map(|&index| rule.guesses[0].value(index, point)).collect()
        };
        let mut guesses: Vec<Vec<Row>> = system.regimes.iter().map(torn).collect();
        let mut exogenous = point[..system.space.exogenous.len()].to_vec();
        if let Some(chain) = &self.markov {
            chain.axes.iter().for_each(|&axis| exogenous[axis] = Row::ZERO);
            exogenous[chain.axes[0]] = Row(chain.nearest(point).map(|state| state as f64));
        }
        let lookup =
            Lookup { coefficients: &rule.coefficients, base: &Row::ZERO, exogenous: &exogenous };
        solver.is_chained = rule.is_chained;
        solver.solve(point, &lookup, &mut guesses);
        let is_lost = |lane: usize| {
            solver.regime[lane].is_nan() && point.iter().all(|row| row[lane].is_finite())
        };
        if self.rescues && (0..LANES).any(is_lost) {
            solver.rescue(
                system,
                point,
                &lookup,
                &mut guesses,
                rule.guesses[1..].iter().map(|guess| guess.at(point)).collect(),
            );
        }
    }
}

impl Stepper for GlobalStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()> {
        self.system.space.locate(&self.motion, state, shocks, &mut self.point);
        self.solve();
        let PeriodSolver { variables, regime, .. } = &self.solver;
        let (levels, constraints) = state.split_at_mut(variables.len());
        levels.copy_from_slice(variables);
        for (index, row) in constraints.iter_mut().enumerate() {
            *row = Row::from_fn(|lane| {
                f64::from((regime[lane] as u64 ^ self.system.slack) >> index & 1 == 1)
            });
        }
        let mut outcome = Ok(());
        for lane in (0..LANES).filter(|&lane| regime[lane].is_nan()) {
            state.iter_mut().for_each(|row| row[lane] = f64::NAN);
            if lane < lanes && outcome.is_ok() {
                outcome = Err(self.system.unsolved_at(self.economy, &self.point, lane));
            }
        }
        outcome
    }
}
