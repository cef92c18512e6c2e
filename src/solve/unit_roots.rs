//! The long run of a first-order rule, whose states follow `x = A x₋₁ + B u`. With `Π` the projection
//! on the subspace of the unit roots, along that of the stable ones:
//!
//! ```text
//! stationary part   X = Ã X Ã′ + B̃ B̃′      for Ã = (I − Π) A and B̃ = (I − Π) B, by doubling
//! trends            an orthonormal basis of the range of Π
//! ```

use super::economy::Economy;
use super::first_order::FirstOrder;
use crate::error::{Error, Result};
use crate::linalg::pencil::Pencil;
use crate::linalg::sparse::Sparse;
use crate::linalg::{Matrix, Vector, eigenvalues, product, product_transposed};

/// A root of at least this modulus is a unit root, as in Dynare.
const UNIT: f64 = 1.0 - 1e-6;
const MAX_DOUBLINGS: usize = 24;
/// A sum that is below this share of its terms is zero.
pub const CANCELLED: f64 = 1e-7;

pub struct LongRun {
    /// `X`.
    pub covariance: Matrix,
    /// A column for each unit root.
    pub trends: Matrix,
    /// How far each variable moves along an arbitrary mix of the trends. Zero for a stationary one.
    pub loadings: Vector,
    /// The same for the trends that shocks move.
    pub driven: Vector,
}

impl LongRun {
    pub fn of(economy: &Economy, rule: &FirstOrder) -> Result<Self> {
        Self::under(economy, rule, &economy.shock_loading()?)
    }

    /// With the shocks `loading·u`.
    pub fn under(economy: &Economy, rule: &FirstOrder, loading: &Matrix) -> Result<Self> {
        let (units, states) = (&economy.units, || rule.states.iter().copied());
        let law = units.scaled_law(rule.transition.select_rows(&rule.states), &rule.states);
        let mut noise = product(&rule.impact.select_rows(&rule.states), loading);
        units.scale_rows(&mut noise, states(), -1);
        let none = Vector::zeros(economy.steady.len());
        let mut long_run = match doubled(law.clone(), &noise) {
            Some(covariance) => Self {
                covariance,
                trends: Matrix::zeros(law.nrows(), 0),
                loadings: none.clone(),
                driven: none,
            },
            None => Self::split(economy, rule, &law, &noise).ok_or_else(|| {
                Error::no_solution("the model's unit roots cannot be told from its other roots")
            })?,
        };
        units.scale_rows(&mut long_run.covariance, states(), 1);
        units.scale_columns(&mut long_run.covariance, states(), 1);
        Ok(long_run)
    }

    /// `law` and `noise` are in the economy's units, and so is the covariance that it gives.
    fn split(economy: &Economy, rule: &FirstOrder, law: &Matrix, noise: &Matrix) -> Option<Self> {
        let (units, states) = (&economy.units, || rule.states.iter().copied());
        let (projection, count) = projection(law)?;
        let stable = Matrix::identity(law.nrows(), law.nrows()) - &projection;
        let covariance = doubled(product(&stable, law), &product(&stable, noise))?;

        let mut basis = orthonormal(projection.clone(), count);
        let mut response = rule.transition.clone();
        units.scale_columns(&mut response, states(), 1);
        let loadings = |direction: Vector, size: f64| {
            let moves = &response * direction;
            moves.map_with_location(|row, _, x| {
                if x.abs() > CANCELLED * size * response.row(row).amax().max(units.of(row)) {
                    x
                } else {
                    0.0
                }
            })
        };
        let mix = |count| Vector::from_fn(count, |i, _| 2.0 + libm::sin(1.0 + i as f64));
        // A trend may feed another, which then moves from the second period.
        let pushed = &projection * noise * mix(noise.ncols());
        let (loadings, driven) =
            (loadings(&basis * mix(count), 1.0), loadings(&pushed + law * &pushed, noise.amax()));
        basis.apply(|x| *x = if x.abs() > 1e-12 { *x } else { 0.0 });
        units.scale_rows(&mut basis, states(), 1);
        Some(Self { covariance, trends: orthonormal(basis, count), loadings, driven })
    }

    /// Fails if one of these variables has a unit root.
    pub fn require_stationary(&self, economy: &Economy, variables: &[usize]) -> Result<()> {
        variables.iter().find(|&&variable| self.loadings[variable] != 0.0).map_or(
            Ok(()),
            |&variable| {
                let name = &economy.model().variables[variable];
                Err(Error::no_solution(format!(
                    "`{name}` has a unit root, so it has no stationary distribution"
                )))
            },
        )
    }
}

/// `None` if the law has a unit root.
pub fn doubled(mut law: Matrix, noise: &Matrix) -> Option<Matrix> {
    let mut covariance = product_transposed(noise, noise);
    for _ in 0..MAX_DOUBLINGS {
        covariance += product_transposed(&product(&law, &covariance), &law);
        law = product(&law, &law);
        if law.norm() < 1e-9 {
            return Some(covariance);
        }
    }
    None
}

/// `Π` and its rank. The circle that splits the roots is drawn in the gap between the two kinds.
fn projection(law: &Matrix) -> Option<(Matrix, usize)> {
    let (size, roots) = (law.nrows(), eigenvalues(law)?);
    let stable =
        roots.iter().map(|root| root.norm_sqr().sqrt()).filter(|&modulus| modulus < UNIT - 1e-6);
    let radius = (stable.fold(0.0, f64::max) + UNIT - 1e-6) / 2.0;
    let mut e = Sparse::zeros(size);
    e.add_block(0, 0.., 1.0, law);
    let split =
        Pencil::new(e, Matrix::identity(size, size), &Vec::from_iter(0..size), radius)?.split()?;
    Some((split.annihilator / 2.0, split.outside))
}

/// A basis for the span of the columns, by Gram–Schmidt on the longest one left.
fn orthonormal(mut columns: Matrix, rank: usize) -> Matrix {
    let mut basis = Matrix::zeros(columns.nrows(), rank);
    for mut unit in basis.column_iter_mut() {
        let longest = columns.column_iter().max_by(|a, b| a.norm().total_cmp(&b.norm()));
        longest.into_iter().for_each(|longest| unit.copy_from(&longest.normalize()));
        columns -= &unit * unit.tr_mul(&columns);
    }
    basis
}
