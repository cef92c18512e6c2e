//! A model read as one agent's problem: choose a control, and the backward-looking equations give
//! the rest.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::model::Model;
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::operators::{Binary, Unary};
use crate::model::program::Program;
use crate::model::scope::ModelScope;
use crate::solve::economy::Economy;
use crate::solve::state_space::StateSpace;
use crate::solve::tearing::{Analysis, Ordering, substitute_values};

/// How nearly a constraint's equation must hold for the constraint to count as being in the
/// regime that the equation belongs to.
const AT_THE_LIMIT: f64 = 1e-10;

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub economy: Economy,
    pub control: usize,
    pub consumption: Formula,
    /// May use the name `consumption`.
    pub utility: Formula,
    pub discount: f64,
    /// The least and greatest control, in terms of the state.
    pub bounds: [Formula; 2],
}

/// The problem's expressions, in terms of the state's coordinates and the control.
pub struct Technology {
    pub space: StateSpace,
    pub graph: Graph,
    pub control: Symbol,
    /// The rows of a rule's state that the control decides, and their values.
    pub decided: Vec<(usize, Expr)>,
    pub next_states: Vec<Expr>,
    pub bounds: [Expr; 2],
    /// With consumption multiplied by `1 + subsidy`.
    pub utility: Expr,
    pub subsidy: Symbol,
}

impl Problem {
    pub fn check_model(&self, other: &Model) -> Result<()> {
        let own = self.economy.model();
        let is_alike = own.variables == other.variables && own.shocks == other.shocks;
        require!(
            is_alike && own.constraints.len() == other.constraints.len(),
            "the rule solves another model"
        );
        Ok(())
    }

    pub fn technology(&self) -> Result<Technology> {
        let (economy, model) = (&self.economy, self.economy.model());
        let (space, mut graph) = (StateSpace::of(model), model.graph.clone());
        let analysis = Analysis::of_backward_equations(&mut graph, economy, &space);
        let free = analysis.tear(Ordering::default(), None);
        let name = &model.variables[self.control];
        let is_given = analysis.values(&mut graph, &free).contains_key(&self.control)
            || space.exogenous.iter().any(|kind| kind.variable() == Some(self.control));
        require!(!is_given, "`{name}` cannot be the control: the state already decides it");
        let values = analysis.values(&mut graph, &analysis.tear(free, Some(self.control)));

        let control = Symbol::Variable(self.control, 0);
        let subsidy = Symbol::Slot(space.exogenous.len());
        let inputs = [space.symbols(), vec![control, subsidy]].concat();
        // `None` if the state and the control leave the expression open.
        let resolve = |graph: &mut Graph, expr: Expr| {
            let bound = space.bind(graph, &[expr]);
            let resolved = substitute_values(graph, &bound, &values)[0];
            let symbols = graph.symbols(&[resolved]);
            symbols.iter().all(|s| s.shift().is_none() || inputs.contains(s)).then_some(resolved)
        };
        let formula = |graph: &mut Graph, formula: &Formula, locals: &[(String, Expr)]| {
            let expr = formula.lower(graph, &mut ModelScope::of(model, locals))?;
            resolve(graph, expr)
                .ok_or_else(|| formula.error(&format!("the state and `{name}` do not decide this")))
        };

        let mut decided = Vec::new();
        for index in 0..model.variables.len() {
            let variable = graph.symbol(Symbol::Variable(index, 0));
            decided.extend(resolve(&mut graph, variable).map(|value| (index, value)));
        }
        let next_state = |&state: &usize| {
            let found = decided.iter().find(|(index, _)| *index == state).map(|&(_, value)| value);
            found.ok_or_else(|| {
                Error::input(format!(
                    "`{name}` does not decide the state `{}`",
                    model.variables[state]
                ))
            })
        };
        let next_states = space.endogenous.iter().map(next_state).collect::<Result<_>>()?;
        for index in 0..model.constraints.len() {
            let mut versions = model.equations.iter().flat_map(|equation| &equation.versions);
            let indicator = versions.find_map(|version| {
                let gap = graph.sub(version.left, version.right);
                let gap = resolve(&mut graph, gap)
                    .filter(|_| version.bound | version.relaxed == 1 << index)?;
                let (size, limit) = (graph.unary(Unary::Abs, gap), graph.number(AT_THE_LIMIT));
                let (low, high) = if version.bound == 0 { (limit, size) } else { (size, limit) };
                Some(graph.binary(Binary::Less, low, high))
            });
            decided.extend(indicator.map(|value| (model.variables.len() + index, value)));
        }

        let consumption = self.consumption.lower(&mut graph, &mut ModelScope::of(model, &[]))?;
        let rate = graph.symbol(subsidy);
        let factor = graph.affine(1.0, 1.0, rate);
        let locals = [("consumption".to_owned(), graph.mul(factor, consumption))];
        let utility = formula(&mut graph, &self.utility, &locals)?;
        if !graph.contains(utility, subsidy) {
            return Err(self.utility.error("utility must be written in terms of `consumption`"));
        }
        let bounds = [
            formula(&mut graph, &self.bounds[0], &[])?,
            formula(&mut graph, &self.bounds[1], &[])?,
        ];
        require!(
            !graph.symbols(&bounds).contains(&control),
            "the bounds on `{name}` cannot depend on `{name}`"
        );
        Ok(Technology { space, graph, control, decided, next_states, bounds, utility, subsidy })
    }
}

impl Technology {
    /// Its inputs are the coordinates, the control and the subsidy, which starts at zero.
    pub fn program(&mut self, outputs: &[Expr]) -> Program {
        let inputs = [self.space.symbols(), vec![self.control, self.subsidy]].concat();
        Program::compile(&mut self.graph, &inputs, outputs)
    }
}
