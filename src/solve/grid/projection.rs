//! The expectation of a function that is known at some points, and interpolated between them. With
//! `Wⱼ` the interpolation's weights where outcome `j` of a quadrature leads from each node:
//!
//! ```text
//! in levels   E f = (Σ wⱼ Wⱼ) f              in logs   ln E f = ln Σ wⱼ exp(Wⱼ ln f)
//! ```

use rayon::prelude::*;

use crate::error::{Result, require};
use crate::linalg::{Matrix, product, product_transposed};
use crate::solve::quadrature::Nodes;

const MAX_WEIGHTS: usize = 100_000_000;

pub struct Projection {
    mean: Matrix,
    /// Only if some function is in logs.
    parts: Vec<(f64, Matrix)>,
}

impl Projection {
    /// `W` is `fitted(basis(shocks))`, for a linear `fitted`.
    pub fn new(
        nodes: &Nodes,
        has_logs: bool,
        basis: impl Fn(&[f64]) -> Matrix + Sync,
        fitted: impl Fn(Matrix) -> Matrix,
    ) -> Result<Self> {
        let (mut mean, mut parts) = (None::<Matrix>, Vec::new());
        for pair in nodes.chunks(2) {
            let bases: Vec<Matrix> = pair.par_iter().map(|(shocks, _)| basis(shocks)).collect();
            for (own, &(_, weight)) in bases.into_iter().zip(pair) {
                require!(
                    !has_logs || own.len() * nodes.len() <= MAX_WEIGHTS,
                    "with so high a risk aversion, the grid needs fewer points"
                );
                mean.get_or_insert_with(|| Matrix::zeros(own.nrows(), own.ncols()))
                    .zip_apply(&own, |sum, x| *sum += weight * x);
                parts.extend(has_logs.then(|| (weight, fitted(own))));
            }
        }
        Ok(Self { mean: fitted(mean.unwrap_or_default()), parts })
    }

    /// `values` holds one function after another, each with a run of numbers for each point. The result
    /// is in logs where `logs` says so.
    pub fn apply(&self, values: Vec<f64>, logs: &[bool]) -> Vec<f64> {
        let points = self.mean.ncols();
        if values.len() == points * logs.len() && !logs.contains(&true) {
            return product(&self.mean, &Matrix::from_vec(points, logs.len(), values)).data.into();
        }
        let expected = |(own, &is_in_logs): (&[f64], &bool)| {
            let own = Matrix::from_column_slice(own.len() / points, points, own);
            if !is_in_logs {
                return product_transposed(&own, &self.mean);
            }
            let own = own.map(libm::log);
            let terms = self.parts.iter().map(|(weight, part)| {
                product_transposed(&own, part).map(|x| weight * libm::exp(x))
            });
            terms.reduce(|sum, term| sum + term).unwrap_or_default().map(libm::log)
        };
        let each: Vec<Matrix> = values
            .par_chunks((values.len() / logs.len().max(1)).max(1))
            .zip(logs)
            .map(expected)
            .collect();
        each.iter().flat_map(|own| own.as_slice()).copied().collect()
    }
}
