//! Anderson acceleration of a fixed-point iteration `x ← g(x)`.
//!
//! The next point is the combination of recent images whose residuals `g(x) − x` nearly cancel.

use std::collections::VecDeque;

use crate::linalg::{Matrix, solve};
use crate::simd::{add_scaled, dot, tuned};

pub struct Anderson {
    memory: usize,
    /// The last residual and image.
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// Their successive differences, oldest first.
    changes: VecDeque<(Vec<f64>, Vec<f64>)>,
    /// The inner products of the residuals' differences.
    gram: Matrix,
}

impl Anderson {
    pub fn new(memory: usize) -> Self {
        Self { memory, last: None, changes: VecDeque::new(), gram: Matrix::zeros(0, 0) }
    }

    pub fn forget(&mut self) {
        *self = Self::new(self.memory);
    }

    /// The residual may be scaled in any fixed way.
    pub fn next(&mut self, residual: Vec<f64>, image: Vec<f64>) -> Vec<f64> {
        let mut next = image.clone();
        if let Some((mut residual_change, mut image_change)) = self.last.take() {
            if self.changes.len() == self.memory {
                self.changes.pop_front();
                self.gram = self.gram.clone().remove_row(0).remove_column(0);
            }
            let count = self.changes.len() + 1;
            self.gram.resize_mut(count, count, 0.0);
            let mut target = Matrix::zeros(count, 1);
            tuned!({
                for (old, new) in residual_change.iter_mut().zip(&residual) {
                    *old = new - *old;
                }
                for (old, new) in image_change.iter_mut().zip(&image) {
                    *old = new - *old;
                }
                self.changes.push_back((residual_change, image_change));
                for (row, (change, _)) in self.changes.iter().enumerate() {
                    let product = dot(change, &self.changes[count - 1].0);
                    (self.gram[(row, count - 1)], self.gram[(count - 1, row)]) = (product, product);
                    target[row] = dot(change, &residual);
                }
            });
            let mut regularised = self.gram.clone();
            regularised.set_diagonal(&(self.gram.diagonal() * (1.0 + 1e-11)));
            if let Some(weights) = solve(regularised, target) {
                tuned!(for (weight, (_, change)) in weights.iter().zip(&self.changes) {
                    add_scaled(&mut next, -weight, change);
                });
            }
        }
        self.last = Some((residual, image));
        next
    }
}
