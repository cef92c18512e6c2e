//! The range of a variable over which a rule was solved.

use super::axis::Axis;
use crate::solve::state_space::StateSpace;

/// A share of random states outside the grid that is too small to remark on.
pub const TOLERATED: f64 = 0.01;

#[derive(Clone, Copy)]
pub struct Domain {
    pub variable: usize,
    pub from: f64,
    pub to: f64,
}

impl Domain {
    /// Of each variable that is a coordinate of these axes.
    pub fn all(space: &StateSpace, axes: &[Axis]) -> Vec<Self> {
        let exogenous = space.exogenous.iter().map(|kind| (kind.variable(), kind.is_in_logs()));
        let variables = exogenous.chain(space.endogenous.iter().map(|&index| (Some(index), false)));
        let domain = |((variable, in_logs), axis): ((Option<usize>, bool), &Axis)| {
            let [from, to] = [axis.from, axis.to].map(|z| if in_logs { libm::exp(z) } else { z });
            Some(Self { variable: variable.filter(|_| axis.points > 1)?, from, to })
        };
        variables.zip(axes).filter_map(domain).collect()
    }

    /// Rounding may put a point on the edge just outside it.
    pub fn excludes(&self, level: f64) -> bool {
        let slack = 1e-10 * self.from.abs().max(self.to.abs());
        level < self.from - slack || level > self.to + slack
    }
}
