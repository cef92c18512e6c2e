//! Expressions as one shared graph: equal subexpressions are one node, and constants are folded.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::operators::{Binary, Unary, select};

/// A node of a [`Graph`]. Operands always have smaller ids than the nodes that use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Expr(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Symbol {
    /// A variable and its lead (positive) or lag (negative).
    Variable(usize, i32),
    Shock(usize, i32),
    Parameter(usize),
    /// The steady state of a variable.
    Steady(usize),
    /// 1 where a constraint is in its alternative regime, else 0.
    Switch(usize),
    /// An unknown that a solver introduces.
    Slot(usize),
}

impl Symbol {
    pub fn shift(self) -> Option<i32> {
        match self {
            Self::Variable(_, shift) | Self::Shock(_, shift) => Some(shift),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    /// The bits of an `f64`.
    Number(u64),
    Symbol(Symbol),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// The second operand where the first is not zero, else the third.
    Select(Expr, Expr, Expr),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Expr> {
        match self {
            Self::Number(_) | Self::Symbol(_) => [None; 3],
            Self::Unary(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        }
        .into_iter()
        .flatten()
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    nodes: IndexSet<Node>,
}

impl Graph {
    pub fn node(&self, expr: Expr) -> Node {
        self.nodes[expr.0 as usize]
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    fn insert(&mut self, node: Node) -> Expr {
        Expr(self.nodes.insert_full(node).0 as u32)
    }

    pub fn number(&mut self, value: f64) -> Expr {
        self.insert(Node::Number(if value == 0.0 { 0 } else { value.to_bits() }))
    }

    pub fn as_number(&self, expr: Expr) -> Option<f64> {
        match self.node(expr) {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn is_zero(&self, expr: Expr) -> bool {
        self.as_number(expr) == Some(0.0)
    }

    pub fn symbol(&mut self, symbol: Symbol) -> Expr {
        self.insert(Node::Symbol(symbol))
    }

    pub fn unary(&mut self, op: Unary, a: Expr) -> Expr {
        match (op, self.node(a)) {
            (_, Node::Number(bits)) => self.number(op.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner))
            | (Unary::Log, Node::Unary(Unary::Exp, inner)) => inner,
            _ => self.insert(Node::Unary(op, a)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: Expr, b: Expr) -> Expr {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        match (op, self.as_number(a), self.as_number(b)) {
            (_, Some(a), Some(b)) => self.number(op.apply(a, b)),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) | (Multiply, _, Some(0.0)) => b,
            (Add | Subtract, _, Some(0.0))
            | (Multiply | Divide | Power, _, Some(1.0))
            | (Multiply | Divide, Some(0.0), _) => a,
            (Subtract, Some(0.0), _) | (Multiply, Some(-1.0), _) => self.neg(b),
            (Multiply | Divide, _, Some(-1.0)) => self.neg(a),
            (Power, _, Some(0.0)) => self.number(1.0),
            (Add | Multiply, ..) => self.insert(Node::Binary(op, a.min(b), a.max(b))),
            _ => self.insert(Node::Binary(op, a, b)),
        }
    }

    pub fn select(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        match self.as_number(condition) {
            Some(0.0) => otherwise,
            Some(value) if value.is_nan() => condition,
            Some(_) => then,
            None if then == otherwise => then,
            None => self.insert(Node::Select(condition, then, otherwise)),
        }
    }

    pub fn neg(&mut self, a: Expr) -> Expr {
        self.unary(Unary::Negate, a)
    }

    pub fn exp(&mut self, a: Expr) -> Expr {
        self.unary(Unary::Exp, a)
    }

    pub fn log(&mut self, a: Expr) -> Expr {
        self.unary(Unary::Log, a)
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Multiply, a, b)
    }

    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Divide, a, b)
    }

    pub fn pow(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Power, a, b)
    }

    pub fn scale(&mut self, factor: f64, a: Expr) -> Expr {
        let factor = self.number(factor);
        self.mul(factor, a)
    }

    /// `constant + slope · a`.
    pub fn affine(&mut self, constant: f64, slope: f64, a: Expr) -> Expr {
        let (constant, term) = (self.number(constant), self.scale(slope, a));
        self.add(constant, term)
    }

    /// Every node that the roots depend on, operands first. Passes loop over this list and do not
    /// recurse, so a sum of any length is safe.
    pub fn reachable(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut seen = BTreeSet::new();
        let mut stack = roots.to_vec();
        while let Some(expr) = stack.pop() {
            if seen.insert(expr) {
                stack.extend(self.node(expr).operands());
            }
        }
        seen.into_iter().collect()
    }

    pub fn symbols(&self, roots: &[Expr]) -> BTreeSet<Symbol> {
        let symbol = |expr| match self.node(expr) {
            Node::Symbol(symbol) => Some(symbol),
            _ => None,
        };
        self.reachable(roots).into_iter().filter_map(symbol).collect()
    }

    pub fn has_lead(&self, roots: &[Expr]) -> bool {
        self.symbols(roots).iter().any(|symbol| symbol.shift() == Some(1))
    }

    /// Rebuilds the roots bottom-up. `rule` sees each original node with its operands already
    /// rebuilt, and may replace it.
    pub fn rewrite(
        &mut self,
        roots: &[Expr],
        rule: &mut dyn FnMut(&mut Self, Expr, Node) -> Option<Expr>,
    ) -> Vec<Expr> {
        let mut new = HashMap::new();
        for expr in self.reachable(roots) {
            let node = match self.node(expr) {
                Node::Unary(op, a) => Node::Unary(op, new[&a]),
                Node::Binary(op, a, b) => Node::Binary(op, new[&a], new[&b]),
                Node::Select(a, b, c) => Node::Select(new[&a], new[&b], new[&c]),
                leaf => leaf,
            };
            let rebuilt = rule(self, expr, node).unwrap_or_else(|| match node {
                Node::Unary(op, a) => self.unary(op, a),
                Node::Binary(op, a, b) => self.binary(op, a, b),
                Node::Select(a, b, c) => self.select(a, b, c),
                Node::Number(_) | Node::Symbol(_) => expr,
            });
            new.insert(expr, rebuilt);
        }
        roots.iter().map(|root| new[root]).collect()
    }

    pub fn substitute_all(
        &mut self,
        roots: &[Expr],
        mut replacement: impl FnMut(&mut Self, Symbol) -> Option<Expr>,
    ) -> Vec<Expr> {
        self.rewrite(roots, &mut |graph, _, node| match node {
            Node::Symbol(symbol) => replacement(graph, symbol),
            _ => None,
        })
    }

    pub fn substitute(
        &mut self,
        root: Expr,
        replacement: impl FnMut(&mut Self, Symbol) -> Option<Expr>,
    ) -> Expr {
        self.substitute_all(&[root], replacement)[0]
    }

    /// The same expression, `periods` later.
    pub fn shifted(&mut self, root: Expr, periods: i32) -> Expr {
        self.substitute(root, |graph, symbol| match symbol {
            Symbol::Variable(i, shift) => Some(graph.symbol(Symbol::Variable(i, shift + periods))),
            Symbol::Shock(i, shift) => Some(graph.symbol(Symbol::Shock(i, shift + periods))),
            _ => None,
        })
    }

    /// The same expressions with every variable at its steady state, and every shock at zero.
    pub fn at_steady_state(&mut self, roots: &[Expr]) -> Vec<Expr> {
        self.substitute_all(roots, |graph, symbol| match symbol {
            Symbol::Variable(index, _) => Some(graph.symbol(Symbol::Steady(index))),
            Symbol::Shock(..) => Some(graph.number(0.0)),
            _ => None,
        })
    }

    /// The plain evaluator, for one-off values. Repeated work uses a compiled program.
    pub fn evaluate(&self, root: Expr, value_of: impl Fn(Symbol) -> f64) -> f64 {
        let mut values: HashMap<Expr, f64> = HashMap::new();
        for expr in self.reachable(&[root]) {
            let value = match self.node(expr) {
                Node::Number(bits) => f64::from_bits(bits),
                Node::Symbol(symbol) => value_of(symbol),
                Node::Unary(op, a) => op.apply(values[&a]),
                Node::Binary(op, a, b) => op.apply(values[&a], values[&b]),
                Node::Select(a, b, c) => select(values[&a], values[&b], values[&c]),
            };
            values.insert(expr, value);
        }
        values[&root]
    }
}
