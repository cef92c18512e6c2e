//! The stable solution of `A x₋₁ + B y + C f₊₁ = 0` by structure-preserving doubling (Chu, Fan and
//! Lin, 2005; Huber, Meyer-Gohde and Saecker, 2023). Only the rows of `C` that are not zero look
//! ahead, at `z = C f`. Once `B` is inverted, the model over `n` periods is
//!
//! ```text
//! xₙ = E x₀ + Y zₙ₊₁            z₁ = X x₀ + F zₙ₊₁
//!
//! double n    W = (I − X Y)⁻¹
//!             X ← X + F W X E        Y ← Y + E Y W F
//!             F ← F W F              E ← E E + E Y W X E
//! ```
//!
//! If `E` and `F` both vanish, Blanchard and Kahn's conditions hold, and `z = X x₋₁`. With the first
//! period's `Y`, that gives `z₊₁ = (I − X Y)⁻¹ X (E x₋₁ + …)`, and so the whole rule.

use super::linearise::{Dynamics, Linearised};
use crate::linalg::sparse::solve_mostly_zeros;
use crate::linalg::{Matrix, beside, product, solve, split_columns};
use crate::numeric::largest_size;

/// Enough to tell a unit root from the circle just outside it.
const MAX_DOUBLINGS: usize = 28;

/// The equations that look ahead.
pub struct Leads {
    /// Their rows of `C`, each with a largest coefficient of 1.
    pub weights: Matrix,
    /// `S`, such that `C = S·weights`.
    pub placement: Matrix,
}

impl Leads {
    pub fn of(lead: &Matrix) -> Self {
        let mut sizes = vec![0.0f64; lead.nrows()];
        for column in lead.as_slice().chunks_exact(sizes.len().max(1)) {
            sizes.iter_mut().zip(column).for_each(|(size, value)| *size = size.max(value.abs()));
        }
        let rows: Vec<usize> = (0..sizes.len()).filter(|&row| sizes[row] > 0.0).collect();
        let weights =
            Matrix::from_fn(rows.len(), lead.ncols(), |i, j| lead[(rows[i], j)] / sizes[rows[i]]);
        let mut placement = Matrix::zeros(sizes.len(), rows.len());
        rows.iter().enumerate().for_each(|(column, &row)| placement[(row, column)] = sizes[row]);
        Self { weights, placement }
    }
}

/// Every variable's response to `x₋₁` and then `ε`. `None` says nothing of the model: `B` may be
/// singular, or a root close to the circle.
pub fn stable_rule(dynamics: &Dynamics, system: &Linearised, radius: f64) -> Option<Matrix> {
    let (states, leads) = (dynamics.states.len(), Leads::of(&system.lead));
    let known = beside(&system.lagged, &system.shock);
    let today = -solve_mostly_zeros(&system.current, beside(&known, &leads.placement))?;
    let (direct, ahead) = split_columns(&today, known.ncols());
    let z = |rows: &Matrix| product(&leads.weights, &rows.select_rows(&dynamics.forward));
    let of_states = |both: &Matrix| split_columns(both, states).0;
    let (next, y) = (direct.select_rows(&dynamics.states), ahead.select_rows(&dynamics.states));
    let x = doubled(of_states(&next), y.clone(), of_states(&z(&direct)), z(&ahead), radius)?;
    let rule = product(&ahead, &solve(gap(&x, &y), product(&x, &next))?) + &direct;

    // An ill-conditioned `B` shows as large terms that cancel.
    let size = |matrix: &Matrix| 1.0 + largest_size(matrix.as_slice());
    let is_consistent = largest_size((of_states(&z(&rule)) - &x).as_slice()) <= 1e-12 * size(&x);
    (is_consistent && size(&direct) < 1e3 * size(&rule)).then_some(rule)
}

/// `I − X Y`.
fn gap(x: &Matrix, y: &Matrix) -> Matrix {
    let mut gap = -product(x, y);
    (0..gap.nrows()).for_each(|i| gap[(i, i)] += 1.0);
    gap
}

fn doubled(e: Matrix, mut y: Matrix, mut x: Matrix, f: Matrix, radius: f64) -> Option<Matrix> {
    let states = e.nrows();
    let (mut e, mut f) = (e / radius, f * radius);
    for _ in 0..MAX_DOUBLINGS {
        let sizes = [&e, &f].map(|power| largest_size(power.as_slice()));
        if sizes.iter().all(|&size| size < 1e-6) && sizes[0] * sizes[1] < 1e-20 {
            return Some(x);
        }
        if !sizes.iter().all(|&size| size < 1e12) {
            return None;
        }
        // Once `F` is gone only `E` still moves, and squaring `F` would reach the slow subnormal numbers.
        if sizes[1] < 1e-40 {
            f.fill(0.0);
        }
        let (wxe, wf) = split_columns(&solve(gap(&x, &y), beside(&product(&x, &e), &f))?, states);
        let ey = product(&e, &y);
        x += product(&f, &wxe);
        y += product(&ey, &wf);
        (e, f) = (product(&e, &e) + product(&ey, &wxe), product(&f, &wf));
    }
    None
}
