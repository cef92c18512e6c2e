//! Carries the adjoints of a first-order rule `y = X x₋₁ + R ε` back to the model's coefficients. In
//! the notation of [`super::first_order`], with subscripts for the rows of the states and of the
//! forward-looking variables:
//!
//! ```text
//! conditions    A + B X + C X_f X_x = 0        G + M R = 0        M = B + C X_f
//! multipliers   M′ Λ_R = −R̄                   M′ Λ + C′ (Λ X_x′ + Λ_R R_x′) = −X̄
//! adjoints      Ā = Λ      Ḡ = Λ_R             B̄ = Λ X′ + Λ_R R′
//!               C̄ = (Λ X_x′ + Λ_R R_x′) X_f′
//! ```
//!
//! The term in `C′` enters only the rows of `f`, and it solves a Stein equation of its own.

use super::economy::Economy;
use super::first_order::FirstOrder;
use super::linearise::Linearised;
use crate::linalg::sparse::solve_mostly_zeros;
use crate::linalg::{Matrix, Vector, beside, product, product_transposed, split_columns, stein};
use crate::model::pullback::Adjoints;

impl FirstOrder {
    /// Adds what reaches the parameters and the steady state from the adjoint `[X̄ R̄]`. `None` if an
    /// equation above has no solution to working precision.
    pub fn pull_back(
        &self,
        economy: &Economy,
        of_rule: &Matrix,
        adjoints: &mut Adjoints,
    ) -> Option<()> {
        let (dynamics, system) = economy.reference_system().ok()?;
        let states = self.states.len();
        let rule = beside(&self.transition, &self.impact);
        let law = self.transition.select_rows(&self.states);
        let response = self.transition.select_rows(&dynamics.forward);

        let mut forward_rows = Matrix::zeros(rule.nrows(), dynamics.forward.len());
        for (column, &row) in dynamics.forward.iter().enumerate() {
            forward_rows[(row, column)] = 1.0;
        }
        let closed_loop = dynamics.closed_loop(&system, &response);
        let solved = -solve_mostly_zeros(&closed_loop.transpose(), beside(of_rule, &forward_rows))?;
        let (direct, feedback) = split_columns(&solved, rule.ncols());

        // `W = C′(Λ X_x′ + Λ_R R_x′)` gives `Λ = direct + feedback·W`.
        let lead_transposed = system.lead.transpose();
        let of_states = rule.select_rows(&self.states);
        let first = product_transposed(&product(&lead_transposed, &direct), &of_states);
        let ahead = stein::solve(first, product(&lead_transposed, &feedback), law)?;
        let (mut lagged, shock) = split_columns(&direct, states);
        lagged += product(&feedback, &ahead);

        let multipliers = beside(&lagged, &shock);
        let of_system = Linearised {
            current: product_transposed(&multipliers, &rule),
            lead: product_transposed(&product_transposed(&multipliers, &of_states), &response),
            lagged,
            shock,
            constant: Vector::zeros(0),
        };
        dynamics.pull_back(economy.constants(), &of_system, adjoints);
        Some(())
    }
}
