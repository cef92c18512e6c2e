//! Tensor-product interpolation at a block of points.

use super::axis::{Axis, Weights};
use crate::simd::{LANES, Row, index, tuned};

/// Which coefficients each lane needs, and their weights.
#[derive(Clone)]
pub struct Stencil {
    axes: Vec<(Axis, usize)>,
    along: Vec<Weights>,
    /// Each corner's distance from a lane's first coefficient.
    pub offsets: Vec<usize>,
    pub first: [usize; LANES],
    /// The corners' weights in the value, then in the slope along each differentiated axis.
    pub weights: Vec<Vec<Row>>,
}

impl Stencil {
    /// Slopes are found along the last `differentiated` axes.
    pub fn new(axes: &[Axis], differentiated: usize) -> Self {
        let stride = |axis: usize| axes[axis + 1..].iter().map(Axis::coefficients).product();
        let axes: Vec<(Axis, usize)> =
            axes.iter().cloned().zip((0..axes.len()).map(stride)).collect();
        let along: Vec<Weights> = axes.iter().map(|(axis, _)| axis.blank_weights()).collect();
        let mut offsets = vec![0];
        for (weights, (_, stride)) in along.iter().zip(&axes) {
            let steps = 0..weights.values.len();
            offsets =
                steps.flat_map(|k| offsets.iter().map(move |offset| offset + k * stride)).collect();
        }
        let mut weights = vec![vec![Row::ZERO; offsets.len()]; 1 + differentiated];
        weights[0][0] = Row::splat(1.0);
        Self { axes, along, offsets, first: [0; LANES], weights }
    }

    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    /// Moves to new points. `base` is the offset of each lane along axes that are not interpolated.
    pub fn locate(&mut self, point: &[Row], base: &Row) {
        tuned!({
            let mut first = *base;
            for (((axis, stride), x), weights) in self.axes.iter().zip(point).zip(&mut self.along) {
                if axis.points > 1 {
                    axis.weigh(x, weights);
                    first.add_scaled(*stride as f64, &weights.first);
                }
            }
            for (offset, whole) in self.first.iter_mut().zip(first.iter()) {
                *offset = index(*whole);
            }
            let undifferentiated = self.axes.len() + 1 - self.weights.len();
            for (kind, corners) in self.weights.iter_mut().enumerate() {
                let sloped = (kind > 0).then(|| undifferentiated + kind - 1);
                // Along an axis with one point, the weights in the slope stay zero.
                if sloped.is_some_and(|axis| self.axes[axis].0.points == 1) {
                    continue;
                }
                let mut count = 1;
                for (axis, weights) in self.along.iter().enumerate() {
                    let factors =
                        if sloped == Some(axis) { &weights.slopes } else { &weights.values };
                    if factors.len() == 1 {
                        continue;
                    }
                    if count == 1 {
                        for (corner, factor) in corners.iter_mut().zip(factors) {
                            corner.update(|i, _| factor[i]);
                        }
                        count = factors.len();
                        continue;
                    }
                    let (known, further) = corners.split_at_mut(count);
                    for (rows, factor) in further.chunks_exact_mut(count).zip(&factors[1..]) {
                        for (row, weight) in rows.iter_mut().zip(&*known) {
                            row.update(|i, _| weight[i] * factor[i]);
                        }
                    }
                    for row in known {
                        row.update(|i, weight| weight * factors[0][i]);
                    }
                    count *= factors.len();
                }
            }
        });
    }

    /// Writes one function's value and then its slopes.
    pub fn evaluate(&mut self, coefficients: &[f64], results: &mut [Row]) {
        tuned!({
            results.fill(Row::ZERO);
            for (corner, &offset) in self.offsets.iter().enumerate() {
                let coefficients = &coefficients[offset..];
                let gathered = Row::from_fn(|lane| coefficients[self.first[lane]]);
                for (result, weights) in results.iter_mut().zip(&self.weights) {
                    result.add_product(&weights[corner], &gathered);
                }
            }
        });
    }
}
