//! Anderson acceleration of a fixed-point iteration `x ← g(x)`.
//!
//! The next point is the combination of recent images whose residuals `g(x) − x` nearly cancel.

use std::collections::VecDeque;

use crate::linalg::{Matrix, solve};
use crate::simd::{add_scaled, dots, tuned};

/// Long vectors are combined this many numbers at a time, so that the sum stays in the cache.
const TILE: usize = 1024;

/// In the residual, and in the image.
type Change = (Vec<f64>, Vec<f64>);

pub struct Anderson {
    memory: usize,
    /// The last residual and image.
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// Their successive differences, oldest first.
    changes: VecDeque<Change>,
    /// The inner products of the residuals' differences.
    gram: Matrix,
    /// Of the changes, in the last combination.
    weights: Vec<f64>,
}

impl Anderson {
    pub fn new(memory: usize) -> Self {
        Self {
            memory,
            last: None,
            changes: VecDeque::new(),
            gram: Matrix::zeros(0, 0),
            weights: Vec::new(),
        }
    }

    pub fn forget(&mut self) {
        *self = Self::new(self.memory);
    }

    /// Keeps what it has learnt of the slopes, for a map that differs by a constant.
    pub fn restart(&mut self) {
        self.last = None;
    }

    /// The residual that it expects at the combination which gave the last [`Self::next`].
    pub fn least_residual(&self) -> Vec<f64> {
        let last = self.last.as_ref().map_or(Vec::new(), |(residual, _)| residual.clone());
        self.combined(last, |(residual_change, _)| residual_change)
    }

    fn combined(&self, mut sum: Vec<f64>, part: fn(&Change) -> &Vec<f64>) -> Vec<f64> {
        tuned!(for (tile, start) in sum.chunks_mut(TILE).zip((0..).step_by(TILE)) {
            for (weight, change) in self.weights.iter().zip(&self.changes) {
                add_scaled(tile, -weight, &part(change)[start..]);
            }
        });
        sum
    }

    /// The residual may be scaled in any fixed way.
    pub fn next(&mut self, residual: Vec<f64>, image: Vec<f64>) -> Vec<f64> {
        let is_new = self.last.is_some();
        if let Some((mut residual_change, mut image_change)) = self.last.take() {
            if self.changes.len() == self.memory {
                self.changes.pop_front();
                self.gram = self.gram.clone().remove_row(0).remove_column(0);
            }
            tuned!({
                for (old, new) in residual_change.iter_mut().zip(&residual) {
                    *old = new - *old;
                }
                for (old, new) in image_change.iter_mut().zip(&image) {
                    *old = new - *old;
                }
            });
            self.changes.push_back((residual_change, image_change));
        }
        let count = self.changes.len();
        self.gram.resize_mut(count, count, 0.0);
        let mut target = Matrix::zeros(count, 1);
        tuned!(for (row, (change, _)) in self.changes.iter().enumerate() {
            let [with_newest, with_residual] =
                dots(change, [&self.changes[count - 1].0, &residual]);
            target[row] = with_residual;
            if is_new {
                self.gram[(row, count - 1)] = with_newest;
                self.gram[(count - 1, row)] = with_newest;
            }
        });
        let mut regularised = self.gram.clone();
        regularised.set_diagonal(&(self.gram.diagonal() * (1.0 + 1e-11)));
        self.weights = solve(regularised, target).map_or(Vec::new(), |weights| weights.data.into());
        let next = self.combined(image.clone(), |(_, image_change)| image_change);
        self.last = Some((residual, image));
        next
    }
}
