//! Looks for posterior mass that a surrogate all but rules out, and which chains therefore never propose. It
//! is measured by importance sampling from a Student `t` of the tuned shape:
//!
//! ```text
//! hidden mass / sampled mass ≈ P(the surrogate is far below t) · mean(π/t there) / (a typical π/t)
//! ```

use rayon::prelude::*;

use super::surrogate::Surrogate;
use super::{Moves, Sampler};
use crate::error::Result;
use crate::numeric::mean;
use crate::parallel::InOrder;
use crate::random::Seed;

/// The surrogate is evaluated at this many draws, and the costly posterior at the first of those that it rules out.
const DRAWS: usize = 1000;
const TRIALS: usize = 100;
/// It rules a point out if it lies this many log points further below `t` than it does at a typical draw.
const DEPTH: f64 = 4.0;
/// Less hidden mass than this share changes no estimate by much.
const NEGLIGIBLE: f64 = 0.01;

impl Sampler {
    /// A remark, if the surrogate hides a part of the posterior that matters.
    pub fn blind_spot(&self, seed: Seed) -> Result<Option<String>> {
        let Moves::Screened(surrogate) = &self.moves else { return Ok(None) };
        let remark = "the `surrogate` all but rules out a part of the posterior, so chains miss it; use a `ladder`, or no surrogate";
        Ok((self.hidden_mass(surrogate, seed)? > NEGLIGIBLE).then(|| remark.to_owned()))
    }

    /// As a share of the mass that is sampled.
    fn hidden_mass(&self, surrogate: &Surrogate, seed: Seed) -> Result<f64> {
        let ellipse = &self.kernel.ellipse;
        let over_student =
            |free: &[f64]| Ok(surrogate.log_density(free, seed)? - ellipse.log_student(free));
        let mut of_surrogate = Vec::new();
        let mut of_target = Vec::new();
        for start in &self.starts {
            of_surrogate.push(over_student(&start.free)?);
            of_target.push(start.log_density - ellipse.log_student(&start.free));
        }
        let least = mean(&of_surrogate) - DEPTH;
        let typical = mean(&of_target);

        let stream = &mut seed.stream(0);
        let mut ruled_out = Vec::new();
        for _ in 0..DRAWS {
            let free = ellipse.student_draw(stream);
            if self.target.log_prior(&free).is_finite() && over_student(&free)? < least {
                ruled_out.push(free);
            }
        }
        if ruled_out.is_empty() {
            return Ok(0.0);
        }
        let chance = ruled_out.len() as f64 / DRAWS as f64;
        ruled_out.truncate(TRIALS);
        let weight = |(index, free): (usize, &Vec<f64>)| {
            let score = self.target.log_density(free, seed.stream(1 + index).seed())?;
            Ok(score.map_or(0.0, |costly| libm::exp(costly - ellipse.log_student(free) - typical)))
        };
        let weights = ruled_out.par_iter().enumerate().map(weight).in_order()?;
        Ok(chance * mean(&weights))
    }
}
