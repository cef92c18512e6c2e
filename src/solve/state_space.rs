//! The state of a model as global methods see it: last period's endogenous states, and today's
//! exogenous processes and shocks.

use super::economy::Economy;
use crate::error::{Result, position_of};
use crate::model::Model;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::program::{Constants, Program};
use crate::simd::{Row, math, tuned};

#[derive(Clone)]
pub struct StateSpace {
    /// The variables that appear lagged, other than the exogenous processes.
    pub endogenous: Vec<usize>,
    /// One per shock, in the model's order.
    pub exogenous: Vec<Exogenous>,
    /// The mean, persistence and impact of each exogenous coordinate in turn.
    laws: Program,
}

#[derive(Clone, Copy)]
pub enum Exogenous {
    /// A variable that is AR(1), in levels or in logs, and is alone in using its lag and its shock.
    Process { variable: usize, equation: usize, in_logs: bool },
    /// Any other shock is a coordinate itself.
    Shock,
}

/// `z = mean + persistence·(z₋₁ − mean) + impact·ε`.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    pub mean: f64,
    pub persistence: f64,
    pub impact: f64,
}

impl Law {
    /// The shock that takes the process from `before` to `after`.
    pub fn shock(self, before: f64, after: f64) -> f64 {
        let surprise = after - self.mean - self.persistence * (before - self.mean);
        if self.impact == 0.0 { 0.0 } else { surprise / self.impact }
    }
}

impl StateSpace {
    pub fn of(model: &Model) -> Self {
        let mut graph = model.graph.clone();
        let mut exogenous = Vec::new();
        let mut laws = Vec::new();
        for shock in 0..model.shocks.len() {
            let (kind, law) = find_process(model, &mut graph, shock)
                .unwrap_or_else(|| (Exogenous::Shock, [0.0, 0.0, 1.0].map(|x| graph.number(x))));
            exogenous.push(kind);
            laws.extend(law);
        }
        let mut endogenous = model.variables_at(-1);
        endogenous.retain(|&index| exogenous.iter().all(|kind| kind.variable() != Some(index)));
        Self { endogenous, exogenous, laws: Program::compile(&mut graph, &[], &laws) }
    }

    pub fn laws(&self, constants: Constants) -> Vec<Law> {
        let values = self.laws.evaluate(constants, &[]);
        let law = |&[mean, persistence, impact]: &[f64; 3]| Law { mean, persistence, impact };
        values.as_chunks().0.iter().map(law).collect()
    }

    /// The names of the coordinates: exogenous first, then endogenous.
    pub fn names(&self, model: &Model) -> Vec<String> {
        let exogenous = self.exogenous.iter().zip(&model.shocks);
        let exogenous =
            exogenous.map(|(kind, shock)| kind.variable().map_or(shock, |v| &model.variables[v]));
        exogenous.chain(self.endogenous.iter().map(|&x| &model.variables[x])).cloned().collect()
    }

    /// The coordinates as program inputs, once [`Self::bind`] has been applied.
    pub fn symbols(&self) -> Vec<Symbol> {
        let lagged = self.endogenous.iter().map(|&index| Symbol::Variable(index, -1));
        (0..self.exogenous.len()).map(Symbol::Slot).chain(lagged).collect()
    }

    /// Writes today's exogenous variables and shocks in terms of the coordinates.
    pub fn bind(&self, graph: &mut Graph, exprs: &[Expr]) -> Vec<Expr> {
        graph.substitute_all(exprs, |graph, symbol| {
            let axis = match symbol {
                Symbol::Shock(index, 0) => index,
                Symbol::Variable(index, 0) => {
                    self.exogenous.iter().position(|kind| kind.variable() == Some(index))?
                }
                _ => return None,
            };
            let coordinate = graph.symbol(Symbol::Slot(axis));
            Some(if self.exogenous[axis].is_in_logs() { graph.exp(coordinate) } else { coordinate })
        })
    }

    pub fn is_process_equation(&self, row: usize) -> bool {
        let defines = |kind: &Exogenous| matches!(kind, Exogenous::Process { equation, .. } if *equation == row);
        self.exogenous.iter().any(defines)
    }

    /// Today's coordinates, from last period's levels and today's shocks.
    pub fn locate(&self, laws: &[Law], previous: &[Row], shocks: &[Row], point: &mut [Row]) {
        tuned!({
            for (axis, (kind, law)) in self.exogenous.iter().zip(laws).enumerate() {
                let mut z = Row::splat(law.mean * (1.0 - law.persistence));
                if let Some(variable) = kind.variable() {
                    let mut before = previous[variable];
                    if kind.is_in_logs() {
                        before = Row::from_fn(|lane| math::ln(before[lane]));
                    }
                    z.add_scaled(law.persistence, &before);
                }
                z.add_scaled(law.impact, &shocks[axis]);
                point[axis] = z;
            }
            for (row, &index) in point[self.exogenous.len()..].iter_mut().zip(&self.endogenous) {
                *row = previous[index];
            }
        });
    }

    /// The inverse of [`Self::locate`]: levels and shocks that lead to these coordinates. A process
    /// starts from its mean, so a linearised rule is fed the same innovation as the exact one.
    pub fn approach(
        &self,
        laws: &[Law],
        steady: &[f64],
        point: &[Row],
        previous: &mut [Row],
        shocks: &mut [Row],
    ) {
        tuned!({
            for (row, &level) in previous.iter_mut().zip(steady) {
                *row = Row::splat(level);
            }
            for (row, &index) in point[self.exogenous.len()..].iter().zip(&self.endogenous) {
                previous[index] = *row;
            }
            for ((shock, law), z) in shocks.iter_mut().zip(laws).zip(point) {
                let scale = if law.impact == 0.0 { 0.0 } else { 1.0 / law.impact };
                *shock = Row::from_fn(|lane| (z[lane] - law.mean) * scale);
            }
        });
    }

    pub fn describe(&self, model: &Model, point: &[Row], lane: usize) -> String {
        let entry = |(axis, name): (usize, &String)| match self.exogenous.get(axis) {
            Some(kind) if kind.is_in_logs() => {
                format!("{name} = {:.6}", libm::exp(point[axis][lane]))
            }
            Some(_) => format!("{name} = {:.6}", point[axis][lane]),
            None => format!("{name}(-1) = {:.6}", point[axis][lane]),
        };
        self.names(model).iter().enumerate().map(entry).collect::<Vec<_>>().join(", ")
    }

    /// The coordinates of the steady state.
    pub fn centre(&self, economy: &Economy) -> Vec<f64> {
        let means = self.laws(economy.constants()).into_iter().map(|law| law.mean);
        means.chain(self.endogenous.iter().map(|&index| economy.steady[index])).collect()
    }

    pub fn axis(&self, model: &Model, name: &str) -> Result<usize> {
        position_of("state", name, &self.names(model))
    }
}

impl Exogenous {
    pub fn variable(self) -> Option<usize> {
        match self {
            Self::Process { variable, .. } => Some(variable),
            Self::Shock => None,
        }
    }

    pub fn is_in_logs(self) -> bool {
        matches!(self, Self::Process { in_logs: true, .. })
    }
}

fn find_process(model: &Model, graph: &mut Graph, shock: usize) -> Option<(Exogenous, [Expr; 3])> {
    let users = |graph: &Graph, symbol: Symbol| -> Vec<usize> {
        let uses = |&row: &usize| {
            let mut sides = model.equations[row].versions.iter().flat_map(|v| [v.left, v.right]);
            sides.any(|side| graph.contains(side, symbol))
        };
        (0..model.equations.len()).filter(uses).collect()
    };
    let innovation = Symbol::Shock(shock, 0);
    let [equation] = users(graph, innovation)[..] else { return None };
    let [version] = model.equations[equation].versions[..] else { return None };
    let residual = graph.sub(version.left, version.right);
    let symbols = graph.symbols(&[residual]);
    let Some(&Symbol::Variable(variable, _)) = symbols.first() else { return None };
    let (today, lag) = (Symbol::Variable(variable, 0), Symbol::Variable(variable, -1));
    let is_closed =
        symbols.iter().all(|s| s.shift().is_none() || [today, lag, innovation].contains(s));
    if !is_closed || users(graph, lag).iter().any(|&row| row != equation) {
        return None;
    }
    let level = graph.isolate(residual, today)?;
    let z = Symbol::Slot(0);
    [false, true].into_iter().find_map(|in_logs| {
        let (before, steady) = (graph.symbol(z), graph.symbol(Symbol::Steady(variable)));
        let before = if in_logs { graph.exp(before) } else { before };
        let next = graph.substitute(level, |_, symbol| (symbol == lag).then_some(before));
        let [next, mean] = [next, steady].map(|x| if in_logs { graph.log(x) } else { x });
        let slopes = [z, innovation].map(|symbol| graph.derivative(next, symbol));
        // Linearity is tested at arbitrary values, so that it is a fact about the equation alone.
        let at = |slope: Expr, shift: f64| {
            graph.evaluate(slope, |symbol| match symbol {
                Symbol::Parameter(index) | Symbol::Steady(index) => 0.3 + 0.6 / (index + 1) as f64,
                Symbol::Slot(_) => 0.4 + shift,
                _ => 0.7 * shift,
            })
        };
        if !slopes
            .iter()
            .all(|&slope| (at(slope, 0.0) - at(slope, 0.2)).abs() <= 1e-11 * at(slope, 0.0).abs())
        {
            return None;
        }
        let [persistence, impact] = slopes.map(|slope| {
            graph.substitute(slope, |graph, symbol| match symbol {
                Symbol::Slot(_) => Some(mean),
                Symbol::Shock(..) => Some(graph.number(0.0)),
                _ => None,
            })
        });
        Some((Exogenous::Process { variable, equation, in_logs }, [mean, persistence, impact]))
    })
}
