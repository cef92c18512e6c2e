//! Where the model is solved, and how what is found there becomes the expectations: on a tensor grid,
//! or on a sparse one.

use super::Recipe;
use super::surface::{Interpolant, Surface};
use super::system::System;
use crate::error::{Error, Result, require};
use crate::linalg::portable::inverse;
use crate::linalg::{Matrix, portable_product};
use crate::simd::Row;
use crate::solve::economy::Economy;
use crate::solve::grid::axis::Axis;
use crate::solve::grid::banded::{Banded, Tensor};
use crate::solve::grid::exogenous::Processes;
use crate::solve::grid::projection::Projection;
use crate::solve::grid::smolyak::{MAX_LEVEL, Smolyak};
use crate::solve::grid::spec::{AxisSpec, entries};
use crate::solve::grid::stencil::Stencil;
use crate::solve::grid::{Grid, Setting};
use crate::solve::quadrature;

/// A tensor's first axis runs over the expectations.
pub trait Scheme: Sync {
    fn size(&self) -> usize;
    fn block(&self, index: usize) -> Vec<Row>;
    /// Each lane's offset along the axes that the interpolant does not cover.
    fn base(&self, index: usize) -> Row;
    fn interpolant(&self) -> Interpolant;
    /// How many coefficients matter at any one point.
    fn corners(&self) -> f64;
    /// From the integrands, one after another, to the expectations at the nodes.
    fn integrate(&self, values: Vec<f64>, logs: &[bool]) -> Tensor;
    /// From those to the interpolant's coefficients.
    fn lookup(&self, expectations: &Tensor) -> Tensor;
    /// From those to functions of the whole state.
    fn surface(&self, expectations: Tensor) -> (Surface, Tensor);
}

pub struct Product {
    pub grid: Grid,
    to_lookup: Vec<Option<Banded>>,
    transitions: Vec<Option<Banded>>,
    /// For each merged shock: an axis of the tensor, and the map along it.
    merged: Vec<(usize, Banded)>,
}

impl Product {
    pub fn new(economy: &Economy, system: &System, recipe: &Recipe) -> Result<Self> {
        let markov =
            recipe.markov.as_ref().map(|chain| chain.placed(economy, &system.space)).transpose()?;
        let setting = Setting {
            markov: markov.as_ref(),
            has_logs: system.logs.contains(&true),
            can_merge: true,
        };
        let grid = Grid::over(
            system.space.dimensions(),
            &recipe.grid,
            recipe.basis,
            economy,
            &system.space,
            setting,
        )?;
        let map = |index: usize| {
            if index < grid.transitions.len() {
                grid.at_outcomes(index)
            } else {
                grid.axes[index].fit()
            }
        };
        Ok(Self {
            to_lookup: by_axis((0..grid.axes.len()).map(map)),
            transitions: by_axis(
                grid.transitions
                    .iter()
                    .map(|odds| (odds.as_slice() != [1.0]).then(|| odds.clone())),
            ),
            merged: grid
                .merged
                .iter()
                .map(|(merged, map)| (1 + merged.state, Banded::new(map)))
                .collect(),
            grid,
        })
    }

    fn endogenous(&self) -> &[Axis] {
        &self.grid.axes[self.grid.transitions.len()..]
    }
}

fn by_axis(maps: impl Iterator<Item = Option<Matrix>>) -> Vec<Option<Banded>> {
    [None].into_iter().chain(maps.map(|map| map.as_ref().map(Banded::new))).collect()
}

impl Scheme for Product {
    fn size(&self) -> usize {
        self.grid.size()
    }

    fn block(&self, index: usize) -> Vec<Row> {
        self.grid.block(index)
    }

    fn base(&self, index: usize) -> Row {
        self.grid
            .exogenous_offsets(index, self.endogenous().iter().map(Axis::coefficients).product())
    }

    fn interpolant(&self) -> Interpolant {
        Interpolant::Product(Box::new(Stencil::new(self.endogenous(), self.endogenous().len())))
    }

    fn corners(&self) -> f64 {
        self.endogenous().iter().map(|axis| axis.width() as f64).product()
    }

    fn integrate(&self, values: Vec<f64>, logs: &[bool]) -> Tensor {
        if let Some(joint) = &self.grid.joint {
            let shape =
                [logs.len()].into_iter().chain(self.grid.axes.iter().map(|axis| axis.points));
            return Tensor { shape: shape.collect(), values: joint.apply(values, logs) };
        }
        let mut expected = Tensor { shape: [vec![logs.len()], self.grid.shape()].concat(), values }
            .transformed(&self.transitions);
        for (axis, map) in &self.merged {
            expected = expected.along(*axis, map);
        }
        let stride = expected.stride(0);
        for (own, _) in expected.values.chunks_mut(stride).zip(logs).filter(|own| *own.1) {
            own.iter_mut().for_each(|value| *value = libm::log(*value));
        }
        expected
    }

    fn lookup(&self, expectations: &Tensor) -> Tensor {
        expectations.clone().transformed(&self.to_lookup)
    }

    fn surface(&self, expectations: Tensor) -> (Surface, Tensor) {
        (
            Surface::Product(self.grid.axes.clone()),
            expectations.transformed(&by_axis(self.grid.axes.iter().map(Axis::fit))),
        )
    }
}

pub struct Sparse {
    grid: Smolyak,
    states: usize,
    /// From values at the points to coefficients.
    fit: Matrix,
    projection: Projection,
}

impl Sparse {
    pub fn new(economy: &Economy, system: &System, recipe: &Recipe, level: usize) -> Result<Self> {
        require!((1..=MAX_LEVEL).contains(&level), "`smolyak` is a level from 1 to {MAX_LEVEL}");
        require!(recipe.markov.is_none(), "a Markov chain needs a tensor grid, not `smolyak`");
        let (space, none) = (&system.space, AxisSpec::default());
        let (names, processes) = (
            space.names(economy.model()),
            Processes::new(economy, space, economy.shock_loading()?),
        );
        let (spreads, centre) = (processes.spreads()?, space.centre(economy));
        let range = |(index, spec): (usize, Option<&AxisSpec>)| {
            let spec = spec.unwrap_or(&none);
            require!(
                spec.points == 0
                    && spec.basis.is_none()
                    && spec.method.is_none()
                    && spec.nodes.is_none()
                    && spec.joins.is_none(),
                "under `smolyak`, `{}` takes only a range and a `level`",
                names[index]
            );
            let range = match (spreads.get(index), &spec.from, &spec.to) {
                (Some(&sd), ..) => processes.range(index, spec, sd)?,
                (None, Some(from), Some(to)) => Some([economy.number(from)?, economy.number(to)?]),
                _ => return Err(Error::input(format!("`{}` needs `from` and `to`", names[index]))),
            };
            require!(
                range.is_none_or(|[from, to]| from < to && (to - from).is_finite()),
                "the range of `{}` is empty or infinite",
                names[index]
            );
            Ok(range.map_or(([centre[index] - 1.0, centre[index] + 1.0], 0), |range| {
                (range, spec.level.unwrap_or(level))
            }))
        };
        let ranges: Vec<_> = entries(&recipe.grid, &names)?
            .into_iter()
            .enumerate()
            .map(range)
            .collect::<Result<_>>()?;
        let grid = Smolyak::new(&ranges, level)?;
        crate::memory::require_room_for_numbers(6 * grid.size().pow(2))?;
        // A rule's errors are so small that a last bit shows in them, so no size goes to the blocked routines.
        let fit = inverse(&grid.basis_at(|point| point))
            .ok_or_else(|| Error::failure("the Smolyak basis is singular"))?;

        let motion = &processes.motion;
        let basis = |shocks: &[f64]| {
            let surprise = &motion.impact * Matrix::from_column_slice(shocks.len(), 1, shocks);
            grid.basis_at(|today| {
                let mut next = today.clone();
                for (i, z) in next[..spreads.len()].iter_mut().enumerate() {
                    *z = Row::splat(motion.mean[i] + surprise[i]);
                    for (j, &slope) in
                        motion.persistence.row(i).iter().enumerate().filter(|own| *own.1 != 0.0)
                    {
                        z.update(|lane, sum| sum + slope * (today[j][lane] - motion.mean[j]));
                    }
                }
                next
            })
        };
        let nodes = quadrature::for_solving(economy, &processes.loading);
        let projection = Projection::new(&nodes, system.logs.contains(&true), basis, |own| {
            portable_product(&own, &fit)
        })?;
        Ok(Self { grid, states: space.endogenous.len(), fit, projection })
    }
}

impl Scheme for Sparse {
    fn size(&self) -> usize {
        self.grid.size()
    }

    fn block(&self, index: usize) -> Vec<Row> {
        self.grid.block(index)
    }

    fn base(&self, _: usize) -> Row {
        Row::ZERO
    }

    fn interpolant(&self) -> Interpolant {
        Interpolant::Sparse(self.grid.reader(self.states))
    }

    fn corners(&self) -> f64 {
        self.size() as f64
    }

    fn integrate(&self, values: Vec<f64>, logs: &[bool]) -> Tensor {
        Tensor { shape: vec![logs.len(), self.size()], values: self.projection.apply(values, logs) }
    }

    fn lookup(&self, expectations: &Tensor) -> Tensor {
        let values =
            Matrix::from_column_slice(self.size(), expectations.shape[0], &expectations.values);
        Tensor {
            shape: expectations.shape.clone(),
            values: portable_product(&self.fit, &values).data.into(),
        }
    }

    fn surface(&self, expectations: Tensor) -> (Surface, Tensor) {
        (Surface::Sparse(self.grid.clone()), self.lookup(&expectations))
    }
}
