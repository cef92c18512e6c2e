//! A small linear system in every lane.

use super::{LANES, Row, array};

/// Gauss–Jordan elimination with partial pivoting of a `size × (size + 1)` matrix, stored by rows.
/// The last column becomes the solution. Call it inside `tuned!`.
#[inline(always)]
pub fn eliminate(matrix: &mut [Row], size: usize) {
    let width = size + 1;
    for pivot in 0..size {
        let (above, rest) = matrix.split_at_mut(pivot * width);
        let (leading, below) = rest.split_at_mut(width);
        let leading = &mut leading[pivot..];
        for equation in below.chunks_exact_mut(width) {
            raise_larger(leading, &mut equation[pivot..]);
        }
        let (inverse, leading) = leading.split_at_mut(1);
        inverse[0].update(|_, entry| 1.0 / entry);
        for entry in leading.iter_mut() {
            entry.update(|i, entry| entry * inverse[0][i]);
        }
        for equation in above.chunks_exact_mut(width).chain(below.chunks_exact_mut(width)) {
            let (factor, entries) = equation[pivot..].split_at_mut(1);
            for (entry, scaled) in entries.iter_mut().zip(&*leading) {
                entry.update(|i, entry| entry - factor[0][i] * scaled[i]);
            }
        }
    }
}

/// Swaps two equations in the lanes where the lower one starts with the larger entry. It masks
/// bits, because AVX2 code for an `if` would branch in every lane.
#[inline(always)]
fn raise_larger(upper: &mut [Row], lower: &mut [Row]) {
    let masks: [u64; LANES] =
        array(|i| u64::from(lower[0][i].abs() > upper[0][i].abs()).wrapping_neg());
    if masks.iter().fold(0, |any, mask| any | mask) == 0 {
        return;
    }
    for (upper, lower) in upper.iter_mut().zip(lower) {
        for i in 0..LANES {
            let (a, b) = (upper[i].to_bits(), lower[i].to_bits());
            let flips = (a ^ b) & masks[i];
            (upper[i], lower[i]) = (f64::from_bits(a ^ flips), f64::from_bits(b ^ flips));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::tuned;

    #[test]
    fn each_lane_finds_its_own_pivots() {
        for size in 1..=5 {
            let exact = |column: usize, lane: usize| 1.0 + column as f64 - 0.1 * lane as f64;
            // A dominant diagonal with zeros beside it, whose equations each lane rotates further.
            let entry = |row: usize, column: usize, lane: usize| match (row + lane) % size {
                row if row == column => 6.0,
                row if row == column + 1 => 0.0,
                row => libm::sin((row + 7 * column + lane) as f64),
            };
            let mut matrix = Vec::new();
            for row in 0..size {
                matrix.extend((0..size).map(|column| Row::from_fn(|i| entry(row, column, i))));
                matrix.push(Row::from_fn(|i| {
                    (0..size).map(|c| entry(row, c, i) * exact(c, i)).sum()
                }));
            }
            tuned!(eliminate(&mut matrix, size));
            for (column, equation) in matrix.chunks(size + 1).enumerate() {
                for (lane, found) in equation[size].iter().enumerate() {
                    assert!((found - exact(column, lane)).abs() < 1e-13, "{size}, lane {lane}");
                }
            }
        }
    }
}
