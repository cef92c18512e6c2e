//! A coarse grid that speeds up time iteration on a fine one (Atkinson, 1973; Brandt, 1977). The errors
//! that iteration is slow to remove are smooth, so the coarse grid can find them at little cost. With
//! `T` a step of time iteration, `Φ*` the coarse solution, and `P` and `R` the maps between the grids:
//!
//! ```text
//! start      Φ = Φ⁰ + P·(Φ* − the coarse Φ⁰)          Φ⁰ comes from the first-order rule
//! residual   r = T(Φ) − Φ
//! error      e = T(Φ* + e) − T(Φ*) + R r              by a few accelerated steps on the coarse grid
//! correct    Φ ← T(Φ) + P·(e − R r)
//! ```
//!
//! The fine grid's own residual still decides when to stop, so the result solves the fine grid's equations.

use super::Recipe;
use super::collocation::{self, Stopping};
use super::nodes::Nodes;
use super::period::LAST_STEP;
use super::scheme::Product;
use super::start::Guess;
use crate::error::{Error, Result};
use crate::linalg::portable;
use crate::numeric::largest_size;
use crate::solve::anderson::Anderson;
use crate::solve::grid::Grid;
use crate::solve::grid::axis::Axis;
use crate::solve::grid::banded::{Banded, Tensor};
use crate::solve::grid::spec::GridSpec;

/// The coarse solution need be no more exact than it is like the fine one.
const TOLERANCE: f64 = 3e-3;
/// On the coarse grid, for each correction.
const STEPS: usize = 3;

pub struct TwoGrid<'a> {
    nodes: Nodes<'a>,
    /// `Φ*` and `T(Φ*)`.
    solution: Tensor,
    image: Tensor,
    /// `P·(Φ* − Φ⁰)`.
    pub head_start: Tensor,
    transfers: Transfers,
    /// Every correction solves the same equations but for a constant, so all share what it has learnt.
    anderson: Anderson,
}

/// The expectations at the `fine` nodes, which lie on this `grid`.
pub fn iterate(
    fine: &mut Nodes,
    grid: &Grid,
    coarse: &GridSpec,
    recipe: &Recipe,
    guess: &Guess,
) -> Result<Tensor> {
    let Nodes { system, economy, care, .. } = *fine;
    let scheme = Product::new(economy, system, &Recipe { grid: coarse.clone(), ..recipe.clone() })
        .map_err(|error| error.context("the `coarse` grid"))?;
    grid.require_chains().map_err(|error| error.context("a `coarse` grid"))?;
    let mut nodes =
        Nodes::new(system, economy, &scheme, guess, &[], care, 2 * collocation::COPIES)?;
    let (first, first_guesses) = (nodes.expectations(), nodes.guesses());
    let stopping = Stopping { tolerance: TOLERANCE, ..recipe.stopping };
    let solution = collocation::iterate(&mut nodes, stopping, None)?;
    let image = nodes.step(&solution, LAST_STEP)?;

    let shape = [vec![first_guesses.len() / scheme.grid.size()], scheme.grid.shape()].concat();
    let moves = Tensor { shape: shape.clone(), values: nodes.guesses() }
        .plus(-1.0, &Tensor { shape, values: first_guesses });
    let between_outcomes = Transfers::new(&scheme.grid.outcome_axes(), &grid.outcome_axes())?;
    fine.move_guesses(&moves.transformed(&between_outcomes.to_fine).values);

    let transfers = Transfers::new(&scheme.grid.axes, &grid.axes)?;
    let mut two_grid = TwoGrid {
        head_start: image.clone().plus(-1.0, &first).transformed(&transfers.to_fine),
        nodes,
        solution,
        image,
        transfers,
        anderson: Anderson::new(collocation::ANDERSON_MEMORY),
    };
    collocation::iterate(fine, recipe.stopping, Some(&mut two_grid))
}

impl TwoGrid<'_> {
    /// `P·(e − R r)`. The `scales` make the expectations comparable.
    pub fn correction(&mut self, residual: Tensor, scales: &[f64]) -> Result<Tensor> {
        let forcing = residual.transformed(&self.transfers.to_coarse);
        let size = largest_size(&collocation::scaled(forcing.values.clone(), scales));
        let mut error = Tensor::zeros(forcing.shape.clone());
        let mut image = forcing.clone();
        self.anderson.restart();
        for step in 0..=STEPS {
            if step > 0 {
                let moved = self.solution.clone().plus(1.0, &error);
                image = self.nodes.step(&moved, collocation::newton_tolerance(size))?;
                image = image.plus(-1.0, &self.image).plus(1.0, &forcing);
            }
            let gap = collocation::scaled(image.clone().plus(-1.0, &error).values, scales);
            error.values = self.anderson.next(gap, image.values.clone());
        }
        Ok(error.plus(-1.0, &forcing).transformed(&self.transfers.to_fine))
    }
}

/// Along each axis of a tensor: `P`, which interpolates, and `R`, the least-squares fit that undoes it.
struct Transfers {
    to_fine: Vec<Option<Banded>>,
    to_coarse: Vec<Option<Banded>>,
}

impl Transfers {
    fn new(coarse: &[Axis], fine: &[Axis]) -> Result<Self> {
        let mut transfers = Self { to_fine: vec![None], to_coarse: vec![None] };
        for (coarse, fine) in coarse.iter().zip(fine) {
            if coarse.points == fine.points {
                transfers.to_fine.push(None);
                transfers.to_coarse.push(None);
                continue;
            }
            let there = coarse.fitted(coarse.basis_at(&fine.nodes()));
            let back = portable::solve(there.tr_mul(&there), there.transpose())
                .ok_or_else(|| Error::failure("the `coarse` grid is not within the fine one"))?;
            transfers.to_fine.push(Some(Banded::new(&there)));
            transfers.to_coarse.push(Some(Banded::new(&back)));
        }
        Ok(transfers)
    }
}
