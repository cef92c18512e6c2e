//! Newton's method with a line search, and Levenberg–Marquardt steps where that fails. It is tried
//! first, since it is quick on a large sparse system and stays near the file's start.

use super::statics::Problem;
use crate::linalg::sparse::Sparse;
use crate::linalg::{self, Matrix, Vector};

const MAX_ITERATIONS: usize = 200;
const SHORTEST_STEP: f64 = 1e-6;

/// One step from zero solves a linear system, unless it is singular.
pub fn only_root(problem: &Problem, size: usize) -> Option<Vec<f64>> {
    let (zero, mut slopes) =
        (problem.statics.is_affine.then(|| vec![0.0; size])?, Sparse::zeros(size));
    problem.jacobian(&zero).for_each(|(row, column, slope)| slopes.add(row, column, -slope));
    Some(slopes.solve(Matrix::from_vec(size, 1, problem.residuals(&zero)))?.data.into())
}

/// The best point that it finds.
pub fn root(problem: &Problem, guess: &[f64]) -> Vec<f64> {
    let residuals = |x: &Vector| Vector::from_vec(problem.residuals(x.as_slice()));
    let column = |v: Vector| Matrix::from_column_slice(v.len(), 1, v.as_slice());
    let mut x = Vector::from_column_slice(guess);
    let mut f = residuals(&x);
    for _ in 0..MAX_ITERATIONS {
        if !f.norm().is_normal() {
            break;
        }
        let mut slopes = Sparse::zeros(x.len());
        problem
            .jacobian(x.as_slice())
            .for_each(|(row, column, slope)| slopes.add(row, column, slope));
        let newton = slopes.solve(column(f.clone()));
        let lengths = std::iter::successors(Some(1.0), |length| Some(length / 2.0));
        let lengths = lengths.take_while(|&length| length >= SHORTEST_STEP);
        let newton_steps = lengths.filter_map(|length| Some(newton.as_ref()? * length));
        let damped_steps = (-14..=6).step_by(2).filter_map(|power| {
            let slopes = slopes.dense();
            let mut normal = linalg::product(&slopes.transpose(), &slopes);
            let damping =
                normal.diagonal().map(|d| (d + 1e-12) * (1.0 + libm::exp10(power.into())));
            normal.set_diagonal(&damping);
            linalg::solve(normal, column(slopes.tr_mul(&f)))
        });
        let better = newton_steps.chain(damped_steps).find_map(|step| {
            let trial = &x - step.column(0);
            let trial_f = residuals(&trial);
            (trial_f.norm() < f.norm() * (1.0 - 1e-9)).then_some((trial, trial_f))
        });
        let Some(better) = better else { break };
        (x, f) = better;
        // A term that only nears zero stays off by all of itself.
        if f.amax() < 1e-15
            && problem.errors(x.as_slice()).iter().all(|&error| !(1e-12..0.5).contains(&error))
        {
            break;
        }
    }
    x.as_slice().to_vec()
}
