//! Dynare's `loglinear`: each variable `x` is replaced by `exp(x)`, and so stands for its log.

use super::Model;
use super::graph::{Expr, Node, Symbol};

impl Model {
    /// The steady state's recipe stays in levels.
    pub fn in_logs(mut self) -> Self {
        if !self.logged.is_empty() {
            return self;
        }
        let mut is_logged = vec![true; self.declared];
        for equation in &self.equations[self.declared..] {
            let lagged = self.graph.node(equation.versions[0].right);
            is_logged.push(
                matches!(lagged, Node::Symbol(Symbol::Variable(index, -1)) if is_logged[index]),
            );
        }
        let versions = self.equations.iter_mut().flat_map(|equation| &mut equation.versions);
        let sides = versions.flat_map(|version| [&mut version.left, &mut version.right]);
        let conditions = self.constraints.iter_mut().flat_map(|c| [&mut c.bind, &mut c.relax]);
        let places: Vec<&mut Expr> = sides.chain(conditions).collect();
        let old: Vec<Expr> = places.iter().map(|place| **place).collect();
        let new = self.graph.substitute_all(&old, |graph, symbol| match symbol {
            Symbol::Variable(index, _) | Symbol::Steady(index) if is_logged[index] => {
                let log = graph.symbol(symbol);
                Some(graph.exp(log))
            }
            _ => None,
        });
        places.into_iter().zip(new).for_each(|(place, expr)| *place = expr);
        self.logged = (0..is_logged.len()).filter(|&index| is_logged[index]).collect();
        self
    }
}
