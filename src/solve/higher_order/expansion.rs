//! The Taylor expansion of an expression whose symbols are polynomials.

use std::collections::HashMap;

use super::polynomial::{Monomials, Polynomial, combine};
use crate::model::graph::{Expr, Graph, Node, Symbol};
use crate::model::operators::{Binary, Unary};

pub struct Expander<'a> {
    pub monomials: &'a Monomials,
    pub degree: usize,
}

impl Expander<'_> {
    /// A kink takes the branch that holds at the constant term.
    pub fn expand(
        &self,
        graph: &Graph,
        root: Expr,
        symbol: &dyn Fn(Symbol) -> Polynomial,
    ) -> Polynomial {
        let mut values: HashMap<Expr, Polynomial> = HashMap::new();
        for expr in graph.reachable(&[root]) {
            let value = match graph.node(expr) {
                Node::Number(bits) => vec![f64::from_bits(bits)],
                Node::Symbol(name) => symbol(name),
                Node::Unary(op, a) => self.apply(&values[&a], |graph, x| graph.unary(op, x)),
                Node::Binary(op, a, b) => self.binary(op, &values[&a], &values[&b]),
                Node::Select(condition, a, b) => {
                    values[if values[&condition][0] == 0.0 { &b } else { &a }].clone()
                }
            };
            values.insert(expr, value);
        }
        values.remove(&root).unwrap_or_default()
    }

    fn binary(&self, op: Binary, a: &Polynomial, b: &Polynomial) -> Polynomial {
        let power = |base: &Polynomial, exponent: f64| {
            self.apply(base, |graph, x| {
                let exponent = graph.number(exponent);
                graph.pow(x, exponent)
            })
        };
        let product = |a: &[f64], b: &[f64]| self.monomials.product(a, b, self.degree);
        match op {
            Binary::Add => combine(a, 1.0, b),
            Binary::Subtract => combine(a, -1.0, b),
            Binary::Multiply => product(a, b),
            Binary::Divide => product(a, &power(b, -1.0)),
            Binary::Power if b.len() == 1 => power(a, b[0]),
            Binary::Power => self.apply(&product(b, &self.apply(a, Graph::log)), |graph, x| {
                graph.unary(Unary::Exp, x)
            }),
            Binary::Max | Binary::Min => if op.apply(a[0], b[0]) == b[0] { b } else { a }.clone(),
            Binary::Less | Binary::LessOrEqual | Binary::Equal => vec![op.apply(a[0], b[0])],
        }
    }

    /// `f(a₀ + d) = Σₖ f⁽ᵏ⁾(a₀)·dᵏ/k!`.
    fn apply(&self, a: &Polynomial, f: impl Fn(&mut Graph, Expr) -> Expr) -> Polynomial {
        let mut graph = Graph::default();
        let x = graph.symbol(Symbol::Slot(0));
        let mut derivative = f(&mut graph, x);
        let mut sum = vec![graph.evaluate(derivative, |_| a[0])];
        let deviation = [&[0.0], &a[1..]].concat();
        let (mut power, mut factorial) = (vec![1.0], 1.0);
        for order in (1..=self.degree).filter(|_| a.len() > 1) {
            derivative = graph.derivative(derivative, Symbol::Slot(0));
            power = self.monomials.product(&power, &deviation, self.degree);
            factorial *= order as f64;
            sum = combine(&sum, graph.evaluate(derivative, |_| a[0]) / factorial, &power);
        }
        sum
    }
}
