//! The path of the No-U-Turn sampler (Hoffman and Gelman, 2014), in the multinomial form of Betancourt
//! (2017), with the momentum `p` and the energy `H` of `hamiltonian.rs`:
//!
//! ```text
//! double   the path, forwards or backwards at random
//! stop     once Σp points against the momentum at either end
//! choose   a point on it, with odds exp(−H)
//! ```

use super::hamiltonian::{Integrator, Phase};
use crate::error::Result;
use crate::linalg::Vector;
use crate::numeric::log_sum;
use crate::random::Stream;

/// A path has at most two to this power of steps.
const MAX_DEPTH: usize = 10;
/// A step that varies is shorter than the tuned one by up to this factor.
const MOST_SHORTENED: f64 = 6.0;

/// A stretch of the path. Its ends are in the order in which it grew.
struct Stretch {
    first: Phase,
    last: Phase,
    chosen: Phase,
    /// `ln Σ exp(−ΔH)`.
    log_weight: f64,
    momentum_sum: Vector,
}

/// The point that is chosen from the whole path.
pub fn follow(integrator: &mut Integrator, start: Phase, stream: &mut Stream) -> Result<Phase> {
    let mut whole = Stretch::at(start, 0.0);
    let mut step = integrator.hamiltonian.step;
    if integrator.hamiltonian.varies_step {
        step /= libm::pow(MOST_SHORTENED, stream.uniform());
    }
    for depth in 0..MAX_DEPTH {
        if stream.uniform() < 0.5 {
            std::mem::swap(&mut whole.first, &mut whole.last);
            step = -step;
        }
        let Some(further) = grow(integrator, &whole.last, step, depth, stream)? else { break };
        let has_turned = whole.turns_with(&further);
        // The new half is favoured, which carries the chain further.
        let moves_on = libm::log(stream.uniform()) < further.log_weight - whole.log_weight;
        whole = whole.joined(further, moves_on);
        if has_turned {
            break;
        }
    }
    Ok(whole.chosen)
}

/// Two to the `depth` more steps. `None` if they turn back, diverge or lose the density.
fn grow(
    integrator: &mut Integrator,
    from: &Phase,
    step: f64,
    depth: usize,
    stream: &mut Stream,
) -> Result<Option<Stretch>> {
    if depth == 0 {
        let Some(next) = integrator.leapfrog(from, step)? else { return Ok(None) };
        let log_weight = integrator.log_weight(&next);
        return Ok(Some(Stretch::at(next, log_weight)));
    }
    let Some(near) = grow(integrator, from, step, depth - 1, stream)? else { return Ok(None) };
    let Some(far) = grow(integrator, &near.last, step, depth - 1, stream)? else { return Ok(None) };
    if near.turns_with(&far) {
        return Ok(None);
    }
    let total = log_sum(&[near.log_weight, far.log_weight]);
    let moves_on = libm::log(stream.uniform()) < far.log_weight - total;
    Ok(Some(near.joined(far, moves_on)))
}

impl Stretch {
    fn at(phase: Phase, log_weight: f64) -> Self {
        Self {
            momentum_sum: phase.momentum.clone(),
            first: phase.clone(),
            last: phase.clone(),
            chosen: phase,
            log_weight,
        }
    }

    /// Whether the two together turn back, or either does with the nearest point of the other.
    fn turns_with(&self, far: &Self) -> bool {
        let turns = |sum: Vector, from: &Phase, to: &Phase| {
            sum.dot(&from.momentum) <= 0.0 || sum.dot(&to.momentum) <= 0.0
        };
        turns(&self.momentum_sum + &far.momentum_sum, &self.first, &far.last)
            || turns(&self.momentum_sum + &far.first.momentum, &self.first, &far.first)
            || turns(&far.momentum_sum + &self.last.momentum, &self.last, &far.last)
    }

    fn joined(self, far: Self, moves_on: bool) -> Self {
        Self {
            log_weight: log_sum(&[self.log_weight, far.log_weight]),
            momentum_sum: self.momentum_sum + far.momentum_sum,
            first: self.first,
            last: far.last,
            chosen: if moves_on { far.chosen } else { self.chosen },
        }
    }
}
