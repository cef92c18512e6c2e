//! The evaluations of the rung that is being tuned, and which of them lie in the bulk of its posterior.

use serde::{Deserialize, Serialize};

use super::base::Site;
use crate::estimate::sampler::kernel::Point;

/// A typical draw lies half a log point below the peak for each parameter. The bulk reaches this much lower.
const BEYOND_TYPICAL: f64 = 5.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Trial {
    pub site: Site,
    /// `ln π`, if there is a solution.
    pub costly: Option<f64>,
}

pub struct Bulk {
    highest: f64,
    /// In log points.
    range: f64,
}

impl Bulk {
    pub fn of(trials: &[Trial]) -> Self {
        let parameters = trials.first().map_or(0, |trial| trial.site.free.len());
        let densities = trials.iter().filter_map(|trial| trial.costly);
        Self {
            highest: densities.fold(f64::NEG_INFINITY, f64::max),
            range: parameters as f64 / 2.0 + BEYOND_TYPICAL,
        }
    }

    /// It is 0 at the highest trial, and 1 where the bulk ends.
    pub fn depth(&self, costly: f64) -> f64 {
        (self.highest - costly) / self.range
    }

    pub fn holds(&self, costly: f64) -> bool {
        self.depth(costly) < 1.0
    }

    /// Those of the trials that lie in it, each with `ln π`.
    pub fn points(&self, trials: &[Trial]) -> Vec<Point> {
        let mut points = Vec::new();
        for Trial { site, costly } in trials {
            if let Some(log_density) = *costly
                && self.holds(log_density)
            {
                points.push(Point { free: site.free.clone(), log_density });
            }
        }
        points
    }
}
