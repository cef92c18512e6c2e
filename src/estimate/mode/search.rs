//! Searches for the highest peak, from the file's values and from random starts.

use rayon::prelude::*;

use super::Starts;
use super::boundary::Boundary;
use super::hessian::SAME_HEIGHT;
use super::objective::{Axis, Objective};
use super::slice::Slice;
use crate::error::{Error, Result};
use crate::estimate::optimise::{Peak, distinct};
use crate::estimate::prior::Prior;
use crate::random::Seed;

/// Each random start is the best of this many draws.
const DRAWS_PER_START: usize = 200;
/// With no prior and no bound on one side, draws reach this many times as far as the initial value.
const REACH: f64 = 10.0;
/// How often a search may turn from climbing along an edge to climbing freely.
const MAX_TURNS: usize = 10;
/// A search that ends this far below the best one has found something else.
const LOWER: f64 = 0.01;
/// A mode further below the highest than this is not worth a remark.
const RIVAL: f64 = 10.0;

/// The highest peak, and a remark on any others.
pub fn highest(
    objective: &Objective,
    starts: Starts,
    seed: Seed,
) -> Result<(Peak, Option<String>)> {
    let initial: Vec<f64> = objective.axes.iter().map(|axis| axis.initial).collect();
    let mut points = random_starts(objective, starts.random, seed);
    if starts.from_file {
        points.insert(0, initial);
    }
    let ends: Vec<Peak> = points.par_iter().map(|start| summit(objective, start.clone())).collect();
    let first = ends[0].clone();
    let peaks = distinct(&|values| objective.height(values), ends);
    let Some((best, others)) = peaks.split_first() else {
        let cause = points.first().and_then(|start| objective.log_likelihood(start).err());
        return Err(cause
            .unwrap_or(Error::input("they lie outside the priors or their bounds"))
            .context("no search can start from the initial values"));
    };
    let shortfall = best.height - first.height;
    let gap = others.first().map(|next| best.height - next.height).filter(|&gap| gap < RIVAL);
    let remark = match gap {
        _ if starts.from_file && shortfall.is_finite() && shortfall >= LOWER => Some(format!(
            "the search from the initial values ends {shortfall:.2} log points below this mode, which another start found"
        )),
        Some(gap) => Some(format!(
            "the searches end in {} different modes; the next is {gap:.2} log points below this one",
            peaks.len()
        )),
        None => None,
    };
    // Among modes of one height, as when a sign is not identified, the file's start decides.
    let is_tied = gap.is_some_and(|gap| gap <= SAME_HEIGHT) || objective.priors.is_empty();
    let chosen =
        if starts.from_file && is_tied && shortfall <= SAME_HEIGHT { first } else { best.clone() };
    Ok((chosen, remark))
}

/// Climbs from a start. A climb stalls where it meets an edge, so it then goes on along that edge.
pub fn summit(objective: &Objective, start: Vec<f64>) -> Peak {
    let mut peak = Slice::whole(objective, start).climb();
    for _ in 0..MAX_TURNS {
        if !peak.height.is_finite() {
            break;
        }
        let Boundary { mut slice, bounds } = Boundary::at(objective, peak.point.clone());
        if slice.edges.is_empty() {
            break;
        }
        slice.free.extend(bounds.iter().map(|bound| bound.parameter));
        let along = slice.climb();
        if along.height <= peak.height + SAME_HEIGHT {
            break;
        }
        let away = Slice::whole(objective, along.point.clone()).climb();
        peak = if away.height > along.height { away } else { along };
    }
    peak
}

/// From the priors, or else from within the bounds.
fn random_starts(objective: &Objective, count: usize, seed: Seed) -> Vec<Vec<f64>> {
    let tables: Vec<_> = objective.priors.iter().map(Prior::tabulate).collect();
    let value = |parameter: usize, uniform: f64| match objective.priors.get(parameter) {
        Some(prior) => prior.at(tables[parameter].draw(uniform)).0,
        None => within_bounds(&objective.axes[parameter], uniform),
    };
    let start = |index: usize| {
        let mut stream = seed.stream(index);
        let draw = |_| -> Vec<f64> {
            (0..objective.axes.len()).map(|parameter| value(parameter, stream.uniform())).collect()
        };
        let draws = (0..DRAWS_PER_START).map(draw).map(|draw| (objective.height(&draw), draw));
        draws.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, draw)| draw)
    };
    (0..count).into_par_iter().filter_map(start).collect()
}

/// Uniform between two bounds. The distance from a single bound is uniform in logs, about the initial one.
fn within_bounds(axis: &Axis, uniform: f64) -> f64 {
    let [low, high] = axis.range;
    let centred = 2.0 * uniform - 1.0;
    let distance = |gap: f64| (if gap > 0.0 { gap } else { axis.unit }) * libm::pow(REACH, centred);
    match (low.is_finite(), high.is_finite()) {
        (true, true) => low + (high - low) * uniform,
        (true, false) => low + distance(axis.initial - low),
        (false, true) => high - distance(high - axis.initial),
        // The cube keeps half of the draws near the initial value.
        (false, false) => axis.initial + REACH * axis.unit * centred.powi(3),
    }
}
