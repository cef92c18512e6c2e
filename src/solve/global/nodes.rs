//! One step of time iteration: today's equations at every node, given the expectations.

use rayon::prelude::*;

use super::period::PeriodSolver;
use super::scheme::Scheme;
use super::start::{Affine, Guess};
use super::surface::Lookup;
use super::system::{RegimeSystem, System};
use crate::error::{Error, Result, require};
use crate::model::machine::Machine;
use crate::simd::{LANES, Row, broadcast, tuned};
use crate::solve::economy::Economy;
use crate::solve::grid::banded::Tensor;

const BLOCKS_PER_TASK: usize = 48;
const MAX_GIGABYTES: f64 = 32.0;
/// A block that could not be rescued waits this many steps for another try.
const REST: usize = 10;
const FITTED_BLOCKS: usize = 40;

/// What becomes of a node at which Newton's method fails.
#[derive(Clone, Copy, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub enum Care {
    /// The step fails.
    None,
    /// It is rescued, or else keeps its old values. In the end every node must be solved.
    Strict,
    /// A few may stay unsolved, as the corners of a box that no path visits do.
    Lenient,
}

struct Block {
    point: Vec<Row>,
    base: Row,
    guesses: Vec<Vec<Row>>,
    integrands: Vec<Row>,
    kept: Vec<Row>,
    resting: usize,
}

struct Task {
    solver: PeriodSolver,
    integrands: Machine,
    blocks: Vec<Block>,
}

pub struct Nodes<'a> {
    pub system: &'a System,
    pub economy: &'a Economy,
    scheme: &'a dyn Scheme,
    tasks: Vec<Task>,
    /// The variables whose values at the nodes are wanted afterwards.
    kept: &'a [usize],
    pub care: Care,
    /// After the last step: the share of nodes with no solution, and the first of them.
    pub unsolved: Option<(f64, Error)>,
}

impl<'a> Nodes<'a> {
    /// `spare` is the count of numbers that the caller will keep for each expectation at each node.
    pub fn new(
        system: &'a System,
        economy: &'a Economy,
        scheme: &'a dyn Scheme,
        guess: &Guess,
        kept: &'a [usize],
        care: Care,
        spare: usize,
    ) -> Result<Self> {
        let torn: usize = system.regimes.iter().map(|regime| regime.torn.len()).sum();
        let per_node = system.space.dimensions() + torn + kept.len() + system.expectations * spare;
        let stencils =
            scheme.corners() * (1 + system.space.endogenous.len()) as f64 / BLOCKS_PER_TASK as f64;
        let gigabytes = 8e-9 * scheme.size() as f64 * (per_node as f64 + stencils);
        require!(
            gigabytes <= MAX_GIGABYTES,
            "a global solution has at most {MAX_GIGABYTES} GB, and this grid needs {gigabytes:.0}"
        );
        crate::memory::require_room((gigabytes * 1e9) as usize)?;

        let blocks: Vec<usize> = (0..scheme.size().div_ceil(LANES)).collect();
        let task = |blocks: &[usize]| {
            let mut machine = system.integrands.machine(economy.constants());
            let mut at_rest = vec![Row::ZERO; system.expectations];
            integrands(
                &mut machine,
                &broadcast(&system.space.centre(economy)),
                &broadcast(&economy.steady),
                &mut at_rest,
            );
            let block = |&index: &usize| {
                let (point, mut own) = (scheme.block(index), at_rest.clone());
                let variables = guess(&point);
                integrands(&mut machine, &point, &variables, &mut own);
                for (row, rest) in own.iter_mut().zip(&at_rest).filter(|_| care > Care::None) {
                    row.update(|lane, value| if value.is_finite() { value } else { rest[lane] });
                }
                let (guesses, kept) = (system.torn_of(&variables), vec![Row::ZERO; kept.len()]);
                Block {
                    base: scheme.base(index),
                    guesses,
                    integrands: own,
                    kept,
                    point,
                    resting: 0,
                }
            };
            let blocks = blocks.iter().map(block).collect();
            Task {
                solver: PeriodSolver::new(system, economy.constants(), scheme.interpolant()),
                integrands: machine,
                blocks,
            }
        };
        // A small grid is still shared among the threads, unless a sampler has other uses for them.
        let per_task = if economy.is_draw {
            BLOCKS_PER_TASK
        } else {
            blocks.len().div_ceil(4).min(BLOCKS_PER_TASK)
        };
        Ok(Self {
            system,
            economy,
            scheme,
            kept,
            care,
            tasks: blocks.par_chunks(per_task).map(task).collect(),
            unsolved: None,
        })
    }

    /// The kept variables at each block.
    pub fn kept(&self) -> impl Iterator<Item = &[Row]> {
        self.tasks.iter().flat_map(|task| &task.blocks).map(|block| &block.kept[..])
    }

    pub fn step(&mut self, expectations: &Tensor, last_step: f64) -> Result<Tensor> {
        let (coefficients, Self { system, economy, kept, care, .. }) =
            (&self.scheme.lookup(expectations), &*self);
        let (system, economy, kept, care) = (*system, *economy, *kept, *care);
        let run = |Task { solver, integrands: machine, blocks }: &mut Task| {
            let (mut count, mut first, mut found) = (0, None, vec![Row::ZERO; system.expectations]);
            (solver.last_step, solver.is_chained) = (last_step, care > Care::None);
            for block in blocks {
                let lookup = Lookup { coefficients, base: &block.base, exogenous: &block.point };
                solver.solve(&block.point, &lookup, &mut block.guesses);
                block.resting = block.resting.saturating_sub(1);
                if care > Care::None && block.resting == 0 && solver.regime.sum().is_nan() {
                    solver.rescue(
                        system,
                        &block.point,
                        &lookup,
                        &mut block.guesses,
                        vec![broadcast(&economy.steady)],
                    );
                    block.resting = if solver.regime.sum().is_nan() { REST } else { 0 };
                }
                let check = tuned!({
                    integrands(machine, &block.point, &solver.variables, &mut found);
                    for (row, &index) in block.kept.iter_mut().zip(kept) {
                        *row = solver.variables[index];
                    }
                    let mut check = solver.regime;
                    for row in &found {
                        check.add_scaled(0.0, row);
                    }
                    check
                });
                if check.sum().is_finite() {
                    std::mem::swap(&mut block.integrands, &mut found);
                    continue;
                }
                count += check.iter().filter(|own| own.is_nan()).count();
                first = first.or_else(|| {
                    Some(system.unsolved_at(
                        economy,
                        &block.point,
                        check.iter().position(|own| own.is_nan())?,
                    ))
                });
                if care == Care::None {
                    break;
                }
                for (old, new) in block.integrands.iter_mut().zip(&found) {
                    old.update(|lane, old| if check[lane].is_nan() { old } else { new[lane] });
                }
            }
            (count, first)
        };
        let (counts, firsts): (Vec<usize>, Vec<Option<Error>>) =
            self.tasks.par_iter_mut().map(run).unzip();
        let share =
            counts.iter().sum::<usize>() as f64 / self.scheme.size().next_multiple_of(LANES) as f64;
        self.unsolved = firsts.into_iter().flatten().next().map(|first| (share, first));
        match &self.unsolved {
            Some((_, first)) if care == Care::None || share > 0.5 => Err(first.clone()),
            _ => Ok(self.expectations()),
        }
    }

    pub fn expectations(&self) -> Tensor {
        let values = self.gathered(self.system.expectations, |block, term| &block.integrands[term]);
        self.scheme.integrate(values, &self.system.logs)
    }

    /// Some rows of every block, one row after another.
    fn gathered(&self, rows: usize, row: impl Fn(&Block, usize) -> &Row) -> Vec<f64> {
        let size = self.scheme.size();
        let mut values = Vec::with_capacity(rows * size + LANES);
        for index in 0..rows {
            for block in self.tasks.iter().flat_map(|task| &task.blocks) {
                values.extend_from_slice(&**row(block, index));
            }
            values.truncate((index + 1) * size);
        }
        values
    }

    /// Where Newton's method starts at every node, for one unknown of one regime after another.
    pub fn guesses(&self) -> Vec<f64> {
        let of_regime = |(number, regime): (usize, &RegimeSystem)| {
            self.gathered(regime.torn.len(), |block, unknown| &block.guesses[number][unknown])
        };
        self.system.regimes.iter().enumerate().flat_map(of_regime).collect()
    }

    /// Adds changes in the order of [`Self::guesses`].
    pub fn move_guesses(&mut self, changes: &[f64]) {
        let size = self.scheme.size();
        let blocks = self.tasks.iter_mut().flat_map(|task| &mut task.blocks);
        for (block, first) in blocks.zip((0..).step_by(LANES)) {
            for (row, changes) in block.guesses.iter_mut().flatten().zip(changes.chunks(size)) {
                let changes = Row::padded(&changes[first..]);
                row.update(|lane, guess| guess + changes[lane]);
            }
        }
    }

    /// The plane that is nearest to the solution, over a sample of the nodes.
    pub fn plane(&mut self, expectations: &Tensor) -> Option<Affine> {
        let (coefficients, mut sample) = (&self.scheme.lookup(expectations), Vec::new());
        let stride = self.scheme.size().div_ceil(LANES * FITTED_BLOCKS);
        for Task { solver, blocks, .. } in &mut self.tasks {
            for block in blocks.iter_mut().step_by(stride) {
                solver.solve(
                    &block.point,
                    &Lookup { coefficients, base: &block.base, exogenous: &block.point },
                    &mut block.guesses,
                );
                let solved = |row: &Row| Row::from_fn(|lane| row[lane] + 0.0 * solver.regime[lane]);
                sample.push((block.point.clone(), solver.variables.iter().map(solved).collect()));
            }
        }
        Affine::fitted(&sample)
    }
}

#[inline(always)]
fn integrands(machine: &mut Machine, point: &[Row], variables: &[Row], found: &mut [Row]) {
    machine.set_inputs(0, point);
    machine.set_inputs(point.len(), variables);
    machine.run();
    for (term, row) in found.iter_mut().enumerate() {
        *row = *machine.output(term);
    }
}
