//! High powers, such as `v^(1−γ)` under a high risk aversion. They would overflow in large units, and
//! they span too many magnitudes to be interpolated, unless in logs.

use crate::model::graph::{Expr, Graph, Node};
use crate::model::operators::{Binary, Unary};
use crate::solve::economy::Economy;

/// An elasticity.
const STEEP: f64 = 25.0;

fn at_rest(graph: &Graph, economy: &Economy, expr: Expr) -> f64 {
    graph.evaluate(expr, |symbol| economy.level(symbol))
}

/// What to divide a base by, so that this power of it is of ordinary size.
pub fn divisor(graph: &Graph, economy: &Economy, base: Expr, power: Expr) -> f64 {
    let [base, power] = [base, power].map(|expr| at_rest(graph, economy, expr).abs());
    if base.is_normal() && power > STEEP { base } else { 1.0 }
}

/// The residual of an equation. If it is `aᵖ = bᵖ`, both bases are divided alike.
pub fn residual(graph: &mut Graph, economy: &Economy, mut sides: [Expr; 2]) -> Expr {
    if let [Node::Binary(Binary::Power, a, p), Node::Binary(Binary::Power, b, q)] =
        sides.map(|side| graph.node(side))
        && p == q
    {
        let size = divisor(graph, economy, a, p);
        sides = [a, b].map(|base| {
            let base = graph.scale(1.0 / size, base);
            graph.pow(base, p)
        });
    }
    graph.sub(sides[0], sides[1])
}

/// Whether a term is a product of positive factors, of which one is steep.
pub fn needs_logs(graph: &mut Graph, economy: &Economy, term: Expr) -> bool {
    let (mut factors, mut has_steep) = (vec![term], false);
    while let Some(factor) = factors.pop() {
        let is_steep = match graph.node(factor) {
            Node::Binary(Binary::Multiply | Binary::Divide, a, b) => {
                factors.extend([a, b]);
                continue;
            }
            Node::Binary(Binary::Power, _, power) => at_rest(graph, economy, power).abs() > STEEP,
            Node::Unary(Unary::Exp, power) => response(graph, economy, power, |_| 1.0) > STEEP,
            _ => false,
        };
        has_steep |= is_steep;
        if !is_steep
            && response(graph, economy, factor, f64::abs) >= STEEP * at_rest(graph, economy, factor)
        {
            return false;
        }
    }
    has_steep
}

/// The largest change, when a variable moves by this function of its steady state.
fn response(graph: &mut Graph, economy: &Economy, expr: Expr, size: fn(f64) -> f64) -> f64 {
    let changes = graph.symbols(&[expr]).into_iter().filter(|symbol| symbol.shift().is_some()).map(
        |symbol| {
            let slope = graph.derivative(expr, symbol);
            at_rest(graph, economy, slope).abs() * size(economy.level(symbol))
        },
    );
    changes.fold(0.0, f64::max)
}
