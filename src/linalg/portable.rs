//! Unblocked routines, which round alike on every CPU at any size.

use nalgebra::{Dim, Dyn, StorageMut};

use super::elimination::eliminate;
use super::{Complex, Matrix, Vector};

/// A vector or a matrix.
type Columns<C, S> = nalgebra::Matrix<f64, Dyn, C, S>;

/// As [`super::solve`], by LU with partial pivoting.
pub fn solve(a: Matrix, b: Matrix) -> Option<Matrix> {
    eliminate(&a, &b).filter(|solved| solved.is_regular).map(|solved| solved.x)
}

/// Also gives `ln |det A|`.
pub fn solve_with_determinant(a: &Matrix, b: &Matrix) -> Option<(Matrix, f64)> {
    let solved = eliminate(a, b).filter(|solved| solved.is_regular)?;
    Some((solved.x, solved.pivots.iter().map(|pivot| libm::log(pivot.abs())).sum()))
}

/// As [`super::inverse`].
pub fn inverse(a: &Matrix) -> Option<Matrix> {
    Some(eliminate(a, &Matrix::identity(a.nrows(), a.nrows()))?.x)
}

pub(super) fn least_squares(a: Matrix, b: &Matrix) -> Option<Matrix> {
    let factors = a.qr();
    factors.r().solve_upper_triangular(&factors.q().tr_mul(b))
}

pub(super) fn eigenvalues(a: &Matrix) -> Option<Vec<Complex>> {
    if a.is_empty() {
        return Some(Vec::new());
    }
    Some(a.clone().try_schur(1e-15, 300 * a.nrows())?.complex_eigenvalues().as_slice().to_vec())
}

/// The eigenvalues of a symmetric matrix, in no order, and a column with the unit eigenvector of each.
pub fn symmetric_eigen(a: Matrix) -> (Vector, Matrix) {
    let found = a.symmetric_eigen();
    (found.eigenvalues, found.eigenvectors)
}

/// A function of a symmetric matrix, if that is finite.
pub fn of_eigenvalues(a: Matrix, function: impl Fn(f64) -> f64) -> Option<Matrix> {
    let (values, vectors) = symmetric_eigen(super::if_finite(a)?);
    super::if_finite(&vectors * Matrix::from_diagonal(&values.map(function)) * vectors.transpose())
}

/// Cholesky's lower-triangular `L` with `L L′ = A`, for a positive definite `A`.
pub fn definite_root(a: Matrix) -> Option<Matrix> {
    a.cholesky().map(|factor| factor.unpack())
}

/// The same for a positive semi-definite `A`. A column of `L` is zero where the earlier rows of `A`
/// fix its own.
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

/// `L⁻¹ B`, for a lower-triangular `L` with no zero on its diagonal.
pub fn solve_lower<C: Dim, S: StorageMut<f64, Dyn, C>>(
    lower: &Matrix,
    mut b: Columns<C, S>,
) -> Columns<C, S> {
    lower.solve_lower_triangular_unchecked_mut(&mut b);
    b
}

/// `U⁻¹ B`, for an upper-triangular `U` with no zero on its diagonal.
pub fn solve_upper(upper: &Matrix, mut b: Matrix) -> Matrix {
    upper.solve_upper_triangular_unchecked_mut(&mut b);
    b
}

/// `(L L′)⁻¹ b`.
pub fn solve_by_root(lower: &Matrix, b: Vector) -> Vector {
    let mut x = solve_lower(lower, b);
    lower.tr_solve_lower_triangular_unchecked_mut(&mut x);
    x
}
