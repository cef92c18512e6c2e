//! The density `q` from which a ladder proposes. It is the [`Base`] of the lowest rung, with the
//! [`Corrections`] that were fitted to the rungs above it:
//!
//! ```text
//! ln q = fitted, held between ln t + floor and ln t + ceiling
//! ```
//!
//! `t` is a Student t of the shape of the points that the corrections were fitted to. Far from those points
//! the regressions can invent a mode, so the ceiling just clears them all. And the cheap model can rule out
//! a region that the costly one likes, as when a bound binds at the steady state. The floor keeps a few
//! proposals there, whose weights then show it.

use serde::{Deserialize, Serialize};

use super::base::{Base, Site};
use super::corrections::{Corrections, tempering};
use super::regression::Terms;
use super::trial::{Bulk, Trial};
use crate::error::Result;
use crate::estimate::sampler::kernel::{Ellipse, Point};
use crate::estimate::sampler::surrogate::Gap;
use crate::estimate::target::Score;
use crate::numeric::{log_sum, quantile};
use crate::random::Stream;

/// By this many log points the ceiling clears the highest point, which leaves room for a skewed tail.
const CLEARANCE: f64 = 2.5;
/// The floor lies at most this many log points below a typical point, where it costs few proposals. A good point
/// on it is kept about `e³` times, which a chain of a few hundred draws can still absorb.
const FLOOR_DEPTH: f64 = 3.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Emulator {
    pub base: Base,
    /// These use the cheap model's density in each period.
    by_period: Corrections,
    /// These correct the normal that stands in for it.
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
    /// Where the normal stands in. Only trials there can raise it, since the fit is mere extrapolation.
    stand_in_ceiling: f64,
}

impl Emulator {
    pub fn new(base: Base) -> Self {
        Self {
            base,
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
        Ok(self.base.site(free, None)?.0)
    }

    fn corrections_at(&self, site: &Site) -> &Corrections {
        if site.is_stand_in() { &self.plain } else { &self.by_period }
    }

    /// Where the cheap model has no solution the costly one seldom has, so it is lowered as a surrogate is.
    fn fitted(&self, site: &Site) -> f64 {
        let lowered_by = if site.is_unsolved { self.base.cheap.lowered() } else { 0.0 };
        self.corrections_at(site).fitted(site) - lowered_by
    }

    /// The floor or the ceiling, if the `fitted` density passes it.
    fn limit_at(&self, site: &Site, fitted: f64) -> Option<(f64, &Ellipse)> {
        let Envelope { ellipse, floor, ceiling, stand_in_ceiling, .. } = self.envelope.as_ref()?;
        let ceiling = if site.is_stand_in() { stand_in_ceiling } else { ceiling };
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
        let fitted = self.fitted(&site);
        Ok(self.limit_at(&site, fitted).map_or(fitted, |(limit, _)| limit))
    }

    pub fn with_gradient(&self, free: &[f64]) -> Result<(Score, Option<Vec<f64>>)> {
        let weigh = |densities: &[f64]| self.by_period.weights(free, densities);
        let (site, gradient) = self.base.site(free, Some(&weigh))?;
        let corrections = self.corrections_at(&site);
        let fitted = self.fitted(&site);
        if let Some((limit, ellipse)) = self.limit_at(&site, fitted) {
            return Ok((Ok(limit), Some(ellipse.student_gradient(free))));
        }
        let gradient = gradient.map(|gradient| corrections.gradient(&site, gradient));
        Ok((Ok(fitted), gradient))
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
            self.envelope.as_ref().map_or(self.base.shape(), |envelope| &envelope.ellipse);
        let site = self.site(&ellipse.student_draw(stream))?;
        let is_neglected = match &self.envelope {
            Some(Envelope { floor, .. }) => {
                self.fitted(&site) < ellipse.log_student(&site.free) + floor
            }
            None => site.cheap < self.base.cheap.student(&site.free) - FLOOR_DEPTH,
        };
        Ok((is_neglected && site.cheap.is_finite()).then_some(site.free))
    }

    pub fn refit(&mut self, trials: &[Trial], ellipse: &Ellipse, learns_existence: bool) {
        let bulk = Bulk::of(trials);
        let refit = |corrections: &mut Corrections, trials: &[&Trial], terms: &Terms| {
            corrections.refit_gap(trials, terms, |costly| Gap::weight(bulk.depth(costly)));
            if learns_existence {
                corrections.refit_existence(trials, terms);
            }
        };
        let on_stand_in =
            |trial: &Trial| Trial { site: self.base.stand_in_at(&trial.site.free), ..*trial };
        let stand_ins: Vec<Trial> = trials.iter().map(on_stand_in).collect();
        refit(&mut self.plain, &Vec::from_iter(&stand_ins), &Terms::of(ellipse, &[]));
        let cases: Vec<&Trial> = trials.iter().filter(|trial| !trial.site.is_stand_in()).collect();
        let sites: Vec<&Site> = cases.iter().map(|trial| &trial.site).collect();
        refit(&mut self.by_period, &cases, &Terms::of(ellipse, &sites));

        let mut highest = f64::NEG_INFINITY;
        let mut highest_stand_in = f64::NEG_INFINITY;
        let mut in_bulk = Vec::new();
        for Trial { site, costly } in trials {
            let Some(costly) = *costly else { continue };
            let student = ellipse.log_student(&site.free);
            let tempered = tempering(&site.free) * costly;
            let height = self.fitted(site).min(tempered) - student;
            highest = highest.max(height);
            if site.is_stand_in() {
                highest_stand_in = highest_stand_in.max(height);
            }
            if bulk.holds(costly) {
                in_bulk.push(tempered - student);
            }
        }
        in_bulk.sort_by(f64::total_cmp);
        self.envelope = (!in_bulk.is_empty()).then(|| {
            let typical = f64::min(quantile(&in_bulk, 0.5), highest);
            let floor = typical - FLOOR_DEPTH;
            let ceiling = highest + CLEARANCE;
            let stand_in_ceiling = typical.max(highest_stand_in + CLEARANCE);
            Envelope { ellipse: ellipse.clone(), floor, typical, ceiling, stand_in_ceiling }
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
            if self.fitted(site) < student + floor {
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
