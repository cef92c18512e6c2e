//! Perturbation to second and third order (Schmitt-Grohé and Uribe, 2004; Kamenik, 2005).
//!
//! The rule is a polynomial `y − ȳ = g(v)` in `v = (x₋₁ − x̄, ε, σ)`, where `σ` scales tomorrow's
//! shocks. From the first-order rule, for each higher degree:
//!
//! ```text
//! expand    R = the terms of that degree in E f(x₋₁, g(v), g(v₊₁), ε)
//! solve     (B + C P)·X + C·(X ∘ H) = −R        H is the first-order law of v
//! correct   g ← g + X
//! ```

mod expansion;
mod factors;
mod polynomial;
mod pruning;
mod residuals;
mod sylvester;

use serde::{Deserialize, Serialize};

use self::factors::Factors;
use self::polynomial::Monomials;
use self::residuals::Residuals;
use self::sylvester::Sylvester;
use super::economy::Economy;
use super::first_order::FirstOrder;
use crate::error::{Error, Result, require};
use crate::linalg::Matrix;

/// For the number of variables times the number of monomials.
const MAX_COEFFICIENTS: f64 = 1e8;

#[derive(Clone, Serialize, Deserialize)]
pub struct HigherOrder {
    pub linear: FirstOrder,
    /// Each monomial of degree two or three, and its coefficient in each variable. Factors number
    /// the states, then the shocks, then `σ`.
    pub terms: Vec<(Vec<usize>, Vec<f64>)>,
    pub order: usize,
    pub is_pruned: bool,
}

impl HigherOrder {
    pub fn solve(economy: &Economy, order: usize, is_pruned: bool) -> Result<Self> {
        let linear = FirstOrder::solve(economy)?;
        let terms = if order > 1 { higher_terms(economy, &linear, order)? } else { Vec::new() };
        Ok(Self { linear, terms, order, is_pruned })
    }
}

fn higher_terms(
    economy: &Economy,
    linear: &FirstOrder,
    order: usize,
) -> Result<Vec<(Vec<usize>, Vec<f64>)>> {
    let factors = Factors::of(linear);
    require!(
        Monomials::count(factors.count(), order) * economy.steady.len() as f64 <= MAX_COEFFICIENTS,
        "the model is too large for order {order}"
    );
    let monomials = Monomials::new(factors.count(), order);
    let singular = || Error::no_solution("the higher-order terms have no finite solution");
    let residuals = Residuals::new(economy, factors, &monomials)?;
    let sylvester = Sylvester::new(economy, linear, &monomials)?.ok_or_else(singular)?;

    let mut rule = as_polynomials(linear, &monomials);
    for degree in 2..=order {
        // Terms in σ² depend on those without σ, so they come right on the second pass.
        for _ in 0..2 {
            let residuals = residuals.of_degree(&rule, degree);
            rule += sylvester.solve(residuals, degree).ok_or_else(singular)?;
        }
    }

    let terms = monomials.all.iter().zip(rule.column_iter());
    let terms = terms.filter(|(monomial, _)| monomial.len() > 1 && factors.can_appear(monomial));
    Ok(terms.map(|(monomial, column)| (monomial.clone(), column.as_slice().to_vec())).collect())
}

/// A row for each variable, and a column for each monomial.
fn as_polynomials(linear: &FirstOrder, monomials: &Monomials) -> Matrix {
    let (states, shocks) = (linear.states.len(), linear.impact.ncols());
    let mut rule = Matrix::zeros(linear.impact.nrows(), monomials.all.len());
    rule.columns_mut(1, states).copy_from(&linear.transition);
    rule.columns_mut(1 + states, shocks).copy_from(&linear.impact);
    rule
}
