//! The marginal likelihood by Geweke's (1999) modified harmonic mean. For a truncated normal `f`, the posterior
//! kernel `π`, and any region `A` in which `π` is positive:
//!
//! ```text
//! 1/p(y) = mean_π(f/π, or 0 outside A) / P_f(A)
//! ```
//!
//! It holds with a particle estimate in place of the likelihood. `A` is first the whole support. But on a bent
//! posterior, part of `f` lies where chains all but never go, and the estimate is then too high by more than its
//! error shows. So it is checked against one whose `A` leaves that part out.

use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::diagnostics::Trace;
use super::filter::Filter;
use super::sampler::Chain;
use super::sampler::kernel::{Ellipse, Point};
use super::target::Target;
use crate::error::{Error, Result};
use crate::frame::Estimate;
use crate::parallel::InOrder;
use crate::random::Seed;

/// The mass of the truncated normal.
const MASS: f64 = 0.9;
/// Chains see too little of where `f` is more than this many times the posterior density.
const LARGEST_RATIO: f64 = 20.0;
/// The check replaces Geweke's estimate if they differ by this many standard errors.
const DISAGREEMENT: f64 = 2.0;
/// The draws from `f` that measure `P_f(A)` add a tenth to the chains' work, within these limits.
const PROPOSALS_PER_DRAW: usize = 10;
const FEWEST_DRAWS: usize = 20;
const MOST_DRAWS: usize = 4000;
/// Under a particle filter.
const MOST_COSTLY_DRAWS: usize = 500;
const POORLY_TUNED: &str = "the posterior is not in the region that tuning found; tune for longer";

/// `f`.
struct TruncatedNormal<'a> {
    ellipse: &'a Ellipse,
    squared_radius: f64,
    log_constant: f64,
}

/// `ln(f/π)`.
struct LogRatios {
    in_chains: Vec<Vec<f64>>,
    /// At draws from `f`. It is infinite outside the support.
    in_normal: Vec<f64>,
}

pub fn log_marginal_likelihood(
    target: &Target,
    chains: &[Chain],
    ellipse: &Ellipse,
) -> Result<Estimate> {
    let normal = TruncatedNormal::new(ellipse)?;
    let of_chain = |chain: &Chain| chain.draws.iter().map(|draw| normal.log_ratio(draw)).collect();
    let proposed: usize = chains.iter().map(|chain| chain.counts.proposed).sum();
    let is_costly = matches!(target.likelihood.filter, Filter::Particle(_));
    let draws = (proposed / PROPOSALS_PER_DRAW)
        .clamp(FEWEST_DRAWS, if is_costly { MOST_COSTLY_DRAWS } else { MOST_DRAWS });
    let ratios = LogRatios {
        in_chains: chains.iter().map(of_chain).collect(),
        in_normal: normal.log_ratios_at_draws(target, draws)?,
    };
    let whole = ratios.estimate_below(f64::INFINITY).ok_or_else(|| Error::failure(POORLY_TUNED))?;
    Ok(match ratios.estimate_below(libm::log(LARGEST_RATIO) - whole.value) {
        Some(check) if disagree(&whole, &check) => check,
        _ => whole,
    })
}

fn disagree(first: &Estimate, second: &Estimate) -> bool {
    let std_error = libm::hypot(first.std_error.unwrap_or(0.0), second.std_error.unwrap_or(0.0));
    (first.value - second.value).abs() > DISAGREEMENT * std_error
}

impl<'a> TruncatedNormal<'a> {
    fn new(ellipse: &'a Ellipse) -> Result<Self> {
        let size = ellipse.mean.len() as f64;
        let squared_radius = ChiSquared::new(size)
            .map_err(|cause| Error::failure(cause.to_string()))?
            .inverse_cdf(MASS);
        let log_constant =
            -0.5 * size * libm::log(std::f64::consts::TAU) - ellipse.log_volume() - libm::log(MASS);
        Ok(Self { ellipse, squared_radius, log_constant })
    }

    fn holds(&self, free: &[f64]) -> bool {
        self.ellipse.standardised(free).norm_squared() < self.squared_radius
    }

    fn log_ratio(&self, point: &Point) -> f64 {
        if !self.holds(&point.free) {
            return f64::NEG_INFINITY;
        }
        self.log_constant + self.ellipse.log_normal(&point.free) - point.log_density
    }

    /// The draws are a fixed set, like the nodes of a quadrature.
    fn log_ratios_at_draws(&self, target: &Target, draws: usize) -> Result<Vec<f64>> {
        let at_draw = |index: usize| {
            let stream = &mut Seed::root(0).named("the support").stream(index);
            let free = loop {
                let free = self.ellipse.displaced(&self.ellipse.mean, 1.0, stream);
                if self.holds(&free) {
                    break free;
                }
            };
            Ok(match target.log_density(&free, stream.seed())? {
                Ok(log_density) if log_density.is_finite() => {
                    self.log_ratio(&Point { free, log_density })
                }
                _ => f64::INFINITY,
            })
        };
        (0..draws).into_par_iter().map(at_draw).in_order()
    }
}

impl LogRatios {
    /// `ln p(y)`, with `A` the region where the log ratio is below the `limit`. `None` if no draw falls there.
    fn estimate_below(&self, limit: f64) -> Option<Estimate> {
        let kept = self.in_chains.iter().flatten().filter(|&&ratio| ratio < limit);
        let shift = kept.copied().fold(f64::NEG_INFINITY, f64::max);
        let is_inside = self.in_normal.iter().map(|&ratio| f64::from(ratio < limit));
        let inside = Estimate::mean_of(&is_inside.collect::<Vec<_>>());
        if !shift.is_finite() || inside.value <= 0.0 {
            return None;
        }
        let term = |&ratio: &f64| if ratio < limit { libm::exp(ratio - shift) } else { 0.0 };
        let terms = self.in_chains.iter().map(|chain| chain.iter().map(term).collect());
        let mean = Trace::new(terms).mean();
        let relative = |estimate: &Estimate| estimate.std_error.unwrap_or(0.0) / estimate.value;
        Some(Estimate::new(
            libm::log(inside.value) - shift - libm::log(mean.value),
            Some(libm::hypot(relative(&mean), relative(&inside))),
        ))
    }
}
