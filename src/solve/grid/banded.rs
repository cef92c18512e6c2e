//! Linear maps along one axis of a tensor. Independent shocks and tensor-product bases act one axis
//! at a time, so their cost adds over the axes and does not multiply.

use crate::linalg::Matrix;
use crate::simd::{add_scaled, dot, tuned};

/// Long rows are mapped this many numbers at a time, so that their sources stay in the cache.
const TILE: usize = 512;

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

    pub fn along(&self, axis: usize, map: &Banded) -> Self {
        let inner = self.stride(axis);
        let mut shape = self.shape.clone();
        shape[axis] = map.rows.len();
        let mut result = Self::zeros(shape);
        let sources = self.values.chunks(map.columns * inner);
        let targets = result.values.chunks_mut(map.rows.len() * inner);
        tuned!(for (source, target) in sources.zip(targets) {
            for start in (0..inner).step_by(TILE) {
                for ((first, weights), target) in map.rows.iter().zip(target.chunks_mut(inner)) {
                    if inner == 1 {
                        target[0] = dot(weights, &source[*first..][..weights.len()]);
                        continue;
                    }
                    let target = &mut target[start..inner.min(start + TILE)];
                    for (&weight, source) in
                        weights.iter().zip(source[first * inner..].chunks(inner))
                    {
                        add_scaled(target, weight, &source[start..]);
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
