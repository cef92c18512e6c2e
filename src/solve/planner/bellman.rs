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
            coarser[&technology.space.names(economy.model())[exogenous]].points /= 4;
            values.values = Self::solve(problem, &coarser, tolerance)?.at(&axis.nodes());
        }
        // For each block, the utility and the next state.
        let mut choices: Vec<[Row; 2]> = Vec::new();
        let worth = |[utility, next]: &[Row; 2], offsets: &Row, lane: usize, values: &Tensor| {
            let spline = &values.values[offsets[lane] as usize..];
            utility[lane] + problem.discount * schumaker::evaluate(axis, spline, next[lane])[0]
        };
        for improvement in usize::from(is_refined)..MAX_IMPROVEMENTS {
            // With no values yet, the policy is the first-order rule, held within the bounds.
            let against = (improvement > 0).then_some(&values);
            let mut found: Vec<[Row; 2]> = (0..offsets.len())
                .into_par_iter()
                .map_init(
                    || chooser.clone(),
                    |chooser, block| {
                        chooser.choose(&grid.block(block), against, LANES)?;
                        Ok([UTILITY, NEXT_STATE].map(|output| *chooser.machine.output(output)))
                    },
                )
                .in_order()?;
            // The search is local, and policy iteration converges only if no choice gets worse.
            for ((new, old), offsets) in found.iter_mut().zip(&choices).zip(&offsets) {
                for lane in 0..LANES {
                    if worth(old, offsets, lane, &values) > worth(new, offsets, lane, &values) {
                        (new[0][lane], new[1][lane]) = (old[0][lane], old[1][lane]);
                    }
                }
            }
            choices = found;
            for step in 0..if improvement == 0 { 5 * HOWARD_STEPS } else { HOWARD_STEPS } {
                let mut today = Tensor::zeros(grid.shape());
                let blocks = today
                    .values
                    .par_chunks_mut(LANES)
                    .zip(&choices)
                    .zip(&offsets)
                    .with_min_len(512);
                blocks.for_each(|((today, choice), offsets)| {
                    for (lane, value) in today.iter_mut().enumerate() {
                        *value = worth(choice, offsets, lane, &values);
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
