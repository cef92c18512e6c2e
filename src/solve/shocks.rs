//! Random shocks for a model.

use super::economy::Economy;
use super::grid::Grid;
use super::grid::markov::Placed;
use super::grid::spec::GridSpec;
use super::state_space::{Law, StateSpace};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::random::Stream;
use crate::simd::{LANES, Row, broadcast, tuned};

#[derive(Clone)]
pub enum Distribution {
    /// `L u`, for a lower-triangular `L` and standard normal `u`.
    Gaussian(Matrix),
    /// The shocks that move each exogenous state along a Markov chain.
    Chains(Vec<Walk>),
    /// The shocks that follow one joint chain from this point, and Gaussian ones beside them.
    Markov(Box<Placed>, Vec<Row>, Matrix),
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
    pub fn markov(economy: &Economy, chain: Placed) -> Result<Self> {
        let (start, loading) =
            (broadcast(&chain.motion.mean), chain.others(economy.shock_loading()?));
        Ok(Self::Markov(Box::new(chain), start, loading))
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
            Self::Gaussian(loading) | Self::Markov(_, _, loading) => loading.nrows(),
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
            Distribution::Gaussian(loading) => draw_gaussian(loading, stream, shocks),
            Distribution::Markov(chain, point, loading) => {
                draw_gaussian(loading, stream, shocks);
                let next = chain.nearest(point).map(|state| {
                    let (odds, mut left) = (chain.transition.row(state), stream.uniform());
                    let is_reached = |own: &f64| {
                        left -= own;
                        left < 0.0
                    };
                    odds.iter().position(is_reached).unwrap_or(state)
                });
                chain.steer(point, &next, shocks);
                chain.set(&next, point);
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

fn draw_gaussian(loading: &Matrix, stream: &mut Stream, shocks: &mut [Row]) {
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

impl Walk {
    fn step(&mut self, lane: usize, uniform: f64) -> f64 {
        let outcome = self.cumulative[self.node[lane]].partition_point(|&total| total <= uniform);
        let shock = self.law.shock(self.value[lane], self.outcomes[outcome]);
        (self.node[lane], self.value[lane]) =
            (outcome.min(self.cumulative.len() - 1), self.outcomes[outcome]);
        shock
    }
}
