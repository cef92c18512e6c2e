//! First-order perturbation (Blanchard and Kahn, 1980; Klein, 2000). With states `x`, all variables
//! `y` and forward-looking ones `f`, each in deviations from the steady state:
//!
//! ```text
//! model       A x₋₁ + B y + C E f₊₁ + G ε = 0
//! pencil      D w₊₁ = E w,  for w = (x₋₁, y)
//! check       as many explosive roots as there are f
//! response    f = P x₋₁,  on the subspace of the stable roots
//! rule        (B + C P) y = −A x₋₁ − G ε
//! ```
//!
//! [`doubling`] finds the rule far sooner, so the pencil is formed only where that fails.

use serde::{Deserialize, Serialize};

use super::diagnosis::{Failure, explain};
use super::doubling::{self, Leads};
use super::economy::Economy;
use super::linearise::{Dynamics, Linearised};
use super::stepper::Stepper;
use crate::error::{Error, Result};
use crate::linalg::pencil::Pencil;
use crate::linalg::sparse::Sparse;
use crate::linalg::{
    Complex, Matrix, beside, eigenvalues, least_squares, product, solve, split_columns,
};
use crate::simd::{Row, tuned};

/// `y − ȳ = transition·(x₋₁ − x̄) + impact·ε`, where `x` are the `states`.
#[derive(Clone, Serialize, Deserialize)]
pub struct FirstOrder {
    pub states: Vec<usize>,
    #[serde(with = "crate::linalg::stored")]
    pub transition: Matrix,
    #[serde(with = "crate::linalg::stored")]
    pub impact: Matrix,
}

impl FirstOrder {
    pub fn solve(economy: &Economy) -> Result<Self> {
        let (units, radius) = (&economy.units, economy.model().settings.radius);
        let (dynamics, system) = economy.reference_system()?;
        let system = units.scaled(dynamics, system);
        let mut rule = Self::of_system(dynamics, &system, radius).map_err(|failure| {
            let roots = || roots(economy).unwrap_or_default();
            explain(failure, economy, dynamics, &system, roots, |other| Self::solve(other).is_ok())
        })?;
        units.scale_columns(&mut rule.transition, dynamics.states.iter().copied(), -1);
        units.scale_rows(&mut rule.transition, 0.., 1);
        units.scale_rows(&mut rule.impact, 0.., 1);
        Ok(rule)
    }

    fn of_system(dynamics: &Dynamics, system: &Linearised, radius: f64) -> Result<Self, Failure> {
        Self::by_doubling(dynamics, system, radius)
            .map_or_else(|| Self::by_pencil(dynamics, system, radius), Ok)
    }

    fn by_doubling(dynamics: &Dynamics, system: &Linearised, radius: f64) -> Option<Self> {
        doubling::stable_rule(dynamics, system, radius)
            .map(|rule| Self::of_columns(dynamics, &rule))
    }

    fn of_columns(dynamics: &Dynamics, rule: &Matrix) -> Self {
        let (transition, impact) = split_columns(rule, dynamics.states.len());
        Self { states: dynamics.states.clone(), transition, impact }
    }

    fn by_pencil(dynamics: &Dynamics, system: &Linearised, radius: f64) -> Result<Self, Failure> {
        let (states, forward) = (dynamics.states.len(), dynamics.forward.len());
        let pencil = pencil(dynamics, system, radius).ok_or(Failure::Singular)?;
        let split = pencil.split().ok_or(Failure::OnTheEdge)?;
        if split.outside != forward {
            return Err(Failure::Count { explosive: split.outside });
        }
        let response = stable_response(&split.annihilator, states, forward).ok_or(Failure::Rank)?;
        let rule =
            solve(dynamics.closed_loop(system, &response), -beside(&system.lagged, &system.shock));
        let rule = Self::of_columns(dynamics, &rule.ok_or(Failure::Rank)?);
        let inconsistency = (rule.transition.select_rows(&dynamics.forward) - &response).norm();
        if inconsistency > 1e-6 * (1.0 + rule.transition.norm()) {
            return Err(Failure::Rank);
        }
        Ok(rule)
    }

    /// The stable roots are those of the states' law, and the others the inverses of those of the
    /// response of `C f` to its own future.
    pub fn roots(&self, economy: &Economy) -> Result<Vec<Complex>> {
        let (units, (dynamics, system)) = (&economy.units, economy.reference_system()?);
        let (leads, response) =
            (Leads::of(&system.lead), self.transition.select_rows(&dynamics.forward));
        let found = || {
            let feedback =
                units.solve(dynamics.closed_loop(&system, &response), -&leads.placement)?;
            let outside =
                eigenvalues(&product(&leads.weights, &feedback.select_rows(&dynamics.forward)))?;
            let inside = eigenvalues(
                &units.scaled_law(self.transition.select_rows(&self.states), &self.states),
            )?;
            Some(inside.into_iter().chain(outside.into_iter().map(|root| 1.0 / root)).collect())
        };
        found().map_or_else(|| roots(economy), |roots| Ok(in_order(roots)))
    }

    pub fn stepper<'a>(&'a self, steady: &'a [f64]) -> LinearStepper<'a> {
        self.stepper_for(steady, (0..steady.len()).collect())
    }

    pub fn stepper_for<'a>(&'a self, steady: &'a [f64], rows: Vec<usize>) -> LinearStepper<'a> {
        LinearStepper { rule: self, steady, rows, deviations: vec![Row::ZERO; self.states.len()] }
    }
}

/// The finite, non-zero roots of the linearised model, smallest first.
pub fn roots(economy: &Economy) -> Result<Vec<Complex>> {
    let (dynamics, system) = economy.reference_system()?;
    let system = economy.units.scaled(dynamics, system);
    let roots = pencil(dynamics, &system, economy.model().settings.radius)
        .and_then(|pencil| pencil.roots());
    roots.map(in_order).ok_or_else(|| Error::failure("the roots did not converge"))
}

fn in_order(mut roots: Vec<Complex>) -> Vec<Complex> {
    roots.retain(|root| (1e-12..1e12).contains(&root.norm_sqr()));
    roots.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()).then(a.im.total_cmp(&b.im)));
    roots
}

/// The rows that define `x` as part of `y`, then the model's. Only `x₋₁` and `f` have columns in `D`.
fn pencil(dynamics: &Dynamics, system: &Linearised, radius: f64) -> Option<Pencil> {
    let (states, variables) = (dynamics.states.len(), system.current.ncols());
    let columns: Vec<usize> =
        (0..states).chain(dynamics.forward.iter().map(|f| states + f)).collect();
    let mut d = Matrix::zeros(states + variables, columns.len());
    d.view_mut((0, 0), (states, states)).fill_with_identity();
    d.view_mut((states, states), system.lead.shape()).copy_from(&system.lead);
    let mut e = Sparse::zeros(states + variables);
    dynamics.states.iter().enumerate().for_each(|(row, state)| e.add(row, states + state, 1.0));
    e.add_block(states, 0.., -1.0, &system.lagged);
    e.add_block(states, states.., -1.0, &system.current);
    Pencil::new(e, d, &columns, radius)
}

/// `P`, from `annihilator·(x₋₁, P x₋₁) = 0`.
fn stable_response(annihilator: &Matrix, states: usize, forward: usize) -> Option<Matrix> {
    if states == 0 || forward == 0 {
        return Some(Matrix::zeros(forward, states));
    }
    least_squares(annihilator.columns(states, forward).into(), &-annihilator.columns(0, states))
}

pub struct LinearStepper<'a> {
    rule: &'a FirstOrder,
    steady: &'a [f64],
    pub rows: Vec<usize>,
    deviations: Vec<Row>,
}

impl Stepper for LinearStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], _: usize) -> Result<()> {
        self.apply(state, shocks);
        Ok(())
    }
}

impl LinearStepper<'_> {
    pub fn apply(&mut self, state: &mut [Row], shocks: &[Row]) {
        let FirstOrder { states, transition, impact } = self.rule;
        tuned!({
            for (deviation, &index) in self.deviations.iter_mut().zip(states) {
                *deviation = Row::from_fn(|lane| state[index][lane] - self.steady[index]);
            }
            for &index in &self.rows {
                let mut level = Row::splat(self.steady[index]);
                for (column, deviation) in self.deviations.iter().enumerate() {
                    level.add_scaled(transition[(index, column)], deviation);
                }
                for (column, shock) in shocks.iter().enumerate() {
                    level.add_scaled(impact[(index, column)], shock);
                }
                state[index] = level;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::fixtures;

    #[test]
    fn doubling_gives_the_pencils_rule_and_roots() {
        for file in [
            "growth.mod",
            "reference/nk_habit_linear.mod",
            "../../experiments/models/smets_wouters.mod",
        ] {
            let economy = fixtures::economy(file);
            let ((dynamics, system), radius) = (economy.reference_system().unwrap(), 1.000_001);
            let fast = FirstOrder::by_doubling(dynamics, &system, radius).unwrap();
            let plain = FirstOrder::by_pencil(dynamics, &system, radius).ok().unwrap();
            assert!((&fast.transition - plain.transition).amax() < 1e-10, "{file}");
            let (own, pencils) = (fast.roots(&economy).unwrap(), roots(&economy).unwrap());
            let is_matched =
                |root: &Complex| own.iter().any(|other| (root - other).norm_sqr() < 1e-10);
            assert!(
                pencils
                    .iter()
                    .filter(|root| (1e-4..1e4).contains(&root.norm_sqr()))
                    .all(is_matched),
                "{file}"
            );
        }
    }
}
