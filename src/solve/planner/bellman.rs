//! Dynamic programming: `V(x₋₁, z) = max U + β E[V(x, z₊₁) | z]`, by policy iteration with
//! Howard's improvement steps and a shape-preserving spline in the endogenous state.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::chooser::Chooser;
use super::problem::Problem;
use super::schumaker;
use crate::error::{Error, Result, require};
use crate::parallel::InOrder;
use crate::simd::{LANES, Row};
use crate::solve::grid::Grid;
use crate::solve::grid::axis::{Axis, Basis};
use crate::solve::grid::banded::{Banded, Tensor};
use crate::solve::grid::spec::GridSpec;

const MAX_IMPROVEMENTS: usize = 500;
const HOWARD_STEPS: usize = 30;
/// A grid with more points than this starts from the solution on one with a quarter as many. That
/// saves most of the work. It also keeps the values concave, as the search for a best control needs:
/// the value of a poor policy has ripples, and a fine grid resolves them into false peaks.
const COARSE_POINTS: usize = 40;

/// `E[V(x, z₊₁) | z]` at the nodes, up to a constant.
#[derive(Clone, Serialize, Deserialize)]
pub struct Continuation {
    pub axes: Vec<Axis>,
    values: Tensor,
}

impl Continuation {
    pub fn solve(problem: &Problem, spec: &GridSpec, tolerance: f64) -> Result<Self> {
        let (economy, mut technology) = (&problem.economy, problem.technology()?);
        let states = technology.space.endogenous.len();
        require!(states == 1, "dynamic programming needs one endogenous state, not {states}");
        let grid = Grid::new(spec, Basis::Linear, economy, &technology.space)?;
        let exogenous = grid.transitions.len();
        grid.require_chains()?;
        let axis = &grid.axes[exogenous];
        require!(
            grid.axes.iter().all(|axis| axis.basis == Basis::Linear || axis.points == 1)
                && axis.points >= 3,
            "dynamic programming takes no `basis`, and needs three or more points"
        );
        let start = if axis.points > COARSE_POINTS {
            let mut coarser = spec.clone();
            coarser[&technology.space.names(economy.model())[exogenous]].points /= 4;
            Self::solve(problem, &coarser, tolerance).ok().map(|coarse| coarse.at(&axis.nodes()))
        } else {
            None
        };

        let mut chooser = Chooser::new(problem, &mut technology, &grid.axes)?;
        // Extrapolated values feed back on themselves in Howard's steps, and can diverge.
        chooser.state_range = [axis.from, axis.to];
        let offsets = |block| grid.exogenous_offsets(block, axis.points);
        let iteration = Iteration {
            grid: &grid,
            axis,
            discount: problem.discount,
            chooser,
            offsets: (0..grid.size().div_ceil(LANES)).map(offsets).collect(),
            integrate: grid.transitions.iter().map(|p| Some(Banded::new(p))).collect(),
        };
        // On a wide grid with few points the spline misranks choices, and plain iteration does better.
        let values = iteration
            .run(start, Choices::NeverWorse, tolerance)
            .or_else(|_| iteration.run(None, Choices::AsFound, tolerance))?;
        Ok(Self { axes: grid.axes, values })
    }

    /// The values at other levels of the endogenous state, for each exogenous node in turn.
    fn at(&self, levels: &[f64]) -> Vec<f64> {
        let axis = &self.axes[self.axes.len() - 1];
        let splines = self.values.values.chunks(axis.points);
        splines
            .flat_map(|spline| levels.iter().map(|&x| schumaker::evaluate(axis, spline, x)[0]))
            .collect()
    }

    pub fn values(&self) -> &Tensor {
        &self.values
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Choices {
    /// The search is local, so an old choice stays wherever it beats the new one.
    NeverWorse,
    AsFound,
}

/// The utility and the next state, at a block of nodes.
type Choice = [Row; 2];

struct Iteration<'a> {
    grid: &'a Grid,
    /// Of the endogenous state.
    axis: &'a Axis,
    discount: f64,
    chooser: Chooser<'a>,
    /// For each block, where each lane's spline starts.
    offsets: Vec<Row>,
    integrate: Vec<Option<Banded>>,
}

impl Iteration<'_> {
    /// Without values to start from, the first policy is the first-order rule, held within the bounds.
    fn run(&self, start: Option<Vec<f64>>, keep: Choices, tolerance: f64) -> Result<Tensor> {
        let mut values = Tensor::zeros(self.grid.axes.iter().map(|axis| axis.points).collect());
        let mut choices = Vec::new();
        if let Some(start) = start {
            values.values = start;
        } else {
            choices = self.choose(None)?;
            (0..5 * HOWARD_STEPS).for_each(|_| values = self.evaluate(&choices, &values));
        }
        for _ in 0..MAX_IMPROVEMENTS {
            let old = std::mem::replace(&mut choices, self.choose(Some(&values))?);
            if keep == Choices::NeverWorse {
                self.restore_better(&mut choices, &old, &values);
            }
            let new = self.evaluate(&choices, &values);
            if new.values.iter().zip(&values.values).all(|(new, old)| (new - old).abs() < tolerance)
            {
                return Ok(new);
            }
            values = (1..HOWARD_STEPS).fold(new, |values, _| self.evaluate(&choices, &values));
        }
        Err(Error::failure(format!(
            "dynamic programming has not converged after {MAX_IMPROVEMENTS} improvements; try a narrower range"
        )))
    }

    fn choose(&self, against: Option<&Tensor>) -> Result<Vec<Choice>> {
        let choose = |chooser: &mut Chooser, block: usize| {
            chooser.choose(&self.grid.block(block), against, LANES)?;
            Ok(chooser.outcome())
        };
        (0..self.offsets.len()).into_par_iter().map_init(|| self.chooser.clone(), choose).in_order()
    }

    #[inline]
    fn worth(&self, [utility, next]: &Choice, offsets: &Row, lane: usize, values: &Tensor) -> f64 {
        let spline = &values.values[offsets[lane] as usize..];
        utility[lane] + self.discount * schumaker::evaluate(self.axis, spline, next[lane])[0]
    }

    fn restore_better(&self, new: &mut [Choice], old: &[Choice], values: &Tensor) {
        for ((new, old), offsets) in new.iter_mut().zip(old).zip(&self.offsets) {
            for lane in 0..LANES {
                if self.worth(old, offsets, lane, values) > self.worth(new, offsets, lane, values) {
                    (new[0][lane], new[1][lane]) = (old[0][lane], old[1][lane]);
                }
            }
        }
    }

    /// One of Howard's steps: the values when these choices are made for one more period.
    fn evaluate(&self, choices: &[Choice], values: &Tensor) -> Tensor {
        let mut today = Tensor::zeros(self.grid.shape());
        let blocks =
            today.values.par_chunks_mut(LANES).zip(choices).zip(&self.offsets).with_min_len(512);
        blocks.for_each(|((today, choice), offsets)| {
            for (lane, value) in today.iter_mut().enumerate() {
                *value = self.worth(choice, offsets, lane, values);
            }
        });
        let mut new = today.transformed(&self.integrate);
        // A constant changes no choice, and removing it speeds convergence.
        let level = new.values[new.values.len() / 2];
        new.values.iter_mut().for_each(|value| *value -= level);
        new
    }
}
