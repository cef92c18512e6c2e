//! Solving one equation for one symbol, by undoing the operations around it.

use super::graph::{Expr, Graph, Node, Symbol};
use super::operators::{Binary, Unary};

impl Graph {
    pub fn contains(&self, expr: Expr, symbol: Symbol) -> bool {
        self.symbols(&[expr]).contains(&symbol)
    }

    /// The value of `symbol` at which `residual` is zero, if it has a closed form.
    pub fn isolate(&mut self, residual: Expr, symbol: Symbol) -> Option<Expr> {
        let (mut side, mut value) = (residual, self.number(0.0));
        loop {
            (side, value) = match self.node(side) {
                Node::Symbol(found) => return (found == symbol).then_some(value),
                Node::Unary(Unary::Negate, a) => (a, self.neg(value)),
                Node::Unary(Unary::Exp, a) => (a, self.log(value)),
                Node::Unary(Unary::Log, a) => (a, self.exp(value)),
                Node::Unary(Unary::Sqrt, a) => (a, self.mul(value, value)),
                Node::Binary(op, a, b) => {
                    match (self.contains(a, symbol), self.contains(b, symbol)) {
                        (true, false) => (a, self.undo_for_left(op, value, b)?),
                        (false, true) => (b, self.undo_for_right(op, value, a)?),
                        _ => return self.solve_affine(side, value, symbol),
                    }
                }
                _ => return None,
            };
        }
    }

    /// `x` such that `x op other = value`.
    fn undo_for_left(&mut self, op: Binary, value: Expr, other: Expr) -> Option<Expr> {
        Some(match op {
            Binary::Add => self.sub(value, other),
            Binary::Subtract => self.add(value, other),
            Binary::Multiply => self.div(value, other),
            Binary::Divide => self.mul(value, other),
            // A whole power may have a negative base, which a root would not recover.
            Binary::Power
                if self.as_number(other).is_none_or(|p| p.fract() != 0.0 || p == -1.0) =>
            {
                let one = self.number(1.0);
                let inverse = self.div(one, other);
                self.pow(value, inverse)
            }
            _ => return None,
        })
    }

    /// `x` such that `other op x = value`.
    fn undo_for_right(&mut self, op: Binary, value: Expr, other: Expr) -> Option<Expr> {
        match op {
            Binary::Add | Binary::Multiply => self.undo_for_left(op, value, other),
            Binary::Subtract | Binary::Divide => Some(self.binary(op, other, value)),
            _ => None,
        }
    }

    fn solve_affine(&mut self, side: Expr, value: Expr, symbol: Symbol) -> Option<Expr> {
        let slope = self.derivative(side, symbol);
        if self.is_zero(slope) || !self.is_affine(side, |other| other == symbol) {
            return None;
        }
        let intercept =
            self.substitute(side, |graph, other| (other == symbol).then(|| graph.number(0.0)));
        let gap = self.sub(value, intercept);
        Some(self.div(gap, slope))
    }

    /// Whether the expression is affine in the symbols that `counts` picks.
    pub fn is_affine(&self, expr: Expr, counts: impl Fn(Symbol) -> bool) -> bool {
        let mut dependent = std::collections::HashSet::new();
        self.reachable(&[expr]).into_iter().all(|expr| {
            let node = self.node(expr);
            let depends = |operand| dependent.contains(&operand);
            let is_affine = match node {
                Node::Unary(Unary::Negate, _)
                | Node::Binary(Binary::Add | Binary::Subtract, ..) => true,
                Node::Binary(Binary::Multiply, a, b) => !(depends(a) && depends(b)),
                Node::Binary(Binary::Divide, _, b) | Node::Select(b, ..) => !depends(b),
                _ => !node.operands().any(depends),
            };
            if matches!(node, Node::Symbol(symbol) if counts(symbol))
                || node.operands().any(depends)
            {
                dependent.insert(expr);
            }
            is_affine
        })
    }
}
