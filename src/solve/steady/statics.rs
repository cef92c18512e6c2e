//! The static equations `left(x) = right(x)`, and a test of a solution that no choice of units moves.
//!
//! A residual is compared with the size `|·|` of its equation's terms, which is what rounding could
//! make of them, to first order (Higham, 2002, section 3.3):
//!
//! ```text
//! |a ± b| = |a| + |b|       |a·b| = |a|·|b|       |f(a)| = max(abs f, abs f′(a)·|a|)
//! ```

use std::collections::HashMap;

use crate::linalg::balance::Pattern;
use crate::model::derivative::Gradient;
use crate::model::graph::{Expr, Graph, Node, Symbol};
use crate::model::operators::{Binary, Unary};
use crate::model::program::{Constants, Program};
use crate::numeric::is_finite;

/// The share of its terms by which a solved equation may be off.
pub const SOLVED: f64 = 1e-9;
/// The same, as a share of the terms of the equations that it depends on.
const INHERITED_ROUNDING: f64 = 1e-13;
/// A variable below this share of its start, or of 1, may be a zero that the method only nears.
const NEARLY_ZERO: f64 = 1e-8;

pub struct Statics {
    /// Each equation's left and right side in turn.
    sides: Program,
    magnitudes: Program,
    /// Each equation and variable in it.
    pub entries: Vec<(usize, usize)>,
    /// For each entry, the slope of the left side and then that of the right.
    slopes: Program,
    /// For each entry, the slope of the residual.
    jacobian: Program,
    pub is_affine: bool,
}

/// The equations at given parameters.
pub struct Problem<'a> {
    pub statics: &'a Statics,
    constants: Constants<'a>,
}

impl Statics {
    pub fn compile(mut graph: Graph, unknowns: &[Symbol], equations: &[(Expr, Expr)]) -> Self {
        let (mut sides, mut entries, mut slopes, mut jacobian) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut residuals = Vec::new();
        for (row, &(left, right)) in equations.iter().enumerate() {
            let residual = graph.sub(left, right);
            // `a - b = 0` has two sides too.
            let own = match graph.node(residual) {
                Node::Binary(Binary::Subtract, a, b) => [a, b],
                _ => [left, right],
            };
            let [whole, of_sides @ ..] =
                [residual, own[0], own[1]].map(|expr| Gradient::of(&mut graph, expr));
            for symbol in graph.symbols(&[residual]) {
                if let Symbol::Variable(column, _) = symbol {
                    entries.push((row, column));
                    jacobian.push(whole.along(&mut graph, symbol));
                    slopes.extend(of_sides.iter().map(|side| side.along(&mut graph, symbol)));
                }
            }
            sides.extend(own);
            residuals.push(residual);
        }
        let magnitudes = magnitudes(&mut graph, &residuals);
        let is_affine =
            residuals.iter().all(|&own| graph.is_affine(own, |symbol| symbol.shift().is_some()));
        let mut compile = |outputs: &[Expr]| Program::compile(&mut graph, unknowns, outputs);
        Self {
            sides: compile(&sides),
            magnitudes: compile(&magnitudes),
            entries,
            slopes: compile(&slopes),
            jacobian: compile(&jacobian),
            is_affine,
        }
    }

    pub fn at<'a>(&'a self, parameters: &'a [f64]) -> Problem<'a> {
        Problem { statics: self, constants: Constants { parameters, steady: &[] } }
    }

    pub fn variables_in(&self, row: usize) -> impl Iterator<Item = usize> {
        self.entries.iter().filter(move |entry| entry.0 == row).map(|entry| entry.1)
    }
}

fn magnitudes(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let mut sizes: HashMap<Expr, Expr> = HashMap::new();
    for expr in graph.reachable(roots) {
        let own = graph.unary(Unary::Abs, expr);
        let size = match graph.node(expr) {
            Node::Binary(Binary::Add | Binary::Subtract, a, b) => graph.add(sizes[&a], sizes[&b]),
            Node::Binary(Binary::Multiply, a, b) => graph.mul(sizes[&a], sizes[&b]),
            Node::Binary(Binary::Divide, a, b) => {
                let divisor = graph.unary(Unary::Abs, b);
                graph.div(sizes[&a], divisor)
            }
            Node::Unary(Unary::Negate | Unary::Abs, a) => sizes[&a],
            Node::Unary(Unary::Log, a) => {
                let argument = graph.unary(Unary::Abs, a);
                let change = graph.div(sizes[&a], argument);
                graph.binary(Binary::Max, own, change)
            }
            // A power of a difference that is nearly zero, such as an adjustment cost.
            Node::Binary(Binary::Power, a, b)
                if graph.as_number(b).is_some_and(|power| power > 0.0) =>
            {
                graph.pow(sizes[&a], b)
            }
            _ => own,
        };
        sizes.insert(expr, size);
    }
    roots.iter().map(|root| sizes[root]).collect()
}

impl Problem<'_> {
    pub fn sides(&self, x: &[f64]) -> Vec<[f64; 2]> {
        self.statics.sides.evaluate(self.constants, x).as_chunks().0.to_vec()
    }

    pub fn residuals(&self, x: &[f64]) -> Vec<f64> {
        self.sides(x).into_iter().map(|[left, right]| left - right).collect()
    }

    pub fn magnitudes(&self, x: &[f64]) -> Vec<f64> {
        self.statics.magnitudes.evaluate(self.constants, x)
    }

    pub fn jacobian(&self, x: &[f64]) -> impl Iterator<Item = (usize, usize, f64)> {
        let slopes = self.statics.jacobian.evaluate(self.constants, x);
        self.statics.entries.iter().zip(slopes).map(|(&(row, column), slope)| (row, column, slope))
    }

    /// For each entry.
    pub fn slopes_of_sides(&self, x: &[f64]) -> Vec<[f64; 2]> {
        self.statics.slopes.evaluate(self.constants, x).as_chunks().0.to_vec()
    }

    /// Each residual as a share of its terms. It is infinite where it is not a number.
    pub fn errors(&self, x: &[f64]) -> Vec<f64> {
        let share = |(residual, size): (f64, f64)| match (residual / size).abs() {
            _ if residual == 0.0 => 0.0,
            share if share.is_nan() => f64::INFINITY,
            share => share,
        };
        self.residuals(x).into_iter().zip(self.magnitudes(x)).map(share).collect()
    }

    /// Of the equations that miss the `tolerance` for their residual, the one that is furthest off.
    pub fn worst(&self, x: &[f64], tolerance: impl Fn(f64) -> f64) -> Option<usize> {
        let (residuals, errors) = (self.residuals(x), self.errors(x));
        let mut failing: Vec<usize> =
            (0..x.len()).filter(|&row| errors[row] > tolerance(residuals[row])).collect();
        if !failing.is_empty() && is_finite(&residuals) {
            // A variable that is the difference of two others is no more exact than they are.
            let sizes = Pattern::new(x.len(), self.jacobian(x)).sizes(x, &self.magnitudes(x));
            let mut terms = vec![0.0; x.len()];
            for (row, column, slope) in self.jacobian(x).filter(|entry| entry.2.is_finite()) {
                terms[row] += (slope * sizes[column]).abs();
            }
            failing.retain(|&row| residuals[row].abs() > INHERITED_ROUNDING * terms[row]);
        }
        failing.into_iter().max_by(|&a, &b| errors[a].total_cmp(&errors[b]))
    }

    /// `x` with a zero for each variable that nears one, in these equations where they fail.
    pub fn snapped(
        &self,
        mut x: Vec<f64>,
        start: &[f64],
        is_wanted: impl Fn(usize, usize) -> bool,
    ) -> Vec<f64> {
        loop {
            let errors = self.errors(&x);
            let nears_zero = |&&(row, column): &&(usize, usize)| {
                let is_small = x[column] != 0.0
                    && x[column].abs() < NEARLY_ZERO * start[column].abs().max(1.0);
                is_wanted(row, column) && errors[row] > SOLVED && is_small
            };
            let columns: Vec<usize> =
                self.statics.entries.iter().filter(nears_zero).map(|entry| entry.1).collect();
            if columns.is_empty() {
                return x;
            }
            columns.into_iter().for_each(|column| x[column] = 0.0);
        }
    }

    /// The solution that `x` stands for, or else `x` as an error.
    pub fn accepted(&self, x: Vec<f64>, start: &[f64]) -> Result<Vec<f64>, Vec<f64>> {
        let solves = |x: &[f64]| is_finite(x) && self.worst(x, |_| SOLVED).is_none();
        if solves(&x) {
            return Ok(x);
        }
        Some(self.snapped(x.clone(), start, |_, _| true)).filter(|snapped| solves(snapped)).ok_or(x)
    }
}
