//! Grids over the state space, and the expectation operator on them.

pub mod axis;
pub mod banded;
pub mod chains;
pub mod domain;
pub mod multilinear;
pub mod spec;
pub mod stencil;

use self::axis::{Axis, Basis};
use self::spec::{AxisSpec, GridSpec, Integration, nodes};
use super::economy::Economy;
use super::state_space::{Law, StateSpace};
use crate::error::{Error, Result, position_of, require};
use crate::linalg::Matrix;
use crate::simd::{LANES, Row};

const MAX_NODES: usize = 50_000_000;
/// For axes that need a dense matrix: chains, splines and polynomials.
const MAX_DENSE_POINTS: usize = 2001;
/// For an axis with quadrature, whose matrices have a column for each outcome.
const MAX_OUTCOMES: usize = 20_010;

/// A function of today's state is stored on the `axes`, exogenous first. Its expectation is a
/// weighted sum of values at the `outcomes`, where the model is solved. For a Markov chain the two
/// sets of nodes are the same.
pub struct Grid {
    pub axes: Vec<Axis>,
    pub outcomes: Vec<Vec<f64>>,
    /// For each exogenous axis: the probability of each outcome from each node.
    pub transitions: Vec<Matrix>,
}

impl Grid {
    pub fn new(
        spec: &GridSpec,
        basis: Basis,
        economy: &Economy,
        space: &StateSpace,
    ) -> Result<Self> {
        Self::over(&space.names(economy.model()), spec, basis, economy, space)
    }

    /// The exogenous axes alone.
    pub fn exogenous(spec: &GridSpec, economy: &Economy, space: &StateSpace) -> Result<Self> {
        Self::over(
            &space.names(economy.model())[..space.exogenous.len()],
            spec,
            Basis::Linear,
            economy,
            space,
        )
    }

    fn over(
        names: &[String],
        spec: &GridSpec,
        basis: Basis,
        economy: &Economy,
        space: &StateSpace,
    ) -> Result<Self> {
        spec.keys().try_for_each(|name| position_of("state", name, names).map(drop))?;
        let correlation = &economy.calibration.shock_correlation;
        require!(correlation.is_identity(0.0), "a grid needs shocks that are not correlated");

        require!(nodes(spec) <= MAX_NODES as f64, "a grid has at most {MAX_NODES} nodes");

        let laws = space.laws(economy.constants());
        let mut grid = Self { axes: Vec::new(), outcomes: Vec::new(), transitions: Vec::new() };
        for (index, name) in names.iter().enumerate() {
            let spec = spec.get(name).ok_or_else(|| {
                Error::input(format!("the grid needs an axis for each of `{}`", names.join("`, `")))
            })?;
            let basis = spec.basis.unwrap_or(basis);
            let added = match laws.get(index) {
                Some(&law) => {
                    grid.add_exogenous(spec, basis, law, economy.calibration.shock_sd[index])
                }
                None => grid.add_endogenous(
                    spec,
                    basis,
                    economy,
                    economy.steady[space.endogenous[index - laws.len()]],
                ),
            };
            added.map_err(|error| error.context(format!("axis `{name}`")))?;
        }
        let outcomes: f64 = grid.outcomes.iter().map(|nodes| nodes.len() as f64).product();
        require!(outcomes <= MAX_NODES as f64, "a grid has at most {MAX_NODES} nodes");
        Ok(grid)
    }

    fn add_endogenous(
        &mut self,
        spec: &AxisSpec,
        basis: Basis,
        economy: &Economy,
        steady: f64,
    ) -> Result<()> {
        let axis = match spec {
            AxisSpec { points: 1, from: None, to: None, .. } => Axis::constant(steady),
            AxisSpec {
                from: Some(from),
                to: Some(to),
                method: None,
                width: None,
                nodes: None,
                ..
            } => checked_axis(basis, economy.number(from)?, economy.number(to)?, spec.points)?,
            _ => {
                return Err(Error::input(
                    "an endogenous state takes `from`, `to`, `points` and `basis`",
                ));
            }
        };
        self.outcomes.push(axis.nodes());
        self.axes.push(axis);
        Ok(())
    }

    fn add_exogenous(
        &mut self,
        spec: &AxisSpec,
        basis: Basis,
        law: Law,
        shock_sd: f64,
    ) -> Result<()> {
        let Law { mean, persistence, impact } = law;
        let (points, method) = (spec.points, spec.method.unwrap_or(Integration::Rouwenhorst));
        require!(
            spec.from.is_none() && spec.to.is_none(),
            "an exogenous state takes `width`, not `from` or `to`"
        );
        require!(
            method != Integration::Rouwenhorst || spec.width.is_none(),
            "`rouwenhorst` sets its own width"
        );
        require!(
            method == Integration::TauchenHussey || spec.nodes.is_none(),
            "only `tauchen_hussey` takes `nodes`"
        );
        require!(
            (2..=MAX_DENSE_POINTS).contains(&points),
            "it needs 2 to {MAX_DENSE_POINTS} points"
        );
        let (width, nodes) = (spec.width.unwrap_or(3.0), spec.nodes.unwrap_or(5));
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
        let innovation_sd = (impact * shock_sd).abs();
        let sd = innovation_sd / (1.0 - persistence * persistence).sqrt();
        let span = |basis, width: f64| match persistence {
            // Tomorrow does not depend on today's value of white noise.
            0.0 => Ok(Axis::constant(mean)),
            _ => checked_axis(basis, mean - width * sd, mean + width * sd, points),
        };
        let (axis, outcomes, transition) = if sd == 0.0 {
            (Axis::constant(mean), vec![mean], Matrix::identity(1, 1))
        } else if method == Integration::TauchenHussey {
            let (axis, rule) = (span(basis, width)?, chains::gauss_hermite(nodes));
            let outcomes = axis.nodes().into_iter().flat_map(|z| {
                rule.iter().map(move |(e, _)| mean + persistence * (z - mean) + innovation_sd * e)
            });
            let weight = |node: usize, outcome: usize| {
                if outcome / nodes == node { rule[outcome % nodes].1 } else { 0.0 }
            };
            let transition = Matrix::from_fn(axis.points, axis.points * nodes, weight);
            (axis, outcomes.collect(), transition)
        } else {
            let chain = match method {
                Integration::Tauchen => chains::tauchen(points, persistence, width),
                _ => chains::rouwenhorst(points, persistence),
            };
            // A chain's nodes are evenly spaced, which suits a spline and not a polynomial.
            let basis =
                if basis == Basis::Linear || points < 4 { Basis::Linear } else { Basis::Cubic };
            let axis = span(basis, chain.nodes[points - 1])?;
            let transition = chain.transition.rows(0, axis.points).into_owned();
            (axis, chain.nodes.iter().map(|z| mean + sd * z).collect(), transition)
        };
        self.axes.push(axis);
        self.outcomes.push(outcomes);
        self.transitions.push(transition);
        Ok(())
    }

    pub fn require_chains(&self) -> Result<()> {
        let is_chain = |axis: usize| self.at_outcomes(axis).is_none();
        require!(
            (0..self.transitions.len()).all(is_chain),
            "this needs Markov chains: `tauchen` or `rouwenhorst`"
        );
        Ok(())
    }

    pub fn shape(&self) -> Vec<usize> {
        self.outcomes.iter().map(Vec::len).collect()
    }

    pub fn size(&self) -> usize {
        self.outcomes.iter().map(Vec::len).product()
    }

    /// The index of each lane of a block along each axis. Spare lanes repeat the last node.
    fn positions(&self, block: usize) -> impl Iterator<Item = [usize; LANES]> {
        let last = self.size() - 1;
        let mut stride = self.size();
        self.outcomes.iter().map(move |nodes| {
            stride /= nodes.len();
            std::array::from_fn(|lane| (block * LANES + lane).min(last) / stride % nodes.len())
        })
    }

    /// The coordinates of a block of outcomes.
    pub fn block(&self, block: usize) -> Vec<Row> {
        let coordinates =
            |(at, nodes): ([usize; LANES], &Vec<f64>)| Row(at.map(|index| nodes[index]));
        self.positions(block).zip(&self.outcomes).map(coordinates).collect()
    }

    /// For each lane of a block, where its exogenous outcome starts in a tensor that has been
    /// through [`Self::at_outcomes`] and holds `inner` numbers per outcome.
    pub fn exogenous_offsets(&self, block: usize, inner: usize) -> Row {
        let mut offsets = Row::ZERO;
        for ((at, axis), nodes) in
            self.positions(block).zip(&self.axes).zip(&self.outcomes).take(self.transitions.len())
        {
            if axis.points > 1 {
                offsets = Row::from_fn(|lane| offsets[lane] * nodes.len() as f64 + at[lane] as f64);
            }
        }
        Row::from_fn(|lane| offsets[lane] * inner as f64)
    }

    /// The map from values at the nodes of an exogenous axis to values at its outcomes. It is
    /// `None` where the two are the same, or the axis is constant.
    pub fn at_outcomes(&self, index: usize) -> Option<Matrix> {
        let (axis, outcomes) = (&self.axes[index], &self.outcomes[index]);
        let is_chain = self.transitions[index].is_square()
            && axis.basis != Basis::Chebyshev
            && axis
                .nodes()
                .iter()
                .zip(outcomes)
                .all(|(a, b)| (a - b).abs() < 1e-9 * (axis.to - axis.from));
        (axis.points > 1 && !is_chain).then(|| {
            let basis = axis.basis_at(outcomes);
            axis.fit().map_or(basis.clone(), |fit| basis * fit)
        })
    }
}

fn checked_axis(basis: Basis, from: f64, to: f64, points: usize) -> Result<Axis> {
    require!(
        from < to && (to - from).is_finite(),
        "its range, {from} to {to}, is empty or infinite"
    );
    let allowed = match basis {
        Basis::Linear => 2..=MAX_NODES,
        Basis::Cubic => 4..=MAX_DENSE_POINTS,
        Basis::Chebyshev => 1..=100,
    };
    require!(
        allowed.contains(&points),
        "this basis needs {} to {} points",
        allowed.start(),
        allowed.end()
    );
    Ok(Axis { basis, from, to, points })
}
