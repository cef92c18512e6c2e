//! Time iteration on the expectations. Given them, solve today's equations at every outcome of the
//! grid; integrate the results to get new expectations; repeat until they stop moving.

use rayon::prelude::*;

use super::expectations_rule::LinearGuess;
use super::period::{LAST_STEP, Lookup, PeriodSolver};
use super::system::System;
use crate::error::Fault;
use crate::error::{Error, Result, require};
use crate::model::machine::Machine;
use crate::numeric::largest_size;
use crate::simd::alone::dot;
use crate::simd::{LANES, Row, tuned};
use crate::solve::anderson::Anderson;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::grid::Grid;
use crate::solve::grid::banded::{Banded, Tensor};
use crate::solve::grid::stencil::Stencil;

const BLOCKS_PER_TASK: usize = 48;
const ANDERSON_MEMORY: usize = 10;
const MAX_GIGABYTES: f64 = 32.0;

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Stopping {
    /// For the largest change in an expectation, relative to that expectation's size.
    pub tolerance: f64,
    pub iterations: usize,
}

impl Stopping {
    pub fn new(tolerance: f64, iterations: usize) -> Result<Self> {
        require!(tolerance > 0.0, "the `tolerance` must be positive");
        Ok(Self { tolerance, iterations })
    }
}

struct Block {
    point: Vec<Row>,
    base: Row,
    guesses: Vec<Vec<Row>>,
    integrands: Vec<Row>,
    kept: Vec<Row>,
}

struct Task {
    solver: PeriodSolver,
    integrands: Machine,
    blocks: Vec<Block>,
}

pub struct Collocation<'a> {
    system: &'a System,
    economy: &'a Economy,
    grid: &'a Grid,
    tasks: Vec<Task>,
    /// The variables whose values at the outcomes are wanted afterwards.
    kept: &'a [usize],
    /// From values at the nodes to what a [`Lookup`] needs.
    to_lookup: Vec<Option<Banded>>,
    integrate: Vec<Option<Banded>>,
}

/// Refuses a grid whose working memory would pass the limit.
fn check_memory(system: &System, grid: &Grid, kept: usize) -> Result<()> {
    let endogenous = &grid.axes[grid.transitions.len()..];
    let torn: usize = system.regimes.iter().map(|regime| regime.torn.len()).sum();
    // Acceleration keeps two vectors for each past iterate, and an iteration needs a few more.
    let per_node = grid.axes.len() + torn + kept + system.expectations * (2 * ANDERSON_MEMORY + 8);
    let corners: f64 = endogenous.iter().map(|axis| axis.width() as f64).product();
    let stencils = corners * (1 + endogenous.len()) as f64 / BLOCKS_PER_TASK as f64;
    let gigabytes = 8e-9 * grid.size() as f64 * (per_node as f64 + stencils);
    require!(
        gigabytes <= MAX_GIGABYTES,
        "a global solution has at most {MAX_GIGABYTES} GB, and this grid needs {gigabytes:.0}"
    );
    crate::memory::require_room((gigabytes * 1e9) as usize)?;
    Ok(())
}

impl<'a> Collocation<'a> {
    /// Starts every outcome at the first-order solution.
    pub fn new(
        system: &'a System,
        economy: &'a Economy,
        grid: &'a Grid,
        linear: &FirstOrder,
        kept: &'a [usize],
    ) -> Result<Self> {
        check_memory(system, grid, kept.len())?;
        let exogenous = grid.transitions.len();
        let endogenous = &grid.axes[exogenous..];
        let inner = endogenous.iter().map(|axis| axis.coefficients()).product();
        let blocks: Vec<usize> = (0..grid.size().div_ceil(LANES)).collect();
        let task = |blocks: &[usize]| {
            let mut guess = LinearGuess::new(system, economy, linear);
            let mut integrands = system.integrands.machine(economy.constants());
            let block = |&index: &usize| {
                let point = grid.block(index);
                let variables = guess.variables_at(&point);
                let mut block = Block {
                    base: grid.exogenous_offsets(index, inner),
                    guesses: system.torn_of(variables),
                    integrands: vec![Row::ZERO; system.expectations],
                    kept: vec![Row::ZERO; kept.len()],
                    point,
                };
                block.update_integrands(&mut integrands, variables);
                block
            };
            let blocks = blocks.iter().map(block).collect();
            let stencil = Stencil::new(endogenous, endogenous.len());
            Task {
                solver: PeriodSolver::new(system, economy.constants(), stencil),
                integrands,
                blocks,
            }
        };
        let lookup_map = |index: usize| {
            if index < exogenous { grid.at_outcomes(index) } else { grid.axes[index].fit() }
        };
        Ok(Self {
            system,
            economy,
            grid,
            kept,
            tasks: blocks.par_chunks(BLOCKS_PER_TASK).map(task).collect(),
            to_lookup: [None]
                .into_iter()
                .chain((0..grid.axes.len()).map(|i| lookup_map(i).as_ref().map(Banded::new)))
                .collect(),
            integrate: [None]
                .into_iter()
                .chain(grid.transitions.iter().map(|p| Some(Banded::new(p))))
                .collect(),
        })
    }

    /// Returns the expectations at the nodes.
    pub fn solve(&mut self, stopping: Stopping) -> Result<Tensor> {
        let mut current = self.expectations();
        let per_term = current.stride(0);

        let scales: Vec<f64> = current
            .values
            .chunks(per_term)
            .map(largest_size)
            .zip(&self.system.expectation_units)
            .map(|(size, unit)| 1.0 / if size > 1e-10 * unit { size } else { *unit })
            .collect();
        let scaled_gap = |new: &[f64], old: &[f64]| {
            let mut gap = Vec::with_capacity(new.len());
            for ((new, old), scale) in new.chunks(per_term).zip(old.chunks(per_term)).zip(&scales) {
                gap.extend(new.iter().zip(old).map(|(new, old)| (new - old) * scale));
            }
            gap
        };
        let mut anderson = Anderson::new(ANDERSON_MEMORY);
        // The plain iterate to go back to if an accelerated one turns out badly.
        let mut fallback: Option<(Tensor, f64)> = None;
        let (mut setbacks, mut plain_steps_left) = (0, 0);
        let mut change = f64::INFINITY;
        for _ in 0..stopping.iterations {
            // Today's equations need be solved no better than the expectations are known.
            let image = self.update(&current, (0.03 * change.sqrt()).clamp(LAST_STEP, 1e-2));
            let residual = image
                .as_ref()
                .map_or(vec![f64::INFINITY], |image| scaled_gap(&image.values, &current.values));
            change = largest_size(&residual);
            if let Some((plain, _)) = fallback.take().filter(|(_, before)| change > 4.0 * before) {
                anderson.forget();
                setbacks += 1;
                (current, plain_steps_left) = (plain, setbacks);
                continue;
            }
            let image = image?;
            if change < stopping.tolerance {
                return Ok(image);
            }
            if plain_steps_left > 0 {
                (current, plain_steps_left) = (image, plain_steps_left - 1);
            } else {
                let mut next = anderson.next(residual.clone(), image.values.clone());
                // Acceleration moves against the residual where the iteration expands. It would then
                // settle on an unstable equilibrium, or wander where there is none. A double plain
                // step leaves such a region, for the stable equilibrium or for a quick failure.
                if dot(&scaled_gap(&next, &current.values), &residual) < 0.0 {
                    next = image
                        .values
                        .iter()
                        .zip(&current.values)
                        .map(|(new, old)| 2.0 * new - old)
                        .collect();
                }
                current.values = next;
                fallback = Some((image, change));
            }
        }
        Err(Error::new(
            Fault::OutOfIterations,
            format!(
                "the global solution has not converged after {} iterations: expectations still move by {change:.1e}, and the tolerance is {:.1e}",
                stopping.iterations, stopping.tolerance
            ),
        ))
    }

    /// The kept variables at each block of outcomes.
    pub fn kept(&self) -> impl Iterator<Item = &[Row]> {
        self.tasks.iter().flat_map(|task| &task.blocks).map(|block| &block.kept[..])
    }

    /// One step of time iteration.
    fn update(&mut self, expectations: &Tensor, last_step: f64) -> Result<Tensor> {
        let coefficients = &expectations.clone().transformed(&self.to_lookup);
        let (system, economy) = (self.system, self.economy);
        let failures: Vec<Error> = (self.tasks.par_iter_mut())
            .filter_map(|Task { solver, integrands, blocks }| {
                solver.last_step = last_step;
                blocks.iter_mut().find_map(|block| {
                    solver.solve(
                        &block.point,
                        &Lookup { coefficients, base: &block.base },
                        &mut block.guesses,
                    );
                    let lane = tuned!({
                        block.update_integrands(integrands, &solver.variables);
                        for (row, &index) in block.kept.iter_mut().zip(self.kept) {
                            *row = solver.variables[index];
                        }
                        let mut check = solver.regime;
                        for row in &block.integrands {
                            check.add_scaled(1.0, row);
                        }
                        if check.sum().is_finite() {
                            None
                        } else {
                            check.iter().position(|value| !value.is_finite())
                        }
                    })?;
                    Some(system.unsolved_at(economy, &block.point, lane))
                })
            })
            .collect();
        failures.into_iter().next().map_or_else(|| Ok(self.expectations()), Err)
    }

    fn expectations(&self) -> Tensor {
        let size = self.grid.size();
        let mut values = Vec::with_capacity(self.system.expectations * size + LANES);
        for term in 0..self.system.expectations {
            for block in self.tasks.iter().flat_map(|task| &task.blocks) {
                values.extend_from_slice(&*block.integrands[term]);
            }
            values.truncate((term + 1) * size);
        }
        let shape = [vec![self.system.expectations], self.grid.shape()].concat();
        Tensor { shape, values }.transformed(&self.integrate)
    }
}

impl Block {
    #[inline(always)]
    fn update_integrands(&mut self, machine: &mut Machine, variables: &[Row]) {
        machine.set_inputs(0, &self.point);
        machine.set_inputs(self.point.len(), variables);
        machine.run();
        for (term, row) in self.integrands.iter_mut().enumerate() {
            *row = *machine.output(term);
        }
    }
}
