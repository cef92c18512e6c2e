//! Dense linear algebra that several solvers share.

use nalgebra::{DMatrix, DVector};

use crate::numeric::is_finite;

pub type Matrix = DMatrix<f64>;
pub type Vector = DVector<f64>;

/// Solves `A X = B`, or returns `None` if `A` is singular to working precision.
pub fn solve(mut a: Matrix, mut b: Matrix) -> Option<Matrix> {
    if a.is_empty() {
        return Some(b);
    }
    // Rows are scaled alike, so that the units of an equation cannot hide a small pivot.
    for row in 0..a.nrows() {
        let scale = 1.0 / a.row(row).amax();
        a.row_mut(row).scale_mut(scale);
        b.row_mut(row).scale_mut(scale);
    }
    let sizes: Vec<f64> = a.column_iter().map(|column| column.amax()).collect();
    let factors = a.lu();
    let pivots = factors.lu_internal().diagonal();
    let is_regular = pivots.iter().zip(sizes).all(|(pivot, size)| pivot.abs() > 1e-14 * size);
    (is_regular && factors.solve_mut(&mut b) && is_finite(b.as_slice())).then_some(b)
}

/// A lower-triangular `L` with `L L′ = A` for a positive semi-definite `A`.
pub fn semidefinite_root(a: &Matrix) -> Option<Matrix> {
    let mut root = Matrix::zeros(a.nrows(), a.nrows());
    for j in 0..a.nrows() {
        let pivot = a[(j, j)] - root.row(j).norm_squared();
        let negligible = 1e-12 * a[(j, j)].abs();
        if pivot.is_nan() || pivot < -1e3 * negligible {
            return None;
        }
        if pivot > negligible {
            for i in j + 1..a.nrows() {
                root[(i, j)] = (a[(i, j)] - root.row(i).dot(&root.row(j))) / pivot.sqrt();
            }
            root[(j, j)] = pivot.sqrt();
        }
    }
    Some(root)
}

/// For `#[serde(with)]`: nalgebra serialises a dynamic matrix only with its `std` feature.
pub mod stored {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Matrix;

    pub fn serialize<S: Serializer>(matrix: &Matrix, serializer: S) -> Result<S::Ok, S::Error> {
        (matrix.shape(), matrix.as_slice()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Matrix, D::Error> {
        let ((rows, columns), values): ((usize, usize), Vec<f64>) =
            Deserialize::deserialize(deserializer)?;
        Ok(Matrix::from_vec(rows, columns, values))
    }
}
