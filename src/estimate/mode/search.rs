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
/// In log points. A smaller gap between two heights is worth neither another search nor a remark.
pub const MATERIAL_GAP: f64 = 0.01;
/// A mode further below the highest than this is not worth a remark.
const RIVAL: f64 = 10.0;

/// Where the searches end.
pub struct Ends {
    /// Of the search from the file's values, if there was one. Its height is −∞ if it could not start.
    from_file: Option<Peak>,
    /// Those that valleys part, highest first. There is at least one.
    pub peaks: Vec<Peak>,
}

impl Ends {
    pub fn of_searches(objective: &Objective, starts: Starts, seed: Seed) -> Result<Self> {
        let mut points = random_starts(objective, starts.random, seed);
        if starts.from_file {
            points.insert(0, objective.initial());
        }
        let ends: Vec<Peak> =
            points.par_iter().map(|start| summit(objective, start.clone())).collect();
        let from_file = starts.from_file.then(|| ends[0].clone());
        let peaks = distinct(&|values| objective.height(values), ends);
        if peaks.is_empty() {
            let cause = obstacle(objective, &points[0]);
            return Err(cause.context("no search can start from the initial values"));
        }
        Ok(Self { from_file, peaks })
    }

    /// How far the second peak lies below the first.
    fn lead(&self) -> f64 {
        self.peaks.get(1).map_or(f64::INFINITY, |next| self.peaks[0].height - next.height)
    }

    /// Among modes of one height, as when a sign is not identified, the file's start decides. Without priors
    /// that also holds for points on one flat ridge.
    pub fn highest(&self, objective: &Objective) -> &Peak {
        let best = &self.peaks[0];
        let may_tie = self.lead() <= SAME_HEIGHT || objective.priors.is_empty();
        match &self.from_file {
            Some(first) if may_tie && best.height - first.height <= SAME_HEIGHT => first,
            _ => best,
        }
    }

    pub fn remark(&self, objective: &Objective) -> Option<String> {
        let shortfall =
            self.from_file.as_ref().map_or(0.0, |first| self.peaks[0].height - first.height);
        let initial = objective.initial();
        let is_outside = objective.axes.iter().any(|axis| !axis.holds(axis.initial));
        if shortfall.is_infinite() || self.from_file.is_some() && is_outside {
            Some(format!(
                "no search can start from the initial values, so this mode was found from others: {}",
                obstacle(objective, &initial).message
            ))
        } else if shortfall >= MATERIAL_GAP {
            Some(format!(
                "the search from the initial values ends {shortfall:.2} log points below this mode, which another start found"
            ))
        } else if self.lead() < MATERIAL_GAP {
            Some("the searches end at different points of about the same height".to_owned())
        } else if self.lead() < RIVAL {
            Some(format!(
                "the searches end in {} different modes; the next is {:.2} log points below this one",
                self.peaks.len(),
                self.lead()
            ))
        } else {
            None
        }
    }
}

/// Why these values have no height.
fn obstacle(objective: &Objective, values: &[f64]) -> Error {
    let outside = Error::input("they lie outside the priors or their bounds");
    objective.log_likelihood(values).err().unwrap_or(outside)
}

/// Climbs from a start. A climb stalls where it meets an edge, so it then goes on along that edge. It also
/// leaves a bound or an edge that has higher points inside.
pub fn summit(objective: &Objective, start: Vec<f64>) -> Peak {
    let mut peak = Slice::whole(objective, start).climb();
    for _ in 0..MAX_TURNS {
        if !peak.height.is_finite() {
            break;
        }
        let boundary = Boundary::at(objective, peak.point.clone());
        if let Some(inside) = boundary.highest_inside()
            && inside.height > peak.height + MATERIAL_GAP
        {
            peak = Slice::whole(objective, inside.point).climb();
            continue;
        }
        let Boundary { mut slice, bounds } = boundary;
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
        None => within_bounds(&objective.axes[parameter].without_far_bounds(), uniform),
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
