//! How the observables respond to the state and the shocks near one point, for any rule.

use std::hint::select_unpredictable;

use crate::error::Result;
use crate::linalg::{Matrix, Vector};
use crate::simd::{LANES, Row, tuned};
use crate::solve::rule::Rule;
use crate::solve::stepper::{Stepper, Wanted};

/// A rule seen as a map from its carried rows and standardised shocks to its next state.
pub struct Transition<'a> {
    stepper: Box<dyn Stepper + 'a>,
    pub carried: Vec<usize>,
    /// Of each coordinate of a point.
    pub units: Vec<f64>,
    loading: Matrix,
    pub state: Vec<Row>,
    /// In the model's units.
    pub shocks: Vec<Row>,
}

/// Some rows of the next state, as `level + slopes·(u − point)` for `u = (x₋₁, ε)`.
pub struct Linearisation {
    pub point: Vector,
    pub level: Vector,
    pub slopes: Matrix,
    /// How far each row lies from that line, a step away along each coordinate.
    pub bends: Matrix,
}

impl<'a> Transition<'a> {
    pub fn new(rule: &'a Rule, wanted: Wanted) -> Result<Self> {
        let loading = rule.economy.shock_loading()?;
        let carried = rule.carried_rows()?;
        let units = carried.iter().map(|&row| rule.economy.units.of(row));
        Ok(Self {
            stepper: rule.stepper_for(wanted)?,
            units: units.chain(vec![1.0; loading.nrows()]).collect(),
            carried,
            state: rule.steady_start(),
            shocks: vec![Row::ZERO; loading.nrows()],
            loading,
        })
    }

    /// `point` holds the carried rows, then standard normal shocks.
    pub fn advance(&mut self, point: &[Row], lanes: usize) -> Result<()> {
        let (carried, standard) = point.split_at(self.carried.len());
        tuned!({
            for (&row, values) in self.carried.iter().zip(carried) {
                self.state[row] = *values;
            }
            for (row, shock) in self.shocks.iter_mut().enumerate() {
                *shock = Row::ZERO;
                for (column, standard) in standard
                    .iter()
                    .enumerate()
                    .filter(|&(column, _)| self.loading[(row, column)] != 0.0)
                {
                    shock.add_scaled(self.loading[(row, column)], standard);
                }
            }
        });
        self.stepper.advance(&mut self.state, &self.shocks, lanes)
    }

    /// Copies the new carried rows into `point`, except in lanes with no solution. Returns NaN in
    /// those lanes, and 0 in the others. Call it inside `tuned!`.
    #[inline(always)]
    pub fn keep_solved(&self, point: &mut [Row]) -> Row {
        let mut poison = Row::ZERO;
        for &row in &self.carried {
            poison.add_scaled(0.0, &self.state[row]);
        }
        for (old, &row) in point.iter_mut().zip(&self.carried) {
            let (new, kept) = (self.state[row], *old);
            *old = Row::from_fn(|i| select_unpredictable(poison[i] == 0.0, new[i], kept[i]));
        }
        poison
    }

    /// The `rows` of the next state at a point, and their central differences along each
    /// coordinate whose step is not zero. Afterwards, lane 0 of the state is that at the point.
    pub fn linearise(
        &mut self,
        centre: Vector,
        steps: &[f64],
        rows: &[usize],
    ) -> Result<Linearisation> {
        let moved: Vec<usize> = (0..steps.len()).filter(|&axis| steps[axis] > 0.0).collect();
        let mut slopes = Matrix::zeros(rows.len(), steps.len());
        let mut bends = slopes.clone();
        for moved in moved.chunks(LANES / 2 - 1).chain(moved.is_empty().then_some(&[][..])) {
            let mut point = crate::simd::broadcast(centre.as_slice());
            for (&axis, lane) in moved.iter().zip((1..).step_by(2)) {
                point[axis][lane] += steps[axis];
                point[axis][lane + 1] -= steps[axis];
            }
            self.advance(&point, 1 + 2 * moved.len())?;
            for (&axis, lane) in moved.iter().zip((1..).step_by(2)) {
                for (position, &row) in rows.iter().enumerate() {
                    let values = &self.state[row];
                    slopes[(position, axis)] =
                        (values[lane] - values[lane + 1]) / (2.0 * steps[axis]);
                    bends[(position, axis)] = (values[lane] + values[lane + 1]) / 2.0 - values[0];
                }
            }
        }
        let level = Vector::from_iterator(rows.len(), rows.iter().map(|&row| self.state[row][0]));
        Ok(Linearisation { point: centre, level, slopes, bends })
    }

    /// The carried rows in lane 0, then zeros for the shocks.
    pub fn point(&self) -> Vector {
        let carried = self.carried.iter().map(|&row| self.state[row][0]);
        Vector::from_vec(carried.chain(self.shocks.iter().map(|_| 0.0)).collect())
    }
}
