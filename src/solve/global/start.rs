//! First guesses of all the variables, as functions of the state's coordinates.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::linalg::{Matrix, solve};
use crate::model::formula::Formulas;
use crate::model::graph::Symbol;
use crate::model::program::Program;
use crate::model::scope::ModelScope;
use crate::simd::{LANES, Row, broadcast, tuned};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::state_space::StateSpace;

/// From a block of points to the variables there.
pub type Guess<'a> = dyn Fn(&[Row]) -> Vec<Row> + Sync + 'a;
/// From last period's levels and today's shocks to today's, or NaN.
pub type Advance<'a> = dyn Fn(&[Row], &[Row]) -> Vec<Row> + Sync + 'a;

#[derive(Clone, Serialize, Deserialize)]
pub struct Affine {
    centre: Vec<f64>,
    levels: Vec<f64>,
    /// A row for each variable.
    #[serde(with = "crate::linalg::stored")]
    slopes: Matrix,
}

impl Affine {
    pub fn steady(economy: &Economy, space: &StateSpace) -> Self {
        let slopes = Matrix::zeros(economy.steady.len(), space.dimensions());
        Self { centre: space.centre(economy), levels: economy.steady.clone(), slopes }
    }

    pub fn linear(economy: &Economy, space: &StateSpace) -> Result<Self> {
        let (rule, motion) = (FirstOrder::solve(economy)?, space.motion(economy.constants()));
        let (mut guess, mut stepper) =
            (Self::steady(economy, space), rule.stepper(&economy.steady));
        for axis in 0..space.dimensions() {
            let step = axis
                .checked_sub(space.exogenous.len())
                .map_or(0.125, |own| economy.units.of(space.endogenous[own]));
            let mut point = broadcast(&guess.centre);
            point[axis] = Row::splat(guess.centre[axis] + step);
            let (mut state, shocks) = space.approach(&motion, &economy.steady, &point);
            stepper.apply(&mut state, &shocks);
            for (variable, (row, level)) in state.iter().zip(&economy.steady).enumerate() {
                guess.slopes[(variable, axis)] = (row[0] - level) / step;
            }
        }
        Ok(guess)
    }

    /// By least squares, on blocks of points and their variables. It skips the lanes that hold NaN.
    pub fn fitted(blocks: &[(Vec<Row>, Vec<Row>)]) -> Option<Self> {
        let cases = blocks.iter().flat_map(|block| (0..LANES).map(move |lane| (block, lane)));
        let cases =
            Vec::from_iter(cases.filter(|((_, variables), lane)| {
                variables.iter().all(|row| row[*lane].is_finite())
            }));
        let (point, variables) = cases.first()?.0;
        let mut x = Matrix::from_fn(point.len(), cases.len(), |row, case| {
            cases[case].0.0[row][cases[case].1]
        });
        let y = Matrix::from_fn(variables.len(), cases.len(), |row, case| {
            cases[case].0.1[row][cases[case].1]
        });
        let (centre, levels) = (x.column_mean(), y.column_mean());
        x.column_iter_mut().for_each(|mut column| column -= &centre);
        let mut gram = &x * x.transpose();
        for axis in 0..point.len() {
            // A coordinate that never moves gets no slope.
            let is_still = x.row(axis).amax() <= 1e-12 * centre[axis].abs();
            gram[(axis, axis)] = if is_still { 1.0 } else { gram[(axis, axis)] * (1.0 + 1e-9) };
        }
        let slopes = solve(gram, x * y.transpose())?.transpose();
        Some(Self {
            centre: centre.as_slice().to_vec(),
            levels: levels.as_slice().to_vec(),
            slopes,
        })
    }

    pub fn value(&self, variable: usize, point: &[Row]) -> Row {
        tuned!({
            let mut level = Row::splat(self.levels[variable]);
            for (axis, (x, centre)) in point.iter().zip(&self.centre).enumerate() {
                let slope = self.slopes[(variable, axis)];
                level.update(|lane, sum| slope.mul_add(x[lane] - centre, sum));
            }
            level
        })
    }

    pub fn at(&self, point: &[Row]) -> Vec<Row> {
        (0..self.levels.len()).map(|variable| self.value(variable, point)).collect()
    }

    /// Takes the place of these variables wherever they are not finite.
    pub fn behind(&self, point: &[Row], mut variables: Vec<Row>) -> Vec<Row> {
        variables.resize(self.levels.len(), Row::splat(f64::NAN));
        for (row, own) in variables.iter_mut().zip(self.at(point)) {
            row.update(|lane, level| if level.is_finite() { level } else { own[lane] });
        }
        variables
    }
}

/// Formulas in the states for some variables. The others are NaN.
pub fn stated<'a>(
    economy: &'a Economy,
    space: &StateSpace,
    formulas: &Formulas,
) -> Result<Box<Guess<'a>>> {
    let (model, mut graph) = (economy.model(), economy.model().graph.clone());
    let mut outputs = vec![graph.number(f64::NAN); model.variables.len()];
    for (name, formula) in formulas {
        let expr = formula.lower(&mut graph, &mut ModelScope::of(model, &[]))?;
        let expr = space.bind(&mut graph, &[expr])[0];
        let is_known =
            |symbol: &Symbol| symbol.shift().is_none() || space.symbols().contains(symbol);
        require!(
            graph.symbols(&[expr]).iter().all(is_known),
            "the guess for `{name}` may use only lagged states, and today's exogenous ones"
        );
        outputs[model.variable(name)?] = expr;
    }
    let program = Program::compile(&mut graph, &space.symbols(), &outputs);
    Ok(Box::new(move |point| {
        let mut machine = program.machine(economy.constants());
        machine.set_inputs(0, point);
        machine.run();
        (0..outputs.len()).map(|variable| *machine.output(variable)).collect()
    }))
}
