//! The terms of a quadratic in the standardised parameters `z`:
//!
//! ```text
//! φ(z) = (1, z, the squares, the products)
//! ```

use serde::{Deserialize, Serialize};

use super::kernel::Ellipse;

/// `z` is held within this many standard deviations, since nothing was fitted beyond.
const REACH: f64 = 3.5;

#[derive(Clone, Serialize, Deserialize)]
pub struct Features {
    centre: Vec<f64>,
    spread: Vec<f64>,
}

impl Features {
    pub fn of(ellipse: &Ellipse) -> Self {
        let spread = ellipse.root.row_iter().map(|row| row.norm()).collect();
        Self { centre: ellipse.mean.clone(), spread }
    }

    /// For each term, the entry for its kind, in the order of `φ`.
    pub fn by_kind(&self, [constant, linear, square, product]: [f64; 4]) -> Vec<f64> {
        let size = self.centre.len();
        let pairs = size * (size - 1) / 2;
        [vec![constant], vec![linear; size], vec![square; size], vec![product; pairs]].concat()
    }

    fn standardised(&self, free: &[f64]) -> Vec<f64> {
        let z = |i: usize| ((free[i] - self.centre[i]) / self.spread[i]).clamp(-REACH, REACH);
        (0..free.len()).map(z).collect()
    }

    /// `φ(z)`.
    pub fn at(&self, free: &[f64]) -> Vec<f64> {
        let z = self.standardised(free);
        let squares = z.iter().map(|z| z * z);
        let products = z.iter().enumerate().flat_map(|(i, a)| z[..i].iter().map(move |b| a * b));
        [1.0].into_iter().chain(z.iter().copied()).chain(squares).chain(products).collect()
    }

    /// `b′φ(z)`. The coefficients may stop short of the last terms.
    pub fn value(&self, coefficients: &[f64], free: &[f64]) -> f64 {
        self.at(free).iter().zip(coefficients).map(|(term, b)| term * b).sum()
    }

    /// Of `b′φ(z)`, in the free coordinates.
    pub fn gradient(&self, coefficients: &[f64], free: &[f64]) -> Vec<f64> {
        let z = self.standardised(free);
        let mut coefficients = coefficients[1..].iter().copied();
        let mut next = || coefficients.next().unwrap_or(0.0);
        let mut slopes: Vec<f64> = z.iter().map(|_| next()).collect();
        for (slope, z) in slopes.iter_mut().zip(&z) {
            *slope += 2.0 * z * next();
        }
        for i in 0..z.len() {
            for j in 0..i {
                let coefficient = next();
                slopes[i] += coefficient * z[j];
                slopes[j] += coefficient * z[i];
            }
        }
        let in_free = |i: usize| if z[i].abs() < REACH { slopes[i] / self.spread[i] } else { 0.0 };
        (0..z.len()).map(in_free).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;

    #[test]
    fn the_gradient_equals_differences_inside_and_beyond_the_reach() {
        let ellipse = Ellipse { mean: vec![0.1; 8], root: Matrix::identity(8, 8) * 0.5 };
        let coefficients: Vec<f64> = (0..45).map(|index| libm::sin(f64::from(index))).collect();
        let features = Features::of(&ellipse);
        assert_eq!(features.by_kind([0.0; 4]).len(), 45);
        let point = [0.3, -0.2, 5.0, 0.9, -1.1, 0.0, 0.4, 0.7];
        for (axis, slope) in features.gradient(&coefficients, &point).into_iter().enumerate() {
            let [up, down] = [1e-6, -1e-6].map(|step| {
                let mut moved = point;
                moved[axis] += step;
                features.value(&coefficients, &moved)
            });
            assert!((slope - (up - down) / 2e-6).abs() < 1e-6);
        }
    }
}
