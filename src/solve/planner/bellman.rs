//! Dynamic programming: `V(x₋₁, z) = max U + β E[V(x, z₊₁) | z]`, by policy iteration with
//! Howard's improvement steps and a shape-preserving spline in the endogenous state.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::chooser::{Chooser, NEXT_STATE, UTILITY};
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
/// A grid with more points than this starts from the solution on one with an eighth as many.
const COARSE_POINTS: usize = 2000;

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
        require!(
            grid.axes.iter().all(|axis| axis.basis == Basis::Linear || axis.points == 1)
                && grid.axes[exogenous].points >= 3,
            "dynamic programming takes no `basis`, and needs three or more points"
        );
        let mut chooser = Chooser::new(problem, &mut technology, &grid.axes)?;
        let integrate: Vec<_> = grid.transitions.iter().map(|p| Some(Banded::new(p))).collect();
        let axis = &grid.axes[exogenous];
        // Extrapolated values feed back on themselves in Howard's steps, and can diverge.
        chooser.state_range = [axis.from, axis.to];
        let offsets: Vec<Row> = (0..grid.size().div_ceil(LANES))
            .map(|block| grid.exogenous_offsets(block, axis.points))
            .collect();

        let mut values = Tensor::zeros(grid.axes.iter().map(|axis| axis.points).collect());
        let is_refined = axis.points > COARSE_POINTS;
        if is_refined {
            let mut coarser = spec.clone();
            coarser[&technology.space.names(economy.model())[exogenous]].points /= 8;
            values.values = Self::solve(problem, &coarser, tolerance)?.at(&axis.nodes());
        }
        for improvement in usize::from(is_refined)..MAX_IMPROVEMENTS {
            // With no values yet, the policy is the first-order rule, held within the bounds.
            let against = (improvement > 0).then_some(&values);
            let choices: Vec<[Row; 2]> = (0..offsets.len())
                .into_par_iter()
                .map_init(
                    || chooser.clone(),
                    |chooser, block| {
                        chooser.choose(&grid.block(block), against, LANES)?;
                        Ok([UTILITY, NEXT_STATE].map(|output| *chooser.machine.output(output)))
                    },
                )
                .in_order()?;
            for step in 0..if improvement == 0 { 5 * HOWARD_STEPS } else { HOWARD_STEPS } {
                let mut today = Tensor::zeros(grid.shape());
                let blocks = today
                    .values
                    .par_chunks_mut(LANES)
                    .zip(&choices)
                    .zip(&offsets)
                    .with_min_len(512);
                blocks.for_each(|((today, [utility, next]), offsets)| {
                    for (lane, value) in today.iter_mut().enumerate() {
                        let spline = &values.values[offsets[lane] as usize..];
                        *value = utility[lane]
                            + problem.discount * schumaker::evaluate(axis, spline, next[lane])[0];
                    }
                });
                let mut new = today.transformed(&integrate);
                // A constant changes no choice, and removing it speeds convergence.
                let level = new.values[new.values.len() / 2];
                new.values.iter_mut().for_each(|value| *value -= level);
                let old = std::mem::replace(&mut values, new);
                let is_settled = |(new, old): (&f64, &f64)| (new - old).abs() < tolerance;
                if improvement > 0
                    && step == 0
                    && values.values.iter().zip(&old.values).all(is_settled)
                {
                    return Ok(Self { axes: grid.axes, values });
                }
            }
        }
        Err(Error::failure(format!(
            "dynamic programming has not converged after {MAX_IMPROVEMENTS} improvements"
        )))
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
