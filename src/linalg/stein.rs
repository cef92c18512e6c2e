//! Stein's equation, of which the discrete Lyapunov equation is a case, by doubling (Smith, 1968).
//!
//! ```text
//! X = C + F X E′ = Σ Fⁿ C E′ⁿ
//! double n    X ← X + F X E′        F ← F F        E ← E E
//! ```

use super::{Matrix, product, product_transposed};
use crate::numeric::largest_size;

/// Enough for roots whose product is within 1e-8 of 1.
const MAX_DOUBLINGS: usize = 32;
/// The share of the sum that is left out, roughly.
const REMAINDER: f64 = 1e-14;

/// `None` unless the sum converges.
pub fn solve(mut x: Matrix, mut f: Matrix, mut e: Matrix) -> Option<Matrix> {
    for _ in 0..MAX_DOUBLINGS {
        if largest_size(f.as_slice()) * largest_size(e.as_slice()) < REMAINDER {
            return Some(x);
        }
        x += product_transposed(&product(&f, &x), &e);
        f = product(&f, &f);
        e = product(&e, &e);
    }
    None
}
