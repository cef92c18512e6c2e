//! Auxiliary variables that reduce a model to one lead and one lag, with shocks dated today.

use std::collections::HashMap;

use super::graph::{Expr, Graph, Node, Symbol};
use super::operators::{Binary, Unary};
use super::{Equation, Model, Version};
use crate::error::{Result, require};

const MAX_VARIABLES: usize = 3000;

/// The expression with every date alike and every shock at zero.
pub fn timeless(graph: &mut Graph, expr: Expr) -> Expr {
    graph.substitute(expr, |graph, symbol| match symbol {
        Symbol::Variable(index, _) | Symbol::Steady(index) => {
            Some(graph.symbol(Symbol::Variable(index, 0)))
        }
        Symbol::Shock(..) => Some(graph.number(0.0)),
        _ => None,
    })
}

/// An expression that looks ahead becomes a variable, so that a function of it is a function of its expectation.
pub fn known_today(model: &mut Model, expr: Expr) -> Expr {
    if !model.graph.has_lead(&[expr]) {
        return expr;
    }
    let name = format!("expectation {}", model.variables.len());
    let variable = Builder { model, defined: HashMap::new() }.variable_for(expr, name);
    model.graph.symbol(Symbol::Variable(variable, 0))
}

pub fn shorten_leads_and_lags(model: &mut Model) -> Result<()> {
    let mut builder = Builder { model, defined: HashMap::new() };
    for pass in [Builder::date_shocks_today, Builder::shorten_leads, Builder::shorten_lags] {
        // A pass also visits the equations that it adds.
        let mut index = 0;
        while index < builder.model.equations.len() {
            require!(
                builder.model.variables.len() <= MAX_VARIABLES,
                "the model has more than {MAX_VARIABLES} variables, counting long leads and lags"
            );
            for position in 0..builder.model.equations[index].versions.len() {
                let old = builder.model.equations[index].versions[position];
                let (left, right) = (pass(&mut builder, old.left), pass(&mut builder, old.right));
                builder.model.equations[index].versions[position] = Version { left, right, ..old };
            }
            index += 1;
        }
    }
    Ok(())
}

struct Builder<'a> {
    model: &'a mut Model,
    defined: HashMap<Expr, usize>,
}

impl Builder<'_> {
    /// The variable that equals `E_t definition`.
    fn variable_for(&mut self, definition: Expr, name: String) -> usize {
        let model = &mut *self.model;
        *self.defined.entry(definition).or_insert_with(|| {
            let index = model.variables.len();
            let steady = timeless(&mut model.graph, definition);
            let steady = model.graph.substitute(steady, |_, symbol| match symbol {
                Symbol::Variable(other, _) => {
                    Some(model.steady.auxiliaries[other.checked_sub(model.declared)?])
                }
                _ => None,
            });
            model.steady.auxiliaries.push(steady);
            model.variables.push(name);
            let left = model.graph.symbol(Symbol::Variable(index, 0));
            let versions = vec![Version { left, right: definition, bound: 0, relaxed: 0 }];
            model.equations.push(Equation { name: None, versions, place: None });
            index
        })
    }

    fn replace_symbols(&mut self, root: Expr, new: fn(&mut Self, Symbol) -> Symbol) -> Expr {
        let symbols = self.model.graph.symbols(&[root]);
        let renamed: HashMap<_, _> = symbols.into_iter().map(|old| (old, new(self, old))).collect();
        self.model.graph.substitute(root, |graph, symbol| Some(graph.symbol(renamed[&symbol])))
    }

    fn date_shocks_today(&mut self, root: Expr) -> Expr {
        self.replace_symbols(root, |builder, symbol| match symbol {
            Symbol::Shock(index, shift) if shift != 0 => {
                let today = builder.model.graph.symbol(Symbol::Shock(index, 0));
                let name = format!("{}(0)", builder.model.shocks[index]);
                Symbol::Variable(builder.variable_for(today, name), shift)
            }
            other => other,
        })
    }

    fn shorten_lags(&mut self, root: Expr) -> Expr {
        self.replace_symbols(root, |builder, mut symbol| {
            while let Symbol::Variable(index, shift @ ..-1) = symbol {
                let yesterday = builder.model.graph.symbol(Symbol::Variable(index, -1));
                let name = builder.model.lag_label(index);
                symbol = Symbol::Variable(builder.variable_for(yesterday, name), shift + 1);
            }
            symbol
        })
    }

    /// By iterated expectations, `E_t[a·b] = E_t[a·E_{t+1} b]` where `a` is known at `t + 1`. So
    /// this descends through sums and such products, and replaces the rest whole: replacing the
    /// variable inside a nonlinear function would drop a Jensen term.
    fn shorten_leads(&mut self, root: Expr) -> Expr {
        let graph = &self.model.graph;
        let order = graph.reachable(&[root]);
        let mut far: HashMap<Expr, bool> = HashMap::new();
        for &expr in &order {
            let node = graph.node(expr);
            let own = matches!(node, Node::Symbol(Symbol::Variable(_, 2..)));
            far.insert(expr, own || node.operands().any(|operand| far[&operand]));
        }
        let mut pending = vec![root];
        let mut replaced: HashMap<Expr, Option<Expr>> = HashMap::new();
        while let Some(expr) = pending.pop() {
            if !far[&expr] || replaced.contains_key(&expr) {
                continue;
            }
            let node = self.model.graph.node(expr);
            let is_linear = match node {
                Node::Unary(Unary::Negate, _) => true,
                Node::Binary(Binary::Add | Binary::Subtract, ..) => true,
                Node::Binary(Binary::Multiply, a, b) => !(far[&a] && far[&b]),
                Node::Binary(Binary::Divide, _, b) => !far[&b],
                _ => false,
            };
            let replacement = (!is_linear).then(|| {
                let earlier = self.model.graph.shifted(expr, -1);
                let name = format!("expectation {}", self.model.variables.len());
                let variable = self.variable_for(earlier, name);
                self.model.graph.symbol(Symbol::Variable(variable, 1))
            });
            pending.extend(node.operands().filter(|_| is_linear));
            replaced.insert(expr, replacement);
        }
        self.model.graph.rewrite(&[root], &mut |_, expr, _| *replaced.get(&expr)?)[0]
    }
}
