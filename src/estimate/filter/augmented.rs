//! The exact likelihood when there are as many shocks as observables and no measurement error (de Jong,
//! 1991; Huber, 2022). Given the first state, the data reveal every shock, so no covariance is updated.
//!
//! ```text
//! model      y = C x₋₁ + G ε          x = A x₋₁ + R ε          x₀ ~ N(a, P)
//! invert     D = G⁻¹C                 J = A − R D
//! from a     eₜ = G⁻¹yₜ − D mₜ₋₁      mₜ = J mₜ₋₁ + R G⁻¹yₜ
//! sums       s = Σ (D Jᵗ⁻¹)′eₜ        S = Σ (D Jᵗ⁻¹)′(D Jᵗ⁻¹)
//! −2 ln L    N(p ln 2π + 2 ln|det G|) + Σ e′e + ln det(I + P S) − s′(I + P S)⁻¹P s
//! ```

use super::LOG_TWO_PI;
use crate::linalg::portable::solve_with_determinant;
use crate::linalg::{Matrix, beside, product, product_transposed, split_columns};
use crate::simd::{array, tuned};

/// Past this, the last line cancels too many digits, as it does when `J` is explosive.
const LARGEST_SUM: f64 = 1e6;

/// `law` stacks `C` on `A`, and `impact` stacks `G` on `R`. `data` has a column for each period.
pub fn log_likelihood(
    law: &Matrix,
    impact: &Matrix,
    mean: &[f64],
    covariance: &Matrix,
    data: &Matrix,
) -> Option<f64> {
    let ((observed, periods), states) = (data.shape(), mean.len());
    let halves = |both: &Matrix| {
        (both.rows(0, observed).into_owned(), both.rows(observed, states).into_owned())
    };
    let ((c, a), (g, r)) = (halves(law), halves(impact));
    let (inverted, log_det_g) =
        solve_with_determinant(&g, &beside(&c, &Matrix::identity(observed, observed)))?;
    let (d, inverse) = split_columns(&inverted, states);
    let (j, revealed) = (a - product(&r, &d), product(&inverse, data));

    let means = recursion(&j, mean, product(&r, &revealed), 0..periods);
    let errors = revealed - product(&d, &split_columns(&means, periods).0);
    let (d_t, j_t) = (d.transpose(), j.transpose());
    let backwards = recursion(&j_t, &vec![0.0; states], product(&d_t, &errors), (0..periods).rev());
    let s = split_columns(&backwards, periods).1;
    let mut spread = product(covariance, &power_sum(product_transposed(&d_t, &d_t), j_t, periods));

    let squares = errors.norm_squared();
    (squares < LARGEST_SUM && spread.trace().abs() < LARGEST_SUM).then_some(())?;
    (0..states).for_each(|i| spread[(i, i)] += 1.0);
    let (shift, log_det) = solve_with_determinant(&spread, &product(covariance, &s))?;
    let constant = periods as f64 * (observed as f64 * LOG_TWO_PI + 2.0 * log_det_g);
    Some(-0.5 * (constant + squares + log_det - s.dot(&shift)))
}

/// `first`, and then each `v ← M v + forcing`, with the columns of `forcing` in this order.
fn recursion(
    m: &Matrix,
    first: &[f64],
    forcing: Matrix,
    order: impl ExactSizeIterator<Item = usize>,
) -> Matrix {
    let (size, count) = (first.len(), order.len());
    // Padded to whole vectors, and stored by blocks of rows.
    let entry = |i: usize, k: usize| if i < size { m[(i, k)] } else { 0.0 };
    let blocks: Vec<[f64; 24]> = (0..size.div_ceil(24) * size)
        .map(|n| array(|i| entry(n / size * 24 + i, n % size)))
        .collect();
    let (mut values, forcing) = (first.to_vec(), forcing.as_slice());
    values.reserve(size * count + 24);
    tuned!({
        for (step, period) in order.enumerate() {
            for columns in blocks.chunks_exact(size.max(1)) {
                let mut sum = [0.0; 24];
                for (column, value) in columns.iter().zip(&values[step * size..]) {
                    sum = array(|i| value.mul_add(column[i], sum[i]));
                    // Stops the compiler from gathering across columns, which is far slower.
                    std::hint::black_box(());
                }
                values.extend_from_slice(&sum);
            }
            values.truncate((step + 2) * size);
            for (value, more) in
                values[(step + 1) * size..].iter_mut().zip(&forcing[period * size..])
            {
                *value += more;
            }
        }
    });
    Matrix::from_vec(size, count + 1, values)
}

/// `Σ Mᵗ Q M′ᵗ` over `t < count`, by the binary digits of `count`.
fn power_sum(mut block: Matrix, mut power: Matrix, mut count: usize) -> Matrix {
    let moved = |power: &Matrix, sum: &Matrix| product_transposed(&product(power, sum), power);
    let mut total: Option<Matrix> = None;
    loop {
        if count % 2 == 1 {
            total =
                Some(total.map_or_else(|| block.clone(), |total| moved(&power, &total) + &block));
        }
        count /= 2;
        if count == 0 {
            return total.unwrap_or(block * 0.0);
        }
        block += moved(&power, &block);
        power = product(&power, &power);
    }
}
