//! The first-order rule with its bounds imposed afterwards. Agents ignore the bounds, but a
//! variable defined as `x = max(…)` or `x = min(…)` never crosses its own.

use super::economy::Economy;
use super::first_order::{FirstOrder, LinearStepper};
use super::stepper::{Stepper, Wanted};
use crate::error::{Result, require};
use crate::model::Version;
use crate::model::graph::{Node, Symbol};
use crate::model::machine::Machine;
use crate::model::operators::Binary;
use crate::model::program::Program;
use crate::simd::Row;

pub struct BoundedStepper<'a> {
    linear: LinearStepper<'a>,
    read: Vec<usize>,
    bounded: Vec<usize>,
    machine: Machine,
}

impl<'a> BoundedStepper<'a> {
    pub fn new(rule: &'a FirstOrder, economy: &'a Economy, wanted: Wanted) -> Result<Self> {
        let model = economy.model();
        let mut graph = model.graph.clone();
        let definition =
            |version: &Version| match (graph.node(version.left), graph.node(version.right)) {
                (
                    Node::Symbol(Symbol::Variable(index, 0)),
                    Node::Binary(Binary::Max | Binary::Min, ..),
                ) => Some((index, version.right)),
                _ => None,
            };
        let (bounded, values): (Vec<usize>, Vec<_>) =
            model.equations.iter().filter_map(|equation| definition(&equation.versions[0])).unzip();
        let inputs: Vec<Symbol> =
            graph.symbols(&values).into_iter().filter(|symbol| symbol.shift().is_some()).collect();
        let read: Vec<usize> = (0..model.variables.len())
            .filter(|&index| inputs.contains(&Symbol::Variable(index, 0)))
            .collect();
        require!(
            !bounded.is_empty() && read.len() == inputs.len(),
            "to impose `bounds`, the model needs an equation `x = max(…)` or `x = min(…)` in today's variables"
        );
        let rows = wanted.rows(model, &[&rule.states[..], &read].concat());
        let machine = Program::compile(&mut graph, &inputs, &values).machine(economy.constants());
        Ok(Self { linear: rule.stepper_for(&economy.steady, rows), read, bounded, machine })
    }
}

impl Stepper for BoundedStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], _: usize) -> Result<()> {
        self.linear.apply(state, shocks);
        self.read
            .iter()
            .enumerate()
            .for_each(|(input, &row)| *self.machine.input(input) = state[row]);
        self.machine.run();
        self.bounded
            .iter()
            .enumerate()
            .for_each(|(output, &row)| state[row] = *self.machine.output(output));
        Ok(())
    }
}
