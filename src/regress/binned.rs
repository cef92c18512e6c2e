//! The points of a binned scatter plot.

use crate::error::{Result, require};
use crate::numeric::mean;

/// The means of `x` and `y` in groups of equal count, by rank of `x`. Ties keep their row order.
pub fn means(x: &[f64], y: &[f64], bins: usize) -> Result<(Vec<f64>, Vec<f64>)> {
    let rows = x.len();
    require!((2..=rows).contains(&bins), "`bins` must be from 2 to the {rows} rows of the sample");
    let mut order: Vec<usize> = (0..rows).collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    let by_bin = |values: &[f64]| {
        let sorted: Vec<f64> = order.iter().map(|&row| values[row]).collect();
        (0..bins).map(|bin| mean(&sorted[bin * rows / bins..(bin + 1) * rows / bins])).collect()
    };
    Ok((by_bin(x), by_bin(y)))
}
