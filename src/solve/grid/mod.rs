//! Grids over the state space, and the expectation operator on them.

pub mod axis;
pub mod banded;
pub mod chains;
pub mod domain;
pub mod exogenous;
pub mod markov;
pub mod merged;
pub mod multilinear;
pub mod projection;
pub mod smolyak;
pub mod spec;
pub mod stencil;

use self::axis::{Axis, Basis};
use self::exogenous::{Processes, fixed_at};
use self::markov::Placed;
use self::merged::{Merged, require_outside_expectations, slope_in_sum};
use self::projection::Projection;
use self::spec::{AxisSpec, GridSpec, Integration, entries};
use super::economy::Economy;
use super::state_space::{Exogenous, StateSpace};
use crate::error::{Error, Result, position_of, require};
use crate::linalg::Matrix;
use crate::simd::{LANES, Row};

const MAX_NODES: usize = 50_000_000;
/// For axes that need a dense matrix: chains, splines and polynomials.
const MAX_DENSE_POINTS: usize = 2001;

/// A function of today's state is stored on the `axes`, exogenous first. Its expectation is a
/// weighted sum of values at the `outcomes`, where the model is solved. For a Markov chain the two
/// sets of nodes are the same.
pub struct Grid {
    pub axes: Vec<Axis>,
    pub outcomes: Vec<Vec<f64>>,
    /// For each exogenous axis: the probability of each outcome from each node.
    pub transitions: Vec<Matrix>,
    /// Takes the place of the `transitions`, if the exogenous states are not independent.
    pub joint: Option<Projection>,
    /// The shocks that share a state's axis, each with the map along it that takes their expectation.
    pub merged: Vec<(Merged, Matrix)>,
    /// Its first axis counts its states, and its other axes are constant.
    markov: Option<Placed>,
    is_interpolated: bool,
}

/// What a grid allows for, beside its own description.
#[derive(Clone, Copy, Default)]
pub struct Setting<'a> {
    pub markov: Option<&'a Placed>,
    /// Whether some expectation is taken in logs.
    pub has_logs: bool,
    /// Whether the caller applies [`Grid::merged`].
    pub can_merge: bool,
}

impl Grid {
    pub fn new(
        spec: &GridSpec,
        basis: Basis,
        economy: &Economy,
        space: &StateSpace,
    ) -> Result<Self> {
        Self::over(space.dimensions(), spec, basis, economy, space, Setting::default())
    }

    /// The exogenous axes alone.
    pub fn exogenous(spec: &GridSpec, economy: &Economy, space: &StateSpace) -> Result<Self> {
        Self::over(space.exogenous.len(), spec, Basis::Linear, economy, space, Setting::default())
    }

    /// Over the first few coordinates.
    pub fn over(
        dimensions: usize,
        spec: &GridSpec,
        basis: Basis,
        economy: &Economy,
        space: &StateSpace,
        Setting { markov, has_logs, can_merge }: Setting,
    ) -> Result<Self> {
        let (names, exogenous) =
            (&space.names(economy.model())[..dimensions], space.exogenous.len());
        let chained = markov.map_or(&[][..], |chain| &chain.axes);
        let (given, none) = (entries(spec, names)?, AxisSpec::default());
        if let Some(&axis) = chained.iter().find(|&&axis| given[axis].is_some()) {
            return Err(Error::input(format!(
                "`{}` follows the Markov chain, so it takes no axis",
                names[axis]
            )));
        }
        let free = Vec::from_iter((0..dimensions).filter(|axis| !chained.contains(axis)));
        require!(
            free.iter().all(|&axis| given[axis].is_some_and(|own| own.points > 0)),
            "the grid needs an axis for each of `{}`, with its `points`",
            Vec::from_iter(free.iter().map(|&axis| &names[axis][..])).join("`, `")
        );
        let specs = Vec::from_iter(given.into_iter().map(|own| own.unwrap_or(&none)));
        require!(specs.iter().all(|own| own.level.is_none()), "`level` goes with `smolyak`");
        let count: f64 = specs.iter().map(|own| own.points.max(1) as f64).product();
        require!(count <= MAX_NODES as f64, "a grid has at most {MAX_NODES} nodes");

        let loading = economy.shock_loading()?;
        let processes = Processes::new(
            economy,
            space,
            markov.map_or(loading.clone(), |chain| chain.others(loading)),
        );
        let is_interpolated = |axis: &usize| specs[*axis].method == Some(Integration::Quadrature);
        let free = &free[..exogenous - chained.len()];
        let is_joint = !processes.are_independent(free)
            || has_logs
                && free.iter().any(|axis| is_interpolated(axis) && processes.persists(*axis));
        require!(
            !is_joint || markov.is_none(),
            "beside a Markov chain, each other state must be an AR(1) on its own chain"
        );
        let in_axis =
            |index: usize| move |error: Error| error.context(format!("axis `{}`", names[index]));
        let factor = |index: usize| match markov {
            Some(chain) if index == chain.axes[0] && chain.transition.nrows() > 1 => {
                let points = chain.transition.nrows();
                let axis =
                    Axis { basis: Basis::Linear, from: 0.0, to: (points - 1) as f64, points };
                Ok((axis.clone(), axis.nodes(), chain.transition.clone()))
            }
            _ if chained.contains(&index) => Ok(fixed_at(0.0)),
            _ => processes
                .independent(index, specs[index], specs[index].basis.unwrap_or(basis))
                .map_err(in_axis(index)),
        };
        let (factors, joint) = match is_joint {
            true => processes
                .joint(&specs[..exogenous], basis, has_logs)
                .map(|(factors, joint)| (factors, Some(joint)))?,
            false => ((0..exogenous).map(factor).collect::<Result<_>>()?, None),
        };
        let (mut axes, mut outcomes, mut transitions): (Vec<_>, Vec<_>, Vec<Matrix>) =
            factors.into_iter().collect();
        for (index, &state) in (exogenous..dimensions).zip(&space.endogenous) {
            axes.push(
                endogenous_axis(specs[index], basis, economy, economy.steady[state])
                    .map_err(in_axis(index))?,
            );
            outcomes.push(axes[index].nodes());
        }
        let mut merged = Vec::new();
        for (index, spec) in specs.iter().enumerate() {
            let Some(state) = &spec.joins else { continue };
            require!(can_merge, "only `global` takes `joins`");
            require!(
                !is_joint,
                "`joins` needs shocks that are not correlated, and a chain for each exogenous state"
            );
            let joined = merge(economy, space, index, state, &axes).map_err(in_axis(index))?;
            let shocks = outcomes[index].iter().copied().zip(transitions[index].iter().copied());
            merged.push((joined, joined.expectation(&axes[joined.state], shocks)));
            (axes[index], outcomes[index], transitions[index]) = fixed_at(0.0);
        }
        let count: f64 = outcomes.iter().map(|nodes| nodes.len() as f64).product();
        require!(count <= MAX_NODES as f64, "a grid has at most {MAX_NODES} nodes");
        let is_interpolated = is_joint || free.iter().any(is_interpolated);
        Ok(Self {
            axes,
            outcomes,
            transitions,
            joint,
            merged,
            markov: markov.cloned(),
            is_interpolated,
        })
    }

    pub fn require_chains(&self) -> Result<()> {
        let is_chain = |axis: usize| self.at_outcomes(axis).is_none();
        require!(
            !self.is_interpolated
                && self.markov.is_none()
                && (0..self.transitions.len()).all(is_chain),
            "this needs Markov chains: `tauchen` or `rouwenhorst`, for states and shocks that are not correlated"
        );
        Ok(())
    }

    /// Straight lines between the outcomes, which under [`Self::require_chains`] are evenly spaced.
    pub fn outcome_axes(&self) -> Vec<Axis> {
        let axis = |nodes: &Vec<f64>| match nodes[..] {
            [from, .., to] => Axis { basis: Basis::Linear, from, to, points: nodes.len() },
            _ => Axis::constant(nodes[0]),
        };
        self.outcomes.iter().map(axis).collect()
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
        let mut point: Vec<Row> =
            self.positions(block).zip(&self.outcomes).map(coordinates).collect();
        if let Some(chain) = &self.markov {
            chain.set(&point[chain.axes[0]].map(|state| state.round() as usize), &mut point);
        }
        point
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
        (axis.points > 1 && !is_chain).then(|| axis.fitted(axis.basis_at(outcomes)))
    }
}

fn merge(
    economy: &Economy,
    space: &StateSpace,
    axis: usize,
    state: &str,
    axes: &[Axis],
) -> Result<Merged> {
    let Some(&Exogenous::Shock(shock)) = space.exogenous.get(axis) else {
        return Err(Error::input("only the axis of a shock takes `joins`"));
    };
    let first = space.exogenous.len();
    let position = position_of("endogenous state", state, &space.names(economy.model())[first..])?;
    require!(axes[first + position].points > 1, "`{state}` needs more than one point to be joined");
    require_outside_expectations(economy.model(), space.endogenous[position])?;
    let slope = slope_in_sum(economy, space.endogenous[position], shock)?;
    Ok(Merged { shock: axis, state: first + position, slope })
}

fn endogenous_axis(spec: &AxisSpec, basis: Basis, economy: &Economy, steady: f64) -> Result<Axis> {
    match spec {
        AxisSpec { points: 1, from: None, to: None, .. } => Ok(Axis::constant(steady)),
        AxisSpec {
            from: Some(from), to: Some(to), method: None, width: None, nodes: None, ..
        } => checked_axis(
            spec.basis.unwrap_or(basis),
            economy.number(from)?,
            economy.number(to)?,
            spec.points,
        ),
        _ => Err(Error::input("an endogenous state takes `from`, `to`, `points` and `basis`")),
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
