//! Linear interpolation of a few functions on one tensor grid, laid out for speed.
//!
//! Each node has a record that fills one wide register: the functions' values there, and at its
//! neighbours along the last axes. A point then needs one aligned load for each corner of its cell
//! along the other axes.

use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::stencil::Stencil;
use crate::simd::{LANES, Row, array, tuned};

const RECORD: usize = 8;
/// The most functions that share a record.
const GROUP: usize = 4;
/// Lanes are summed this many at a time, to keep the multipliers busy.
const TOGETHER: usize = 4;

/// By corner, then by function.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[repr(align(64))]
struct Record([f64; RECORD]);

#[derive(Clone, Serialize, Deserialize)]
pub struct Multilinear {
    pub axes: Vec<Axis>,
    functions: usize,
    /// For each group of functions, each node's record.
    groups: Vec<Vec<Record>>,
}

/// The axes whose corners are separate records, and those whose corners share one.
fn split(axes: &[Axis], functions: usize) -> (&[Axis], &[Axis]) {
    let fits = |&first: &usize| {
        let corners = axes[first..].iter().map(Axis::width).fold(1, usize::saturating_mul);
        corners <= RECORD / functions.clamp(1, GROUP)
    };
    axes.split_at((0..axes.len()).find(fits).unwrap_or(axes.len()))
}

impl Multilinear {
    /// `values` holds each function at every node.
    pub fn new(axes: Vec<Axis>, values: &[Vec<f64>]) -> Self {
        let neighbours = Stencil::new(split(&axes, values.len()).1, 0).offsets;
        let records = |group: &[Vec<f64>]| {
            let mut records = vec![Record([0.0; RECORD]); group[0].len()];
            for (corner, &offset) in neighbours.iter().enumerate() {
                for (function, values) in group.iter().enumerate() {
                    // A node at an upper edge starts no cell, so what it gets here is never read.
                    for (record, &value) in records.iter_mut().zip(&values[offset..]) {
                        record.0[corner * group.len() + function] = value;
                    }
                }
            }
            records
        };
        Self { functions: values.len(), groups: values.chunks(GROUP).map(records).collect(), axes }
    }

    pub fn reader(&self) -> Reader<'_> {
        let (outer, inner) = split(&self.axes, self.functions);
        let stride = inner.iter().map(Axis::coefficients).product();
        Reader {
            table: self,
            outer: Stencil::new(outer, 0),
            inner: Stencil::new(inner, 0),
            stride,
            sums: [Record([0.0; RECORD]); LANES],
        }
    }
}

pub struct Reader<'a> {
    table: &'a Multilinear,
    outer: Stencil,
    inner: Stencil,
    /// The nodes of the inner axes.
    stride: usize,
    /// For each lane, its records weighted along the outer axes.
    sums: [Record; LANES],
}

impl Reader<'_> {
    /// Writes each function's value at a block of points.
    pub fn evaluate(&mut self, point: &[Row], results: &mut [Row]) {
        let Self { table, outer, inner, stride, sums } = self;
        outer.locate(point, &Row::ZERO);
        inner.locate(&point[outer.dimensions()..], &Row::ZERO);
        tuned!({
            let starts: [usize; LANES] = array(|i| outer.first[i] * *stride + inner.first[i]);
            for (records, results) in table.groups.iter().zip(results.chunks_mut(GROUP)) {
                for (sums, first_lane) in
                    sums.as_chunks_mut::<TOGETHER>().0.iter_mut().zip((0..).step_by(TOGETHER))
                {
                    let mut running = [[0.0; RECORD]; TOGETHER];
                    for (offset, weights) in outer.offsets.iter().zip(&outer.weights[0]) {
                        let corner = &records[offset * *stride..];
                        for (sum, lane) in running.iter_mut().zip(first_lane..) {
                            let Record(record) = &corner[starts[lane]];
                            *sum = array(|k| weights[lane].mul_add(record[k], sum[k]));
                        }
                    }
                    *sums = running.map(Record);
                }
                let count = results.len();
                for (function, result) in results.iter_mut().enumerate() {
                    *result = Row::ZERO;
                    for (corner, weight) in inner.weights[0].iter().enumerate() {
                        let entry = (corner * count + function) % RECORD;
                        result.add_product(weight, &Row::from_fn(|lane| sums[lane].0[entry]));
                    }
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::unravel;
    use crate::solve::grid::axis::Basis;

    #[test]
    fn multilinear_functions_are_exact_inside_and_outside_the_grid() {
        let line = |points| Axis { basis: Basis::Linear, from: -1.0, to: 2.0, points };
        let axes = vec![line(3), line(2), line(4), Axis::constant(0.5), line(5)];
        let shape = [3, 2, 4, 1, 5];
        let exact =
            |k: usize, x: &[f64]| k as f64 * x[0] + (x[1] - k as f64) * x[2] * x[4] + x[0] * x[4];
        let node = |index: usize| -> Vec<f64> {
            unravel(index, &shape)
                .into_iter()
                .zip(&axes)
                .map(|(at, axis)| axis.nodes()[at])
                .collect()
        };
        let point = [1.0, 2.0, 3.0, 4.0, 5.0]
            .map(|speed| Row::from_fn(|lane| 3.0 * libm::sin(speed * lane as f64)));
        for functions in 1..=6 {
            let values: Vec<Vec<f64>> = (0..functions)
                .map(|k| (0..120).map(|index| exact(k, &node(index))).collect())
                .collect();
            let mut results = vec![Row::ZERO; functions];
            Multilinear::new(axes.clone(), &values).reader().evaluate(&point, &mut results);
            for (k, lane) in (0..functions).flat_map(|k| (0..LANES).map(move |lane| (k, lane))) {
                assert!((results[k][lane] - exact(k, &point.map(|row| row[lane]))).abs() < 1e-11);
            }
        }
    }
}
