//! Sparse grids and their polynomials (Smolyak, 1963; Judd, Maliar, Maliar and Valero, 2014).
//!
//! ```text
//! one axis   level 0 has the point 0 and T₀;  level l adds the extrema of T_{2^l}, and the Tₙ up to it
//! all axes   each product of these whose levels sum to at most μ
//! ```
//!
//! So the points and the terms are equally many, and grow as a power of the dimension. Many points lie on
//! the box's faces, and tomorrow's states just beyond them, so a polynomial straightens only further out.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::axis::{Axis, Basis, Weights};
use crate::error::{Result, require};
use crate::linalg::Matrix;
use crate::simd::{LANES, Row, tuned};

pub const MAX_LEVEL: usize = 6;
/// An axis straightens where its highest `Tₙ` reaches the hyperbolic cosine of this, which is 20.
const GROWTH: f64 = 3.7;
/// This many terms are found together, so that a sum over them stays in registers.
const BATCH: usize = 24;
pub const MAX_POINTS: usize = 12_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Smolyak {
    pub axes: Vec<Axis>,
    /// For each term, the axes along which it varies, with its degree in each.
    terms: Vec<Vec<(usize, usize)>>,
}

impl Smolyak {
    /// Each axis has its range and its own highest level.
    pub fn new(ranges: &[([f64; 2], usize)], level: usize) -> Result<Self> {
        let mut terms: Vec<(usize, Vec<(usize, usize)>)> = vec![(0, Vec::new())];
        for (axis, &(_, highest)) in ranges.iter().enumerate() {
            for index in 0..terms.len() {
                for own in 1..=highest.min(level - terms[index].0) {
                    for degree in (if own == 1 { 1 } else { (1 << (own - 1)) + 1 })..=1 << own {
                        terms.push((
                            terms[index].0 + own,
                            [&terms[index].1[..], &[(axis, degree)]].concat(),
                        ));
                    }
                }
                require!(
                    terms.len() <= MAX_POINTS,
                    "a Smolyak grid has at most {MAX_POINTS} points; lower its level"
                );
            }
        }
        let axis = |&([from, to], highest): &([f64; 2], usize)| Axis {
            basis: Basis::Chebyshev,
            from,
            to,
            points: if highest == 0 { 1 } else { (1 << highest.min(level)) + 1 },
        };
        Ok(Self {
            axes: ranges.iter().map(axis).collect(),
            terms: terms.into_iter().map(|term| term.1).collect(),
        })
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// The coordinates of a block of points. Spare lanes repeat the last.
    pub fn block(&self, block: usize) -> Vec<Row> {
        let mut point =
            Vec::from_iter(self.axes.iter().map(|axis| Row::splat((axis.from + axis.to) / 2.0)));
        let terms = (0..LANES).map(|lane| &self.terms[(block * LANES + lane).min(self.size() - 1)]);
        for (lane, term) in terms.enumerate() {
            for &(axis, degree) in term {
                let intervals = degree.next_power_of_two();
                let angle = if degree <= 2 {
                    (degree - 1) as f64
                } else {
                    (2 * degree - intervals - 1) as f64 / intervals as f64
                };
                point[axis][lane] +=
                    libm::cos(PI * angle) * (self.axes[axis].to - self.axes[axis].from) / 2.0;
            }
        }
        point
    }

    /// A column for each term, and a row for each of the grid's points once it has been `moved`.
    pub fn basis_at(&self, moved: impl Fn(Vec<Row>) -> Vec<Row>) -> Matrix {
        let (mut basis, mut reader) = (Matrix::zeros(self.size(), self.size()), self.reader(0));
        for first in (0..self.size()).step_by(LANES) {
            reader.weigh(&moved(self.block(first / LANES)));
            let lanes = LANES.min(self.size() - first);
            tuned!(for (term, column) in
                self.terms.iter().zip(basis.as_mut_slice().chunks_exact_mut(self.size()))
            {
                column[first..][..lanes].copy_from_slice(&reader.product(term, None)[..lanes]);
            });
        }
        basis
    }

    /// Slopes are found along the last `differentiated` axes.
    pub fn reader(&self, differentiated: usize) -> Reader {
        let margin = |axis: &Axis| {
            (libm::cosh(GROWTH / (axis.points - 1).max(4) as f64) - 1.0) * (axis.to - axis.from)
                / 2.0
        };
        let varying_along = |axis: usize| {
            let varies =
                |&index: &usize| self.terms[index].iter().any(|&(varied, _)| varied == axis);
            (0..self.size()).filter(varies).collect()
        };
        let slopes = (self.axes.len() - differentiated..self.axes.len()).map(varying_along);
        Reader {
            terms_by_place: [(0..self.size()).collect()].into_iter().chain(slopes).collect(),
            margins: self.axes.iter().map(margin).collect(),
            along: self.axes.iter().map(Axis::blank_weights).collect(),
            grid: self.clone(),
            differentiated,
        }
    }
}

pub struct Reader {
    grid: Smolyak,
    along: Vec<Weights>,
    margins: Vec<f64>,
    differentiated: usize,
    /// The terms that enter the value, and then the slope along each differentiated axis.
    terms_by_place: Vec<Vec<usize>>,
}

impl Reader {
    pub fn dimensions(&self) -> usize {
        self.along.len()
    }

    fn weigh(&mut self, point: &[Row]) {
        tuned!(for (((axis, x), weights), &margin) in
            self.grid.axes.iter().zip(point).zip(&mut self.along).zip(&self.margins)
        {
            axis.weigh_beyond(x, margin, weights);
        });
    }

    /// A term, or its slope along one of its axes.
    #[inline(always)]
    fn product(&self, term: &[(usize, usize)], slope: Option<usize>) -> Row {
        let mut product = Row::splat(1.0);
        for &(axis, degree) in term {
            let along = &self.along[axis];
            let factor =
                if slope == Some(axis) { &along.slopes[degree] } else { &along.values[degree] };
            product.update(|lane, own| own * factor[lane]);
        }
        product
    }

    /// Writes each function's value and then its slopes.
    pub fn evaluate(&mut self, point: &[Row], coefficients: &[f64], results: &mut [Row]) {
        self.weigh(point);
        let (size, places) = (self.grid.size(), 1 + self.differentiated);
        let first = self.dimensions() - self.differentiated;
        let mut products = [Row::ZERO; BATCH];
        tuned!({
            results.fill(Row::ZERO);
            for (place, terms) in self.terms_by_place.iter().enumerate() {
                let slope = (place > 0).then(|| first + place - 1);
                for batch in terms.chunks(BATCH) {
                    for (product, &index) in products.iter_mut().zip(batch) {
                        *product = self.product(&self.grid.terms[index], slope);
                    }
                    for (results, coefficients) in
                        results.chunks_exact_mut(places).zip(coefficients.chunks(size))
                    {
                        let mut sum = results[place];
                        for (product, &index) in products.iter().zip(batch) {
                            sum.add_scaled(coefficients[index], product);
                        }
                        results[place] = sum;
                    }
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::solve;

    #[test]
    fn it_has_the_known_sizes_and_reproduces_its_own_polynomials() {
        for (dimensions, level, size) in [(4, 2, 41), (12, 2, 313), (2, 3, 29), (20, 2, 841)] {
            assert_eq!(
                Smolyak::new(&vec![([0.0, 1.0], level); dimensions], level).unwrap().size(),
                size
            );
        }
        let grid = Smolyak::new(&[([0.0, 2.0], 3), ([-1.0, 3.0], 1)], 3).unwrap();
        let (exact, point) = (|x: f64, y: f64| x.powi(7) + x.powi(4) * y * y, grid.block(0));
        let values =
            Matrix::from_fn(grid.size(), 1, |lane, _| exact(point[0][lane], point[1][lane]));
        let (coefficients, mut found) =
            (solve(grid.basis_at(|point| point), values).unwrap(), [Row::ZERO; 2]);
        grid.reader(1).evaluate(
            &[Row::splat(0.7), Row::splat(2.2)],
            coefficients.as_slice(),
            &mut found,
        );
        assert!(
            (found[0][0] - exact(0.7, 2.2)).abs() < 1e-11
                && (found[1][0] - 4.4 * 0.7f64.powi(4)).abs() < 1e-11
        );
    }
}
