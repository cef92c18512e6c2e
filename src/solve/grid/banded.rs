//! Linear maps along one axis of a tensor. Independent shocks and tensor-product bases act one axis
//! at a time, so their cost adds over the axes and does not multiply.

use crate::linalg::Matrix;
use crate::simd::{add_scaled, array, dot, tuned};

/// Long rows are mapped this many numbers at a time, so that their sources stay in the cache.
const TILE: usize = 512;
/// A row of up to this many numbers fits in registers.
const SHORT: usize = 12;

/// A matrix that keeps, of each row, only the run of entries that are not negligible.
#[derive(Clone)]
pub struct Banded {
    columns: usize,
    rows: Vec<(usize, Vec<f64>)>,
}

impl Banded {
    pub fn new(matrix: &Matrix) -> Self {
        let rows = matrix.row_iter().map(|row| {
            let row: Vec<f64> = row.iter().copied().collect();
            let matters = |entry: &f64| entry.abs() > 1e-17;
            let first = row.iter().position(matters).unwrap_or(0);
            (first, row[first..=row.iter().rposition(matters).unwrap_or(0)].to_vec())
        });
        Self { columns: matrix.ncols(), rows: rows.collect() }
    }

    /// Along the last axis, where the map is so small that a whole result fits in registers.
    fn apply_to_short_rows(&self, sources: &[f64], targets: &mut [f64]) {
        let mut columns = vec![[0.0; SHORT]; self.columns];
        for (row, (first, weights)) in self.rows.iter().enumerate() {
            for (column, &weight) in columns[*first..].iter_mut().zip(weights) {
                column[row] = weight;
            }
        }
        let length = self.rows.len();
        tuned!(
            for (source, start) in sources.chunks_exact(self.columns).zip((0..).step_by(length)) {
                let mut sum = [0.0; SHORT];
                for (column, value) in columns.iter().zip(source) {
                    sum = array(|row| column[row].mul_add(*value, sum[row]));
                    // Stops the compiler from gathering across columns, which is far slower.
                    std::hint::black_box(());
                }
                // What spills past this row is overwritten by the next.
                match targets[start..].first_chunk_mut() {
                    Some(whole) => *whole = sum,
                    None => targets[start..][..length].copy_from_slice(&sum[..length]),
                }
            }
        );
    }
}

/// Sets `target` to the weighted sum of runs of `source` that start `stride` apart, `WIDTH` numbers at a
/// time. The last of those overlap the ones before.
#[inline(always)]
fn weigh<const WIDTH: usize>(target: &mut [f64], weights: &[f64], source: &[f64], stride: usize) {
    for start in (0..target.len()).step_by(WIDTH) {
        let start = start.min(target.len() - WIDTH);
        let mut sum = [0.0; WIDTH];
        for (run, weight) in weights.iter().enumerate() {
            let run = &source[run * stride + start..][..WIDTH];
            sum = array(|i| weight.mul_add(run[i], sum[i]));
        }
        target[start..][..WIDTH].copy_from_slice(&sum);
    }
}

/// Numbers on a grid. The last axis varies fastest.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Tensor {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

impl Tensor {
    pub fn zeros(shape: Vec<usize>) -> Self {
        Self { values: vec![0.0; shape.iter().product()], shape }
    }

    pub fn stride(&self, axis: usize) -> usize {
        self.shape[axis + 1..].iter().product()
    }

    /// Adds `scale·other`.
    pub fn plus(mut self, scale: f64, other: &Self) -> Self {
        tuned!(add_scaled(&mut self.values, scale, &other.values));
        self
    }

    pub fn along(&self, axis: usize, map: &Banded) -> Self {
        let inner = self.stride(axis);
        let mut shape = self.shape.clone();
        shape[axis] = map.rows.len();
        let mut result = Self::zeros(shape);
        if inner == 1 && map.columns.max(map.rows.len()) <= SHORT {
            map.apply_to_short_rows(&self.values, &mut result.values);
            return result;
        }
        let sources = self.values.chunks(map.columns * inner);
        let targets = result.values.chunks_mut(map.rows.len() * inner);
        tuned!(for (source, target) in sources.zip(targets) {
            for start in (0..inner).step_by(TILE) {
                for ((first, weights), target) in map.rows.iter().zip(target.chunks_mut(inner)) {
                    let source = &source[first * inner + start..];
                    let target = &mut target[start..inner.min(start + TILE)];
                    match target.len() {
                        _ if inner == 1 => target[0] = dot(weights, &source[..weights.len()]),
                        32.. => weigh::<32>(target, weights, source, inner),
                        8.. => weigh::<8>(target, weights, source, inner),
                        4.. => weigh::<4>(target, weights, source, inner),
                        _ => weigh::<1>(target, weights, source, inner),
                    }
                }
            }
        });
        result
    }

    /// Applies `maps[k]` along axis `k`, where `None` is the identity.
    pub fn transformed(mut self, maps: &[Option<Banded>]) -> Self {
        // Maps that shrink the tensor go first.
        let mut order: Vec<(usize, &Banded)> =
            maps.iter().enumerate().filter_map(|(axis, map)| Some((axis, map.as_ref()?))).collect();
        order.sort_by_key(|(_, map)| map.rows.len() >= map.columns);
        for (axis, map) in order {
            self = self.along(axis, map);
        }
        self
    }
}
