//! How large rounding error could make a formula, so that noise can be told from a small result. It is
//! a running error bound (Higham, 2002, section 3.3), with each operand moved by its own bound `e`:
//!
//! ```text
//! e(f(a, b)) = max(ε·|f|,  |f(a + e(a), b) − f| + |f(a, b + e(b)) − f|)
//! ```

use std::collections::HashMap;

use super::columns::FrameScope;
use crate::frame::ROUNDING;
use crate::model::graph::{Expr, Graph, Node, Symbol};
use crate::model::operators::select;
use crate::solve::economy::Economy;

/// This many of a column's smallest values are looked at.
const SAMPLED: usize = 64;

/// `known` gives each symbol's value and its error.
pub fn bound(graph: &Graph, root: Expr, known: impl Fn(Symbol) -> [f64; 2]) -> f64 {
    let mut found: HashMap<Expr, [f64; 2]> = HashMap::new();
    for expr in graph.reachable(&[root]) {
        let node = graph.node(expr);
        let with_moved = |moved: Option<Expr>| {
            let at = |operand: Expr| {
                found[&operand][0] + if moved == Some(operand) { found[&operand][1] } else { 0.0 }
            };
            match node {
                Node::Number(bits) => f64::from_bits(bits),
                Node::Symbol(symbol) => known(symbol)[0],
                Node::Unary(op, a) => op.apply(at(a)),
                Node::Binary(op, a, b) => op.apply(at(a), at(b)),
                Node::Select(a, b, c) => select(at(a), at(b), at(c)),
            }
        };
        let value = with_moved(None);
        let inherited = match node {
            Node::Symbol(symbol) => known(symbol)[1],
            _ => node.operands().map(|operand| (with_moved(Some(operand)) - value).abs()).sum(),
        };
        found.insert(expr, [value, inherited.max(ROUNDING * value.abs())]);
    }
    found[&root][1]
}

/// Of an expression in a model's symbols, near the steady state. Where it has no value there, its
/// terms are taken to be of ordinary size.
pub fn in_model(economy: &Economy, graph: &Graph, expr: Expr) -> f64 {
    let error = bound(graph, expr, |symbol| match symbol {
        Symbol::Variable(index, _) | Symbol::Steady(index) => {
            [economy.level(symbol), ROUNDING * economy.units.of(index)]
        }
        _ => [economy.level(symbol), 0.0],
    });
    if error.is_nan() { ROUNDING } else { error }
}

/// Of an expression in a frame's columns, whose results are `values`. Only rows in which it is mostly
/// noise count, so that they cannot hide a small result in another row.
pub fn in_frame(scope: &FrameScope, graph: &Graph, expr: Expr, values: &[f64]) -> f64 {
    let small = (0..values.len()).filter(|&row| values[row] != 0.0 && values[row].abs() < ROUNDING);
    let at = |row: usize| {
        bound(graph, expr, |symbol| {
            let Symbol::Variable(index, shift) = symbol else { return [f64::NAN, 0.0] };
            let (column, rounding) = scope.column(index);
            [column.number(row.wrapping_add_signed(shift as isize)), rounding]
        })
    };
    let noisy = small
        .take(SAMPLED)
        .map(|row| (at(row), values[row]))
        .filter(|(error, value)| *error > value.abs());
    let inherited = graph
        .symbols(&[expr])
        .into_iter()
        .any(|symbol| matches!(symbol, Symbol::Variable(index, _) if scope.column(index).1 > 0.0));
    let typical =
        values.iter().position(|value| !value.is_nan()).filter(|_| inherited).map_or(0.0, at);
    noisy.map(|(error, _)| error).fold(typical, f64::max)
}
