//! Block-tridiagonal systems whose sparse blocks share one pattern, as a model's periods do.
//!
//! Gaussian elimination goes through the periods, with pivots from a period's rows or the next one's. It
//! rounds alike on every CPU. Very wide blocks go to the general sparse solver.

use super::sparse::Sparse;
use super::{LARGE, Matrix};

/// A pivot from the next period's rows causes more fill, so it must be this many times as large.
const RELUCTANCE: f64 = 10.0;
const LEAST_PIVOT: f64 = 1e-14;

pub struct Tridiagonal {
    width: usize,
    /// Each entry's row, and its column among those of the periods before, at and after its own.
    pattern: Vec<(usize, usize)>,
    /// The rows not yet used as pivots, over three periods' columns.
    window: Vec<Vec<f64>>,
    /// The entries of each pivot row after its pivot, divided by it, and where each row ends.
    upper: Vec<(u32, f64)>,
    ends: Vec<usize>,
}

impl Tridiagonal {
    pub fn new(width: usize, pattern: Vec<(usize, usize)>) -> Self {
        Self { width, pattern, window: Vec::new(), upper: Vec::new(), ends: Vec::new() }
    }

    /// `values` holds one period's entries after another, scaled to order 1. `b` becomes the solution.
    pub fn solve(&mut self, values: &[f64], b: &mut [f64]) -> Option<()> {
        let (width, periods) = (self.width, b.len() / self.width);
        if width > LARGE {
            return self.solve_wide(values, b);
        }
        self.upper.clear();
        self.ends.clear();
        self.window.resize(2 * width, vec![0.0; 3 * width + 1]);
        self.load(0, 0, values, b);
        for period in 0..periods {
            let rows = if period + 1 < periods { 2 * width } else { width };
            if period + 1 < periods {
                self.load(period + 1, width, values, b);
            }
            for column in 0..width {
                b[period * width + column] = self.eliminate(column, rows)?;
            }
            self.window.rotate_left(width);
            for row in &mut self.window[..width] {
                row.copy_within(width..3 * width, 0);
                row[2 * width..3 * width].fill(0.0);
            }
        }
        for row in (0..b.len()).rev() {
            let (first, start) =
                (row / width * width, row.checked_sub(1).map_or(0, |before| self.ends[before]));
            b[row] -= self.upper[start..self.ends[row]]
                .iter()
                .map(|&(column, value)| value * b[first + column as usize])
                .sum::<f64>();
        }
        crate::numeric::is_finite(b).then_some(())
    }

    /// Puts a period's rows in the window from row `top`, where its own columns also start.
    fn load(&mut self, period: usize, top: usize, values: &[f64], b: &[f64]) {
        let (width, is_last) = (self.width, (period + 1) * self.width == b.len());
        for (row, known) in self.window[top..][..width].iter_mut().zip(&b[period * width..]) {
            row.fill(0.0);
            row[3 * width] = *known;
        }
        for (&(row, column), &value) in
            self.pattern.iter().zip(&values[period * self.pattern.len()..])
        {
            if let Some(own) =
                (top + column).checked_sub(width).filter(|_| !is_last || column < 2 * width)
            {
                self.window[top + row][own] = value;
            }
        }
    }

    /// Returns the pivot row's right side.
    fn eliminate(&mut self, column: usize, rows: usize) -> Option<f64> {
        let (width, mut best, mut size) = (self.width, column, 0.0);
        for (index, row) in self.window[..rows].iter().enumerate().skip(column) {
            let own = row[column].abs();
            if own > size && (own > RELUCTANCE * size || index < width) {
                (best, size) = (index, own);
            }
        }
        self.window.swap(column, (size > LEAST_PIVOT).then_some(best)?);
        let (pivot, others) = self.window[column..rows].split_first_mut()?;
        let (scale, start) = (1.0 / pivot[column], self.upper.len());
        let entries =
            pivot[..3 * width].iter().zip(0..).skip(column + 1).filter(|(value, _)| **value != 0.0);
        self.upper.extend(entries.map(|(value, own)| (own, value * scale)));
        self.ends.push(self.upper.len());
        let known = pivot[3 * width] * scale;
        for row in others.iter_mut().filter(|row| row[column] != 0.0) {
            let factor = row[column];
            self.upper[start..]
                .iter()
                .for_each(|&(own, value)| row[own as usize] -= factor * value);
            row[3 * width] -= factor * known;
        }
        Some(known)
    }

    fn solve_wide(&self, values: &[f64], b: &mut [f64]) -> Option<()> {
        let mut matrix = Sparse::zeros(b.len());
        for (first, values) in (0..).step_by(self.width).zip(values.chunks(self.pattern.len())) {
            for (&(row, column), &value) in self.pattern.iter().zip(values) {
                let column = usize::checked_sub(first + column, self.width)
                    .filter(|&column| column < b.len());
                column.into_iter().for_each(|column| matrix.add(first + row, column, value));
            }
        }
        matrix
            .solve(Matrix::from_column_slice(b.len(), 1, b))
            .map(|x| b.copy_from_slice(x.as_slice()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_equals_the_general_solver_even_where_a_block_is_singular() {
        let pattern = vec![(0, 0), (0, 2), (0, 5), (1, 1), (1, 2), (1, 4)];
        let values: Vec<f64> = (0..36).map(|i| 1.5 + libm::sin(f64::from(i * i))).collect();
        let (mut system, mut found) =
            (Tridiagonal::new(2, pattern), Vec::from_iter((0..12).map(f64::from)));
        let mut right = found.clone();
        system.solve(&values, &mut found).and(system.solve_wide(&values, &mut right)).unwrap();
        assert!(found.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-9 * (1.0 + b.abs())));
    }
}
