//! Series defined by formulas in a rule's variables, their first lags, and the shocks.

use indexmap::IndexMap;

use super::euler::Residuals;
use crate::error::{Error, Result, require};
use crate::frame::{Frame, Layout};
use crate::model::Model;
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::program::{Machine, Program};
use crate::model::scope::ModelScope;
use crate::simd::Row;
use crate::solve::economy::Economy;
use crate::solve::rule::{Rule, Stepper};

pub type Formulas = IndexMap<String, Formula>;

/// The names that formulas about a rule can use. A constraint is a further variable.
pub struct Vocabulary<'a> {
    model: &'a Model,
    pub graph: Graph,
    outputs: Vec<(String, Expr)>,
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

/// Sets the machine's inputs that have this date.
pub fn load(machine: &mut Machine, inputs: &[Symbol], state: &[Row], shocks: &[Row], date: i32) {
    for (input, symbol) in inputs.iter().enumerate() {
        match *symbol {
            Symbol::Variable(row, shift) if shift == date => *machine.input(input) = state[row],
            Symbol::Shock(index, shift) if shift == date => *machine.input(input) = shocks[index],
            _ => {}
        }
    }
}

#[derive(Clone)]
pub struct Observer {
    pub names: Vec<String>,
    inputs: Vec<Symbol>,
    machine: Machine,
    /// Its errors are the last series.
    residuals: Option<Residuals>,
}

impl Observer {
    /// With no formulas, it records every variable and constraint that the rule determines. A
    /// formula may use the ones before it.
    pub fn new(rule: &Rule, formulas: &Formulas) -> Result<Self> {
        let mut vocabulary = Vocabulary::of(rule, Graph::default())?;
        let mut series = if formulas.is_empty() { vocabulary.outputs.clone() } else { Vec::new() };
        for (name, formula) in formulas {
            let expr = vocabulary.lower(formula, &series)?;
            vocabulary.inputs(&[expr], 0).map_err(|error| formula.error(&error.message))?;
            series.push((name.clone(), expr));
        }
        let (names, exprs): (Vec<String>, Vec<_>) = series.into_iter().unzip();
        let inputs = vocabulary.inputs(&exprs, 0)?;
        let machine = Program::compile(&mut vocabulary.graph, &inputs, &exprs)
            .machine(rule.economy.constants());
        Ok(Self { names, inputs, machine, residuals: None })
    }

    pub fn with_errors(mut self, residuals: Residuals) -> Self {
        self.names.extend_from_slice(&residuals.names);
        Self { residuals: Some(residuals), ..self }
    }

    /// Advances the state by one period, and computes the series there.
    pub fn advance(
        &mut self,
        stepper: &mut dyn Stepper,
        state: &mut [Row],
        shocks: &[Row],
        lanes: usize,
    ) -> Result<()> {
        load(&mut self.machine, &self.inputs, state, shocks, -1);
        match &mut self.residuals {
            Some(residuals) => residuals.advance(stepper, state, shocks, lanes)?,
            None => stepper.advance(state, shocks, lanes)?,
        }
        load(&mut self.machine, &self.inputs, state, shocks, 0);
        self.machine.run();
        let is_finite = |series: &usize| {
            self.series(*series)[..lanes].iter().fold(true, |all, x| all & x.is_finite())
        };
        match (0..self.names.len()).find(|series| !is_finite(series)) {
            Some(series) => {
                Err(Error::failure(format!("`{}` is not a finite number", self.names[series])))
            }
            None => Ok(()),
        }
    }

    pub fn series(&self, index: usize) -> &Row {
        let errors = self.residuals.as_ref().map_or(&[][..], |residuals| &residuals.errors);
        match (index + errors.len()).checked_sub(self.names.len()) {
            Some(error) => &errors[error],
            None => self.machine.output(index),
        }
    }
}

/// An empty frame whose formulas can use the model's parameters.
pub fn frame_for(economy: &Economy, layout: Layout) -> Frame {
    let parameters = economy
        .model()
        .parameters
        .iter()
        .cloned()
        .zip(economy.calibration.parameters.iter().copied());
    Frame { constants: parameters.collect(), ..Frame::new(layout) }
}
