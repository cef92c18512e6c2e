//! Series defined by formulas in a rule's variables, their first lags, and the shocks.

use indexmap::IndexMap;

use crate::error::{Error, Result};
use crate::frame::{Frame, Layout};
use crate::model::formula::Formula;
use crate::model::graph::{Graph, Symbol};
use crate::model::program::{Machine, Program};
use crate::model::scope::ModelScope;
use crate::simd::Row;
use crate::solve::economy::Economy;
use crate::solve::rule::{Rule, Stepper};

pub type Formulas = IndexMap<String, Formula>;

#[derive(Clone)]
pub struct Observer {
    pub names: Vec<String>,
    inputs: Vec<Symbol>,
    machine: Machine,
}

impl Observer {
    /// With no formulas, it records every variable and constraint that the rule determines. A
    /// formula may use the ones before it.
    pub fn new(rule: &Rule, formulas: &Formulas) -> Result<Self> {
        let (model, outputs) = (rule.economy.model(), rule.outputs()?);
        let mut graph = Graph::default();
        let named = outputs
            .iter()
            .map(|(name, row)| (name.clone(), graph.symbol(Symbol::Variable(*row, 0))));
        let model_names: Vec<_> = named.collect();
        let mut series = if formulas.is_empty() { model_names.clone() } else { Vec::new() };
        for (name, formula) in formulas {
            // The model's own names win, so that `c: log(c)` does not change what `c` means.
            let locals = [&series[..], &model_names].concat();
            let expr = formula.lower(&mut graph, &mut ModelScope::of(model, &locals))?;
            for symbol in graph.symbols(&[expr]) {
                match symbol {
                    Symbol::Variable(row, _) if outputs.iter().all(|output| output.1 != row) => {
                        return Err(formula.error(&format!(
                            "this rule does not give `{}`",
                            model.variables[row]
                        )));
                    }
                    Symbol::Variable(_, ..-1 | 1..) | Symbol::Shock(_, ..=-1 | 1..) => {
                        return Err(formula
                            .error("only today's values and variables' first lags are known"));
                    }
                    _ => {}
                }
            }
            series.push((name.clone(), expr));
        }
        let (names, exprs): (Vec<String>, Vec<_>) = series.into_iter().unzip();
        let inputs: Vec<Symbol> =
            graph.symbols(&exprs).into_iter().filter(|s| s.shift().is_some()).collect();
        let machine =
            Program::compile(&mut graph, &inputs, &exprs).machine(rule.economy.constants());
        Ok(Self { names, inputs, machine })
    }

    /// Advances the state by one period, and computes the series there.
    pub fn advance(
        &mut self,
        stepper: &mut dyn Stepper,
        state: &mut [Row],
        shocks: &[Row],
        lanes: usize,
    ) -> Result<()> {
        self.load(state, shocks, -1);
        stepper.advance(state, shocks, lanes)?;
        self.load(state, shocks, 0);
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

    fn load(&mut self, state: &[Row], shocks: &[Row], date: i32) {
        for (input, symbol) in self.inputs.iter().enumerate() {
            match *symbol {
                Symbol::Variable(row, shift) if shift == date => {
                    *self.machine.input(input) = state[row]
                }
                Symbol::Shock(index, shift) if shift == date => {
                    *self.machine.input(input) = shocks[index]
                }
                _ => {}
            }
        }
    }

    pub fn series(&self, index: usize) -> &Row {
        self.machine.output(index)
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
