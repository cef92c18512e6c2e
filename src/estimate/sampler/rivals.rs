//! Looks for modes of the posterior other than the one that a sampler was tuned to. A chain seldom
//! crosses a valley, and no diagnostic of its draws can show what it never visits.

use rayon::prelude::*;

use super::Sampler;
use super::kernel::Point;
use crate::estimate::filter::Filter;
use crate::estimate::optimise::{Peak, are_parted, climb, curvature, distinct, spreads, valley};
use crate::estimate::target::Target;
use crate::linalg::portable::definite_root;
use crate::numeric::{brief, rounded};
use crate::random::Seed;

/// With `d` parameters there are about this many searches over `d²`, within [`SEARCHES`].
const WORK: usize = 400;
const SEARCHES: [usize; 2] = [2, 24];
/// Each starts at the best of this many draws from the prior for each parameter.
const DRAWS: usize = 3;
/// The searches take turns to move their draws this many times as far from the prior's median, since the
/// data can put a mode far out in its tail.
const STRETCHES: [f64; 4] = [1.0, 1.0, 3.0, 6.0];
/// In log points. Only the masses of the peaks matter, and only roughly.
const TOLERANCE: f64 = 1e-3;
/// A mode with less than this share of the tuned one's mass changes no estimate.
const NEGLIGIBLE: f64 = 0.01;

/// Laplace's approximation to the mass of a mode, but for a constant.
struct LogMass {
    height: f64,
    /// As if the parameters were independent. That undercounts a ridge.
    independent: f64,
    /// With the whole Hessian. It is NaN at an edge, and may overcount a flat top.
    correlated: f64,
}

impl LogMass {
    fn of(target: &Target, peak: &Peak) -> Self {
        let height = |free: &[f64]| target.height(free);
        let slopes = |free: &[f64]| target.slopes(free);
        let spreads = spreads(&height, peak, &vec![1.0; peak.point.len()]);
        let independent = peak.height + spreads.iter().copied().map(libm::log).sum::<f64>();
        let curvature = curvature(&height, &slopes, &peak.point, &spreads, &target.free_bounds());
        let root = definite_root(curvature);
        let log_root = root.map_or(f64::NAN, |root| root.diagonal().map(libm::log).sum());
        Self { height: peak.height, independent, correlated: independent - log_root }
    }

    /// By either measure. Without a Hessian, the heights stand in for the second.
    fn matters_beside(&self, other: &Self) -> bool {
        let least = libm::log(NEGLIGIBLE);
        let mut lead = self.correlated - other.correlated;
        if lead.is_nan() {
            lead = self.height - other.height;
        }
        lead > least || self.independent - other.independent > least
    }
}

impl Sampler {
    /// A remark, if searches end in several modes that matter. They start from the prior, and from each of the
    /// `known` values of the parameters.
    pub fn rival_modes(&self, known: &[Vec<f64>], seed: Seed) -> Option<String> {
        let (target, size) = (&self.target, self.target.priors.len());
        if matches!(target.likelihood.filter, Filter::Particle(_)) {
            return None;
        }
        let height = |free: &[f64]| target.height(free);
        let best_draw =
            self.starts.iter().max_by(|a, b| a.log_density.total_cmp(&b.log_density))?;
        let mut starts = self.starts_from_prior(seed);
        starts.extend(known.iter().map(|values| target.free_at(values)));
        starts.push(best_draw.free.clone());
        let peaks: Vec<Peak> = starts
            .into_par_iter()
            .map(|start| climb(&height, &|free| target.slopes(free), start, TOLERANCE))
            .collect();
        let tuned = peaks.last()?.clone();

        let tuned_mass = LogMass::of(target, &tuned);
        let is_rival = |peak: &Peak| {
            are_parted(&height, peak, &tuned)
                && !self.has_stalled_beside(peak, &tuned)
                && LogMass::of(target, peak).matters_beside(&tuned_mass)
        };
        let rival = distinct(&height, peaks).into_iter().find(is_rival)?;
        let gaps = self.gaps(&rival.point, &tuned.point);
        let index = (0..size).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b]))?;
        let [here, there] =
            [&tuned, &rival].map(|peak| brief(rounded(target.values(&peak.point)[index], 3)));
        let name = &target.likelihood.rule.economy.model().estimated[index].name;
        Some(format!(
            "searches end in different modes, with `{name}` near {here} and near {there}; chains may miss one, so use `method: smc`"
        ))
    }

    fn starts_from_prior(&self, seed: Seed) -> Vec<Vec<f64>> {
        let size = self.target.priors.len();
        let tables: Vec<_> = self.target.priors.iter().map(|prior| prior.tabulate()).collect();
        let medians: Vec<f64> = tables.iter().map(|table| table.draw(0.5)).collect();
        let start = |index: usize| {
            let mut stream = seed.stream(index);
            let stretch = STRETCHES[index % STRETCHES.len()];
            let draws = (0..DRAWS * size).map(|_| {
                let draws = tables.iter().map(|table| table.draw(stream.uniform())).zip(&medians);
                Vec::from_iter(draws.map(|(draw, median)| draw + (stretch - 1.0) * (draw - median)))
            });
            let draws = draws.map(|draw| (self.target.height(&draw), draw));
            draws.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, draw)| draw)
        };
        (0..(WORK / (size * size)).clamp(SEARCHES[0], SEARCHES[1])).filter_map(start).collect()
    }

    /// Searches stall at many points along a curved edge of the region that has a solution. The line between
    /// two of them leaves that region, but crosses no valley within it. And unlike the peaks of two separate
    /// regions, both can be reached in a straight line from some draw.
    fn has_stalled_beside(&self, peak: &Peak, tuned: &Peak) -> bool {
        let height = |free: &[f64]| self.target.height(free);
        let reaches_both = |draw: &Point| {
            let draw = Peak { point: draw.free.clone(), height: draw.log_density };
            !are_parted(&height, &draw, peak) && !are_parted(&height, &draw, tuned)
        };
        !valley(&height, peak, tuned).any(f64::is_finite) && self.starts.iter().any(reaches_both)
    }

    /// Along each coordinate, in the tuned standard deviations.
    fn gaps(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        let root = &self.kernel.ellipse.root;
        (0..a.len()).map(|axis| (a[axis] - b[axis]).abs() / root.row(axis).norm()).collect()
    }
}
