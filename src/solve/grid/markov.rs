//! A Markov chain that stands for the law of some exogenous states, given as a matrix or built from
//! their VAR by Tauchen and Hussey's (1991) method. With Gauss–Hermite's nodes `u` and weights `w`, and
//! `L L′` the covariance of the innovations:
//!
//! ```text
//! states   zⱼ = μ + L uⱼ            odds   P(i → j) ∝ wⱼ·exp(uⱼ′ L⁻¹ A L uᵢ)
//! ```

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::linalg::portable::{definite_root, solve_lower};
use crate::linalg::{Matrix, Vector};
use crate::simd::{LANES, Row, index, tuned};
use crate::solve::economy::Economy;
use crate::solve::quadrature::{self, gauss_hermite};
use crate::solve::state_space::{Choice, Motion, StateSpace, right_inverse};

const MAX_STATES: usize = 2000;
/// Printed probabilities are rounded.
const ROW_SUM: f64 = 1e-2;

#[derive(Clone, Serialize, Deserialize)]
pub struct MarkovChain {
    pub names: Vec<String>,
    /// A row for each state, and a column for each name.
    #[serde(with = "crate::linalg::stored")]
    pub levels: Matrix,
    /// Row `i` is the distribution of the next state from state `i`.
    #[serde(with = "crate::linalg::stored")]
    pub transition: Matrix,
}

impl MarkovChain {
    pub fn new(levels: Vec<(String, Vec<f64>)>, rows: &[Vec<f64>]) -> Result<Self> {
        let size = rows.len();
        require!(
            (1..=MAX_STATES).contains(&size) && !levels.is_empty(),
            "a chain has from 1 to {MAX_STATES} states, and a variable"
        );
        for (row, number) in rows.iter().zip(1..) {
            let total: f64 = row.iter().sum();
            require!(
                row.len() == size,
                "row {number} has {} probabilities, and there are {size} states",
                row.len()
            );
            require!(
                row.iter().all(|odds| *odds >= 0.0),
                "row {number} has a probability that is negative or missing"
            );
            require!(
                (total - 1.0).abs() < ROW_SUM,
                "row {number} sums to {total}; a row holds the odds of each next state"
            );
        }
        for (name, values) in &levels {
            require!(
                values.len() == size && crate::numeric::is_finite(values),
                "`{name}` needs a level in each of the {size} states"
            );
        }
        let chain = Self {
            levels: Matrix::from_fn(size, levels.len(), |i, j| levels[j].1[i]),
            transition: Matrix::from_fn(size, size, |i, j| {
                rows[i][j] / rows[i].iter().sum::<f64>()
            }),
            names: levels.into_iter().map(|(name, _)| name).collect(),
        };
        let are_distinct =
            (0..size).all(|i| (0..i).all(|j| chain.levels.row(i) != chain.levels.row(j)));
        require!(
            are_distinct,
            "two states have the same levels; add a variable that tells them apart"
        );
        Ok(chain)
    }

    /// For all the model's exogenous states, with this many nodes for each.
    pub fn tauchen_hussey(economy: &Economy, points: usize) -> Result<Self> {
        let space =
            StateSpace::chosen(economy.model(), &Choice { is_joint: true, ..Choice::default() });
        let (motion, size) = (space.motion(economy.constants()), space.exogenous.len());
        require!(
            size > 0
                && (2..=100).contains(&points)
                && (points as f64).powi(size as i32) <= MAX_STATES as f64,
            "use 2 to 100 `points`, and at most {MAX_STATES} states in all"
        );
        let noise = &motion.impact * economy.shock_loading()?;
        let root = definite_root(&noise * noise.transpose())
            .ok_or_else(|| Error::input("each exogenous state needs an innovation of its own"))?;
        let law = solve_lower(&root, &motion.persistence * &root);
        let nodes = quadrature::product(&Matrix::identity(size, size), |_| gauss_hermite(points));
        let nodes =
            Vec::from_iter(nodes.into_iter().map(|(u, weight)| (Vector::from_vec(u), weight)));
        let odds = |(from, _): &(Vector, f64)| {
            let odds = Vec::from_iter(
                nodes.iter().map(|(to, weight)| weight * libm::exp(to.dot(&(&law * from)))),
            );
            Vec::from_iter(odds.iter().map(|own| own / odds.iter().sum::<f64>()))
        };
        let levels = |(axis, name): (usize, String)| {
            let coordinates = nodes.iter().map(|(u, _)| motion.mean[axis] + (&root * u)[axis]);
            (
                name,
                coordinates
                    .map(|z| if space.exogenous[axis].is_in_logs() { libm::exp(z) } else { z })
                    .collect(),
            )
        };
        Self::new(
            space.names(economy.model()).into_iter().take(size).enumerate().map(levels).collect(),
            &Vec::from_iter(nodes.iter().map(odds)),
        )
    }

    pub fn placed(&self, economy: &Economy, space: &StateSpace) -> Result<Placed> {
        let (motion, size) = (space.motion(economy.constants()), space.exogenous.len());
        let names = &space.names(economy.model())[..size];
        let axes: Vec<usize> = self
            .names
            .iter()
            .map(|name| crate::error::position_of("exogenous state", name, names))
            .collect::<Result<_>>()?;
        let coordinates = self.levels.map_with_location(|_, j, level| {
            if space.exogenous[axes[j]].is_in_logs() { libm::log(level) } else { level }
        });
        require!(
            crate::numeric::is_finite(coordinates.as_slice()),
            "a log-normal state needs positive levels in the chain"
        );
        let shocks = quadrature::active(&motion.impact.select_rows(&axes));
        let is_apart = (0..size).filter(|other| !axes.contains(other)).all(|other| {
            shocks.iter().all(|&shock| motion.impact[(other, shock)] == 0.0)
                && axes.iter().all(|&own| {
                    motion.persistence[(own, other)] == 0.0
                        && motion.persistence[(other, own)] == 0.0
                })
        });
        require!(
            is_apart,
            "the chain must hold every state that shares a shock or a lag with one of its own"
        );
        let inverse = right_inverse(&motion.impact.select_rows(&axes).select_columns(&shocks))
            .ok_or_else(|| {
                Error::input("in the model, each state of the chain needs a shock of its own")
            })?;
        let scales = coordinates
            .column_iter()
            .map(|own| 1.0 / (own.max() - own.min()).max(f64::MIN_POSITIVE.sqrt()))
            .collect();
        Ok(Placed {
            axes,
            coordinates,
            transition: self.transition.clone(),
            scales,
            shocks,
            inverse,
            motion,
        })
    }
}

/// A chain among the coordinates of a state space.
#[derive(Clone)]
pub struct Placed {
    pub axes: Vec<usize>,
    coordinates: Matrix,
    pub transition: Matrix,
    scales: Vec<f64>,
    /// The shocks that it takes over, and their values for given innovations.
    shocks: Vec<usize>,
    inverse: Matrix,
    pub motion: Motion,
}

pub type States = [usize; LANES];

impl Placed {
    pub fn set(&self, states: &States, point: &mut [Row]) {
        for (column, &axis) in self.axes.iter().enumerate() {
            point[axis] = Row::from_fn(|lane| self.coordinates[(states[lane], column)]);
        }
    }

    pub fn nearest(&self, point: &[Row]) -> States {
        let (mut states, mut least) = (Row::ZERO, Row::splat(f64::INFINITY));
        tuned!(for state in 0..self.coordinates.nrows() {
            let mut distance = Row::ZERO;
            for (column, &axis) in self.axes.iter().enumerate() {
                let (own, scale, z) =
                    (self.coordinates[(state, column)], self.scales[column], &point[axis]);
                distance.update(|lane, sum| sum + ((z[lane] - own) * scale).powi(2));
            }
            states
                .update(|lane, old| if distance[lane] < least[lane] { state as f64 } else { old });
            least.update(|lane, old| if distance[lane] < old { distance[lane] } else { old });
        });
        states.map(index)
    }

    /// Sets its own shocks, so that they lead from this point to these states.
    pub fn steer(&self, point: &[Row], states: &States, shocks: &mut [Row]) {
        let Motion { mean, persistence, .. } = &self.motion;
        self.shocks.iter().for_each(|&shock| shocks[shock] = Row::ZERO);
        for (column, &axis) in self.axes.iter().enumerate() {
            let mut surprise =
                Row::from_fn(|lane| self.coordinates[(states[lane], column)] - mean[axis]);
            for &other in &self.axes {
                surprise.update(|lane, own| {
                    own - persistence[(axis, other)] * (point[other][lane] - mean[other])
                });
            }
            for (row, &shock) in self.shocks.iter().enumerate() {
                shocks[shock]
                    .update(|lane, own| own + self.inverse[(row, column)] * surprise[lane]);
            }
        }
    }

    /// The loading of the shocks that stay Gaussian.
    pub fn others(&self, mut loading: Matrix) -> Matrix {
        self.shocks.iter().for_each(|&shock| loading.fill_row(shock, 0.0));
        loading
    }
}
