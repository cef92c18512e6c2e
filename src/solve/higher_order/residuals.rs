//! The model's expected residuals under a polynomial rule `g`, as polynomials in `v`.
//!
//! ```text
//! tomorrow   v₊₁ = (gₓ(v), ε₊₁, σ)        f₊₁ = g_f(v₊₁)
//! expand     each equation, at x₋₁, g(v), f₊₁ and ε
//! expect     E εᵢ εⱼ = σ² Σᵢⱼ for tomorrow's shocks, whose odd moments vanish
//! ```

use rayon::prelude::*;

use super::expansion::Expander;
use super::factors::Factors;
use super::polynomial::{Monomials, Polynomial, combine, variable};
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
    pub covariance: Matrix,
}

impl<'a> Residuals<'a> {
    pub fn new(economy: &'a Economy, factors: Factors, monomials: &'a Monomials) -> Result<Self> {
        let (dynamics, loading) = (economy.dynamics()?, economy.shock_loading()?);
        let covariance = &loading * loading.transpose();
        Ok(Self { economy, dynamics, factors, monomials, covariance })
    }

    /// A row for each equation, and a column for each monomial of this degree in `v`.
    pub fn of_degree(&self, rule: &[Polynomial], degree: usize) -> Matrix {
        let (model, monomials) = (self.economy.model(), self.monomials);
        let tomorrow = self.tomorrow(rule, degree);
        let symbol = |symbol| self.polynomial_of(symbol, rule, &tomorrow);
        let expand = |side| Expander { monomials, degree }.expand(&model.graph, side, &symbol);
        let known = monomials.block(self.factors.sigma() + 1, degree);
        let future = known.end..monomials.block(self.factors.count(), degree).end;
        let expectations = Vec::from_iter(
            future.filter_map(|index| Some((index, self.expectation(&monomials.all[index])?))),
        );
        let mut residuals = Matrix::zeros(known.len(), model.equations.len());
        let rows = residuals.as_mut_slice().par_chunks_exact_mut(known.len());
        rows.zip(&model.equations).for_each(|(row, equation)| {
            let version = equation.version(0);
            let mut gap = combine(&expand(version.left), -1.0, &expand(version.right));
            gap.resize(monomials.all.len(), 0.0);
            for &(index, (place, moment)) in &expectations {
                gap[place] += gap[index] * moment;
            }
            row.copy_from_slice(&gap[known.clone()]);
        });
        residuals.transpose()
    }

    /// `f₊₁`.
    fn tomorrow(&self, rule: &[Polynomial], degree: usize) -> Vec<Polynomial> {
        let states = self.dynamics.states.iter().map(|&state| rule[state].clone());
        let shocks = (0..self.factors.shocks).map(|index| self.factors.future_shock(index));
        let next: Vec<Polynomial> =
            states.chain(shocks.chain([self.factors.sigma()]).map(variable)).collect();
        let forward = self.dynamics.forward.iter();
        forward.map(|&index| self.monomials.compose(&rule[index], &next, degree)).collect()
    }

    fn polynomial_of(
        &self,
        symbol: Symbol,
        rule: &[Polynomial],
        tomorrow: &[Polynomial],
    ) -> Polynomial {
        let Dynamics { states, forward, .. } = self.dynamics;
        let mut polynomial = match symbol {
            Symbol::Variable(index, -1) => variable(rank(states, index)),
            Symbol::Variable(index, 1) => tomorrow[rank(forward, index)].clone(),
            Symbol::Variable(index, _) => rule[index].clone(),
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
            (known, [i, j]) => Some((
                self.monomials.index(known, &[sigma, sigma]),
                self.covariance[(i - first, j - first)],
            )),
            _ => None,
        }
    }
}
