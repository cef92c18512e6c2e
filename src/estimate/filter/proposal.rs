//! The particle filter's guess at the data, and at the standardised shocks that explain them.
//!
//! ```text
//! forecast error   e = intercept − slopes·x₋₁         g(x₋₁) = exp(−e′e/2),  with mean ḡ
//! adapted shocks   ε = shift·e + spread·n             n ~ N(0, I),  with density q(ε)
//! ```
//!
//! The guess is poor on the far side of a kink, so a share `α` of the particles ignores it
//! (Hesterberg, 1995). Relative to the model's own law `p`, a particle then has the density
//!
//! ```text
//! r = (1 − α)·(g/ḡ)·q(ε)/p(ε) + α
//! ```
//!
//! which bounds its weight by `1/α` times that in the bootstrap filter.
//!
//! The kernels here work on a block of particles. Call them inside `tuned!`.

use std::hint::select_unpredictable;

use super::LOG_TWO_PI;
use crate::linalg::{Matrix, Vector};
use crate::simd::{LANES, Row, math};

/// `α`.
pub const BLIND_SHARE: f64 = 0.1;

pub struct Proposal {
    pub intercept: Vector,
    pub slopes: Matrix,
    pub shift: Matrix,
    /// Lower triangular.
    pub spread: Matrix,
    /// Of its determinant.
    log_spread: f64,
    /// Of `1 − α` to `α`.
    log_odds: f64,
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
    pub fn new(intercept: Vector, slopes: Matrix, shift: Matrix, spread: Matrix) -> Self {
        let (log_spread, log_odds) =
            (log_product(&spread.diagonal()), libm::log(1.0 / BLIND_SHARE - 1.0));
        Self { intercept, slopes, shift, spread, log_spread, log_odds }
    }

    /// The bootstrap filter's: no forecast, and the shocks' own distribution.
    pub fn blind(carried: usize, shocks: usize) -> Self {
        Self::new(
            Vector::zeros(0),
            Matrix::zeros(0, carried),
            Matrix::zeros(shocks, 0),
            Matrix::identity(shocks, shocks),
        )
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

    /// Writes `ε` after `x₋₁` in `point`, and returns `2 ln(r/α)`. `log_mean` is `ln ḡ`. The uniforms pick
    /// the blind particles, and the normals are used up.
    #[inline(always)]
    pub fn draw_shocks(
        &self,
        point: &mut [Row],
        normals: &mut [Row],
        uniforms: &Row,
        log_mean: f64,
        errors: &mut [Row],
    ) -> Row {
        if errors.is_empty() {
            point[self.slopes.ncols()..].copy_from_slice(normals);
            return Row::ZERO;
        }
        let (misses, log_scale) = (self.forecast_errors(point, errors), self.log_odds - log_mean);
        let odds = Row::from_fn(|i| math::exp(log_scale - 0.5 * misses[i]));
        let mut squares = Row::from_fn(|i| -misses[i]);
        for (row, shock) in point[self.slopes.ncols()..].iter_mut().enumerate() {
            let centre = self.centre(row, errors, normals);
            let spread = self.spread[(row, row)];
            let normal = &mut normals[row];
            let precision = 1.0 / spread;
            shock.update(|i, _| {
                select_unpredictable(
                    uniforms[i] * (1.0 + odds[i]) < 1.0,
                    normal[i],
                    spread.mul_add(normal[i], centre[i]),
                )
            });
            // The `n` that gives this shock, however it was drawn.
            normal.update(|i, _| (shock[i] - centre[i]) * precision);
            squares.update(|i, sum| sum + (shock[i] - normal[i]) * (shock[i] + normal[i]));
        }
        self.twice_log_ratio(&squares, log_mean)
    }

    /// `2 ln(r/α)` at a point that another proposal drew. The normals are only room to work in.
    #[inline(always)]
    pub fn weigh_shocks(
        &self,
        point: &[Row],
        normals: &mut [Row],
        log_mean: f64,
        errors: &mut [Row],
    ) -> Row {
        if errors.is_empty() {
            return Row::ZERO;
        }
        let misses = self.forecast_errors(point, errors);
        let mut squares = Row::from_fn(|i| -misses[i]);
        for (row, shock) in point[self.slopes.ncols()..].iter().enumerate() {
            let centre = self.centre(row, errors, normals);
            let precision = 1.0 / self.spread[(row, row)];
            let normal = Row::from_fn(|i| (shock[i] - centre[i]) * precision);
            squares.update(|i, sum| sum + (shock[i] - normal[i]) * (shock[i] + normal[i]));
            normals[row] = normal;
        }
        self.twice_log_ratio(&squares, log_mean)
    }

    /// The mean of one adapted shock, given the normals of those before it.
    #[inline(always)]
    fn centre(&self, row: usize, errors: &[Row], normals: &[Row]) -> Row {
        let mut centre = Row::ZERO;
        for (column, error) in errors.iter().enumerate() {
            centre.add_scaled(self.shift[(row, column)], error);
        }
        for (column, normal) in normals[..row].iter().enumerate() {
            centre.add_scaled(self.spread[(row, column)], normal);
        }
        centre
    }

    /// `2 ln(r/α)`, from `ε′ε − n′n − e′e`.
    #[inline(always)]
    fn twice_log_ratio(&self, squares: &Row, log_mean: f64) -> Row {
        // ln(1 + eˣ) = max(x, 0) + ln(1 + e^−|x|).
        let offset = self.log_odds - log_mean - self.log_spread;
        Row::from_fn(|i| {
            let x = squares[i].mul_add(0.5, offset);
            x + x.abs() + 2.0 * math::ln_positive(1.0 + math::exp(-x.abs()))
        })
    }

    /// The part of each log weight that is the same for all particles.
    pub fn log_constant(&self, observed: &Observed) -> f64 {
        let blind = if self.intercept.is_empty() { 1.0 } else { BLIND_SHARE };
        -libm::log(blind)
            - log_product(&observed.noise)
            - 0.5 * LOG_TWO_PI * observed.rows.len() as f64
    }
}

fn log_product(values: &Vector) -> f64 {
    values.iter().map(|&x| libm::log(x)).sum()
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
        let spread = random(3, 3).lower_triangle().abs();
        let proposal =
            Proposal::new(random(2, 1).column(0).into(), random(2, 4), random(3, 2), spread);
        let (states, normals) = (random(4, LANES), random(3, LANES));
        let rows = |matrix: &Matrix| -> Vec<Row> {
            matrix.row_iter().map(|row| Row::from_fn(|lane| row[lane])).collect()
        };
        let mut point = [rows(&states), vec![Row::ZERO; 3]].concat();
        let uniforms = Row::from_fn(|lane| (lane as f64 + 0.5) / LANES as f64);
        let found = proposal.draw_shocks(
            &mut point,
            &mut rows(&normals),
            &uniforms,
            -2.0,
            &mut proposal.blank_errors(),
        );
        let mut room = vec![Row::ZERO; 3];
        let weighed = proposal.weigh_shocks(&point, &mut room, -2.0, &mut proposal.blank_errors());
        assert_eq!(weighed.0, found.0);
        for (lane, (x, n)) in states.column_iter().zip(normals.column_iter()).enumerate() {
            let e = &proposal.intercept - &proposal.slopes * x;
            let adapted = (1.0 - BLIND_SHARE) * libm::exp(2.0 - 0.5 * e.norm_squared());
            let is_blind = uniforms[lane] < BLIND_SHARE / (adapted + BLIND_SHARE);
            let shocks =
                if is_blind { n.into() } else { &proposal.shift * &e + &proposal.spread * n };
            assert!((0..3).all(|row| (point[4 + row][lane] - shocks[row]).abs() < 1e-12));
            let n = crate::linalg::portable::solve_lower(
                &proposal.spread,
                &shocks - &proposal.shift * &e,
            );
            let ratio = libm::exp(0.5 * (shocks.norm_squared() - n.norm_squared()))
                / proposal.spread.determinant();
            assert!(
                (found[lane] - 2.0 * libm::log(adapted * ratio / BLIND_SHARE + 1.0)).abs() < 1e-10
            );
        }
    }
}
