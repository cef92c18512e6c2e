//! The model's expected residuals under a polynomial rule `g`, as polynomials in `v`.
//!
//! ```text
//! tomorrow   v₊₁ = (gₓ(v), ε₊₁, σ)        f₊₁ = g_f(v₊₁)
//! expand     each equation, at x₋₁, g(v), f₊₁ and ε
//! expect     E εᵢ εⱼ = σ² Σᵢⱼ for tomorrow's shocks, whose odd moments vanish
//! ```

use super::expansion::Expander;
use super::factors::Factors;
use super::polynomial::{Monomials, Polynomial, combine, row_of, variable};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::model::graph::Symbol;
use crate::numeric::rank;
use crate::solve::economy::Economy;
use crate::solve::linearise::Dynamics;

pub struct Residuals<'a> {
    economy: &'a Economy,
    dynamics: &'a Dynamics,
    factors: Factors,
    monomials: &'a Monomials,
    /// `Σ`.
    covariance: Matrix,
}

impl<'a> Residuals<'a> {
    pub fn new(economy: &'a Economy, factors: Factors, monomials: &'a Monomials) -> Result<Self> {
        let (dynamics, loading) = (economy.dynamics()?, economy.shock_loading()?);
        let covariance = &loading * loading.transpose();
        Ok(Self { economy, dynamics, factors, monomials, covariance })
    }

    /// A row for each equation and a column for each monomial, which is zero but for this degree.
    pub fn of_degree(&self, rule: &Matrix, degree: usize) -> Matrix {
        let (model, monomials) = (self.economy.model(), self.monomials);
        let tomorrow = self.tomorrow(rule, degree);
        let symbol = |symbol| self.polynomial_of(symbol, rule, &tomorrow);
        let expand = |side| Expander { monomials, degree }.expand(&model.graph, side, &symbol);
        let mut residuals = Matrix::zeros(model.equations.len(), monomials.all.len());
        for (row, version) in model.equations.iter().map(|equation| equation.version(0)).enumerate()
        {
            let gap = combine(&expand(version.left), -1.0, &expand(version.right));
            for (monomial, value) in monomials.all.iter().zip(gap) {
                if monomial.len() == degree
                    && let Some((column, moment)) = self.expectation(monomial)
                {
                    residuals[(row, column)] += value * moment;
                }
            }
        }
        residuals
    }

    /// `f₊₁`.
    fn tomorrow(&self, rule: &Matrix, degree: usize) -> Vec<Polynomial> {
        let states = self.dynamics.states.iter().map(|&state| row_of(rule, state));
        let shocks = (0..self.factors.shocks).map(|index| self.factors.future_shock(index));
        let next: Vec<Polynomial> =
            states.chain(shocks.chain([self.factors.sigma()]).map(variable)).collect();
        let forward = self.dynamics.forward.iter();
        forward.map(|&index| self.monomials.compose(&row_of(rule, index), &next, degree)).collect()
    }

    fn polynomial_of(&self, symbol: Symbol, rule: &Matrix, tomorrow: &[Polynomial]) -> Polynomial {
        let Dynamics { states, forward, .. } = self.dynamics;
        let mut polynomial = match symbol {
            Symbol::Variable(index, -1) => variable(rank(states, index)),
            Symbol::Variable(index, 1) => tomorrow[rank(forward, index)].clone(),
            Symbol::Variable(index, _) => row_of(rule, index),
            Symbol::Shock(index, _) => variable(self.factors.shock(index)),
            _ => vec![self.economy.constants().value(symbol)],
        };
        if let Symbol::Variable(index, _) = symbol {
            polynomial[0] = self.economy.steady[index];
        }
        polynomial
    }

    /// The expectation of a monomial, as another's position and a coefficient, unless it is zero.
    fn expectation(&self, monomial: &[usize]) -> Option<(usize, f64)> {
        let (first, sigma) = (self.factors.future_shock(0), self.factors.sigma());
        match self.factors.split(monomial) {
            (known, []) => Some((self.monomials.index(known, &[]), 1.0)),
            (known, [i, j]) => Some((
                self.monomials.index(known, &[sigma, sigma]),
                self.covariance[(i - first, j - first)],
            )),
            _ => None,
        }
    }
}
