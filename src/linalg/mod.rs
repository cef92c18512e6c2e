//! Linear algebra. No other module factorises a matrix or names the crates that do.
//!
//! A problem of up to [`LARGE`] rows goes to [`portable`], whose roundings are the same on every
//! CPU. A sampler needs that, since a last bit forks a chain. A larger one goes to faer's blocked
//! routines, whose last bits depend on the CPU. Neither uses threads.

pub mod balance;
mod blocked;
mod elimination;
pub mod pencil;
pub mod portable;
pub mod sparse;
pub mod stein;
pub mod stored;
#[cfg(test)]
mod tests;
mod tiles;
pub mod tridiagonal;

pub type Matrix = nalgebra::DMatrix<f64>;
pub type Vector = nalgebra::DVector<f64>;
pub type Complex = nalgebra::Complex<f64>;

const LARGE: usize = 256;

/// `A B`.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    multiplied(a, b, false)
}

/// `A B`, rounded alike on every CPU whatever its size.
pub fn portable_product(a: &Matrix, b: &Matrix) -> Matrix {
    tiles::product(a, b, false)
}

/// `A B′`.
pub fn product_transposed(a: &Matrix, b: &Matrix) -> Matrix {
    multiplied(a, b, true)
}

fn multiplied(a: &Matrix, b: &Matrix, is_transposed: bool) -> Matrix {
    let is_large = a.nrows().saturating_mul(b.len()) > LARGE.pow(3);
    if is_large {
        blocked::product(a, b, is_transposed)
    } else {
        tiles::product(a, b, is_transposed)
    }
}

/// The matrices side by side.
pub fn beside(left: &Matrix, right: &Matrix) -> Matrix {
    let columns = left.ncols() + right.ncols();
    Matrix::from_vec(left.nrows(), columns, [left.as_slice(), right.as_slice()].concat())
}

/// One matrix above the other.
pub fn stacked(top: &Matrix, bottom: &Matrix) -> Matrix {
    let mut both = Matrix::zeros(top.nrows() + bottom.nrows(), top.ncols());
    both.rows_range_mut(..top.nrows()).copy_from(top);
    both.rows_range_mut(top.nrows()..).copy_from(bottom);
    both
}

/// The columns before this one, and the rest.
pub fn split_columns(matrix: &Matrix, at: usize) -> (Matrix, Matrix) {
    let (rows, (left, right)) = (matrix.nrows(), matrix.as_slice().split_at(at * matrix.nrows()));
    (
        Matrix::from_vec(rows, at, left.to_vec()),
        Matrix::from_vec(rows, matrix.ncols() - at, right.to_vec()),
    )
}

/// The same entries, column after column, in another shape.
pub fn reshaped(matrix: Matrix, rows: usize, columns: usize) -> Matrix {
    Matrix::from_vec(rows, columns, matrix.data.into())
}

/// Solves `A X = B`, or returns `None` if `A` is singular to working precision.
pub fn solve(a: Matrix, b: Matrix) -> Option<Matrix> {
    if a.nrows() > LARGE { blocked::solve(a, b) } else { portable::solve(a, b) }
}

/// `A⁻¹`, however ill-conditioned `A` is. `None` if it is exactly singular.
pub fn inverse(a: &Matrix) -> Option<Matrix> {
    if a.nrows() > LARGE { blocked::inverse(a) } else { portable::inverse(a) }
}

/// The `X` that minimises `‖A X − B‖`. `None` if the columns of `A` are exactly dependent.
pub fn least_squares(a: Matrix, b: &Matrix) -> Option<Matrix> {
    if a.nrows() > LARGE { blocked::least_squares(&a, b) } else { portable::least_squares(a, b) }
}

/// In no order. `None` if the iteration does not converge.
pub fn eigenvalues(a: &Matrix) -> Option<Vec<Complex>> {
    // The portable iteration can stall on a matrix with symmetries.
    let small = (a.nrows() <= LARGE).then(|| portable::eigenvalues(a));
    small.flatten().or_else(|| blocked::eigenvalues(a))
}

/// Scales each equation of `A X = B` to a largest coefficient of 1, so that its units cannot hide a
/// small pivot. Returns the least pivot that each column may then have.
fn equilibrate(a: &mut Matrix, b: &mut Matrix) -> Vec<f64> {
    let mut sizes = Vector::zeros(a.nrows());
    a.column_iter()
        .for_each(|column| sizes.zip_apply(&column, |size, x| *size = size.max(x.abs())));
    let scales = sizes.map(|size| 1.0 / size);
    for mut column in a.column_iter_mut().chain(b.column_iter_mut()) {
        column.component_mul_assign(&scales);
    }
    a.column_iter().map(|column| least_pivot(a.nrows()) * column.amax()).collect()
}

/// A pivot below this share of its column's size may be rounding, which grows with the rows.
fn least_pivot(rows: usize) -> f64 {
    (rows as f64 * f64::EPSILON).max(1e-14)
}

fn if_finite(matrix: Matrix) -> Option<Matrix> {
    crate::numeric::is_finite(matrix.as_slice()).then_some(matrix)
}
