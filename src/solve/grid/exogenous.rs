//! The axes of the exogenous states, and the odds of moving along them.

use super::axis::{Axis, Basis};
use super::projection::Projection;
use super::spec::{AxisSpec, Integration};
use super::{MAX_DENSE_POINTS, chains, checked_axis};
use crate::error::{Error, Result, require};
use crate::linalg::Matrix;
use crate::numeric::unravel;
use crate::solve::economy::Economy;
use crate::solve::quadrature::{self, gauss_hermite};
use crate::solve::state_space::{Exogenous, Motion, StateSpace};
use crate::solve::unit_roots::doubled;

/// For an axis with quadrature, whose matrices have a column for each outcome.
const MAX_OUTCOMES: usize = 20_010;
/// For the axes of states that are not independent, which share one matrix.
pub const MAX_JOINT_NODES: usize = 5000;
pub const WIDTH: f64 = 4.0;

/// An axis, the outcomes at which the model is solved, and the probability of each from each node.
pub type Factor = (Axis, Vec<f64>, Matrix);

pub struct Processes<'a> {
    economy: &'a Economy,
    space: &'a StateSpace,
    pub motion: Motion,
    pub loading: Matrix,
    /// The covariance of the innovations.
    innovations: Matrix,
}

pub fn fixed_at(level: f64) -> Factor {
    (Axis::constant(level), vec![level], Matrix::identity(1, 1))
}

impl<'a> Processes<'a> {
    pub fn new(economy: &'a Economy, space: &'a StateSpace, loading: Matrix) -> Self {
        let motion = space.motion(economy.constants());
        let noise = &motion.impact * &loading;
        Self { economy, space, innovations: &noise * noise.transpose(), motion, loading }
    }

    /// Whether each of these is an AR(1) on its own.
    pub fn are_independent(&self, axes: &[usize]) -> bool {
        let is_apart = |i: usize, j: usize| {
            self.innovations[(i, j)] == 0.0 && self.motion.persistence[(i, j)] == 0.0
        };
        axes.iter().all(|&i| axes.iter().all(|&j| i == j || is_apart(i, j)))
    }

    /// Whether tomorrow depends on today's value.
    pub fn persists(&self, axis: usize) -> bool {
        self.motion.persistence.column(axis).iter().any(|&x| x != 0.0)
    }

    pub fn breaks(&self, axis: usize) -> Vec<f64> {
        match self.space.exogenous[axis] {
            Exogenous::Shock(shock) => quadrature::breaks(self.economy, shock),
            Exogenous::Process { .. } => Vec::new(),
        }
    }

    /// The long-run standard deviations.
    pub fn spreads(&self) -> Result<Vec<f64>> {
        let covariance =
            doubled(self.motion.persistence.clone(), &(&self.motion.impact * &self.loading));
        let covariance = covariance
            .ok_or_else(|| Error::no_solution("an exogenous state with a unit root has no grid"))?;
        Ok(covariance.diagonal().iter().map(|variance| variance.max(0.0).sqrt()).collect())
    }

    /// `None` if it never moves.
    pub fn range(&self, axis: usize, spec: &AxisSpec, sd: f64) -> Result<Option<[f64; 2]>> {
        let (mean, width) = (self.motion.mean[axis], spec.width.unwrap_or(WIDTH));
        let end = |formula| {
            self.economy.number(formula).map(|level| {
                if self.space.exogenous[axis].is_in_logs() { libm::log(level) } else { level }
            })
        };
        match (&spec.from, &spec.to, spec.width) {
            (None, None, _) => Ok((sd > 0.0).then_some([mean - width * sd, mean + width * sd])),
            (Some(from), Some(to), None) => Ok(Some([end(from)?, end(to)?])),
            _ => Err(Error::input("give either `width`, or `from` and `to`")),
        }
    }

    pub fn independent(&self, index: usize, spec: &AxisSpec, basis: Basis) -> Result<Factor> {
        let (mean, persistence) =
            (self.motion.mean[index], self.motion.persistence[(index, index)]);
        let (points, method) = (spec.points, spec.method.unwrap_or(Integration::Rouwenhorst));
        let is_interpolated = method == Integration::Quadrature;
        require!(
            is_interpolated || spec.from.is_none() && spec.to.is_none(),
            "an exogenous state takes `width`, not `from` or `to`"
        );
        require!(
            method != Integration::Rouwenhorst || spec.width.is_none(),
            "`rouwenhorst` sets its own width"
        );
        require!(
            is_interpolated || method == Integration::TauchenHussey || spec.nodes.is_none(),
            "only `tauchen_hussey` and `quadrature` take `nodes`"
        );
        require!(
            (2..=MAX_DENSE_POINTS).contains(&points),
            "it needs 2 to {MAX_DENSE_POINTS} points"
        );
        let (width, nodes) =
            (spec.width.unwrap_or(3.0), spec.nodes.unwrap_or(if is_interpolated { 15 } else { 5 }));
        require!(
            width > 0.0 && (1..=100).contains(&nodes),
            "it needs a positive width and 1 to 100 nodes"
        );
        require!(
            method != Integration::TauchenHussey || points * nodes <= MAX_OUTCOMES,
            "`points` times `nodes` is at most {MAX_OUTCOMES}"
        );
        if persistence.abs() >= 1.0 {
            return Err(Error::no_solution(format!(
                "a process with persistence {persistence} has no grid"
            )));
        }
        let innovation_sd = self.innovations[(index, index)].sqrt();
        let sd = innovation_sd / (1.0 - persistence * persistence).sqrt();
        let span = |basis, width: f64| match persistence {
            // Tomorrow does not depend on today's value of white noise.
            0.0 => Ok(Axis::constant(mean)),
            _ => checked_axis(basis, mean - width * sd, mean + width * sd, points),
        };
        let after = |z: f64, e: f64| mean + persistence * (z - mean) + innovation_sd * e;
        Ok(match method {
            _ if sd == 0.0 => fixed_at(mean),
            Integration::Quadrature if persistence == 0.0 => {
                let line = match &self.breaks(index)[..] {
                    [] => gauss_hermite(points.min(100)),
                    breaks => quadrature::cells(points, breaks),
                };
                let odds = Matrix::from_iterator(1, line.len(), line.iter().map(|node| node.1));
                (Axis::constant(mean), line.iter().map(|node| after(mean, node.0)).collect(), odds)
            }
            Integration::Quadrature => {
                let [from, to] = self.range(index, spec, sd)?.unwrap_or_default();
                let axis = checked_axis(basis, from, to, points)?;
                let term = |(e, weight)| {
                    axis.basis_at(&Vec::from_iter(axis.nodes().into_iter().map(|z| after(z, e))))
                        * weight
                };
                let odds = gauss_hermite(nodes)
                    .into_iter()
                    .map(term)
                    .reduce(|sum, own: Matrix| sum + own)
                    .unwrap_or_default();
                (axis.clone(), axis.nodes(), axis.fitted(odds))
            }
            Integration::TauchenHussey => {
                let (axis, line) = (span(basis, width)?, gauss_hermite(nodes));
                let outcomes = axis
                    .nodes()
                    .into_iter()
                    .flat_map(|z| line.iter().map(move |node| after(z, node.0)))
                    .collect();
                let weight = |node: usize, outcome: usize| {
                    if outcome / nodes == node { line[outcome % nodes].1 } else { 0.0 }
                };
                let odds = Matrix::from_fn(axis.points, axis.points * nodes, weight);
                (axis, outcomes, odds)
            }
            Integration::Tauchen | Integration::Rouwenhorst => {
                let chain = if method == Integration::Tauchen {
                    chains::tauchen(points, persistence, width)
                } else {
                    chains::rouwenhorst(points, persistence)
                };
                // A chain's nodes are evenly spaced, which suits a spline and not a polynomial.
                let basis =
                    if basis == Basis::Linear || points < 4 { Basis::Linear } else { Basis::Cubic };
                let axis = span(basis, chain.nodes[points - 1])?;
                let odds = chain.transition.rows(0, axis.points).into_owned();
                (axis, chain.nodes.iter().map(|z| mean + sd * z).collect(), odds)
            }
        })
    }

    /// The factors' own odds mean nothing, since one projection serves them all.
    pub fn joint(
        &self,
        specs: &[&AxisSpec],
        basis: Basis,
        has_logs: bool,
    ) -> Result<(Vec<Factor>, Projection)> {
        let (mut along, Motion { mean, persistence, impact, .. }) = (Vec::new(), &self.motion);
        for (index, (spec, sd)) in specs.iter().zip(self.spreads()?).enumerate() {
            // Straight lines between the nodes would add to the variance of every innovation.
            let smooth =
                if basis == Basis::Linear && spec.points >= 4 { Basis::Cubic } else { basis };
            along.push(match self.range(index, spec, sd)? {
                Some([from, to]) => {
                    checked_axis(spec.basis.unwrap_or(smooth), from, to, spec.points)?
                }
                None => Axis::constant(mean[index]),
            });
        }
        let count: f64 = along.iter().map(|axis| axis.points as f64).product();
        require!(
            count <= MAX_JOINT_NODES as f64,
            "states that are not independent have at most {MAX_JOINT_NODES} nodes together; try `smolyak`"
        );
        let factor = |(index, own): (usize, &Axis)| {
            let axis = if self.persists(index) { own.clone() } else { Axis::constant(mean[index]) };
            (axis.clone(), own.nodes(), Matrix::identity(axis.points, own.points))
        };
        let factors = Vec::from_iter(along.iter().enumerate().map(factor));
        let (nodes, shape): (Vec<Vec<f64>>, Vec<usize>) =
            factors.iter().map(|own| (own.0.nodes(), own.0.points)).unzip();
        let places = Vec::from_iter((0..shape.iter().product()).map(|node| unravel(node, &shape)));
        let today = Matrix::from_fn(mean.len(), places.len(), |axis, node| {
            nodes[axis][places[node][axis]] - mean[axis]
        });
        let expected = persistence * today;
        let weights = |shocks: &[f64]| {
            let surprise = impact * Matrix::from_column_slice(shocks.len(), 1, shocks);
            along.iter().enumerate().fold(
                Matrix::repeat(places.len(), 1, 1.0),
                |outer, (index, axis)| {
                    let own = axis.fitted(axis.basis_at(&Vec::from_iter(
                        expected.row(index).iter().map(|z| mean[index] + z + surprise[index]),
                    )));
                    let mut both = Matrix::zeros(places.len(), outer.ncols() * own.ncols());
                    for (number, mut column) in both.column_iter_mut().enumerate() {
                        column.cmpy(
                            1.0,
                            &outer.column(number / own.ncols()),
                            &own.column(number % own.ncols()),
                            0.0,
                        );
                    }
                    both
                },
            )
        };
        Ok((
            factors,
            Projection::new(
                &quadrature::for_solving(self.economy, &self.loading),
                has_logs,
                weights,
                |own| own,
            )?,
        ))
    }
}
