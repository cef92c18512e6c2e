//! The density `q` from which a ladder proposes. It is the cheap posterior of the lowest rung, with the
//! [`Corrections`] that were fitted to the rungs above it:
//!
//! ```text
//! ln q = fitted, held between ln t + floor and ln t + ceiling
//! ```
//!
//! `t` is a Student t of the shape of the points that the corrections were fitted to. Far from those points
//! the regressions can invent a mode, so the ceiling just clears them all. And the cheap model can rule out
//! a region that the costly one likes, as when a bound binds at the steady state. The floor keeps a few
//! proposals there, whose weights then show it. Where the cheap model has no solution, `q` is lowered as in
//! [`Cheap`].

use serde::{Deserialize, Serialize};

use super::corrections::{Corrections, Trial, tempering};
use super::regression::Terms;
use crate::error::Result;
use crate::estimate::sampler::kernel::{Ellipse, Point};
use crate::estimate::sampler::surrogate::{Cheap, Gap, Site};
use crate::estimate::target::Score;
use crate::numeric::{log_sum, quantile};
use crate::random::Stream;

/// A typical draw lies half a log point below the peak for each parameter. Points this much lower still count
/// half in the fit.
const BEYOND_THE_BULK: f64 = 5.0;
/// By this many log points the ceiling clears the highest point, which leaves room for a skewed tail.
const CLEARANCE: f64 = 2.5;
/// The floor lies at most this many log points below a typical point, where it costs few proposals.
const FLOOR_DEPTH: f64 = 4.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Emulator {
    pub cheap: Cheap,
    /// These use the cheap model's density in each period.
    by_period: Corrections,
    /// These do without, and serve where it has no solution.
    plain: Corrections,
    envelope: Option<Envelope>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Envelope {
    ellipse: Ellipse,
    floor: f64,
    /// The height of a typical draw, above which the floor never rises.
    typical: f64,
    ceiling: f64,
}

impl Emulator {
    pub fn new(cheap: Cheap) -> Self {
        Self {
            cheap,
            by_period: Corrections::default(),
            plain: Corrections::default(),
            envelope: None,
        }
    }

    /// Makes room for the corrections of the next rung.
    pub fn settle(&mut self) {
        self.by_period.settle();
        self.plain.settle();
    }

    pub fn forget_existence(&mut self) {
        self.by_period.forget_existence();
        self.plain.forget_existence();
    }

    /// The shape of the points that it was last fitted to.
    pub fn region(&self) -> Option<&Ellipse> {
        self.envelope.as_ref().map(|envelope| &envelope.ellipse)
    }

    pub fn site(&self, free: &[f64]) -> Result<Site> {
        Ok(self.cheap.site(free, None)?.0)
    }

    fn corrections_at(&self, site: &Site) -> &Corrections {
        if site.has_cheap_solution() { &self.by_period } else { &self.plain }
    }

    /// The floor or the ceiling, if the `fitted` density passes it.
    fn limit_at(&self, site: &Site, fitted: f64) -> Option<(f64, &Ellipse)> {
        let Envelope { ellipse, floor, ceiling, .. } = self.envelope.as_ref()?;
        if site.cheap == f64::NEG_INFINITY {
            return None;
        }
        let student = ellipse.log_student(&site.free);
        if fitted > student + ceiling {
            Some((student + ceiling, ellipse))
        } else if fitted < student + floor {
            Some((student + floor, ellipse))
        } else {
            None
        }
    }

    pub fn log_density(&self, free: &[f64]) -> Result<f64> {
        let site = self.site(free)?;
        let fitted = self.corrections_at(&site).fitted(&site);
        Ok(self.limit_at(&site, fitted).map_or(fitted, |(limit, _)| limit) - site.lowered_by)
    }

    pub fn with_gradient(&self, free: &[f64]) -> Result<(Score, Option<Vec<f64>>)> {
        let weigh = |densities: &[f64]| self.by_period.weights(free, densities);
        let (site, gradient) = self.cheap.site(free, Some(&weigh))?;
        let corrections = self.corrections_at(&site);
        let fitted = corrections.fitted(&site);
        if let Some((limit, ellipse)) = self.limit_at(&site, fitted) {
            return Ok((Ok(limit - site.lowered_by), Some(ellipse.student_gradient(free))));
        }
        let gradient = gradient.map(|gradient| corrections.gradient(&site, gradient));
        Ok((Ok(fitted - site.lowered_by), gradient))
    }

    /// A Metropolis step to a draw from the Student t. It crosses walls that turn a Hamiltonian path back.
    pub fn jump(&self, point: &mut Point, stream: &mut Stream) -> Result<()> {
        let Some(Envelope { ellipse, .. }) = &self.envelope else { return Ok(()) };
        let free = ellipse.student_draw(stream);
        let log_density = self.log_density(&free)?;
        let gain = log_density - point.log_density;
        let correction = ellipse.log_student(&point.free) - ellipse.log_student(&free);
        if libm::log(stream.uniform()) < gain + correction {
            *point = Point { free, log_density };
        }
        Ok(())
    }

    /// A draw from the Student t, if it falls where the corrections all but rule it out.
    pub fn neglected_draw(&self, stream: &mut Stream) -> Result<Option<Vec<f64>>> {
        let ellipse =
            self.envelope.as_ref().map_or(&self.cheap.stand_in, |envelope| &envelope.ellipse);
        let site = self.site(&ellipse.student_draw(stream))?;
        let is_neglected = match &self.envelope {
            Some(Envelope { floor, .. }) => {
                self.corrections_at(&site).fitted(&site) < ellipse.log_student(&site.free) + floor
            }
            None => site.cheap < self.cheap.student(&site.free) - FLOOR_DEPTH,
        };
        Ok((is_neglected && site.cheap.is_finite()).then_some(site.free))
    }

    pub fn refit(&mut self, trials: &[Trial], ellipse: &Ellipse, learns_existence: bool) {
        let best = trials.iter().filter_map(|trial| trial.costly).fold(f64::NEG_INFINITY, f64::max);
        let unit = ellipse.mean.len() as f64 / 2.0 + BEYOND_THE_BULK;
        let refit = |corrections: &mut Corrections, trials: &[&Trial], terms: &Terms| {
            corrections.refit_gap(trials, terms, |costly| Gap::weight((best - costly) / unit));
            if learns_existence {
                corrections.refit_existence(trials, terms);
            }
        };
        let mut cases: Vec<&Trial> = trials.iter().collect();
        refit(&mut self.plain, &cases, &Terms::of(ellipse, &[]));
        cases.retain(|trial| trial.site.has_cheap_solution());
        let sites: Vec<&Site> = cases.iter().map(|trial| &trial.site).collect();
        refit(&mut self.by_period, &cases, &Terms::of(ellipse, &sites));

        let mut highest = f64::NEG_INFINITY;
        let mut in_bulk = Vec::new();
        for Trial { site, costly } in trials {
            let Some(costly) = *costly else { continue };
            let student = ellipse.log_student(&site.free);
            let tempered = tempering(&site.free) * costly;
            highest = highest.max(self.corrections_at(site).fitted(site).min(tempered) - student);
            if best - costly < unit {
                in_bulk.push(tempered - student);
            }
        }
        in_bulk.sort_by(f64::total_cmp);
        self.envelope = (!in_bulk.is_empty()).then(|| {
            let typical = f64::min(quantile(&in_bulk, 0.5), highest);
            let floor = typical - FLOOR_DEPTH;
            Envelope { ellipse: ellipse.clone(), floor, typical, ceiling: highest + CLEARANCE }
        });
        self.raise_floor(trials);
    }

    /// Where the corrections have not learnt what some trials found, the floor rises to give those a mean
    /// weight of 1.
    pub fn raise_floor(&mut self, trials: &[Trial]) {
        let Some(Envelope { ellipse, floor, .. }) = &self.envelope else { return };
        let mut found = Vec::new();
        for Trial { site, costly } in trials {
            let student = ellipse.log_student(&site.free);
            if self.corrections_at(site).fitted(site) < student + floor {
                found.push(tempering(&site.free) * costly.unwrap_or(f64::NEG_INFINITY) - student);
            }
        }
        if let Some(envelope) = &mut self.envelope
            && found.iter().any(|height| height.is_finite())
        {
            let mean = log_sum(&found) - libm::log(found.len() as f64);
            envelope.floor = mean.max(envelope.floor).min(envelope.typical);
        }
    }
}
