//! The state of a model as global methods see it: last period's endogenous states, and today's
//! exogenous processes and shocks.

use serde::{Deserialize, Serialize};

use super::economy::Economy;
use super::processes::{self, Process};
use crate::error::{Result, position_of};
use crate::linalg::{Matrix, beside, solve};
use crate::model::Model;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::program::{Constants, Program};
use crate::simd::{Row, math, tuned};

#[derive(Clone)]
pub struct StateSpace {
    /// The variables that appear lagged, other than the exogenous processes.
    pub endogenous: Vec<usize>,
    /// In the order of the shocks that move them.
    pub exogenous: Vec<Exogenous>,
    /// The mean, and then the persistence and the impact by columns.
    motion: Program,
    shocks: usize,
}

/// Which of a model's state spaces is meant.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Choice {
    /// Whether processes may share their shocks and their lags. If not, there is a coordinate for each shock.
    pub is_joint: bool,
    /// Variables that count as endogenous states, though no equation needs their lags.
    pub promoted: Vec<usize>,
}

#[derive(Clone, Copy)]
pub enum Exogenous {
    Process {
        variable: usize,
        equation: usize,
        in_logs: bool,
    },
    /// Any other shock is a coordinate itself.
    Shock(usize),
}

/// `z = mean + persistence·(z₋₁ − mean) + impact·ε`, for all the exogenous coordinates.
#[derive(Clone)]
pub struct Motion {
    pub mean: Vec<f64>,
    pub persistence: Matrix,
    pub impact: Matrix,
    /// From `z − mean` to an `ε` and then a `z₋₁ − mean` that lead to it.
    inverse: Matrix,
}

/// `W′(W W′)⁻¹`, if the rows are independent.
pub fn right_inverse(matrix: &Matrix) -> Option<Matrix> {
    Some(solve(matrix * matrix.transpose(), matrix.clone())?.transpose())
}

/// The [`Motion`] of a coordinate that has a shock of its own.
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
    /// With a coordinate for each shock.
    pub fn of(model: &Model) -> Self {
        Self::chosen(model, &Choice::default())
    }

    pub fn chosen(model: &Model, choice: &Choice) -> Self {
        let (mut graph, shocks) = (model.graph.clone(), model.shocks.len());
        let mut coordinates = Vec::new();
        let mut is_absorbed = vec![false; shocks];
        for Process { variable, equation, in_logs, next } in
            processes::find(model, &mut graph, choice.is_joint, &choice.promoted)
        {
            let version = model.equations[equation].versions[0];
            let read = graph.symbols(&[version.left, version.right]);
            let own = Vec::from_iter(
                (0..shocks).filter(|&shock| read.contains(&Symbol::Shock(shock, 0))),
            );
            own.iter().for_each(|&shock| is_absorbed[shock] = true);
            let steady = graph.symbol(Symbol::Steady(variable));
            let mean = if in_logs { graph.log(steady) } else { steady };
            coordinates.push((
                own.last().copied().unwrap_or(shocks),
                Exogenous::Process { variable, equation, in_logs },
                mean,
                next,
            ));
        }
        for shock in (0..shocks).filter(|&shock| !is_absorbed[shock]) {
            coordinates.push((
                shock,
                Exogenous::Shock(shock),
                graph.number(0.0),
                graph.symbol(Symbol::Shock(shock, 0)),
            ));
        }
        coordinates.sort_by_key(|own| own.0);
        let exogenous = Vec::from_iter(coordinates.iter().map(|own| own.1));
        let (mut outputs, next): (Vec<Expr>, Vec<Expr>) =
            coordinates.iter().map(|own| (own.2, own.3)).unzip();
        let lags = exogenous
            .iter()
            .map(|kind| kind.variable().map_or(Symbol::Slot(0), |own| Symbol::Variable(own, -1)));
        for symbol in lags.chain((0..shocks).map(|shock| Symbol::Shock(shock, 0))) {
            outputs.extend(graph.derivatives(&next, symbol));
        }
        let mut endogenous = [model.variables_at(-1), choice.promoted.clone()].concat();
        endogenous.retain(|&index| exogenous.iter().all(|kind| kind.variable() != Some(index)));
        endogenous.sort_unstable();
        endogenous.dedup();
        let outputs = graph.at_steady_state(&outputs);
        Self { endogenous, exogenous, motion: Program::compile(&mut graph, &[], &outputs), shocks }
    }

    pub fn motion(&self, constants: Constants) -> Motion {
        let (size, values) = (self.exogenous.len(), self.motion.evaluate(constants, &[]));
        let persistence = Matrix::from_column_slice(size, size, &values[size..][..size * size]);
        let impact = Matrix::from_column_slice(size, self.shocks, &values[size + size * size..]);
        let mut inverse = Matrix::zeros(self.shocks + size, size);
        // A coordinate that nothing moves cannot be reached.
        let moved = Vec::from_iter((0..size).filter(|&row| {
            impact.row(row).iter().any(|&x| x != 0.0)
                || (0..size).any(|other| other != row && persistence[(row, other)] != 0.0)
        }));
        let by_shocks = right_inverse(&impact.select_rows(&moved));
        if let Some(found) =
            by_shocks.or_else(|| right_inverse(&beside(&impact, &persistence).select_rows(&moved)))
        {
            for (&row, column) in moved.iter().zip(found.column_iter()) {
                inverse.view_mut((0, row), (found.nrows(), 1)).copy_from(&column);
            }
        }
        Motion { mean: values[..size].to_vec(), persistence, impact, inverse }
    }

    /// For a space with a coordinate for each shock.
    pub fn laws(&self, constants: Constants) -> Vec<Law> {
        let Motion { mean, persistence, impact, .. } = self.motion(constants);
        (0..mean.len())
            .map(|i| Law {
                mean: mean[i],
                persistence: persistence[(i, i)],
                impact: impact[(i, i)],
            })
            .collect()
    }

    /// The names of the coordinates: exogenous first, then endogenous.
    pub fn names(&self, model: &Model) -> Vec<String> {
        let exogenous = self.exogenous.iter().map(|kind| match *kind {
            Exogenous::Process { variable, .. } => &model.variables[variable],
            Exogenous::Shock(shock) => &model.shocks[shock],
        });
        exogenous.chain(self.endogenous.iter().map(|&x| &model.variables[x])).cloned().collect()
    }

    pub fn dimensions(&self) -> usize {
        self.exogenous.len() + self.endogenous.len()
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
                Symbol::Shock(index, 0) => self
                    .exogenous
                    .iter()
                    .position(|kind| matches!(kind, Exogenous::Shock(own) if *own == index))?,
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
    pub fn locate(&self, motion: &Motion, previous: &[Row], shocks: &[Row], point: &mut [Row]) {
        let size = self.exogenous.len();
        tuned!({
            for (z, &mean) in point.iter_mut().zip(&motion.mean) {
                *z = Row::splat(mean);
            }
            for (axis, kind) in self.exogenous.iter().enumerate() {
                let Some(variable) = kind.variable() else { continue };
                let mut before = previous[variable];
                if kind.is_in_logs() {
                    before.update(|_, level| math::ln(level));
                }
                before.update(|_, z| z - motion.mean[axis]);
                spread(&mut point[..size], motion.persistence.column(axis).as_slice(), &before);
            }
            for (index, shock) in shocks.iter().enumerate() {
                spread(&mut point[..size], motion.impact.column(index).as_slice(), shock);
            }
            for (row, &index) in point[self.exogenous.len()..].iter_mut().zip(&self.endogenous) {
                *row = previous[index];
            }
        });
    }

    /// The inverse of [`Self::locate`]: levels and shocks that lead to these coordinates. A process
    /// starts from its mean if it can, so a linearised rule is fed the same innovation as the exact one.
    pub fn approach(&self, motion: &Motion, steady: &[f64], point: &[Row]) -> (Vec<Row>, Vec<Row>) {
        let (mut previous, mut causes) =
            (crate::simd::broadcast(steady), vec![Row::ZERO; motion.inverse.nrows()]);
        for (axis, (z, mean)) in point.iter().zip(&motion.mean).enumerate() {
            tuned!(spread(
                &mut causes,
                motion.inverse.column(axis).as_slice(),
                &Row::from_fn(|lane| z[lane] - mean)
            ));
        }
        for (kind, gap) in self
            .exogenous
            .iter()
            .zip(causes.split_off(self.shocks))
            .filter(|(_, gap)| *gap != Row::ZERO)
        {
            if let Some(variable) = kind.variable() {
                previous[variable].update(|lane, level| {
                    if kind.is_in_logs() { level * libm::exp(gap[lane]) } else { level + gap[lane] }
                });
            }
        }
        for (row, &index) in point[self.exogenous.len()..].iter().zip(&self.endogenous) {
            previous[index] = *row;
        }
        (previous, causes)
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
        let means = self.motion(economy.constants()).mean.into_iter();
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
            Self::Shock(_) => None,
        }
    }

    pub fn is_in_logs(self) -> bool {
        matches!(self, Self::Process { in_logs: true, .. })
    }
}

#[inline(always)]
fn spread(rows: &mut [Row], weights: &[f64], source: &Row) {
    for (row, &weight) in rows.iter_mut().zip(weights) {
        if weight != 0.0 {
            row.add_scaled(weight, source);
        }
    }
}
