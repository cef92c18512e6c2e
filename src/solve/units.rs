//! The size of each variable, by which the solvers scale their systems and their tolerances.
//!
//! Sizes are powers of two, so scaling rounds nothing. A model whose sizes are all ordinary is left
//! as it is written.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::linearise::{Dynamics, Linearised};
use crate::linalg::balance::Pattern;
use crate::linalg::{self, Matrix};
use crate::numeric::largest_size;

const ORDINARY: RangeInclusive<f64> = 1.0 / 16384.0..=1024.0;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Units {
    /// Empty for an ordinary model.
    sizes: Vec<f64>,
}

fn power_of_two(size: f64) -> f64 {
    libm::exp2(libm::log2(size).round())
}

/// The unit for a quantity of this size, such as an equation's residual.
pub fn unit_for(size: f64) -> f64 {
    if size.is_normal() && !ORDINARY.contains(&size) { power_of_two(size) } else { 1.0 }
}

impl Units {
    /// A variable is as large as its steady state, or as the terms that move it.
    pub fn new(dynamics: &Dynamics, system: &Linearised, steady: &[f64], shock_sd: &[f64]) -> Self {
        let forcing = |row: usize| {
            let terms = system
                .shock
                .row(row)
                .iter()
                .zip(shock_sd)
                .map(|(slope, sd)| slope * sd)
                .collect::<Vec<_>>();
            largest_size(&terms)
        };
        let forcing: Vec<f64> = (0..steady.len()).map(forcing).collect();
        let sizes = Pattern::new(steady.len(), dynamics.entries(system)).sizes(steady, &forcing);
        if sizes.iter().all(|size| ORDINARY.contains(size))
            || !sizes.iter().all(|size| size.is_normal())
        {
            return Self::default();
        }
        Self { sizes: sizes.into_iter().map(power_of_two).collect() }
    }

    /// The other rows of a rule's state are pure numbers.
    pub fn of(&self, variable: usize) -> f64 {
        self.sizes.get(variable).copied().unwrap_or(1.0)
    }

    /// The system for variables that are measured in these units.
    pub fn scaled(&self, dynamics: &Dynamics, mut system: Linearised) -> Linearised {
        self.scale_columns(&mut system.lagged, dynamics.states.iter().copied(), 1);
        self.scale_columns(&mut system.current, 0.., 1);
        self.scale_columns(&mut system.lead, dynamics.forward.iter().copied(), 1);
        system
    }

    /// Multiplies each column by its variable's size, to the `power` 1 or −1.
    pub fn scale_columns(
        &self,
        matrix: &mut Matrix,
        variables: impl IntoIterator<Item = usize>,
        power: i32,
    ) {
        if !self.sizes.is_empty() {
            for (mut column, variable) in matrix.column_iter_mut().zip(variables) {
                column *= self.sizes[variable].powi(power);
            }
        }
    }

    pub fn scale_rows(
        &self,
        matrix: &mut Matrix,
        variables: impl IntoIterator<Item = usize>,
        power: i32,
    ) {
        if !self.sizes.is_empty() {
            for (mut row, variable) in matrix.row_iter_mut().zip(variables) {
                row *= self.sizes[variable].powi(power);
            }
        }
    }

    /// A map from these variables to themselves, once they are measured in their units.
    pub fn scaled_law(&self, mut law: Matrix, variables: &[usize]) -> Matrix {
        self.scale_rows(&mut law, variables.iter().copied(), -1);
        self.scale_columns(&mut law, variables.iter().copied(), 1);
        law
    }

    /// [`linalg::solve`], where the unknowns are all the variables.
    pub fn solve(&self, mut a: Matrix, b: Matrix) -> Option<Matrix> {
        self.scale_columns(&mut a, 0.., 1);
        let mut x = linalg::solve(a, b)?;
        self.scale_rows(&mut x, 0.., 1);
        Some(x)
    }
}
