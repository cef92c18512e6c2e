//! The names of a model, for its own equations and for formulas about it in a manifest.

use super::Model;
use super::graph::{Expr, Graph, Symbol};
use super::lexer::{Mistake, Parsed};
use super::lower::{Scope, lower};
use super::syntax::Syntax;

pub struct ModelScope<'a> {
    pub variables: &'a [String],
    pub shocks: &'a [String],
    pub parameters: &'a [String],
    /// Names that stand for expressions. They are looked up first, latest first.
    pub locals: &'a [(String, Expr)],
}

impl<'a> ModelScope<'a> {
    pub fn of(model: &'a Model, locals: &'a [(String, Expr)]) -> Self {
        let Model { shocks, parameters, .. } = model;
        Self { variables: model.declared_variables(), shocks, parameters, locals }
    }
}

impl Scope for ModelScope<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Option<Expr> {
        if let Some((_, expr)) = self.locals.iter().rfind(|(local, _)| local == name) {
            return Some(*expr);
        }
        let find = |names: &[String]| names.iter().position(|other| other == name);
        let symbol = (find(self.variables).map(|index| Symbol::Variable(index, 0)))
            .or_else(|| find(self.shocks).map(|index| Symbol::Shock(index, 0)))
            .or_else(|| find(self.parameters).map(Symbol::Parameter))?;
        Some(graph.symbol(symbol))
    }

    fn names(&self) -> Vec<String> {
        let locals = self.locals.iter().map(|(name, _)| name);
        let declared = self.variables.iter().chain(self.shocks).chain(self.parameters);
        declared.chain(locals).cloned().collect()
    }

    fn call(
        &mut self,
        graph: &mut Graph,
        name: &str,
        arguments: &[Syntax],
    ) -> Option<Parsed<Expr>> {
        name.eq_ignore_ascii_case("steady_state").then(|| {
            let [argument] = arguments else {
                return Err(Mistake::new(arguments[0].offset, "`steady_state` takes one argument"));
            };
            let inner = lower(argument, graph, self)?;
            Ok(graph.at_steady_state(&[inner])[0])
        })
    }
}
