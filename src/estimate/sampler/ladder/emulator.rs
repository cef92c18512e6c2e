//! The density `q` from which a ladder proposes. It is the cheap posterior of the lowest rung, with the
//! [`Corrections`] that were fitted to the rungs above it:
//!
//! ```text
//! ln q = min(fitted, ln t + h)
//! ```
//!
//! Far from the points that they were fitted to, the regressions can invent a mode. So `q` is kept under an
//! envelope: a Student `t` of those points' shape, raised clear of all of them. Where the cheap model has no
//! solution, `q` is then lowered as in [`Cheap`].

use serde::{Deserialize, Serialize};

use super::corrections::{Corrections, Trial, tempering};
use super::regression::Terms;
use crate::error::Result;
use crate::estimate::sampler::kernel::Ellipse;
use crate::estimate::sampler::surrogate::{Cheap, Gap, Site};
use crate::estimate::target::Score;

/// A typical draw lies half a log point below the peak for each parameter. Points this much lower still count
/// half in the fit.
const BEYOND_THE_BULK: f64 = 5.0;
/// By this many log points the envelope clears the highest point, which leaves room for a skewed tail.
const CLEARANCE: f64 = 2.5;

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
    /// `h`.
    height: f64,
}

impl Envelope {
    fn at(&self, free: &[f64]) -> f64 {
        self.height + self.ellipse.log_student(free)
    }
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

    pub fn site(&self, free: &[f64]) -> Result<Site> {
        Ok(self.cheap.site(free, None)?.0)
    }

    fn corrections_at(&self, site: &Site) -> &Corrections {
        if site.is_solved() { &self.by_period } else { &self.plain }
    }

    pub fn log_density(&self, free: &[f64]) -> Result<f64> {
        let site = self.site(free)?;
        let envelope = self.envelope.as_ref().map_or(f64::INFINITY, |envelope| envelope.at(free));
        Ok(self.corrections_at(&site).fitted(&site).min(envelope) - site.lowered_by)
    }

    pub fn with_gradient(&self, free: &[f64]) -> Result<(Score, Option<Vec<f64>>)> {
        let weigh = |densities: &[f64]| self.by_period.weights(free, densities);
        let (site, gradient) = self.cheap.site(free, Some(&weigh))?;
        let corrections = self.corrections_at(&site);
        let fitted = corrections.fitted(&site);
        if let Some(envelope) = &self.envelope
            && envelope.at(free) < fitted
        {
            let gradient = envelope.ellipse.student_gradient(free);
            return Ok((Ok(envelope.at(free) - site.lowered_by), Some(gradient)));
        }
        let gradient = gradient.map(|gradient| corrections.gradient(&site, gradient));
        Ok((Ok(fitted - site.lowered_by), gradient))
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
        cases.retain(|trial| trial.site.is_solved());
        let sites: Vec<&Site> = cases.iter().map(|trial| &trial.site).collect();
        refit(&mut self.by_period, &cases, &Terms::of(ellipse, &sites));

        let excess = |Trial { site, costly }: &Trial| {
            let ceiling = tempering(&site.free) * (*costly)?;
            let fitted = self.corrections_at(site).fitted(site);
            Some(fitted.min(ceiling) - ellipse.log_student(&site.free))
        };
        let highest = trials.iter().filter_map(excess).reduce(f64::max);
        self.envelope = highest
            .map(|highest| Envelope { ellipse: ellipse.clone(), height: highest + CLEARANCE });
    }
}
