//! What every solver provides: a way to advance a block of states by one period.

use crate::error::Result;
use crate::model::Model;
use crate::simd::Row;

/// A rule with its working memory.
pub trait Stepper {
    /// Replaces last period's state by this period's. Only the first `lanes` lanes matter. A lane
    /// with no solution becomes NaN; the others still advance, and the error says why.
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()>;
}

/// The variables that a stepper must keep right. It may skip the others.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Everything,
    /// The states and the variables of `varobs`.
    Observables,
}

impl Wanted {
    pub fn rows(self, model: &Model, states: &[usize]) -> Vec<usize> {
        let is_wanted = |row: &usize| {
            self == Self::Everything || states.contains(row) || model.observed.contains(row)
        };
        (0..model.variables.len()).filter(is_wanted).collect()
    }
}
