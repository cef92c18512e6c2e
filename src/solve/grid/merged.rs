//! A shock `e` that enters the model only in a sum with a lagged state, `s = x₋₁ + a·e`. Today's
//! outcome is then a function `f(s)`, so the shock needs no axis of its own:
//!
//! ```text
//! E f(x + a·e) = Σₖ wₖ·f(x + a·eₖ)          with f interpolated between the nodes of x
//! ```

use std::collections::HashMap;
use std::f64::consts::SQRT_2;

use serde::{Deserialize, Serialize};

use super::axis::{Axis, Basis};
use super::domain::Domain;
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::model::Model;
use crate::model::graph::{Expr, Node, Symbol};
use crate::model::operators::{Binary, Unary};
use crate::numeric::is_finite;
use crate::simd::Row;
use crate::solve::economy::Economy;

/// Two sums have the same `a` if they differ by no more than rounding.
const SAME_SLOPE: f64 = 1e-12;
/// At one draw among many, cancellation may part them by this much.
const WORST_ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Merged {
    /// The positions of `e` and of `x₋₁` among the coordinates.
    pub shock: usize,
    pub state: usize,
    /// `a`.
    pub slope: f64,
}

impl Merged {
    /// Moves a block of points to where the sum is the same, and the shock is zero. Call it inside `tuned!`.
    #[inline(always)]
    pub fn absorb(self, point: &mut [Row]) {
        let shock = std::mem::replace(&mut point[self.shock], Row::ZERO);
        point[self.state].add_scaled(self.slope, &shock);
    }

    /// The map from `f` at the nodes of the state's axis to its expectation there, given each `(eₖ, wₖ)`.
    pub fn expectation(self, axis: &Axis, outcomes: impl Iterator<Item = (f64, f64)>) -> Matrix {
        // Straight lines between the nodes would add to the variance of the shock.
        let is_too_straight = axis.basis == Basis::Linear && axis.points >= 4;
        let basis = if is_too_straight { Basis::Cubic } else { axis.basis };
        let axis = Axis { basis, ..axis.clone() };
        let mut expectation = Matrix::zeros(axis.points, axis.coefficients());
        for (shock, weight) in outcomes {
            let sums: Vec<f64> = axis.nodes().iter().map(|x| x + self.slope * shock).collect();
            expectation += axis.basis_at(&sums) * weight;
        }
        axis.fitted(expectation)
    }
}

/// A lagged state, with all the shocks that join it.
#[derive(Clone)]
pub struct Sum {
    pub domain: Domain,
    /// Each of those among the model's shocks, and its `a`.
    pub slopes: Vec<(usize, f64)>,
}

impl Sum {
    /// The chance that the state lies on its axis and the sum does not, over the `states` of a path. The
    /// shocks are normal and independent.
    pub fn share_off_axis(&self, states: &[f64], shock_sd: &[f64]) -> f64 {
        let Domain { from, to, .. } = self.domain;
        let variances = self.slopes.iter().map(|&(shock, slope)| (slope * shock_sd[shock]).powi(2));
        let sd = variances.sum::<f64>().sqrt();
        let beyond = |gap: f64| 0.5 * libm::erfc(gap / (SQRT_2 * sd));
        let on_axis = states.iter().filter(|&&x| from < x && x < to);
        let total: f64 = on_axis.map(|x| beyond(x - from) + beyond(to - x)).sum();
        total / states.len() as f64
    }
}

/// How an expression depends on `x₋₁` and `e`.
#[derive(Clone, Copy)]
enum Dependence {
    Constant(f64),
    /// Their coefficients, beside terms that hold them only in sums that have been noted.
    Linear([f64; 2]),
}

/// An expectation is shifted along the state's axis as a whole. Today's value of the state inside it would
/// move with tomorrow's shock.
pub fn require_outside_expectations(model: &Model, variable: usize) -> Result<()> {
    let is_beside_a_lead = |exprs: &[Expr]| {
        model.graph.has_lead(exprs)
            && model.graph.symbols(exprs).contains(&Symbol::Variable(variable, 0))
    };
    for (row, equation) in model.equations.iter().enumerate() {
        if equation.versions.iter().any(|version| is_beside_a_lead(&[version.left, version.right]))
        {
            let name = &model.variables[variable];
            let message = format!(
                "`joins` cannot take `{name}`, as today's `{name}` stands beside tomorrow's terms; set a new variable equal to `{name}`, and use that there"
            );
            return Err(model.locate(Error::input(message), Some(row)));
        }
    }
    Ok(())
}

/// `a`, if the equations show that this variable's lag and this shock enter only in one sum.
pub fn slope_in_sum(economy: &Economy, variable: usize, shock: usize) -> Result<f64> {
    let slopes = slopes_in_sums(economy, variable, shock);
    let first = slopes.first().copied().unwrap_or(0.0);
    let agree_to = |share: f64| {
        is_finite(&slopes)
            && slopes.iter().all(|slope| (slope - first).abs() <= share * first.abs())
    };
    if agree_to(SAME_SLOPE) {
        return Ok(first);
    }
    let message = format!(
        "`{}` and `{}` do not enter the model only in one sum, so they cannot share an axis",
        economy.model().shocks[shock],
        economy.model().lag_label(variable)
    );
    // Rounding, or a coefficient of exactly 0, loses only this draw. A true second sum is the model's fault,
    // though a parameter that the file sets to 0 may have hidden it until now.
    let has_lost_the_lag = slopes.iter().all(|slope| !slope.is_finite());
    if economy.is_draw && (has_lost_the_lag || agree_to(WORST_ROUNDING)) {
        return Err(Error::no_solution(message));
    }
    Err(Error::input(message))
}

/// `a` in each of the model's sums that hold the variable's lag or the shock. It is infinite in one that
/// lacks the lag.
fn slopes_in_sums(economy: &Economy, variable: usize, shock: usize) -> Vec<f64> {
    use Dependence::{Constant, Linear};
    let model = economy.model();
    let versions = || model.equations.iter().flat_map(|equation| &equation.versions);
    let conditions: Vec<Expr> = model
        .constraints
        .iter()
        .flat_map(|constraint| [constraint.bind, constraint.relax])
        .collect();
    let coefficients = |dependence| match dependence {
        Constant(_) => [0.0; 2],
        Linear(both) => both,
    };
    let combined = |a, sign: f64, b| [0, 1].map(|i| coefficients(a)[i] + sign * coefficients(b)[i]);

    let mut found: HashMap<Expr, Dependence> = HashMap::new();
    let mut sums = Vec::new();
    for expr in model.graph.reachable(&[model.sides(), conditions.clone()].concat()) {
        let node = model.graph.node(expr);
        let operands: Vec<Dependence> = node.operands().map(|operand| found[&operand]).collect();
        let dependence = match (node, &operands[..]) {
            (Node::Number(bits), _) => Constant(f64::from_bits(bits)),
            (Node::Symbol(symbol), _) if symbol == Symbol::Variable(variable, -1) => {
                Linear([1.0, 0.0])
            }
            (Node::Symbol(symbol), _) if symbol == Symbol::Shock(shock, 0) => Linear([0.0, 1.0]),
            (Node::Symbol(symbol), _) if symbol.shift().is_some() => Linear([0.0; 2]),
            (Node::Symbol(symbol), _) => Constant(economy.constants().value(symbol)),
            (Node::Unary(op, _), &[Constant(a)]) => Constant(op.apply(a)),
            (Node::Binary(op, ..), &[Constant(a), Constant(b)]) => Constant(op.apply(a, b)),
            (Node::Unary(Unary::Negate, _), &[Linear(both)]) => Linear(both.map(|c| -c)),
            (Node::Binary(Binary::Add, ..), &[a, b]) => Linear(combined(a, 1.0, b)),
            (Node::Binary(Binary::Subtract, ..), &[a, b]) => Linear(combined(a, -1.0, b)),
            (
                Node::Binary(Binary::Multiply, ..),
                &[Constant(factor), Linear(both)] | &[Linear(both), Constant(factor)],
            ) => Linear(both.map(|c| c * factor)),
            (Node::Binary(Binary::Divide, ..), &[Linear(both), Constant(divisor)]) => {
                Linear(both.map(|c| c / divisor))
            }
            _ => {
                sums.extend(operands.iter().copied().map(coefficients));
                Linear([0.0; 2])
            }
        };
        found.insert(expr, dependence);
    }
    sums.extend(
        versions().map(|version| combined(found[&version.left], -1.0, found[&version.right])),
    );
    sums.extend(conditions.iter().map(|condition| coefficients(found[condition])));

    sums.iter().filter(|&&sum| sum != [0.0; 2]).map(|[state, shock]| shock / state).collect()
}
