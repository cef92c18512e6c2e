//! Simulation of a higher-order rule. Pruning (Andreasen, Fernández-Villaverde and Rubio-Ramírez,
//! 2018) splits the state into parts of first, second and third order, and drops products of parts
//! that exceed the rule's order. A path is then stable whenever the first-order rule is.

use super::HigherOrder;
use crate::error::Result;
use crate::simd::{Row, tuned};
use crate::solve::economy::Economy;
use crate::solve::first_order::LinearStepper;
use crate::solve::stepper::{Stepper, Wanted};

pub struct PrunedStepper<'a> {
    rule: &'a HigherOrder,
    steady: &'a [f64],
    linear: LinearStepper<'a>,
    /// The first-order part of `(x₋₁ − x̄, ε, σ)`.
    first: Vec<Row>,
    /// The second- and third-order terms of each variable.
    added: [Vec<Row>; 2],
}

impl HigherOrder {
    /// A pruned state ends with the second-order part of each state variable, then any third-order part.
    pub fn memory_rows(&self) -> usize {
        if self.is_pruned { (self.order - 1) * self.linear.states.len() } else { 0 }
    }

    pub fn stepper<'a>(&'a self, economy: &'a Economy, wanted: Wanted) -> PrunedStepper<'a> {
        let (steady, rows) = (&economy.steady, wanted.rows(economy.model(), &self.linear.states));
        let first =
            vec![Row::splat(1.0); self.linear.states.len() + self.linear.impact.ncols() + 1];
        let added = [(); 2].map(|()| vec![Row::ZERO; steady.len()]);
        PrunedStepper {
            rule: self,
            steady,
            linear: self.linear.stepper_for(steady, rows),
            first,
            added,
        }
    }
}

impl Stepper for PrunedStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], _: usize) -> Result<()> {
        let HigherOrder { linear, terms, order, is_pruned } = self.rule;
        let states = linear.states.len();
        let rows = &self.linear.rows;
        let (levels, parts) = state.split_at_mut(state.len() - self.rule.memory_rows());
        tuned!({
            for (position, &index) in linear.states.iter().enumerate() {
                let mut first = Row::from_fn(|i| levels[index][i] - self.steady[index]);
                for part in parts.chunks(states) {
                    first.add_scaled(-1.0, &part[position]);
                }
                self.first[position] = first;
            }
            self.first[states..][..shocks.len()].copy_from_slice(shocks);
            let added = &mut self.added[..order - 1];
            for added in added.iter_mut() {
                for &row in rows.iter() {
                    added[row] = Row::ZERO;
                }
            }
            for (monomial, coefficients) in terms {
                let (a, b) = (&self.first[monomial[0]], &self.first[monomial[1]]);
                let mut product = Row::from_fn(|i| a[i] * b[i]);
                if let Some(&last) = monomial.get(2) {
                    product = Row::from_fn(|i| product[i] * self.first[last][i]);
                } else if *is_pruned && *order == 3 && monomial[0] < states {
                    // A first-order factor times a second-order one is of third order.
                    let mut cross = Row::from_fn(|i| parts[monomial[0]][i] * b[i]);
                    if monomial[1] < states {
                        cross.add_product(a, &parts[monomial[1]]);
                    }
                    spread(&mut added[1], rows, coefficients, &cross);
                }
                spread(&mut added[monomial.len() - 2], rows, coefficients, &product);
            }
        });
        self.linear.apply(levels, shocks);
        tuned!({
            for &index in &self.linear.rows {
                for added in self.added[..order - 1].iter() {
                    levels[index].add_scaled(1.0, &added[index]);
                }
            }
            for (added, part) in
                self.added[..order - 1].iter_mut().zip(parts.chunks_mut(states.max(1)))
            {
                for &index in &linear.states {
                    for (column, part) in part[..states].iter().enumerate() {
                        added[index].add_scaled(linear.transition[(index, column)], part);
                    }
                }
                for (row, &index) in part.iter_mut().zip(&linear.states) {
                    *row = added[index];
                }
            }
        });
        Ok(())
    }
}

#[inline(always)]
fn spread(variables: &mut [Row], rows: &[usize], coefficients: &[f64], term: &Row) {
    for &row in rows {
        if coefficients[row] != 0.0 {
            variables[row].add_scaled(coefficients[row], term);
        }
    }
}
