//! Perturbation to second and third order (Schmitt-Grohé and Uribe, 2004; Kamenik, 2005).
//!
//! The rule is a polynomial `y − ȳ = g(v)` in `v = (x₋₁ − x̄, ε, σ)`, where `σ` scales tomorrow's
//! shocks. From the first-order rule, for each higher degree:
//!
//! ```text
//! expand    R = the terms of that degree in E f(x₋₁, g(v), g(v₊₁), ε)
//! solve     (B + C P)·X + C·(X ∘ H) = −R        H is the first-order law of v
//! risk      the same, for R = C·(X̂ ∘ H)         X̂ is X with σ² Σᵢⱼ in place of εᵢ εⱼ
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
use self::polynomial::{Monomials, Polynomial};
use self::residuals::Residuals;
use self::sylvester::Sylvester;
use super::economy::Economy;
use super::first_order::FirstOrder;
use crate::error::{Error, Result, require};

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

    let (mut rule, mut terms) = (as_polynomials(linear), Vec::new());
    for degree in 2..=order {
        let mut x =
            sylvester.solve(residuals.of_degree(&rule, degree), degree).ok_or_else(singular)?;
        x += sylvester.risk(&x, &residuals.covariance, degree).ok_or_else(singular)?;
        let block = monomials.block(factors.sigma() + 1, degree);
        for (polynomial, row) in rule.iter_mut().zip(x.row_iter()).filter(|_| degree < order) {
            polynomial.resize(block.start, 0.0);
            polynomial.extend(&row);
            polynomial.resize(monomials.block(factors.count(), degree).end, 0.0);
        }
        let found = monomials.all[block]
            .iter()
            .zip(x.column_iter())
            .filter(|(monomial, _)| factors.can_appear(monomial));
        terms
            .extend(found.map(|(monomial, column)| (monomial.clone(), column.as_slice().to_vec())));
    }
    Ok(terms)
}

/// One for each variable.
fn as_polynomials(linear: &FirstOrder) -> Vec<Polynomial> {
    let rows = linear.transition.row_iter().zip(linear.impact.row_iter());
    rows.map(|(states, shocks)| [0.0].iter().chain(&states).chain(&shocks).copied().collect())
        .collect()
}
