//! The numbers of a polynomial's variables: the states, the shocks, `σ`, and then tomorrow's shocks,
//! which are needed only until expectations are taken.

use crate::solve::first_order::FirstOrder;

#[derive(Clone, Copy)]
pub struct Factors {
    states: usize,
    pub shocks: usize,
}

impl Factors {
    pub fn of(linear: &FirstOrder) -> Self {
        Self { states: linear.states.len(), shocks: linear.impact.ncols() }
    }

    pub fn shock(self, index: usize) -> usize {
        self.states + index
    }

    pub fn sigma(self) -> usize {
        self.shock(self.shocks)
    }

    pub fn future_shock(self, index: usize) -> usize {
        self.sigma() + 1 + index
    }

    pub fn count(self) -> usize {
        self.future_shock(self.shocks)
    }

    /// A monomial's factors that are known today, and the rest.
    pub fn split(self, monomial: &[usize]) -> (&[usize], &[usize]) {
        monomial.split_at(monomial.partition_point(|&factor| factor <= self.sigma()))
    }

    /// A rule has none of tomorrow's shocks, and `σ` only in pairs.
    pub fn can_appear(self, monomial: &[usize]) -> bool {
        let sigmas = monomial.iter().filter(|&&factor| factor == self.sigma()).count();
        self.split(monomial).1.is_empty() && sigmas % 2 == 0
    }
}
