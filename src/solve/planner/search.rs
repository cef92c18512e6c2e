//! Newton's method for the maximum of `W(u)`, kept inside a shrinking bracket as in `rtsafe` (Press
//! and others, Numerical Recipes, section 9.4).
//!
//! ```text
//! bracket   W′ > 0: low ← u          W′ ≤ 0: high ← u
//! step      u − W′/W″, cut back so that x(u) stays in its range and u within its bounds
//! move      there if that is inside the bracket, and else to the bracket's middle
//! ```

const TOLERANCE: f64 = 1e-10;
/// The longest step, relative to `1 + |u|`.
const REACH: f64 = 0.25;

/// `W′`, `W″`, `x` and `x′` at a control. `W′` is not finite where the control is infeasible.
#[derive(Clone, Copy)]
pub struct Local {
    pub slope: f64,
    pub curvature: f64,
    pub state: f64,
    pub state_slope: f64,
}

pub struct Search {
    pub control: f64,
    bounds: [f64; 2],
    /// Controls known to be too low and too high.
    low: f64,
    high: f64,
    /// The latest control known to be feasible.
    feasible: f64,
}

impl Search {
    pub fn new(guess: f64, bounds: [f64; 2], feasible: f64) -> Self {
        let control = within(bounds, guess);
        Self { control, bounds, low: f64::NEG_INFINITY, high: f64::INFINITY, feasible }
    }

    /// Takes one step, and says whether the search is done. Unless it `climbs`, it seeks only a
    /// feasible control.
    #[inline]
    pub fn advance(&mut self, local: Local, [floor, ceiling]: [f64; 2], climbs: bool) -> bool {
        let u = self.control;
        if !local.slope.is_finite() {
            self.narrow(u < self.feasible);
            self.control = within(self.bounds, (u + self.feasible) / 2.0);
            return false;
        }
        self.feasible = u;
        if climbs && (floor..=ceiling).contains(&local.state) {
            self.narrow(local.slope > 0.0);
        }
        let step = if climbs { local.uphill(REACH * (1.0 + u.abs())) } else { 0.0 };
        self.move_to(within(self.bounds, u + step - local.overshoot(step, floor, ceiling)))
    }

    fn narrow(&mut self, is_too_low: bool) {
        *(if is_too_low { &mut self.low } else { &mut self.high }) = self.control;
    }

    fn move_to(&mut self, next: f64) -> bool {
        let is_done = (next - self.control).abs() < TOLERANCE || self.high - self.low < TOLERANCE;
        if self.low < next && next < self.high {
            self.control = next;
        } else if !is_done {
            self.control = (self.low + self.high) / 2.0;
        }
        is_done
    }
}

impl Local {
    /// Newton's step where `W` is concave, and otherwise the longest one uphill.
    fn uphill(self, reach: f64) -> f64 {
        if self.curvature < 0.0 {
            (-self.slope / self.curvature).clamp(-reach, reach)
        } else {
            reach.copysign(self.slope)
        }
    }

    /// The part of a step that would take the state out of its range, to first order.
    fn overshoot(self, step: f64, floor: f64, ceiling: f64) -> f64 {
        let state = self.state + self.state_slope * step;
        let excess = state - state.clamp(floor, ceiling);
        if excess == 0.0 { 0.0 } else { excess / self.state_slope }
    }
}

fn within([least, most]: [f64; 2], control: f64) -> f64 {
    control.max(least).min(most)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::evenly_spaced;

    /// Saving `u` out of a cake of 1: `W = ln(1 − u) + 0.9 ln u`, and `x = 2u`.
    #[test]
    fn it_equals_a_plain_search_of_every_allowed_control() {
        let objective = |u: f64| libm::log(1.0 - u) + 0.9 * libm::log(u);
        let local = |u: f64| Local {
            slope: 0.0 * objective(u) - 1.0 / (1.0 - u) + 0.9 / u,
            curvature: -1.0 / ((1.0 - u) * (1.0 - u)) - 0.9 / (u * u),
            state: 2.0 * u,
            state_slope: 2.0,
        };
        let free = [f64::NEG_INFINITY, f64::INFINITY];
        for (bounds, range) in [(free, free), ([0.6, 2.0], free), (free, [0.1, 0.5])] {
            let is_allowed = |&u: &f64| within(bounds, u) == u && within(range, 2.0 * u) == 2.0 * u;
            let allowed = evenly_spaced(0.01, 0.99, 9801).into_iter().filter(is_allowed);
            let best = allowed.max_by(|&a, &b| objective(a).total_cmp(&objective(b))).unwrap();
            for guess in [-3.0, 0.001, 0.7, 5.0] {
                let mut search = Search::new(guess, bounds, 0.65);
                assert!((0..100).any(|_| search.advance(local(search.control), range, true)));
                assert!((search.control - best).abs() < 2e-4, "{bounds:?} {range:?} {guess}");
            }
        }
    }
}
