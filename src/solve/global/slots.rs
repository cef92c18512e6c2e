//! Where a period's programs read the numbers that are not variables of the model: the exogenous
//! coordinates, the states `x₀` at which the expectations were interpolated, and then each
//! expectation `Φ(x₀)` followed by its slopes there.

use crate::model::graph::Symbol;
use crate::solve::state_space::StateSpace;

#[derive(Clone, Copy)]
pub struct Slots {
    exogenous: usize,
    states: usize,
}

impl Slots {
    pub fn of(space: &StateSpace) -> Self {
        Self { exogenous: space.exogenous.len(), states: space.endogenous.len() }
    }

    pub fn centre(self, state: usize) -> Symbol {
        Symbol::Slot(self.exogenous + state)
    }

    pub fn expectation(self, term: usize) -> Symbol {
        Symbol::Slot(self.exogenous + self.tangent_rows(term))
    }

    pub fn slope(self, term: usize, state: usize) -> Symbol {
        Symbol::Slot(self.exogenous + self.tangent_rows(term) + 1 + state)
    }

    /// The number of slots after the exogenous coordinates, for this many expectations.
    pub fn tangent_rows(self, terms: usize) -> usize {
        self.states + terms * (1 + self.states)
    }

    pub fn tangents(self, terms: usize) -> impl Iterator<Item = Symbol> {
        (self.exogenous..).take(self.tangent_rows(terms)).map(Symbol::Slot)
    }
}
