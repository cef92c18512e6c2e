//! Follows a model's unit roots through formulas, to first order, so that a moment that does not
//! exist can be told from one that does, such as that of a growth rate or a ratio.

use crate::frame::{Frame, Trend};
use crate::model::graph::{Expr, Graph, Symbol};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::unit_roots::LongRun;

/// A loading below this share of its terms is zero.
const CANCELLED: f64 = 1e-6;

pub fn trend_of(graph: &mut Graph, expr: Expr, known: impl Fn(Symbol) -> Trend) -> Trend {
    let (mut sum, mut size) = (0.0, 0.0);
    for symbol in graph.symbols(&[expr]).into_iter().filter(|&symbol| known(symbol).loading != 0.0)
    {
        let slope = graph.derivative(expr, symbol);
        let term = graph.evaluate(slope, |symbol| known(symbol).level) * known(symbol).loading;
        (sum, size) = (sum + term, size + term.abs());
    }
    let loading = if sum.abs() > CANCELLED * size { sum } else { 0.0 };
    Trend { level: graph.evaluate(expr, |symbol| known(symbol).level), loading }
}

/// Of expressions in a model's symbols. It is empty if no shock moves a unit root.
pub fn in_model(economy: &Economy, graph: &mut Graph, exprs: &[Expr]) -> Vec<Trend> {
    let long_run = FirstOrder::solve(economy).and_then(|rule| LongRun::of(economy, &rule));
    let Some(driven) = long_run.ok().map(|own| own.driven).filter(|driven| driven.amax() > 0.0)
    else {
        return Vec::new();
    };
    let known = |symbol| Trend {
        level: economy.level(symbol),
        loading: if let Symbol::Variable(index, _) = symbol {
            driven.get(index).copied().unwrap_or(0.0)
        } else {
            0.0
        },
    };
    exprs.iter().map(|&expr| trend_of(graph, expr, known)).collect()
}

/// Of an expression in a frame's columns.
pub fn in_frame(frame: &Frame, graph: &mut Graph, expr: Expr) -> Trend {
    trend_of(graph, expr, |symbol| {
        let column = if let Symbol::Variable(index, _) = symbol {
            frame.columns.get_index(index).and_then(|(name, _)| frame.trends.get(name))
        } else {
            None
        };
        column.copied().unwrap_or(Trend { level: f64::NAN, loading: 0.0 })
    })
}
