//! Gaussian elimination with partial pivoting, on the rows of `[A B]`. It skips each zero multiplier,
//! so a model's sparse Jacobian costs little.
//!
//! Each `black_box` keeps the compiler from gathering across chunks, which is far slower.

use super::{Matrix, if_finite, least_pivot};
use crate::simd::{array, tuned};

const WIDTH: usize = 8;
type Chunk = [f64; WIDTH];

pub struct Solved {
    /// `A⁻¹ B`.
    pub x: Matrix,
    /// Whether no pivot may be mere rounding.
    pub is_regular: bool,
    /// Their product is `±det A`.
    pub pivots: Vec<f64>,
}

/// `None` if the result is not finite. Each equation is first scaled to a largest coefficient of 1,
/// so that its units cannot hide a small pivot.
pub fn eliminate(a: &Matrix, b: &Matrix) -> Option<Solved> {
    let size = a.nrows();
    if size == 0 {
        return Some(Solved { x: b.clone(), is_regular: true, pivots: Vec::new() });
    }
    let first = size.div_ceil(WIDTH);
    let stride = first + b.ncols().div_ceil(WIDTH);
    let (mut rows, mut x) = (vec![[0.0; WIDTH]; size * stride], Matrix::zeros(size, b.ncols()));
    let (mut sizes, mut pivots, mut is_regular) = (vec![0.0f64; size], vec![0.0; size], true);
    let (a, b, out) = (a.as_slice(), b.as_slice(), x.as_mut_slice());
    tuned!({
        for column in a.chunks_exact(size) {
            for (own, value) in sizes.iter_mut().zip(column) {
                *own = if value.abs() > *own { value.abs() } else { *own };
            }
        }
        let scales: Vec<f64> = sizes.iter().map(|own| 1.0 / own).collect();
        for (j, column) in a.chunks_exact(size).chain(b.chunks_exact(size)).enumerate() {
            let place = if j < size { j } else { j - size + first * WIDTH };
            for (part, (values, scales)) in rows
                .chunks_exact_mut(4 * stride)
                .zip(column.as_chunks::<4>().0.iter().zip(scales.as_chunks::<4>().0))
            {
                if values.iter().fold(0, |any, value| any | value.to_bits() << 1) != 0 {
                    for i in 0..4 {
                        part[i * stride + place / WIDTH][place % WIDTH] = values[i] * scales[i];
                    }
                }
            }
            for i in size / 4 * 4..size {
                rows[i * stride + place / WIDTH][place % WIDTH] = column[i] * scales[i];
            }
        }
        let mut least = vec![[0.0; WIDTH]; first];
        for row in rows.chunks_exact(stride) {
            for (most, part) in least.iter_mut().zip(row) {
                *most = array(|i| if part[i].abs() > most[i] { part[i].abs() } else { most[i] });
                std::hint::black_box(());
            }
        }

        let mut order: Vec<usize> = (0..size).collect();
        let mut below = Vec::with_capacity(size);
        for j in 0..size {
            let (chunk, lane) = (j / WIDTH, j % WIDTH);
            let (mut best, mut largest) = (j, 0.0);
            below.clear();
            for (position, &row) in order.iter().enumerate().skip(j) {
                let value = rows[row * stride + chunk][lane].abs();
                if value != 0.0 {
                    below.push(row);
                    (best, largest) =
                        if value > largest { (position, value) } else { (best, largest) };
                }
            }
            order.swap(j, best);
            let own = order[j];
            let pivot = rows[own * stride + chunk][lane];
            (pivots[j], is_regular) = (
                pivot * sizes[own],
                is_regular && largest > least_pivot(size) * least[chunk][lane],
            );
            let inverse = 1.0 / pivot;
            for part in &mut rows[own * stride..][chunk..stride] {
                *part = array(|i| part[i] * inverse);
                std::hint::black_box(());
            }
            for &row in below.iter().filter(|&&row| row != own) {
                let factor = rows[row * stride + chunk][lane];
                subtract(
                    &mut rows,
                    row * stride + chunk,
                    factor,
                    own * stride + chunk,
                    stride - chunk,
                );
            }
        }
        for i in (0..size).rev() {
            let own = order[i] * stride;
            for j in i + 1..size {
                let factor = rows[own + j / WIDTH][j % WIDTH];
                if factor != 0.0 {
                    subtract(
                        &mut rows,
                        own + first,
                        factor,
                        order[j] * stride + first,
                        stride - first,
                    );
                }
            }
            for (column, value) in
                out.chunks_exact_mut(size).zip(rows[own + first..].as_flattened())
            {
                column[i] = *value;
            }
        }
    });
    Some(Solved { x: if_finite(x)?, is_regular, pivots })
}

#[inline(always)]
fn subtract(rows: &mut [Chunk], target: usize, factor: f64, source: usize, count: usize) {
    if let Ok([target, source]) =
        rows.get_disjoint_mut([target..target + count, source..source + count])
    {
        for (target, source) in target.iter_mut().zip(source) {
            *target = array(|i| (-factor).mul_add(source[i], target[i]));
            std::hint::black_box(());
        }
    }
}
