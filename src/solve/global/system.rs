//! One period's equations, given the expectations, compiled for each regime.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::separation::separate;
use crate::error::{Error, Result, require};
use crate::model::Regime;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::operators::Binary;
use crate::model::program::Program;
use crate::solve::economy::Economy;
use crate::solve::state_space::StateSpace;
use crate::solve::tearing::{self, Analysis, substitute_values};

/// Every regime is tried in turn, so their number must stay small.
const MAX_CONSTRAINTS: usize = 6;

pub struct System {
    pub space: StateSpace,
    pub expectations: usize,
    /// From the coordinates and the variables to the terms whose expectations were taken yesterday.
    pub integrands: Program,
    pub regimes: Vec<RegimeSystem>,
}

/// The programs' inputs are the coordinates and the torn variables; then, except for `states`, the
/// endogenous states at which the expectations were interpolated, and each expectation's value and
/// slopes there.
pub struct RegimeSystem {
    pub torn: Vec<usize>,
    /// To today's endogenous states.
    pub states: Program,
    /// To the residuals, each after its row of the Jacobian.
    pub newton: Program,
    /// To all variables, and the largest violation of the regime's conditions.
    pub finish: Program,
}

impl System {
    pub fn compile(economy: &Economy) -> Result<Self> {
        let model = economy.model();
        let constraints = model.constraints.len();
        require!(
            constraints <= MAX_CONSTRAINTS,
            "a global solution takes at most {MAX_CONSTRAINTS} tagged constraints"
        );
        let space = StateSpace::of(model);
        let mut compiler =
            Compiler { economy, space: &space, graph: model.graph.clone(), terms: IndexSet::new() };
        let equations: Vec<_> = (0..1 << constraints)
            .map(|regime| compiler.equations(regime))
            .collect::<Result<_>>()?;
        let regimes = (equations.into_iter().zip(0..))
            .map(|(equations, regime)| compiler.regime_system(equations, regime))
            .collect::<Result<_>>()?;

        let Compiler { mut graph, terms, .. } = compiler;
        let integrands: Vec<Expr> = terms.iter().map(|&term| graph.shifted(term, -1)).collect();
        let integrands = space.bind(&mut graph, &integrands);
        let variables = (0..model.variables.len()).map(|index| Symbol::Variable(index, 0));
        let inputs: Vec<Symbol> = space.symbols().into_iter().chain(variables).collect();
        let integrands = Program::compile(&mut graph, &inputs, &integrands);
        Ok(Self { space, expectations: terms.len(), integrands, regimes })
    }
}

struct Compiler<'a> {
    economy: &'a Economy,
    space: &'a StateSpace,
    graph: Graph,
    terms: IndexSet<Expr>,
}

impl Compiler<'_> {
    /// Slots hold the exogenous coordinates, the point of interpolation, and then each
    /// expectation followed by its slopes.
    fn first_expectation_slot(&self) -> usize {
        self.space.exogenous.len() + self.space.endogenous.len()
    }

    fn expectation_slot(&self, term: usize) -> usize {
        self.first_expectation_slot() + term * (1 + self.space.endogenous.len())
    }

    fn term_in_slot(&self, slot: usize) -> Option<usize> {
        Some(slot.checked_sub(self.first_expectation_slot())? / (1 + self.space.endogenous.len()))
    }

    fn equations(&mut self, regime: Regime) -> Result<Vec<tearing::Equation>> {
        let (model, states) = (self.economy.model(), &self.space.endogenous);
        let mut equations = Vec::new();
        for row in (0..model.equations.len()).filter(|&row| !self.space.is_process_equation(row)) {
            let version = model.equations[row].version(regime);
            let residual = self.graph.sub(version.left, version.right);
            let terms = separate(&mut self.graph, residual, states).ok_or_else(|| {
                let label = model.equation_label(row);
                let cause =
                    "cannot be written as a sum of products of today's and tomorrow's terms";
                model.locate(
                    Error::input(format!("for a global solution, {label} {cause}")),
                    Some(row),
                )
            })?;
            let (mut sum, mut after) = (self.graph.number(0.0), Vec::new());
            for term in terms {
                let mut product = term.today;
                if let Some(tomorrow) = term.tomorrow {
                    let index = self.terms.insert_full(tomorrow).0;
                    let expectation = self.graph.symbol(Symbol::Slot(self.expectation_slot(index)));
                    product = self.graph.mul(product, expectation);
                    after.clone_from(states);
                }
                sum = self.graph.add(sum, product);
            }
            let residual = self.space.bind(&mut self.graph, &[sum])[0];
            equations.push(tearing::Equation { residual, after });
        }
        Ok(equations)
    }

    /// The value of each slot at the steady state.
    fn steady_slots(&self) -> Vec<f64> {
        let mut slots = self.space.centre(self.economy);
        for &term in &self.terms {
            slots.push(self.graph.evaluate(term, |symbol| match symbol {
                Symbol::Variable(index, _) => self.economy.steady[index],
                other => self.economy.constants().value(other),
            }));
            slots.extend(self.space.endogenous.iter().map(|_| 0.0));
        }
        slots
    }

    /// Replaces each expectation by its tangent at the point of interpolation.
    fn along_tangents(&mut self, exprs: &[Expr], values: &BTreeMap<usize, Expr>) -> Vec<Expr> {
        let mut tangents = Vec::new();
        for slot in
            (0..self.terms.len()).map(|term| self.expectation_slot(term)).collect::<Vec<_>>()
        {
            let graph = &mut self.graph;
            let mut tangent = graph.symbol(Symbol::Slot(slot));
            for (axis, state) in self.space.endogenous.iter().enumerate() {
                let from = graph.symbol(Symbol::Slot(self.space.exogenous.len() + axis));
                let slope = graph.symbol(Symbol::Slot(slot + 1 + axis));
                let distance = graph.sub(values[state], from);
                let change = graph.mul(slope, distance);
                tangent = graph.add(tangent, change);
            }
            tangents.push(tangent);
        }
        let terms: Vec<_> = (0..self.expectation_slot(self.terms.len()))
            .map(|slot| self.term_in_slot(slot))
            .collect();
        self.graph.substitute_all(exprs, |_, symbol| match symbol {
            Symbol::Slot(slot) => terms[slot].map(|term| tangents[term]),
            _ => None,
        })
    }

    fn regime_system(
        &mut self,
        equations: Vec<tearing::Equation>,
        regime: Regime,
    ) -> Result<RegimeSystem> {
        let (model, space) = (self.economy.model(), self.space);
        let slots = self.steady_slots();
        let analysis = Analysis::new(&mut self.graph, self.economy, equations, &slots);
        let ordering = analysis.complete_ordering();
        let values = analysis.values(&mut self.graph, &ordering);
        let residuals = analysis.unused(&ordering);
        if residuals.len() != ordering.torn.len() {
            let cause =
                "a variable appears only with leads or lags, so no equation decides it today";
            return Err(model.locate(Error::input(format!("for a global solution, {cause}")), None));
        }

        let mut violation = self.graph.number(f64::NEG_INFINITY);
        for (index, constraint) in model.constraints.iter().enumerate() {
            let own = if regime >> index & 1 == 1 { constraint.relax } else { constraint.bind };
            violation = self.graph.binary(Binary::Max, violation, own);
        }
        let variables =
            (0..model.variables.len()).map(|index| self.graph.symbol(Symbol::Variable(index, 0)));
        let outputs: Vec<Expr> = variables.chain([violation]).chain(residuals).collect();
        let outputs = space.bind(&mut self.graph, &outputs);
        let outputs = substitute_values(&mut self.graph, &outputs, &values);
        let outputs = self.along_tangents(&outputs, &values);
        let (results, residuals) = outputs.split_at(model.variables.len() + 1);

        let torn: Vec<Symbol> =
            ordering.torn.iter().map(|&index| Symbol::Variable(index, 0)).collect();
        let columns: Vec<Vec<Expr>> =
            torn.iter().map(|&symbol| self.graph.derivatives(residuals, symbol)).collect();
        let augmented_row =
            |row: usize| columns.iter().map(move |column| column[row]).chain([residuals[row]]);
        let augmented: Vec<Expr> = (0..torn.len()).flat_map(augmented_row).collect();

        let states: Vec<Expr> = space.endogenous.iter().map(|state| values[state]).collect();
        let first_inputs = [space.symbols(), torn].concat();
        let slots =
            (space.exogenous.len()..self.expectation_slot(self.terms.len())).map(Symbol::Slot);
        let inputs: Vec<Symbol> = first_inputs.iter().copied().chain(slots).collect();
        Ok(RegimeSystem {
            torn: ordering.torn,
            states: Program::compile(&mut self.graph, &first_inputs, &states),
            newton: Program::compile(&mut self.graph, &inputs, &augmented),
            finish: Program::compile(&mut self.graph, &inputs, results),
        })
    }
}
