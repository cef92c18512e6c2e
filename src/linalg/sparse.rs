//! Square matrices that are mostly zeros.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};

use super::{LARGE, Matrix, blocked, if_finite, least_pivot, portable};

#[derive(Clone)]
pub struct Sparse {
    size: usize,
    /// Entries at one place add up.
    entries: Vec<Triplet<usize, usize, f64>>,
}

impl Sparse {
    pub fn zeros(size: usize) -> Self {
        Self { size, entries: Vec::new() }
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        if value != 0.0 {
            self.entries.push(Triplet::new(row, column, value));
        }
    }

    /// Adds `scale·block`, with its first row at `top` and its columns at these.
    pub fn add_block(
        &mut self,
        top: usize,
        columns: impl IntoIterator<Item = usize>,
        scale: f64,
        block: &Matrix,
    ) {
        for (column, values) in columns.into_iter().zip(block.column_iter()) {
            (top..).zip(&values).for_each(|(row, value)| self.add(row, column, scale * value));
        }
    }

    pub fn dense(&self) -> Matrix {
        let mut matrix = Matrix::zeros(self.size, self.size);
        self.entries.iter().for_each(|entry| matrix[(entry.row, entry.col)] += entry.val);
        matrix
    }

    /// Solves `A X = B`, or returns `None` if `A` is singular to working precision.
    pub fn solve(&self, b: Matrix) -> Option<Matrix> {
        if self.size > LARGE {
            self.clone().solve_large(b)
        } else {
            portable::solve(self.dense(), b)
        }
    }

    /// faer's sparse LU, with rows and then columns scaled to a largest entry of 1.
    fn solve_large(mut self, mut b: Matrix) -> Option<Matrix> {
        let row_sizes = self.normalise(|entry| entry.row)?;
        let column_sizes = self.normalise(|entry| entry.col)?;
        let matrix = SparseColMat::try_new_from_triplets(self.size, self.size, &self.entries);
        let factors = matrix.ok()?.sp_lu().ok()?;

        // It keeps its pivots to itself. A tiny one shows in the solution for an arbitrary column.
        let mut probe = Matrix::from_fn(self.size, 1, |row, _| libm::sin(1.0 + row as f64));
        factors.solve_in_place(blocked::view_mut(&mut probe));
        if_finite(probe).filter(|probe| probe.amax() * least_pivot(self.size) < 1.0)?;

        divide_rows(&mut b, &row_sizes);
        factors.solve_in_place(blocked::view_mut(&mut b));
        divide_rows(&mut b, &column_sizes);
        if_finite(b)
    }

    /// Divides each row, or each column, by its largest entry. Returns those, unless one is 0 or a
    /// value is not finite.
    fn normalise(&mut self, line: fn(&Triplet<usize, usize, f64>) -> usize) -> Option<Vec<f64>> {
        let mut sizes = vec![0.0; self.size];
        for entry in &self.entries {
            sizes[line(entry)] = entry.val.abs().max(sizes[line(entry)]);
        }
        self.entries.iter_mut().for_each(|entry| entry.val /= sizes[line(entry)]);
        let is_finite = self.entries.iter().all(|entry| entry.val.is_finite());
        (is_finite && !sizes.contains(&0.0)).then_some(sizes)
    }
}

fn divide_rows(matrix: &mut Matrix, sizes: &[f64]) {
    matrix.iter_mut().zip(sizes.iter().cycle()).for_each(|(value, size)| *value /= size);
}

/// [`super::solve`], for an `A` that is stored whole.
pub fn solve_mostly_zeros(a: &Matrix, b: Matrix) -> Option<Matrix> {
    if a.nrows() <= LARGE {
        return portable::solve(a.clone(), b);
    }
    let mut sparse = Sparse::zeros(a.nrows());
    sparse.add_block(0, 0.., 1.0, a);
    sparse.solve_large(b)
}
