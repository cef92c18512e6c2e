//! Random shocks for a model.

use super::economy::Economy;
use super::grid::Grid;
use super::grid::spec::GridSpec;
use super::state_space::{Law, StateSpace};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::random::Stream;
use crate::simd::{LANES, Row, tuned};

#[derive(Clone)]
pub enum Distribution {
    /// `L u`, for a lower-triangular `L` and standard normal `u`.
    Gaussian(Matrix),
    /// The shocks that move each exogenous state along a Markov chain.
    Chains(Vec<Walk>),
}

#[derive(Clone)]
pub struct Walk {
    law: Law,
    outcomes: Vec<f64>,
    /// For each node, the running totals of the outcomes' probabilities.
    cumulative: Vec<Vec<f64>>,
    node: [usize; LANES],
    value: Row,
}

impl Distribution {
    pub fn gaussian(economy: &Economy) -> Result<Self> {
        economy.shock_loading().map(Self::Gaussian)
    }

    /// For paths that start at the steady state.
    pub fn chains(economy: &Economy, spec: &GridSpec) -> Result<Self> {
        let space = StateSpace::of(economy.model());
        let grid = Grid::exogenous(spec, economy, &space)?;
        grid.require_chains()?;
        let walk = |((law, outcomes), transition): ((Law, Vec<f64>), Matrix)| {
            let totals = |node| {
                (1..outcomes.len()).map(|end| transition.view((node, 0), (1, end)).sum()).collect()
            };
            let cumulative = (0..transition.nrows()).map(totals).collect();
            Walk {
                law,
                cumulative,
                outcomes,
                node: [transition.nrows() / 2; LANES],
                value: Row::splat(law.mean),
            }
        };
        let laws = space.laws(economy.constants());
        Ok(Self::Chains(
            laws.into_iter().zip(grid.outcomes).zip(grid.transitions).map(walk).collect(),
        ))
    }

    pub fn source(&self, stream: Stream) -> ShockSource {
        let count = match self {
            Self::Gaussian(loading) => loading.nrows(),
            Self::Chains(walks) => walks.len(),
        };
        ShockSource { distribution: self.clone(), stream, shocks: vec![Row::ZERO; count] }
    }
}

/// Draws one block of shocks after another.
pub struct ShockSource {
    distribution: Distribution,
    stream: Stream,
    shocks: Vec<Row>,
}

impl ShockSource {
    pub fn draw(&mut self) -> &mut [Row] {
        let Self { distribution, stream, shocks } = self;
        match distribution {
            Distribution::Gaussian(loading) => {
                shocks.iter_mut().for_each(|row| stream.fill_normal(row));
                // The loading is lower triangular, so going upwards needs no copy.
                tuned!(for row in (0..shocks.len()).rev() {
                    let mut shock = Row::ZERO;
                    for column in 0..=row {
                        shock.add_scaled(loading[(row, column)], &shocks[column]);
                    }
                    shocks[row] = shock;
                });
            }
            Distribution::Chains(walks) => {
                for (walk, shock) in walks.iter_mut().zip(shocks.iter_mut()) {
                    *shock = Row::from_fn(|lane| walk.step(lane, stream.uniform()));
                }
            }
        }
        shocks
    }
}

impl Walk {
    fn step(&mut self, lane: usize, uniform: f64) -> f64 {
        let outcome = self.cumulative[self.node[lane]].partition_point(|&total| total <= uniform);
        let shock = self.law.shock(self.value[lane], self.outcomes[outcome]);
        (self.node[lane], self.value[lane]) =
            (outcome.min(self.cumulative.len() - 1), self.outcomes[outcome]);
        shock
    }
}
