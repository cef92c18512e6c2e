//! The particle filter's guess at the data, and at the standardised shocks that explain them.
//!
//! ```text
//! forecast error   e = intercept − slopes·x₋₁         q(y | x₋₁) ∝ exp(−e′e/2)
//! shocks           ε = shift·e + spread·n             n ~ N(0, I)
//! ```
//!
//! The kernels here work on a block of particles. Call them inside `tuned!`.

use super::LOG_TWO_PI;
use crate::linalg::{Matrix, Vector};
use crate::simd::{LANES, Row};

pub struct Proposal {
    pub intercept: Vector,
    pub slopes: Matrix,
    pub shift: Matrix,
    /// Lower triangular.
    pub spread: Matrix,
}

/// What is observed in one period.
pub struct Observed {
    /// Of the rule's state.
    pub rows: Vec<usize>,
    pub values: Vector,
    /// The measurement errors' standard deviations.
    pub noise: Vector,
}

impl Proposal {
    /// The bootstrap filter's: no forecast, and the shocks' own distribution.
    pub fn blind(carried: usize, shocks: usize) -> Self {
        Self {
            intercept: Vector::zeros(0),
            slopes: Matrix::zeros(0, carried),
            shift: Matrix::zeros(shocks, 0),
            spread: Matrix::identity(shocks, shocks),
        }
    }

    pub fn blank_errors(&self) -> Vec<Row> {
        vec![Row::ZERO; self.intercept.len()]
    }

    /// Writes `e`, and returns `e′e`.
    #[inline(always)]
    pub fn forecast_errors(&self, states: &[Row], errors: &mut [Row]) -> Row {
        let mut squares = Row::ZERO;
        for (row, error) in errors.iter_mut().enumerate() {
            let mut sum = Row::splat(self.intercept[row]);
            for (column, state) in states[..self.slopes.ncols()].iter().enumerate() {
                sum.add_scaled(-self.slopes[(row, column)], state);
            }
            squares.add_product(&sum, &sum);
            *error = sum;
        }
        squares
    }

    /// Writes `ε` after `x₋₁` in `point`. Returns `ε′ε − e′e − n′n`, which is `−2 ln(p/q)` but for a
    /// constant.
    #[inline(always)]
    pub fn draw_shocks(&self, point: &mut [Row], normals: &[Row], errors: &mut [Row]) -> Row {
        let (mut deviance, mut assumed) = (Row::ZERO, self.forecast_errors(point, errors));
        for (row, shock) in point[self.slopes.ncols()..].iter_mut().enumerate() {
            *shock = Row::ZERO;
            for (column, error) in errors.iter().enumerate() {
                shock.add_scaled(self.shift[(row, column)], error);
            }
            for (column, normal) in normals[..=row].iter().enumerate() {
                shock.add_scaled(self.spread[(row, column)], normal);
            }
            deviance.add_product(shock, shock);
            assumed.add_product(&normals[row], &normals[row]);
        }
        deviance.add_scaled(-1.0, &assumed);
        deviance
    }

    /// The part of each log weight that is the same for all particles.
    pub fn log_constant(&self, observed: &Observed) -> f64 {
        let log_product = |values: &Vector| values.iter().map(|&x| libm::log(x)).sum::<f64>();
        log_product(&self.spread.diagonal())
            - log_product(&observed.noise)
            - 0.5 * LOG_TWO_PI * observed.rows.len() as f64
    }
}

impl Observed {
    /// Adds the squares of the standardised measurement errors.
    #[inline(always)]
    pub fn add_squared_misses(&self, sum: &mut Row, state: &[Row]) {
        for (position, &row) in self.rows.iter().enumerate() {
            let (value, precision) = (self.values[position], 1.0 / self.noise[position]);
            let miss = Row::from_fn(|i| (state[row][i] - value) * precision);
            sum.add_product(&miss, &miss);
        }
    }

    /// The position of the series that a block misses by the most measurement errors.
    pub fn worst_fit(&self, state: &[Row]) -> Option<usize> {
        let miss = |i: usize| {
            (state[self.rows[i]].sum() / LANES as f64 - self.values[i]).abs() / self.noise[i]
        };
        (0..self.rows.len()).max_by(|&a, &b| miss(a).total_cmp(&miss(b)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Seed;

    #[test]
    fn a_block_follows_the_equations_in_every_lane() {
        let mut stream = Seed::root(1).stream(0);
        let mut random = |rows, columns| Matrix::from_fn(rows, columns, |_, _| stream.normal());
        let proposal = Proposal {
            intercept: random(2, 1).column(0).into(),
            slopes: random(2, 4),
            shift: random(3, 2),
            spread: random(3, 3).lower_triangle(),
        };
        let (states, normals) = (random(4, LANES), random(3, LANES));
        let rows = |matrix: &Matrix| -> Vec<Row> {
            matrix.row_iter().map(|row| Row::from_fn(|lane| row[lane])).collect()
        };
        let mut point = [rows(&states), vec![Row::ZERO; 3]].concat();
        let found = proposal.draw_shocks(&mut point, &rows(&normals), &mut proposal.blank_errors());
        for (lane, (x, n)) in states.column_iter().zip(normals.column_iter()).enumerate() {
            let e = &proposal.intercept - &proposal.slopes * x;
            let shocks = &proposal.shift * &e + &proposal.spread * n;
            assert!((0..3).all(|row| (point[4 + row][lane] - shocks[row]).abs() < 1e-12));
            let deviance = shocks.norm_squared() - e.norm_squared() - n.norm_squared();
            assert!((found[lane] - deviance).abs() < 1e-11);
        }
    }
}
