//! Perturbation to second and third order.
//!
//! The rule is a polynomial `g(v)` in `v = (x₋₁ − x̄, ε, σ)`, where `σ` scales tomorrow's shocks.
//! Pushing it through the equations gives a residual polynomial. Its terms `R` of the lowest degree
//! not yet solved are cancelled by a correction `X` that solves the Sylvester equation
//! `(B + C·P)·X + C·(X ∘ H) = −R`, where `H` is the first-order law of `v`.

mod expansion;
mod polynomial;
mod pruning;

use serde::{Deserialize, Serialize};

use self::expansion::Expander;
use self::polynomial::{Monomials, Polynomial};
use super::economy::Economy;
use super::first_order::{FirstOrder, reference_system};
use crate::error::{Error, Result, require};
use crate::linalg::{Matrix, solve};
use crate::model::graph::Symbol;
use crate::numeric::{is_finite, rank};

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
        let (states, shocks) = (linear.states.len(), linear.impact.ncols());
        // Tomorrow's shocks are further variables, until expectations are taken.
        let variables = states + 2 * shocks + 1;
        let size = (1..=order).map(|k| (variables + k) as f64 / k as f64).product::<f64>();
        require!(
            size * economy.steady.len() as f64 <= MAX_COEFFICIENTS,
            "the model is too large for order {order}"
        );
        let monomials = Monomials::new(variables, order);
        let mut rule = Matrix::zeros(economy.steady.len(), monomials.all.len());
        rule.columns_mut(1, states).copy_from(&linear.transition);
        rule.columns_mut(1 + states, shocks).copy_from(&linear.impact);

        let mut solver = Solver::new(economy, &linear, &monomials, rule)?;
        for degree in 2..=order {
            // Terms in σ² depend on those without σ, so they come right on the second pass.
            solver.correct(degree)?;
            solver.correct(degree)?;
        }
        let columns = monomials.all.iter().zip(solver.rule.column_iter());
        let is_kept = |monomial: &[usize]| {
            let sigmas = monomial.iter().filter(|&&factor| factor == states + shocks).count();
            monomial.len() > 1
                && monomial.iter().all(|&factor| factor <= states + shocks)
                && sigmas % 2 == 0
        };
        let terms = columns.filter(|(monomial, _)| is_kept(monomial));
        let terms = terms
            .map(|(monomial, column)| (monomial.clone(), column.iter().copied().collect()))
            .collect();
        Ok(Self { linear, terms, order, is_pruned })
    }
}

struct Solver<'a> {
    economy: &'a Economy,
    states: &'a [usize],
    forward: &'a [usize],
    monomials: &'a Monomials,
    sigma: usize,
    /// A row per variable, a column per monomial.
    rule: Matrix,
    closed_loop: Matrix,
    /// `−(B + C·P)⁻¹C`.
    feedback: Matrix,
    law: Matrix,
    covariance: Matrix,
}

fn singular() -> Error {
    Error::no_solution("the higher-order terms have no finite solution")
}

fn row_of(matrix: &Matrix, row: usize) -> Polynomial {
    matrix.row(row).iter().copied().collect()
}

fn variable(index: usize) -> Polynomial {
    (0..=index + 1).map(|position| f64::from(position == index + 1)).collect()
}

impl<'a> Solver<'a> {
    fn new(
        economy: &'a Economy,
        linear: &FirstOrder,
        monomials: &'a Monomials,
        rule: Matrix,
    ) -> Result<Self> {
        let (dynamics, system) = reference_system(economy)?;
        let (states, forward) = (&dynamics.states, &dynamics.forward);
        let closed_loop = dynamics.closed_loop(&system, &linear.transition.select_rows(forward));
        let sigma = states.len() + linear.impact.ncols();
        let mut law = Matrix::zeros(sigma + 1, sigma + 1);
        law.rows_mut(0, states.len()).copy_from(&rule.columns(1, sigma + 1).select_rows(states));
        law[(sigma, sigma)] = 1.0;
        let loading = economy.shock_loading()?;
        let feedback = solve(closed_loop.clone(), -system.lead).ok_or_else(singular)?;
        let covariance = &loading * loading.transpose();
        Ok(Self {
            economy,
            states,
            forward,
            monomials,
            sigma,
            rule,
            closed_loop,
            feedback,
            law,
            covariance,
        })
    }

    /// The expected residuals' terms of this degree.
    fn residuals(&self, degree: usize) -> Matrix {
        let (economy, monomials) = (self.economy, self.monomials);
        let (model, shocks) = (economy.model(), self.sigma - self.states.len());
        let mut next: Vec<Polynomial> =
            self.states.iter().map(|&state| row_of(&self.rule, state)).collect();
        next.extend(
            (0..shocks).map(|shock| variable(self.sigma + 1 + shock)).chain([variable(self.sigma)]),
        );
        let tomorrow: Vec<Polynomial> = self
            .forward
            .iter()
            .map(|&index| monomials.compose(&row_of(&self.rule, index), &next, degree))
            .collect();
        let symbol = |symbol: Symbol| {
            let (mut polynomial, constant) = match symbol {
                Symbol::Variable(index, -1) => {
                    (variable(rank(self.states, index)), economy.steady[index])
                }
                Symbol::Variable(index, 1) => {
                    (tomorrow[rank(self.forward, index)].clone(), economy.steady[index])
                }
                Symbol::Variable(index, _) => (row_of(&self.rule, index), economy.steady[index]),
                Symbol::Shock(index, _) => (variable(self.states.len() + index), 0.0),
                _ => (vec![0.0], economy.constants().value(symbol)),
            };
            polynomial[0] = constant;
            polynomial
        };
        let expander = Expander { monomials, degree };
        let mut residuals = Matrix::zeros(model.equations.len(), monomials.all.len());
        for (row, equation) in model.equations.iter().enumerate() {
            let version = equation.version(0);
            let [left, right] = [version.left, version.right]
                .map(|side| expander.expand(&model.graph, side, &symbol));
            let gap = polynomial::combine(&left, -1.0, &right);
            for (monomial, value) in
                monomials.all.iter().zip(gap).filter(|(monomial, _)| monomial.len() == degree)
            {
                // Odd moments of tomorrow's shocks vanish, and a pair gives σ² times a covariance.
                match monomial.split_at(monomial.partition_point(|&factor| factor <= self.sigma)) {
                    (known, []) => residuals[(row, monomials.index(known, &[]))] += value,
                    (known, [a, b]) => {
                        let covariance = self.covariance[(a - self.sigma - 1, b - self.sigma - 1)];
                        residuals[(row, monomials.index(known, &[self.sigma; 2]))] +=
                            value * covariance;
                    }
                    _ => {}
                }
            }
        }
        residuals
    }

    /// Each row of `terms`, as a polynomial, at `law·v`.
    fn advanced(&self, terms: &Matrix, law: &Matrix, degree: usize) -> Matrix {
        let linear = |row: usize| {
            if law.row(row).amax() == 0.0 {
                Vec::new()
            } else {
                [vec![0.0], row_of(law, row)].concat()
            }
        };
        let arguments: Vec<Polynomial> = (0..law.nrows()).map(linear).collect();
        let mut advanced = Matrix::zeros(terms.nrows(), terms.ncols());
        for row in 0..terms.nrows() {
            let composed = self.monomials.compose(&row_of(terms, row), &arguments, degree);
            advanced.view_mut((row, 0), (1, composed.len())).copy_from_slice(&composed);
        }
        advanced
    }

    /// Sums `X = Σⱼ Gʲ·(R̃ ∘ Hʲ)` on the forward-looking rows, doubling the terms at each step.
    fn correct(&mut self, degree: usize) -> Result<()> {
        let direct =
            solve(self.closed_loop.clone(), -self.residuals(degree)).ok_or_else(singular)?;
        let mut sum = direct.select_rows(self.forward);
        let (mut feedback, mut law) = (self.feedback.select_rows(self.forward), self.law.clone());
        for _ in 0..40 {
            let more = &feedback * self.advanced(&sum, &law, degree);
            sum += &more;
            if more.norm() <= 1e-16 * sum.norm() {
                self.rule += direct + &self.feedback * self.advanced(&sum, &self.law, degree);
                return is_finite(self.rule.as_slice()).then_some(()).ok_or_else(singular);
            }
            (feedback, law) = (&feedback * &feedback, &law * &law);
        }
        Err(singular())
    }
}
