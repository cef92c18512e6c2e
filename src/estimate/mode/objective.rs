//! What a mode maximises: the log likelihood, with the log prior if there is one.

use crate::error::Result;
use crate::estimate::filter::{Detail, Likelihood};
use crate::estimate::prior::Prior;
use crate::estimate::target::{calibrated, estimated_in, solved_at};
use crate::model::estimated::{Estimand, Estimated};
use crate::random::Seed;

/// In log points.
const TELLING_CHANGE: f64 = 1.0;
/// Enough for national accounts in units of currency.
const MAX_TENFOLDS: i32 = 18;
/// Two distances from the end of a prior, in its standard deviations. A bounded density cannot rise by
/// [`POLE_RISE`] log points from the first to the second.
const BESIDE_A_POLE: [f64; 2] = [1e-6, 1e-10];
const POLE_RISE: f64 = 0.01;
/// A bound this many units away, such as 1e10, stands for none. A map that reached it would lose its digits.
const FAR: f64 = 1e4;
/// A search starts at least this far inside: in units from a single bound, and as the sine between two.
const LEAST_GAP: f64 = 1e-4;
const LARGEST_SINE: f64 = 0.999_999;

pub struct Objective<'a> {
    likelihood: &'a Likelihood,
    /// None for maximum likelihood.
    pub priors: Vec<Prior>,
    pub axes: Vec<Axis>,
    uses_gradient: bool,
}

/// Maps the reals onto a parameter's range.
#[derive(Clone, Copy, PartialEq)]
pub struct Axis {
    pub range: [f64; 2],
    pub initial: f64,
    /// A typical size.
    pub unit: f64,
}

impl<'a> Objective<'a> {
    pub fn new(likelihood: &'a Likelihood, uses_gradient: bool) -> Result<Self> {
        let lines = estimated_in(likelihood)?;
        let priors: Vec<Prior> = if lines.iter().any(|line| line.prior.is_some()) {
            lines.iter().map(Prior::new).collect::<Result<_>>()?
        } else {
            Vec::new()
        };
        let axes = lines
            .iter()
            .enumerate()
            .map(|(index, line)| Axis::new(line, priors.get(index), likelihood))
            .collect();
        let mut objective = Self { likelihood, priors, axes, uses_gradient };
        for parameter in 0..lines.len() {
            if objective.priors.is_empty() {
                objective.axes[parameter].unit = objective.telling_unit(parameter);
            } else if objective.has_a_vague_prior(parameter) {
                objective.axes[parameter].unit = size_of_value(objective.axes[parameter].initial);
            }
        }
        Ok(objective)
    }

    pub fn initial(&self) -> Vec<f64> {
        self.axes.iter().map(|axis| axis.initial).collect()
    }

    /// Whether its prior's spread dwarfs its initial value, and even a tiny share of that spread tells on the
    /// posterior, either way.
    fn has_a_vague_prior(&self, parameter: usize) -> bool {
        let Axis { unit, initial, .. } = self.axes[parameter];
        let height_at = |step: f64| {
            let mut moved = self.initial();
            moved[parameter] += step;
            self.height(&moved)
        };
        let tells = |step: f64| (height_at(step) - height_at(0.0)).abs() >= TELLING_CHANGE;
        unit > FAR * size_of_value(initial) && tells(unit / FAR) && tells(-unit / FAR)
    }

    /// An initial value such as 0 says nothing of a parameter's size. So its unit grows tenfold until a move
    /// of one unit tells on the likelihood. If none does, the unit stays.
    fn telling_unit(&self, parameter: usize) -> f64 {
        let initial = self.initial();
        let start = self.height(&initial);
        let change = |step: f64| {
            let mut moved = initial.clone();
            moved[parameter] += step;
            (self.height(&moved) - start).abs()
        };
        let first = self.axes[parameter].unit;
        for unit in (0..MAX_TENFOLDS).map(|power| first * 10_f64.powi(power)) {
            let changes = [unit, -unit].map(change).into_iter().filter(|change| change.is_finite());
            match changes.reduce(f64::max) {
                Some(change) if change >= TELLING_CHANGE => return unit,
                Some(_) => {}
                None => break,
            }
        }
        first
    }

    /// Whether this value lies at an end of the prior where its density grows without limit.
    pub fn is_at_a_pole(&self, parameter: usize, value: f64) -> bool {
        let Some(prior) = self.priors.get(parameter) else { return false };
        let [low, high] = prior.range();
        [(low, prior.sd), (high, -prior.sd)].into_iter().any(|(end, inward)| {
            let [near, nearer] = BESIDE_A_POLE.map(|gap| prior.log_density(end + gap * inward));
            (value - end).abs() < BESIDE_A_POLE[0] * prior.sd && nearer - near > POLE_RISE
        })
    }

    pub fn name(&self, parameter: usize) -> &str {
        &self.likelihood.rule.economy.model().estimated[parameter].name
    }

    pub fn log_prior(&self, values: &[f64]) -> f64 {
        if self.axes.iter().zip(values).all(|(axis, &value)| axis.holds(value)) {
            self.priors.iter().zip(values).map(|(prior, &value)| prior.log_density(value)).sum()
        } else {
            f64::NEG_INFINITY
        }
    }

    pub fn log_likelihood(&self, values: &[f64]) -> Result<f64> {
        let rule = solved_at(&self.likelihood.rule, values)?;
        Ok(self.likelihood.evaluate(&rule, Seed::root(0), Detail::Total)?.log_likelihood())
    }

    /// It is −∞ wherever the prior or the likelihood has no value.
    pub fn height(&self, values: &[f64]) -> f64 {
        let log_prior = self.log_prior(values);
        if !log_prior.is_finite() {
            return f64::NEG_INFINITY;
        }
        self.log_likelihood(values)
            .map_or(f64::NEG_INFINITY, |log_likelihood| log_prior + log_likelihood)
    }

    /// Of the height. `None` if differences must stand in for it.
    pub fn gradient(&self, values: &[f64]) -> Option<Vec<f64>> {
        if !self.uses_gradient || !self.log_prior(values).is_finite() {
            return None;
        }
        let mut gradient = self.likelihood.with_gradient(values).ok()?.1?;
        for ((slope, prior), &value) in gradient.iter_mut().zip(&self.priors).zip(values) {
            *slope += prior.slope_in_value(value);
        }
        Some(gradient)
    }
}

fn size_of_value(value: f64) -> f64 {
    if value.is_normal() { value.abs() } else { 1.0 }
}

impl Axis {
    fn new(line: &Estimated, prior: Option<&Prior>, likelihood: &Likelihood) -> Self {
        let calibrated = calibrated(line.estimand, &likelihood.rule.economy.calibration);
        let natural = match line.estimand {
            Estimand::Parameter(_) => [f64::NEG_INFINITY, f64::INFINITY],
            Estimand::ShockSd(_) | Estimand::MeasurementSd(_) => [0.0, f64::INFINITY],
            Estimand::ShockCorrelation(..) => [-1.0, 1.0],
        };
        let [low, high] =
            prior.map_or([0, 1].map(|end| line.bounds[end].unwrap_or(natural[end])), Prior::range);
        let initial = line.initial.or(prior.map(|prior| prior.mean)).unwrap_or(calibrated);
        let spread = prior.map(|prior| prior.sd).filter(|sd| sd.is_normal());
        let unit = spread.unwrap_or(size_of_value(initial));
        Self { range: [low.max(natural[0]), high.min(natural[1])], initial, unit }
    }

    pub fn without_far_bounds(&self) -> Self {
        let [low, high] = self.range;
        let reach = FAR * self.unit;
        let low = if self.initial - low > reach { f64::NEG_INFINITY } else { low };
        let high = if high - self.initial > reach { f64::INFINITY } else { high };
        Self { range: [low, high], ..*self }
    }

    /// The distance to the nearer bound.
    pub fn room(&self, value: f64) -> f64 {
        f64::min(value - self.range[0], self.range[1] - value)
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.range[0]..=self.range[1]).contains(&value)
    }

    /// The most that counts as a conditional standard deviation near this value.
    pub fn widest(&self, value: f64) -> f64 {
        self.unit.max(value.abs()).min(self.range[1] - self.range[0])
    }

    /// A sine and a hyperbola reach their bounds at a finite point, where a log would leave a plateau.
    pub fn value(&self, z: f64) -> f64 {
        let [low, high] = self.range;
        match (low.is_finite(), high.is_finite()) {
            (true, true) => low + (high - low) * (1.0 + libm::sin(z)) / 2.0,
            (true, false) => low + self.unit * (libm::hypot(z, 1.0) - 1.0),
            (false, true) => high - self.unit * (libm::hypot(z, 1.0) - 1.0),
            (false, false) => self.unit * z,
        }
    }

    /// The derivative of [`Self::value`].
    pub fn stretch(&self, z: f64) -> f64 {
        let [low, high] = self.range;
        match (low.is_finite(), high.is_finite()) {
            (true, true) => (high - low) * libm::cos(z) / 2.0,
            (true, false) => self.unit * z / libm::hypot(z, 1.0),
            (false, true) => -self.unit * z / libm::hypot(z, 1.0),
            (false, false) => self.unit,
        }
    }

    /// Just inside a bound, where the slope is not zero.
    pub fn coordinate(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        let beyond = |gap: f64| ((1.0 + (gap / self.unit).max(LEAST_GAP)).powi(2) - 1.0).sqrt();
        match (low.is_finite(), high.is_finite()) {
            (true, true) => libm::asin(
                (2.0 * (value - low) / (high - low) - 1.0).clamp(-LARGEST_SINE, LARGEST_SINE),
            ),
            (true, false) => beyond(value - low),
            (false, true) => beyond(high - value),
            (false, false) => value / self.unit,
        }
    }
}
