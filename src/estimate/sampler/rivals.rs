//! Looks for modes of the posterior other than the one that a sampler was tuned to. A chain seldom
//! crosses a valley, and no diagnostic of its draws can show what it never visits.

use rayon::prelude::*;

use super::Sampler;
use crate::estimate::filter::Filter;
use crate::estimate::optimise::{Peak, are_parted, climb, distinct, spreads};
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
/// A mode with less than this share of the tuned one's mass changes no estimate.
const NEGLIGIBLE: f64 = 0.01;
/// Chains visit what lies within this many of their standard deviations. Searches that stall along a curved
/// edge end that close together, with no likelihood on the line between them.
const WITHIN_REACH: f64 = 1.0;

impl Sampler {
    /// A remark, if searches from the prior end in several modes that matter.
    pub fn rival_modes(&self, seed: Seed) -> Option<String> {
        let (target, size) = (&self.target, self.target.priors.len());
        if matches!(target.likelihood.filter, Filter::Particle(_)) {
            return None;
        }
        let height = |free: &[f64]| target.height(free);
        let tables: Vec<_> = target.priors.iter().map(|prior| prior.tabulate()).collect();
        let start = |index: usize| {
            let (mut stream, stretch) = (seed.stream(index), STRETCHES[index % STRETCHES.len()]);
            let draws = (0..DRAWS * size).map(|_| {
                let draws =
                    tables.iter().map(|table| (table.draw(stream.uniform()), table.draw(0.5)));
                Vec::from_iter(draws.map(|(draw, median)| draw + (stretch - 1.0) * (draw - median)))
            });
            draws
                .map(|draw| (height(&draw), draw))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, draw)| draw)
        };
        let own = self
            .starts
            .iter()
            .max_by(|a, b| a.log_density.total_cmp(&b.log_density))
            .map(|point| point.free.clone());
        let starts: Vec<_> = (0..(WORK / (size * size)).clamp(SEARCHES[0], SEARCHES[1]))
            .filter_map(start)
            .chain(own)
            .collect();
        let peaks: Vec<Peak> = starts
            .into_par_iter()
            .map(|start| climb(&height, &|free| target.slopes(free), start, 1e-3))
            .collect();
        let tuned = peaks.last()?.clone();
        let mut peaks = distinct(&height, peaks);

        // Laplace's approximation, as if the parameters were independent.
        let mass = |peak: &Peak| {
            peak.height
                + spreads(&height, peak, &vec![1.0; size]).into_iter().map(libm::log).sum::<f64>()
        };
        let least = mass(&tuned) + libm::log(NEGLIGIBLE);
        let root = &self.kernel.ellipse.root;
        let apart =
            |peak: &Peak, i: usize| (peak.point[i] - tuned.point[i]).abs() / root.row(i).norm();
        peaks.retain(|peak| (0..size).any(|i| apart(peak, i) > WITHIN_REACH));
        peaks.retain(|peak| mass(peak) > least && are_parted(&height, peak, &tuned));
        let rival = peaks.first()?;
        let index = (0..size).max_by(|&a, &b| apart(rival, a).total_cmp(&apart(rival, b)))?;
        let [here, there] =
            [&tuned, rival].map(|peak| brief(rounded(target.values(&peak.point)[index], 3)));
        let name = &target.likelihood.rule.economy.model().estimated[index].name;
        Some(format!(
            "searches end in different modes, with `{name}` near {here} and near {there}; chains may miss one, so use `method: smc`"
        ))
    }
}
