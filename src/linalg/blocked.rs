//! faer's blocked routines, on our matrices in place. Without its `rayon` feature it uses one thread.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::{DenseSolveCore, Solve, SolveLstsq};
use faer::{Accum, MatMut, MatRef, Par};

use super::{Complex, Matrix, equilibrate, if_finite};
use crate::numeric::is_finite;

fn view(matrix: &Matrix) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub fn view_mut(matrix: &mut Matrix) -> MatMut<'_, f64> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

fn owned(matrix: MatRef<f64>) -> Matrix {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
}

pub fn product(a: &Matrix, b: &Matrix, is_transposed: bool) -> Matrix {
    let b = if is_transposed { view(b).transpose() } else { view(b) };
    let mut product = Matrix::zeros(a.nrows(), b.ncols());
    matmul(view_mut(&mut product), Accum::Replace, view(a), b, 1.0, Par::Seq);
    product
}

pub fn solve(mut a: Matrix, mut b: Matrix) -> Option<Matrix> {
    let least = equilibrate(&mut a, &mut b);
    let factors = view(&a).partial_piv_lu();
    let is_regular = least.iter().enumerate().all(|(j, &least)| factors.U()[(j, j)].abs() > least);
    is_regular.then(|| factors.solve_in_place(view_mut(&mut b)))?;
    if_finite(b)
}

pub fn inverse(a: &Matrix) -> Option<Matrix> {
    if_finite(owned(view(a).partial_piv_lu().inverse().as_ref()))
}

pub fn least_squares(a: &Matrix, b: &Matrix) -> Option<Matrix> {
    if_finite(owned(view(a).qr().solve_lstsq(view(b)).as_ref()))
}

pub fn eigenvalues(a: &Matrix) -> Option<Vec<Complex>> {
    is_finite(a.as_slice()).then(|| view(a).eigenvalues().ok())?
}
