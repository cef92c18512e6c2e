//! Solves `(B + C P)·X + C·(X_f ∘ H) = −R` for the polynomials `X`, where `X_f` are the forward-looking
//! rows and `X ∘ H` is `X` at `H v`. Since tomorrow's shocks have mean zero, only `Z`, the terms of
//! `C X_f` in the states and `σ`, feeds back. With `X̃ = −(B + C P)⁻¹R` and `G` the response to `Z`:
//!
//! ```text
//! Z = Σⱼ (C G_f)ʲ·(Z̃ ∘ Hʲ)        each step doubles the terms summed (Smith, 1968)
//! X = X̃ + G·(Z ∘ H)
//! ```
//!
//! `Z` is a tensor, with an axis for the equation and one for each factor. `∘ H` multiplies each
//! factor's axis in turn, so no Kronecker product is formed.

use super::factors::Factors;
use super::polynomial::Monomials;
use crate::error::Result;
use crate::linalg::{Matrix, product, product_transposed, reshaped};
use crate::numeric::is_finite;
use crate::solve::doubling::Leads;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;

const MAX_DOUBLINGS: usize = 40;

pub struct Sylvester<'a> {
    monomials: &'a Monomials,
    factors: Factors,
    forward: &'a [usize],
    /// The rows of `C` that are not zero.
    weights: Matrix,
    /// `−(B + C P)⁻¹`.
    inverse: Matrix,
    /// `G`.
    feedback: Matrix,
    /// The factors that carry over: the states and `σ`.
    carried: Vec<usize>,
    /// Their columns of `H′`.
    law: Matrix,
}

impl<'a> Sylvester<'a> {
    /// `None` if `B + C P` is singular.
    pub fn new(
        economy: &'a Economy,
        linear: &FirstOrder,
        monomials: &'a Monomials,
    ) -> Result<Option<Self>> {
        let (dynamics, system) = economy.reference_system()?;
        let (forward, factors, size) =
            (&dynamics.forward, Factors::of(linear), economy.steady.len());
        let closed_loop = dynamics.closed_loop(&system, &linear.transition.select_rows(forward));
        let Leads { weights, placement, .. } = Leads::of(&system.lead);
        let carried = Vec::from_iter((0..linear.states.len()).chain([factors.sigma()]));
        let law = expected_law(linear).select_rows(&carried).transpose();
        Ok(economy.units.solve(closed_loop, -Matrix::identity(size, size)).map(|inverse| {
            let feedback = product(&inverse, &placement);
            Self { monomials, factors, forward, weights, inverse, feedback, carried, law }
        }))
    }

    /// Both have a column for each monomial of this degree in `v`. `None` if there is no finite solution.
    pub fn solve(&self, residuals: Matrix, degree: usize) -> Option<Matrix> {
        let direct = product(&self.inverse, &residuals);
        let fed_back = self.fed_back(&self.ahead(&direct), degree)?;
        Some(direct + fed_back).filter(|x| is_finite(x.as_slice()))
    }

    /// What tomorrow's variance adds to `x`.
    pub fn risk(&self, x: &Matrix, covariance: &Matrix, degree: usize) -> Option<Matrix> {
        let (ahead, sigma, first) = (self.ahead(x), self.factors.sigma(), self.factors.shock(0));
        let block = self.monomials.block(sigma + 1, degree);
        let mut expected = Matrix::zeros(ahead.nrows(), ahead.ncols());
        for (monomial, column) in self.monomials.all[block.clone()].iter().zip(ahead.column_iter())
        {
            if let (states, &[i, j]) =
                monomial.split_at(monomial.partition_point(|&factor| factor < first))
                && j < sigma
            {
                let place = self.monomials.index(states, &[sigma, sigma]) - block.start;
                expected.column_mut(place).axpy(covariance[(i - first, j - first)], &column, 1.0);
            }
        }
        self.fed_back(&expected, degree).filter(|x| is_finite(x.as_slice()))
    }

    /// `C X_f`.
    fn ahead(&self, x: &Matrix) -> Matrix {
        product(&self.weights, &x.select_rows(self.forward))
    }

    /// `G·(Z ∘ H)`, from `Z̃`.
    fn fed_back(&self, first: &Matrix, degree: usize) -> Option<Matrix> {
        let all = Vec::from_iter(0..self.law.nrows());
        let mut tensor = Matrix::zeros(first.nrows(), self.carried.len().pow(degree as u32));
        let mut is_placed = vec![false; first.ncols()];
        for (entry, monomial) in self.monomials_of(&self.carried, degree).enumerate() {
            if !std::mem::replace(&mut is_placed[monomial], true) {
                tensor.set_column(entry, &first.column(monomial));
            }
        }
        let identity = Matrix::identity(first.nrows(), first.nrows());
        let tensor =
            transformed(self.sum_by_doubling(tensor, degree)?, &identity, &self.law, degree);
        let mut composed = Matrix::zeros(first.nrows(), first.ncols());
        for (entry, monomial) in self.monomials_of(&all, degree).enumerate() {
            composed.column_mut(monomial).axpy(1.0, &tensor.column(entry), 1.0);
        }
        Some(product(&self.feedback, &composed))
    }

    /// The monomial of each column of a tensor in these factors, by its place among those of its degree.
    fn monomials_of(&self, factors: &[usize], degree: usize) -> impl Iterator<Item = usize> {
        let (count, start) = (factors.len(), self.monomials.block(0, degree).start);
        (0..count.pow(degree as u32)).map(move |entry| {
            let digits =
                [entry, entry / count, entry / count / count].map(|rest| factors[rest % count]);
            self.monomials.index(&digits[..degree], &[]) - start
        })
    }

    fn sum_by_doubling(&self, mut sum: Matrix, degree: usize) -> Option<Matrix> {
        let (mut feedback, mut law) =
            (self.ahead(&self.feedback), self.law.select_rows(&self.carried));
        for _ in 0..MAX_DOUBLINGS {
            let more = transformed(sum.clone(), &feedback, &law, degree);
            sum += &more;
            // Each term has units of its own, so each is judged alone.
            if more.iter().zip(&sum).all(|(more, sum)| more.abs() <= 1e-16 * sum.abs()) {
                return Some(sum);
            }
            (feedback, law) = (product(&feedback, &feedback), product(&law, &law));
        }
        None
    }
}

/// Multiplies the last axis and moves it to the front, until each has had its turn.
fn transformed(mut tensor: Matrix, of_rows: &Matrix, of_factors: &Matrix, degree: usize) -> Matrix {
    let (rows, columns) = (tensor.nrows(), of_factors.nrows().pow(degree as u32));
    for map in std::iter::repeat_n(of_factors, degree).chain([of_rows]).filter(|_| rows > 0) {
        let rest = tensor.len() / map.ncols();
        tensor = product_transposed(map, &reshaped(tensor, rest, map.ncols()));
    }
    reshaped(tensor, rows, columns)
}

/// `E v₊₁ = H v`: the states follow the rule, the shocks have mean zero, and `σ` stays.
fn expected_law(linear: &FirstOrder) -> Matrix {
    let (factors, states) = (Factors::of(linear), &linear.states);
    let size = factors.sigma() + 1;
    let mut law = linear.transition.select_rows(states).resize(size, size, 0.0);
    let impact = linear.impact.select_rows(states);
    law.view_mut((0, factors.shock(0)), impact.shape()).copy_from(&impact);
    law[(factors.sigma(), factors.sigma())] = 1.0;
    law
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Vector;
    use crate::random::Seed;
    use crate::solve::fixtures;

    #[test]
    fn the_solution_meets_the_equation_at_a_point() {
        let economy = fixtures::economy("growth.mod");
        let (linear, mut stream) = (FirstOrder::solve(&economy).unwrap(), Seed::root(1).stream(0));
        let size = Factors::of(&linear).sigma() + 1;
        let monomials = Monomials::new(size, 3);
        let sylvester = Sylvester::new(&economy, &linear, &monomials).unwrap().unwrap();
        let cubes = &monomials.all[monomials.block(size, 3)];
        let residuals = Matrix::from_fn(3, cubes.len(), |_, _| stream.normal());
        let x = sylvester.solve(residuals.clone(), 3).unwrap();

        let powers = |v: &Vector| {
            let power = |monomial: &Vec<usize>| monomial.iter().map(|&factor| v[factor]).product();
            Vector::from_vec(cubes.iter().map(power).collect())
        };
        let v = Vector::from_fn(size, |_, _| stream.normal());
        let (dynamics, system) = economy.reference_system().unwrap();
        let closed_loop =
            dynamics.closed_loop(&system, &linear.transition.select_rows(sylvester.forward));
        let gap = (closed_loop * &x + residuals) * powers(&v)
            + system.lead
                * x.select_rows(sylvester.forward)
                * powers(&(expected_law(&linear) * &v));
        assert!(gap.amax() < 1e-10, "{gap}");
    }
}
