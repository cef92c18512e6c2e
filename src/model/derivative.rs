//! Exact derivatives, by the chain rule on the expression graph.

use std::collections::HashMap;

use super::graph::{Expr, Graph, Node, Symbol};
use super::operators::{Binary, Unary};

/// Past this many symbols, one sweep backwards is cheaper than a sweep forwards for each.
const MANY_SYMBOLS: usize = 48;

/// The derivatives of one expression, for a caller who wants one for each of its symbols.
pub struct Gradient {
    root: Expr,
    swept: Option<HashMap<Expr, Expr>>,
}

impl Gradient {
    pub fn of(graph: &mut Graph, root: Expr) -> Self {
        Self {
            root,
            swept: (graph.symbols(&[root]).len() > MANY_SYMBOLS).then(|| graph.adjoints(root)),
        }
    }

    pub fn along(&self, graph: &mut Graph, symbol: Symbol) -> Expr {
        let Some(swept) = &self.swept else { return graph.derivative(self.root, symbol) };
        swept.get(&graph.symbol(symbol)).copied().unwrap_or_else(|| graph.number(0.0))
    }
}

impl Graph {
    /// The derivative of `root` with respect to each of its parts (Griewank and Walther, 2008, chapter 3).
    pub(super) fn adjoints(&mut self, root: Expr) -> HashMap<Expr, Expr> {
        let (zero, one) = (self.number(0.0), self.number(1.0));
        let mut adjoints = HashMap::from([(root, one)]);
        for expr in self.reachable(&[root]).into_iter().rev() {
            let own = adjoints.get(&expr).copied().unwrap_or(zero);
            let shares = match self.node(expr) {
                Node::Number(_) | Node::Symbol(_) => continue,
                Node::Unary(op, a) => {
                    let outer = self.unary_slope(op, a, expr);
                    vec![(a, self.mul(outer, own))]
                }
                Node::Binary(op, a, b) => vec![
                    (a, self.binary_slope(op, [a, b], [own, zero], expr)),
                    (b, self.binary_slope(op, [a, b], [zero, own], expr)),
                ],
                Node::Select(condition, a, b) => {
                    vec![
                        (a, self.select(condition, own, zero)),
                        (b, self.select(condition, zero, own)),
                    ]
                }
            };
            for (operand, share) in shares {
                let sum = adjoints.entry(operand).or_insert(zero);
                *sum = self.add(*sum, share);
            }
        }
        adjoints
    }

    /// The derivative of each root with respect to `symbol`. At a kink of `max` or `min` it is
    /// that of the second argument, as in Dynare.
    pub fn derivatives(&mut self, roots: &[Expr], symbol: Symbol) -> Vec<Expr> {
        let zero = self.number(0.0);
        let mut slopes: HashMap<Expr, Expr> = HashMap::new();
        for expr in self.reachable(roots) {
            let node = self.node(expr);
            let slope = match node {
                Node::Symbol(other) if other == symbol => self.number(1.0),
                _ if node.operands().all(|operand| slopes[&operand] == zero) => zero,
                Node::Number(_) | Node::Symbol(_) => zero,
                Node::Unary(op, a) => {
                    let outer = self.unary_slope(op, a, expr);
                    self.mul(outer, slopes[&a])
                }
                Node::Binary(op, a, b) => {
                    self.binary_slope(op, [a, b], [slopes[&a], slopes[&b]], expr)
                }
                Node::Select(condition, a, b) => self.select(condition, slopes[&a], slopes[&b]),
            };
            slopes.insert(expr, slope);
        }
        roots.iter().map(|root| slopes[root]).collect()
    }

    pub fn derivative(&mut self, root: Expr, symbol: Symbol) -> Expr {
        self.derivatives(&[root], symbol)[0]
    }

    /// `f′(x)`, given `value = f(x)`.
    fn unary_slope(&mut self, op: Unary, x: Expr, value: Expr) -> Expr {
        let one = self.number(1.0);
        let one_plus_square = |graph: &mut Self, sign: f64, x: Expr| {
            let square = graph.mul(x, x);
            graph.affine(1.0, sign, square)
        };
        match op {
            Unary::Negate => self.number(-1.0),
            Unary::Exp => value,
            Unary::Log => self.div(one, x),
            Unary::Sqrt => {
                let twice = self.scale(2.0, value);
                self.div(one, twice)
            }
            Unary::Cbrt => {
                let thrice = self.scale(3.0, x);
                self.div(value, thrice)
            }
            Unary::Abs => self.unary(Unary::Sign, x),
            Unary::Sign => self.number(0.0),
            Unary::Sin => self.unary(Unary::Cos, x),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, x);
                self.neg(sine)
            }
            Unary::Tan => one_plus_square(self, 1.0, value),
            Unary::Tanh => one_plus_square(self, -1.0, value),
            Unary::Asin | Unary::Acos => {
                let inside = one_plus_square(self, -1.0, x);
                let root = self.unary(Unary::Sqrt, inside);
                let sign = self.number(if op == Unary::Asin { 1.0 } else { -1.0 });
                self.div(sign, root)
            }
            Unary::Asinh | Unary::Acosh => {
                let square = self.mul(x, x);
                let inside = self.affine(if op == Unary::Asinh { 1.0 } else { -1.0 }, 1.0, square);
                let root = self.unary(Unary::Sqrt, inside);
                self.div(one, root)
            }
            Unary::Atan | Unary::Atanh => {
                let sign = if op == Unary::Atan { 1.0 } else { -1.0 };
                let denominator = one_plus_square(self, sign, x);
                self.div(one, denominator)
            }
            Unary::Erf | Unary::Erfc => {
                let square = self.mul(x, x);
                let exponent = self.neg(square);
                let bell = self.exp(exponent);
                let sign = if op == Unary::Erf { 1.0 } else { -1.0 };
                self.scale(sign * std::f64::consts::FRAC_2_SQRT_PI, bell)
            }
        }
    }

    fn binary_slope(
        &mut self,
        op: Binary,
        [a, b]: [Expr; 2],
        [da, db]: [Expr; 2],
        value: Expr,
    ) -> Expr {
        match op {
            Binary::Add | Binary::Subtract => self.binary(op, da, db),
            Binary::Multiply => {
                let (left, right) = (self.mul(da, b), self.mul(a, db));
                self.add(left, right)
            }
            Binary::Divide => {
                let through_b = self.mul(value, db);
                let numerator = self.sub(da, through_b);
                self.div(numerator, b)
            }
            Binary::Power => {
                let lowered = self.affine(-1.0, 1.0, b);
                let power = self.pow(a, lowered);
                let by_base = self.mul(b, power);
                let log = self.log(a);
                let by_exponent = self.mul(value, log);
                let (left, right) = (self.mul(by_base, da), self.mul(by_exponent, db));
                self.add(left, right)
            }
            Binary::Max => {
                let second_wins = self.binary(Binary::LessOrEqual, a, b);
                self.select(second_wins, db, da)
            }
            Binary::Min => {
                let second_wins = self.binary(Binary::LessOrEqual, b, a);
                self.select(second_wins, db, da)
            }
            Binary::Less | Binary::LessOrEqual | Binary::Equal => self.number(0.0),
        }
    }
}
