//! Finds the variables that provably follow a VAR(1), each in levels or in logs:
//!
//! ```text
//! z = μ + A (z₋₁ − μ) + B ε
//! ```
//!
//! No other equation may read their lags or their shocks, so that today's `z` is all that matters of them.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::Model;
use crate::model::graph::{Expr, Graph, Node, Symbol};
use crate::model::operators::{Binary, Unary};

pub struct Process {
    pub variable: usize,
    pub equation: usize,
    pub in_logs: bool,
    /// Its coordinate, which is affine in the shocks and in last period's coordinates. Each of those is
    /// written as its variable's lag.
    pub next: Expr,
}

/// A variable's equation, and its level in terms of lags and shocks.
type Laws = BTreeMap<usize, (usize, Expr)>;

/// In the order of the variables. Unless `are_joint`, each is an AR(1) with a shock of its own.
pub fn find(model: &Model, graph: &mut Graph, are_joint: bool, excluded: &[usize]) -> Vec<Process> {
    let read: Vec<BTreeSet<Symbol>> = (model.equations.iter())
        .map(|equation| {
            Vec::from_iter(equation.versions.iter().flat_map(|own| [own.left, own.right]))
        })
        .map(|sides| {
            graph.symbols(&sides).into_iter().filter(|symbol| symbol.shift().is_some()).collect()
        })
        .collect();
    let mut laws = backward_laws(model, graph, &read);
    laws.retain(|variable, _| !excluded.contains(variable));
    loop {
        let logs: BTreeSet<usize> = (laws.iter())
            .filter(|&(&variable, &(_, level))| {
                let next = coordinate(graph, level, false, &BTreeSet::new());
                !graph.is_affine(next, |symbol| {
                    symbol == Symbol::Variable(variable, -1) || matches!(symbol, Symbol::Shock(..))
                })
            })
            .map(|(&variable, _)| variable)
            .collect();
        let rows: BTreeSet<usize> = laws.values().map(|&(row, _)| row).collect();
        let mut found = Vec::new();
        for (&variable, &(equation, level)) in &laws {
            let (in_logs, lag) = (logs.contains(&variable), Symbol::Variable(variable, -1));
            let shocks = Vec::from_iter(
                read[equation].iter().copied().filter(|own| matches!(own, Symbol::Shock(..))),
            );
            let is_outsider =
                |row: usize| if are_joint { !rows.contains(&row) } else { row != equation };
            let is_private = (0..read.len())
                .filter(|&row| is_outsider(row))
                .all(|row| shocks.iter().chain([&lag]).all(|own| !read[row].contains(own)));
            let mut others = read[equation].iter().filter_map(|&symbol| match symbol {
                Symbol::Variable(other, _) if other != variable => Some(other),
                _ => None,
            });
            let is_closed = match are_joint {
                true => {
                    (!shocks.is_empty() || others.clone().next().is_some())
                        && others.all(|other| laws.contains_key(&other))
                }
                false => shocks.len() == 1 && others.next().is_none(),
            };
            let next = coordinate(graph, level, in_logs, &logs);
            if is_private && is_closed && graph.is_affine(next, |symbol| symbol.shift().is_some()) {
                found.push(Process { variable, equation, in_logs, next });
            }
        }
        if found.len() == laws.len() {
            return found;
        }
        laws.retain(|&variable, _| found.iter().any(|process| process.variable == variable));
    }
}

/// The equations that give one variable from lags, shocks and the variables that were given before.
fn backward_laws(model: &Model, graph: &mut Graph, read: &[BTreeSet<Symbol>]) -> Laws {
    let mut laws = Laws::new();
    loop {
        let before = laws.len();
        for (row, equation) in model.equations.iter().enumerate() {
            let is_today = |symbol: &&Symbol| matches!(symbol, Symbol::Variable(_, 0));
            let new = read[row].iter().filter(is_today).filter(
                |own| !matches!(own, Symbol::Variable(index, _) if laws.contains_key(index)),
            );
            if let ([version], &[&today @ Symbol::Variable(variable, _)]) =
                (&equation.versions[..], &Vec::from_iter(new)[..])
                && read[row].iter().all(|symbol| symbol.shift() != Some(1))
                && !read[row].iter().all(|symbol| is_today(&symbol))
            {
                let residual = graph.sub(version.left, version.right);
                let Some(level) = graph.isolate(residual, today) else { continue };
                let level = graph.substitute(level, |_, symbol| match symbol {
                    Symbol::Variable(other, 0) => laws.get(&other).map(|&(_, level)| level),
                    _ => None,
                });
                laws.insert(variable, (row, level));
            }
        }
        if laws.len() == before {
            return laws;
        }
    }
}

/// The level or its log, once the lag of each of `logs` stands for its log.
fn coordinate(graph: &mut Graph, level: Expr, in_logs: bool, logs: &BTreeSet<usize>) -> Expr {
    let level = graph.substitute(level, |graph, symbol| {
        let lag = graph.symbol(symbol);
        matches!(symbol, Symbol::Variable(index, -1) if logs.contains(&index))
            .then(|| graph.exp(lag))
    });
    let next = if in_logs { graph.log(level) } else { level };
    graph.rewrite(&[next], &mut |graph, _, node| match node {
        Node::Unary(Unary::Log, inner) => Some(expanded_log(graph, inner)),
        Node::Unary(Unary::Exp, inner) => match graph.node(inner) {
            Node::Unary(Unary::Log, level) => Some(level),
            _ => None,
        },
        _ => None,
    })[0]
}

/// The log of a product as a sum.
fn expanded_log(graph: &mut Graph, expr: Expr) -> Expr {
    let is_constant = graph.symbols(&[expr]).iter().all(|symbol| symbol.shift().is_none());
    match graph.node(expr) {
        _ if is_constant => {
            let size = graph.unary(Unary::Abs, expr);
            graph.log(size)
        }
        Node::Binary(op @ (Binary::Multiply | Binary::Divide), a, b) => {
            let (a, b) = (expanded_log(graph, a), expanded_log(graph, b));
            if op == Binary::Multiply { graph.add(a, b) } else { graph.sub(a, b) }
        }
        Node::Binary(Binary::Power, base, power) => {
            let base = expanded_log(graph, base);
            graph.mul(power, base)
        }
        Node::Unary(Unary::Sqrt, base) => {
            let base = expanded_log(graph, base);
            graph.scale(0.5, base)
        }
        Node::Unary(Unary::Negate, inner) => expanded_log(graph, inner),
        _ => graph.log(expr),
    }
}
