//! The two families of functions that stand for the expectations.

use serde::{Deserialize, Serialize};

use crate::simd::Row;
use crate::solve::grid::axis::Axis;
use crate::solve::grid::banded::Tensor;
use crate::solve::grid::smolyak::{Reader, Smolyak};
use crate::solve::grid::stencil::Stencil;

#[derive(Clone, Serialize, Deserialize)]
pub enum Surface {
    Product(Vec<Axis>),
    Sparse(Smolyak),
}

impl Surface {
    pub fn axes(&self) -> &[Axis] {
        match self {
            Self::Product(axes) | Self::Sparse(Smolyak { axes, .. }) => axes,
        }
    }

    /// Slopes are found along the last few axes.
    pub fn interpolant(&self, states: usize) -> Interpolant {
        match self {
            Self::Product(axes) => Interpolant::Product(Box::new(Stencil::new(axes, states))),
            Self::Sparse(grid) => Interpolant::Sparse(grid.reader(states)),
        }
    }
}

pub enum Interpolant {
    Product(Box<Stencil>),
    Sparse(Reader),
}

/// `Φ`.
pub struct Lookup<'a> {
    /// The first axis runs over the expectations.
    pub coefficients: &'a Tensor,
    /// Each lane's offset along the axes that the interpolant does not cover.
    pub base: &'a Row,
    /// The exogenous coordinates as the interpolant reads them, if it covers them.
    pub exogenous: &'a [Row],
}

impl Interpolant {
    pub fn dimensions(&self) -> usize {
        match self {
            Self::Product(stencil) => stencil.dimensions(),
            Self::Sparse(reader) => reader.dimensions(),
        }
    }

    /// Writes each function's value, followed by its slopes along the `states`.
    #[inline(always)]
    pub fn evaluate(&mut self, point: &[Row], lookup: &Lookup, states: usize, results: &mut [Row]) {
        let coefficients = lookup.coefficients;
        match self {
            Self::Product(stencil) => {
                stencil.locate(point, lookup.base);
                for (function, results) in coefficients
                    .values
                    .chunks(coefficients.stride(0))
                    .zip(results.chunks_mut(1 + states))
                {
                    stencil.evaluate(function, results);
                }
            }
            Self::Sparse(reader) => reader.evaluate(point, &coefficients.values, results),
        }
    }
}
