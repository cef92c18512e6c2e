//! The model's first derivatives at the steady state, in any regime.

use std::sync::OnceLock;

use crate::error::{Error, Result};
use crate::linalg::{Matrix, Vector, product};
use crate::model::derivative::Gradient;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::program::{Constants, Program};
use crate::model::pullback::{Adjoints, Pullback};
use crate::model::switching::Switched;
use crate::model::{Model, Regime};
use crate::numeric::rank;

/// `lagged·x₋₁ + current·y + lead·f₊₁ + shock·ε + constant`, in deviations from the steady
/// state, where `x` are the states and `f` the forward-looking variables.
#[derive(Clone)]
pub struct Linearised {
    pub lagged: Matrix,
    pub current: Matrix,
    pub lead: Matrix,
    pub shock: Matrix,
    pub constant: Vector,
}

pub struct Dynamics {
    pub states: Vec<usize>,
    pub forward: Vec<usize>,
    pub switch_labels: Vec<String>,
    /// The declared constraints whose conditions are not affine, if any.
    pub curved: Option<CurvedConditions>,
    equations: Jacobian,
    /// Each switch's violation, then each variable that a curved condition reads.
    watched: Jacobian,
    second_wins: Program,
    pub declared_switches: usize,
    shape: (usize, usize),
    graph: Graph,
    /// Of the equations' entries. It is compiled only if a gradient is wanted.
    pullback: OnceLock<Pullback>,
}

/// Conditions that are checked as written, on the levels of a piecewise-linear path.
pub struct CurvedConditions {
    pub constraints: Vec<usize>,
    pub variables: usize,
    /// From those variables to each constraint's `bind` and `relax` margins in turn.
    pub margins: Program,
}

struct Jacobian {
    rows: usize,
    entries: Vec<(usize, Symbol)>,
    /// Of each entry, at the steady state.
    slopes: Vec<Expr>,
    /// From the switches to the rows' values, then the entries.
    program: Program,
}

impl Dynamics {
    pub fn compile(model: &Model) -> Result<Self> {
        let Switched { mut graph, residuals, switches } = Switched::of(model)?;
        let is_dated = |symbol: Symbol| symbol.shift().is_some();
        let conditions =
            |index: usize| [model.constraints[index].bind, model.constraints[index].relax];
        let constraints: Vec<usize> = (0..model.constraints.len())
            .filter(|&index| conditions(index).iter().any(|&expr| !graph.is_affine(expr, is_dated)))
            .collect();
        let margins: Vec<Expr> = constraints.iter().flat_map(|&index| conditions(index)).collect();
        let read: Vec<Symbol> =
            graph.symbols(&margins).into_iter().filter(|&s| is_dated(s)).collect();
        let curved = (!constraints.is_empty()).then(|| CurvedConditions {
            constraints,
            variables: read.len(),
            margins: Program::compile(&mut graph, &read, &margins),
        });
        let mut watched: Vec<Expr> = switches.iter().map(|switch| switch.violation).collect();
        watched.extend(read.iter().map(|&symbol| graph.symbol(symbol)));

        let inputs: Vec<Symbol> = (0..switches.len()).map(Symbol::Switch).collect();
        let mut jacobian = |rows: &[Expr]| {
            let (mut entries, mut outputs) = (Vec::new(), rows.to_vec());
            for (row, &expr) in rows.iter().enumerate() {
                let gradient = Gradient::of(&mut graph, expr);
                for symbol in graph.symbols(&[expr]).into_iter().filter(|&s| is_dated(s)) {
                    entries.push((row, symbol));
                    outputs.push(gradient.along(&mut graph, symbol));
                }
            }
            let mut outputs = graph.at_steady_state(&outputs);
            let program = Program::compile(&mut graph, &inputs, &outputs);
            Jacobian { rows: rows.len(), entries, slopes: outputs.split_off(rows.len()), program }
        };
        let (equations, watched) = (jacobian(&residuals), jacobian(&watched));
        let kinks: Vec<Expr> = switches.iter().filter_map(|switch| switch.second_wins).collect();
        let kinks = graph.at_steady_state(&kinks);
        Ok(Self {
            states: model.variables_at(-1),
            forward: model.variables_at(1),
            curved,
            equations,
            watched,
            second_wins: Program::compile(&mut graph, &inputs, &kinks),
            switch_labels: switches.into_iter().map(|switch| switch.label).collect(),
            declared_switches: model.constraints.len(),
            shape: (model.variables.len(), model.shocks.len()),
            graph,
            pullback: OnceLock::new(),
        })
    }

    fn positions(&self, regime: Regime) -> Vec<f64> {
        (0..self.switch_labels.len()).map(|index| (regime >> index & 1) as f64).collect()
    }

    /// The regime of the steady state: constraints relaxed, and each `max` or `min` on the side
    /// that it takes there.
    pub fn reference_regime(&self, constants: Constants) -> Regime {
        let mut regime = 0;
        // Inner kinks come first, so each one's arguments are settled when its turn comes.
        for (kink, index) in (self.declared_switches..self.switch_labels.len()).enumerate() {
            let margins = self.second_wins.evaluate(constants, &self.positions(regime));
            regime |= Regime::from(margins[kink] >= 0.0) << index;
        }
        regime
    }

    pub fn equations(
        &self,
        model: &Model,
        constants: Constants,
        regime: Regime,
    ) -> Result<Linearised> {
        let values = self.equations.program.evaluate(constants, &self.positions(regime));
        let rows =
            (0..self.equations.rows).chain(self.equations.entries.iter().map(|&(row, _)| row));
        match rows.zip(&values).filter(|(_, value)| !value.is_finite()).map(|(row, _)| row).min() {
            None => Ok(self.arranged(&self.equations, &values)),
            Some(row) => {
                let label = model.equation_label(row);
                let message = format!("{label} has no finite derivative at the steady state");
                Err(model.locate(Error::no_solution(message), Some(row)))
            }
        }
    }

    pub fn watched(&self, constants: Constants, regime: Regime) -> Linearised {
        self.arranged(
            &self.watched,
            &self.watched.program.evaluate(constants, &self.positions(regime)),
        )
    }

    fn arranged(&self, jacobian: &Jacobian, values: &[f64]) -> Linearised {
        let (levels, slopes) = values.split_at(jacobian.rows);
        let block = |columns| Matrix::zeros(jacobian.rows, columns);
        let mut system = Linearised {
            lagged: block(self.states.len()),
            current: block(self.shape.0),
            lead: block(self.forward.len()),
            shock: block(self.shape.1),
            constant: Vector::from_column_slice(levels),
        };

        for (&(row, symbol), &slope) in jacobian.entries.iter().zip(slopes) {
            match symbol {
                Symbol::Variable(index, -1) => {
                    system.lagged[(row, rank(&self.states, index))] = slope
                }
                Symbol::Variable(index, 1) => {
                    system.lead[(row, rank(&self.forward, index))] = slope
                }
                Symbol::Variable(index, _) => system.current[(row, index)] = slope,
                Symbol::Shock(index, _) => system.shock[(row, index)] = slope,
                _ => {}
            }
        }
        system
    }

    /// Adds what reaches the constants from the adjoints of the reference regime's coefficients.
    pub fn pull_back(&self, constants: Constants, of_system: &Linearised, adjoints: &mut Adjoints) {
        let pullback = self.pullback.get_or_init(|| {
            let switches: Vec<Symbol> = (0..self.switch_labels.len()).map(Symbol::Switch).collect();
            Pullback::compile(&mut self.graph.clone(), &switches, &self.equations.slopes)
        });
        let of_entry = |&(row, symbol): &(usize, Symbol)| match symbol {
            Symbol::Variable(index, -1) => of_system.lagged[(row, rank(&self.states, index))],
            Symbol::Variable(index, 1) => of_system.lead[(row, rank(&self.forward, index))],
            Symbol::Variable(index, _) => of_system.current[(row, index)],
            Symbol::Shock(index, _) => of_system.shock[(row, index)],
            _ => 0.0,
        };
        let of_entries: Vec<f64> = self.equations.entries.iter().map(of_entry).collect();
        let switches = self.positions(self.reference_regime(constants));
        pullback.add_to(adjoints, constants, &switches, &of_entries);
    }

    /// Each coefficient that is not zero, with its row and its variable, at any date.
    pub fn entries(&self, system: &Linearised) -> Vec<(usize, usize, f64)> {
        let (all, mut entries) = (Vec::from_iter(0..self.shape.0), Vec::new());
        for (block, variables) in
            [(&system.lagged, &self.states), (&system.current, &all), (&system.lead, &self.forward)]
        {
            for (column, &variable) in block.column_iter().zip(variables) {
                let values = column.iter().enumerate().filter(|(_, value)| **value != 0.0);
                entries.extend(values.map(|(row, &value)| (row, variable, value)));
            }
        }
        entries
    }

    /// The coefficients on `y` once `f₊₁ = response·x` is substituted in.
    pub fn closed_loop(&self, system: &Linearised, response: &Matrix) -> Matrix {
        let mut total = system.current.clone();
        for (column, &state) in product(&system.lead, response).column_iter().zip(&self.states) {
            total.column_mut(state).axpy(1.0, &column, 1.0);
        }
        total
    }
}
