//! The second-order part of a pruned rule (Andreasen, Fernández-Villaverde and Rubio-Ramírez, 2018).
//! With `w = (f₋₁, u)`, for the first-order part `f = F w` of the states and their second-order part `s`:
//!
//! ```text
//! series     y = C s₋₁ + w′H w + c
//! state      (s, the products fᵢfⱼ), each of which is such a form in w
//! noise      u·f₋₁′ and u u′ − I, which are white
//! ```

use std::f64::consts::SQRT_2;

use super::{Gain, Process};
use crate::error::{Error, Result, require};
use crate::linalg::portable::semidefinite_root;
use crate::linalg::{Matrix, Vector, solve};
use crate::solve::economy::Economy;
use crate::solve::higher_order::HigherOrder;
use crate::solve::unit_roots::{LongRun, doubled};

const MAX_STATES: usize = 60;

pub struct Quadratic<'a> {
    rule: &'a HigherOrder,
    /// From `w` to the states and the shocks in the model's units.
    scaling: Matrix,
    /// Of `f`.
    covariance: Matrix,
}

impl<'a> Quadratic<'a> {
    /// `None` if the model has a unit root.
    pub fn new(economy: &Economy, rule: &'a HigherOrder) -> Result<Option<Self>> {
        let (LongRun { covariance, trends, .. }, loading) =
            (LongRun::of(economy, &rule.linear)?, economy.shock_loading()?);
        let states = rule.linear.states.len();
        let mut scaling = Matrix::identity(states + loading.nrows(), states + loading.nrows());
        scaling.view_mut((states, states), loading.shape()).copy_from(&loading);
        Ok((trends.ncols() == 0).then_some(Self { rule, scaling, covariance }))
    }

    /// `E(w′H w) + c` for every variable, then the same with `C E s`.
    pub fn mean_shifts(&self, rows: &[usize]) -> Result<Vector> {
        let (linear, states) = (&self.rule.linear, self.covariance.nrows());
        let mut second = &self.scaling * self.scaling.transpose();
        second.view_mut((0, 0), (states, states)).copy_from(&self.covariance);
        let mut direct = Matrix::zeros(linear.impact.nrows(), 1);
        for (monomial, coefficients) in &self.rule.terms {
            let mean = second.get((monomial[0], monomial[1])).copied().unwrap_or(1.0);
            direct.column_mut(0).axpy(mean, &Vector::from_column_slice(coefficients), 1.0);
        }
        let settled = solve(
            Matrix::identity(states, states) - linear.transition.select_rows(&linear.states),
            direct.select_rows(&linear.states),
        );
        let settled =
            settled.ok_or_else(|| Error::no_solution("the second-order means are not finite"))?;
        Ok((direct + &linear.transition * settled).column(0).select_rows(rows))
    }

    /// `H`.
    fn form(&self, variable: usize) -> Matrix {
        let mut half = &self.scaling * 0.0;
        for (monomial, coefficients) in &self.rule.terms {
            half.get_mut((monomial[0], monomial[1]))
                .into_iter()
                .for_each(|entry| *entry = coefficients[variable] / 2.0);
        }
        self.scaling.transpose() * (half.transpose() + half) * &self.scaling
    }

    pub fn autocovariances(
        &self,
        rows: &[usize],
        gain: Option<Gain>,
        lags: usize,
    ) -> Result<(Matrix, Vec<Vector>)> {
        let (linear, states) = (&self.rule.linear, self.covariance.nrows());
        let (size, shocks) = (self.scaling.nrows(), linear.impact.ncols());
        require!(
            states <= MAX_STATES,
            "pruned second-order variances take at most {MAX_STATES} states; simulate them"
        );
        let root = semidefinite_root(&self.covariance)
            .ok_or_else(|| Error::failure("the states' covariance is not valid"))?;
        let pairs = |range: std::ops::Range<usize>| {
            Vec::from_iter(range.clone().flat_map(|i| (i..range.end).map(move |j| (i, j))))
        };
        let (products, squares) = (pairs(0..states), pairs(states..size));
        // A row of coefficients on the state, then on the noise.
        let row = |response: Vec<f64>, form: Matrix| -> Vec<f64> {
            let on_products =
                products.iter().map(|&(i, j)| form[(i, j)] * if i == j { 1.0 } else { 2.0 });
            let on_squares =
                squares.iter().map(|&(i, j)| form[(i, j)] * if i == j { SQRT_2 } else { 2.0 });
            let on_crosses = root.tr_mul(&form.view((0, states), (states, shocks))) * 2.0;
            response
                .into_iter()
                .chain(on_products)
                .chain(on_squares)
                .chain(on_crosses.iter().copied())
                .collect()
        };
        let of_variable = |&variable: &usize| {
            row(linear.transition.row(variable).iter().copied().collect(), self.form(variable))
        };
        let first = Matrix::from_fn(states, size, |i, j| {
            if j < states {
                linear.transition[(linear.states[i], j)]
            } else {
                linear.impact[(linear.states[i], j - states)]
            }
        }) * &self.scaling;
        let of_product = |&(i, j): &(usize, usize)| {
            let half = first.row(i).tr_mul(&first.row(j)) / 2.0;
            row(vec![0.0; states], half.transpose() + half)
        };
        let (width, noises) = (states + products.len(), squares.len() + states * shocks);
        let split = |rows: Vec<Vec<f64>>| {
            (
                Matrix::from_fn(rows.len(), width, |i, j| rows[i][j]),
                Matrix::from_fn(rows.len(), noises, |i, j| rows[i][width + j]),
            )
        };
        let (law, noise) = split(
            linear.states.iter().map(of_variable).chain(products.iter().map(of_product)).collect(),
        );
        let (response, impact) = split(rows.iter().map(of_variable).collect());
        let process = Process { law, noise, response, impact };
        if let Some(gain) = gain {
            return gain.autocovariances(&process, lags);
        }
        let covariance = doubled(process.law.clone(), &process.noise)
            .ok_or_else(|| Error::no_solution("the second-order variances are not finite"))?;
        Ok(process.autocovariances(&covariance, lags))
    }
}
