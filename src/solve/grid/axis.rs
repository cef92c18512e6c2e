//! Interpolation along one axis. Every basis continues as a straight line beyond its ends.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::linalg::{Matrix, portable};
use crate::numeric::evenly_spaced;
use crate::simd::{LANES, Row};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    /// Straight lines between evenly spaced nodes.
    Linear,
    /// A not-a-knot cubic spline on evenly spaced nodes.
    Cubic,
    /// A polynomial through the roots of a Chebyshev polynomial.
    Chebyshev,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Axis {
    pub basis: Basis,
    pub from: f64,
    pub to: f64,
    pub points: usize,
}

/// For each lane: the first coefficient that matters there, and the weights of it and the next few
/// in the value and in the slope.
#[derive(Clone)]
pub struct Weights {
    pub first: Row,
    pub values: Vec<Row>,
    pub slopes: Vec<Row>,
}

impl Axis {
    /// An axis along which nothing varies.
    pub fn constant(at: f64) -> Self {
        Self { basis: Basis::Chebyshev, from: at - 1.0, to: at + 1.0, points: 1 }
    }

    pub fn nodes(&self) -> Vec<f64> {
        if self.basis != Basis::Chebyshev {
            return evenly_spaced(self.from, self.to, self.points);
        }
        let angle = |i: usize| PI * ((2 * i + 1) as f64 / (2 * self.points) as f64 - 0.5);
        let (centre, radius) = ((self.from + self.to) / 2.0, (self.to - self.from) / 2.0);
        (0..self.points).map(|i| centre + radius * libm::sin(angle(i))).collect()
    }

    pub fn coefficients(&self) -> usize {
        if self.basis == Basis::Cubic { self.points + 2 } else { self.points }
    }

    /// How many coefficients matter at any one point.
    pub fn width(&self) -> usize {
        match self.basis {
            Basis::Linear => 2,
            Basis::Cubic => 4,
            Basis::Chebyshev => self.points,
        }
    }

    pub fn blank_weights(&self) -> Weights {
        let width = self.width();
        let slopes = match self.basis {
            Basis::Linear => vec![Row::splat(-self.per_unit()), Row::splat(self.per_unit())],
            _ => vec![Row::ZERO; width],
        };
        Weights { first: Row::ZERO, values: vec![Row::ZERO; width], slopes }
    }

    /// Cells to a unit of length, where the nodes are evenly spaced.
    #[inline(always)]
    pub fn per_unit(&self) -> f64 {
        (self.points - 1) as f64 / (self.to - self.from)
    }

    /// Call it inside `tuned!`.
    #[inline(always)]
    pub fn weigh(&self, x: &Row, weights: &mut Weights) {
        self.weigh_beyond(x, 0.0, weights);
    }

    /// A polynomial keeps its own curve for this far beyond each end.
    #[inline(always)]
    pub fn weigh_beyond(&self, x: &Row, margin: f64, weights: &mut Weights) {
        let Weights { first, values, slopes } = weights;
        if self.basis == Basis::Linear {
            // The end cells' own lines carry on, and the slopes never change.
            let (scale, last) = (self.per_unit(), (self.points - 2) as f64);
            let from = self.from;
            values[1].update(|lane, _| (x[lane] - from) * scale);
            first.update(|lane, _| values[1][lane].floor().max(0.0).min(last));
            values[1].update(|lane, position| position - first[lane]);
            let (lower, upper) = values.split_at_mut(1);
            lower[0].update(|lane, _| 1.0 - upper[0][lane]);
            return;
        }
        let inside = Row::from_fn(|lane| x[lane].max(self.from - margin).min(self.to + margin));
        if self.basis == Basis::Chebyshev {
            let scale = 2.0 / (self.to - self.from);
            let t = Row::from_fn(|lane| (inside[lane] - self.from) * scale - 1.0);
            (values[0], slopes[0]) = (Row::splat(1.0), Row::ZERO);
            if self.points > 1 {
                (values[1], slopes[1]) = (t, Row::splat(scale));
            }
            for k in 2..self.points {
                let (last, before) = (values[k - 1], values[k - 2]);
                values[k] = Row::from_fn(|i| 2.0 * t[i] * last[i] - before[i]);
                slopes[k] = Row::from_fn(|i| {
                    2.0 * (scale * last[i] + t[i] * slopes[k - 1][i]) - slopes[k - 2][i]
                });
            }
        } else {
            let scale = self.per_unit();
            let position = Row::from_fn(|lane| (inside[lane] - self.from) * scale);
            *first = Row::from_fn(|lane| position[lane].floor().min((self.points - 2) as f64));
            let t = Row::from_fn(|lane| position[lane] - first[lane]);
            let s = Row::from_fn(|lane| 1.0 - t[lane]);

            // Uniform B-splines are symmetric under t ↔ 1 − t.
            for (u, outer, inner, scale) in [(&t, 3, 1, scale), (&s, 0, 2, -scale)] {
                values[outer] = Row::from_fn(|i| u[i] * u[i] * u[i] * (1.0 / 6.0));
                values[inner] = Row::from_fn(|i| u[i] * u[i] * (0.5 * u[i] - 1.0) + 2.0 / 3.0);
                slopes[outer] = Row::from_fn(|i| 0.5 * scale * u[i] * u[i]);
                slopes[inner] = Row::from_fn(|i| scale * u[i] * (1.5 * u[i] - 2.0));
            }
        }
        let beyond = Row::from_fn(|lane| x[lane] - inside[lane]);
        for (value, slope) in values.iter_mut().zip(slopes.iter()) {
            value.add_product(slope, &beyond);
        }
    }

    /// The map from coefficients to values at `points`.
    pub fn basis_at(&self, points: &[f64]) -> Matrix {
        let mut matrix = Matrix::zeros(points.len(), self.coefficients());
        let mut weights = self.blank_weights();
        for (block, points) in points.chunks(LANES).enumerate() {
            self.weigh(&Row::padded(points), &mut weights);
            for lane in 0..points.len() {
                for (k, value) in weights.values.iter().enumerate() {
                    matrix[(block * LANES + lane, weights.first[lane] as usize + k)] = value[lane];
                }
            }
        }
        matrix
    }

    /// Turns a map from the coefficients into one from the values at the nodes.
    pub fn fitted(&self, map: Matrix) -> Matrix {
        self.fit().map_or_else(|| map.clone(), |fit| crate::linalg::product(&map, &fit))
    }

    /// The map from values at the nodes to coefficients, or `None` where they are the same.
    pub fn fit(&self) -> Option<Matrix> {
        if self.basis == Basis::Linear || self.points == 1 {
            return None;
        }
        let size = self.coefficients();
        let mut conditions = self.basis_at(&self.nodes()).resize_vertically(size, 0.0);
        if self.basis == Basis::Cubic {
            // The third derivative does not jump at the second node or the last but one.
            for (row, start) in [(size - 2, 0), (size - 1, size - 5)] {
                conditions
                    .view_mut((row, start), (1, 5))
                    .copy_from_slice(&[1.0, -4.0, 6.0, -4.0, 1.0]);
            }
        }
        Some(portable::inverse(&conditions)?.columns(0, self.points).into_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Vector;

    #[test]
    fn smooth_bases_reproduce_a_cubic_and_continue_along_its_tangent() {
        let cubic = |x: f64| x * x * x - 2.0 * x + 1.0;
        for basis in [Basis::Cubic, Basis::Chebyshev] {
            let axis = Axis { basis, from: -1.0, to: 2.0, points: 7 };
            let values = Vector::from_vec(axis.nodes()).map(cubic);
            let found = axis.basis_at(&[-0.77, 0.4, 2.0, 2.5]) * axis.fit().unwrap() * values;
            let exact = Vector::from_vec(vec![cubic(-0.77), cubic(0.4), 5.0, 5.0 + 0.5 * 10.0]);
            assert!((found - exact).amax() < 1e-12, "{basis:?}");
        }
    }
}
