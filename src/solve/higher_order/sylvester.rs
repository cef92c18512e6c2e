//! Solves `(B + C P)·X + C·(X_f ∘ H) = −R` for the polynomials `X`, where `X_f` are the forward-looking
//! rows and `X ∘ H` is `X` at `H v`. With `X̃ = −(B + C P)⁻¹R` and `G = −(B + C P)⁻¹C`:
//!
//! ```text
//! X_f = Σⱼ G_fʲ·(X̃_f ∘ Hʲ)        each step doubles the terms summed (Smith, 1968)
//! X   = X̃ + G·(X_f ∘ H)
//! ```

use super::factors::Factors;
use super::polynomial::{Monomials, Polynomial, row_of};
use crate::error::Result;
use crate::linalg::{Matrix, product};
use crate::numeric::is_finite;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::units::Units;

const MAX_DOUBLINGS: usize = 40;

pub struct Sylvester<'a> {
    monomials: &'a Monomials,
    units: &'a Units,
    forward: &'a [usize],
    /// `B + C P`.
    closed_loop: Matrix,
    /// `G`.
    feedback: Matrix,
    /// `H`.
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
        let (units, forward) = (&economy.units, &dynamics.forward);
        let closed_loop = dynamics.closed_loop(&system, &linear.transition.select_rows(forward));
        let (feedback, law) =
            (units.solve(closed_loop.clone(), -system.lead), expected_law(linear));
        Ok(feedback.map(|feedback| Self { monomials, units, forward, closed_loop, feedback, law }))
    }

    /// `None` if there is no finite solution.
    pub fn solve(&self, residuals: Matrix, degree: usize) -> Option<Matrix> {
        let direct = self.units.solve(self.closed_loop.clone(), -residuals)?;
        let forward = self.sum_by_doubling(direct.select_rows(self.forward), degree)?;
        let x = direct + product(&self.feedback, &self.composed(&forward, &self.law, degree));
        is_finite(x.as_slice()).then_some(x)
    }

    fn sum_by_doubling(&self, mut sum: Matrix, degree: usize) -> Option<Matrix> {
        let (mut feedback, mut law) = (self.feedback.select_rows(self.forward), self.law.clone());
        for _ in 0..MAX_DOUBLINGS {
            let more = product(&feedback, &self.composed(&sum, &law, degree));
            sum += &more;
            if self.is_negligible(&more, &sum) {
                return Some(sum);
            }
            (feedback, law) = (product(&feedback, &feedback), product(&law, &law));
        }
        None
    }

    /// Each monomial has units of its own, so each is judged alone.
    fn is_negligible(&self, more: &Matrix, sum: &Matrix) -> bool {
        let [more, sum] = [more, sum].map(|terms| {
            let mut terms = terms.clone();
            self.units.scale_rows(&mut terms, self.forward.iter().copied(), -1);
            terms
        });
        more.column_iter()
            .zip(sum.column_iter())
            .all(|(more, sum)| more.norm() <= 1e-16 * sum.norm())
    }

    /// `terms ∘ law`.
    fn composed(&self, terms: &Matrix, law: &Matrix, degree: usize) -> Matrix {
        let linear = |row: usize| match law.row(row).amax() {
            0.0 => Vec::new(),
            _ => [vec![0.0], row_of(law, row)].concat(),
        };
        let arguments: Vec<Polynomial> = (0..law.nrows()).map(linear).collect();
        let mut composed = Matrix::zeros(terms.nrows(), terms.ncols());
        for row in 0..terms.nrows() {
            let polynomial = self.monomials.compose(&row_of(terms, row), &arguments, degree);
            composed.view_mut((row, 0), (1, polynomial.len())).copy_from_slice(&polynomial);
        }
        composed
    }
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
        let residuals = Matrix::from_fn(3, monomials.all.len(), |_, column| {
            if monomials.all[column].len() == 3 { stream.normal() } else { 0.0 }
        });
        let x = sylvester.solve(residuals.clone(), 3).unwrap();

        let powers = |v: &Vector| {
            let power = |monomial: &Vec<usize>| monomial.iter().map(|&factor| v[factor]).product();
            Vector::from_vec(monomials.all.iter().map(power).collect())
        };
        let v = Vector::from_fn(size, |_, _| stream.normal());
        let lead = economy.reference_system().unwrap().1.lead;
        let gap = (&sylvester.closed_loop * &x + residuals) * powers(&v)
            + lead * x.select_rows(sylvester.forward) * powers(&(&sylvester.law * &v));
        assert!(gap.amax() < 1e-10, "{gap}");
    }
}
