//! Matrix products, a tile of the result at a time, which stays in registers (Goto and van de Geijn,
//! 2008). Each entry adds its terms in order with one rounding apiece, so no tile's shape changes a bit.

use super::Matrix;
use crate::simd::{Level, array, tuned};

/// `A B`, or else `A B′`.
pub fn product(a: &Matrix, b: &Matrix, is_transposed: bool) -> Matrix {
    let (depth, columns) = if is_transposed { (b.ncols(), b.nrows()) } else { b.shape() };
    assert_eq!(a.ncols(), depth);
    let mut out = Matrix::zeros(a.nrows(), columns);
    if depth > 0 && !out.is_empty() {
        let kernel = match (a.nrows(), columns >= 4) {
            (24.., true) if Level::current() == Level::Avx512 => cover::<24, 4>,
            (16.., true) if Level::current() == Level::Avx512 => cover::<16, 4>,
            (12.., true) if a.nrows().div_ceil(12) * 3 <= a.nrows().div_ceil(8) * 2 + 1 => {
                cover::<12, 4>
            }
            (8.., true) => cover::<8, 4>,
            (8.., false) => cover::<8, 1>,
            (4.., true) => cover::<4, 4>,
            _ => cover::<1, 1>,
        };
        kernel(out.as_mut_slice(), a.as_slice(), b.as_slice(), depth, is_transposed);
    }
    out
}

/// The last tile of a row or a column overlaps the one before.
fn cover<const HIGH: usize, const WIDE: usize>(
    out: &mut [f64],
    a: &[f64],
    b: &[f64],
    depth: usize,
    is_transposed: bool,
) {
    let (rows, columns) = (a.len() / depth, b.len() / depth);
    tuned!({
        for left in (0..columns).step_by(WIDE) {
            let left = left.min(columns - WIDE);
            for top in (0..rows).step_by(HIGH) {
                let top = top.min(rows - HIGH);
                let mut tile = [[0.0; HIGH]; WIDE];
                if is_transposed {
                    for k in 0..depth {
                        let factors = &b[k * columns + left..][..WIDE];
                        add_outer(&mut tile, &a[k * rows + top..], array(|j| factors[j]));
                    }
                } else {
                    let factors: [&[f64]; WIDE] = array(|j| &b[(left + j) * depth..][..depth]);
                    for k in 0..depth {
                        add_outer(&mut tile, &a[k * rows + top..], array(|j| factors[j][k]));
                    }
                }
                for (j, column) in tile.iter().enumerate() {
                    out[(left + j) * rows + top..][..HIGH].copy_from_slice(column);
                }
            }
        }
    });
}

#[inline(always)]
fn add_outer<const HIGH: usize, const WIDE: usize>(
    tile: &mut [[f64; HIGH]; WIDE],
    column: &[f64],
    factors: [f64; WIDE],
) {
    let column = &column[..HIGH];
    for j in 0..WIDE {
        tile[j] = array(|i| factors[j].mul_add(column[i], tile[j][i]));
    }
}
