//! The generalised eigenvalue problem `E w = λ D w`, by a Cayley transform and the matrix sign
//! function (Higham, Functions of Matrices, 2008, chapter 5).
//!
//! ```text
//! transform   M = (E + r D)⁻¹ (E − r D)      has the eigenvalues μ = (λ − r)/(λ + r)
//! sign        S ← (c S + (c S)⁻¹)/2          from S = M, until it settles
//! ```
//!
//! A root inside the circle of radius `r` has `Re μ < 0`. So `S` counts the roots on each side and
//! gives their subspaces, with no eigenvectors and no ordering.

use super::sparse::Sparse;
use super::{Complex, Matrix, eigenvalues, inverse};

const MAX_ITERATIONS: usize = 100;

pub struct Pencil {
    /// The block of `M` on the columns of `D` that were given. The other roots are infinite.
    transform: Matrix,
    radius: f64,
}

/// The roots on either side of the circle.
pub struct Split {
    pub outside: usize,
    /// `S + I`. Its null space is the subspace of the roots inside.
    pub annihilator: Matrix,
}

impl Pencil {
    /// `d` holds these `columns` of `D`, and the others are zero. `None` if the pencil is singular.
    pub fn new(mut e: Sparse, d: Matrix, columns: &[usize], radius: f64) -> Option<Self> {
        e.add_block(0, columns.iter().copied(), radius, &d);
        // M = I − 2r (E + r D)⁻¹ D.
        let resolvent = e.solve(d)?.select_rows(columns);
        let identity = Matrix::identity(columns.len(), columns.len());
        Some(Self { transform: identity - resolvent * (2.0 * radius), radius })
    }

    /// In no order. Rounding makes an infinite root merely huge, or else NaN.
    pub fn roots(&self) -> Option<Vec<Complex>> {
        let root = |mu: Complex| (1.0 + mu) / (1.0 - mu) * self.radius;
        Some(eigenvalues(&self.transform)?.into_iter().map(root).collect())
    }

    /// `None` if a root lies on the circle.
    pub fn split(&self) -> Option<Split> {
        let (sign, size) = (matrix_sign(self.transform.clone())?, self.transform.nrows());
        Some(Split {
            outside: ((size as f64 + sign.trace()) / 2.0).round() as usize,
            annihilator: sign + Matrix::identity(size, size),
        })
    }
}

/// `c` balances the norms of the two terms until the iteration is close.
fn matrix_sign(mut sign: Matrix) -> Option<Matrix> {
    let mut change = f64::INFINITY;
    for _ in 0..MAX_ITERATIONS {
        if sign.is_empty() || change < 1e-9 {
            return Some(sign);
        }
        let inverse = inverse(&sign)?;
        let scale = if change > 1e-2 { (inverse.norm() / sign.norm()).sqrt() } else { 1.0 };
        let next = (&sign * scale + inverse / scale) / 2.0;
        change = (&next - &sign).norm() / next.norm();
        sign = next;
    }
    (change < 1e-6).then_some(sign)
}
