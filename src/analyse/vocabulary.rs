//! The names that formulas about a rule can use, and how their values reach a machine.

use crate::error::{Result, require};
use crate::model::Model;
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::scope::ModelScope;
use crate::solve::rule::Rule;

/// A constraint is a further variable.
pub struct Vocabulary<'a> {
    model: &'a Model,
    pub graph: Graph,
    pub outputs: Vec<(String, Expr)>,
}

impl<'a> Vocabulary<'a> {
    pub fn of(rule: &'a Rule, mut graph: Graph) -> Result<Self> {
        let outputs = rule
            .outputs()?
            .into_iter()
            .map(|(name, row)| (name, graph.symbol(Symbol::Variable(row, 0))));
        Ok(Self { model: rule.economy.model(), outputs: outputs.collect(), graph })
    }

    /// The model's own names win over `earlier` ones, so `c: log(c)` does not change what `c` means.
    pub fn lower(&mut self, formula: &Formula, earlier: &[(String, Expr)]) -> Result<Expr> {
        formula.lower(
            &mut self.graph,
            &mut ModelScope::of(self.model, &[earlier, &self.outputs].concat()),
        )
    }

    /// The dated symbols of these expressions, which may look at most `lead` periods ahead.
    pub fn inputs(&self, exprs: &[Expr], lead: i32) -> Result<Vec<Symbol>> {
        let given =
            self.graph.symbols(&self.outputs.iter().map(|&(_, expr)| expr).collect::<Vec<_>>());
        let inputs: Vec<Symbol> =
            self.graph.symbols(exprs).into_iter().filter(|s| s.shift().is_some()).collect();
        for &symbol in &inputs {
            let earliest = if let Symbol::Variable(row, _) = symbol {
                let is_given =
                    row >= self.model.declared || given.contains(&Symbol::Variable(row, 0));
                require!(is_given, "this rule does not give `{}`", self.model.variables[row]);
                -1
            } else {
                0
            };
            let is_known = symbol.shift().is_some_and(|shift| (earliest..=lead).contains(&shift));
            require!(
                is_known,
                "a formula here may look {lead} periods ahead, and 1 back at a variable"
            );
        }
        Ok(inputs)
    }
}
