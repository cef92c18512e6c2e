//! The posterior mode, or the maximum of the likelihood if there are no priors.
//!
//! ```text
//! mode       θ̂ maximises ℓ(θ) = ln p(y | θ) + ln p(θ)
//! errors     the roots of the diagonal of H⁻¹,  for H = −ℓ″(θ̂)
//! Laplace    ln p(y) ≈ ℓ(θ̂) + (d/2)·ln 2π − ½ ln det H          Tierney and Kadane, 1986
//! ```

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::filter::{Detail, Filter, Likelihood};
use super::optimise::{Peak, climb, curvature, distinct, spreads};
use super::prior::Prior;
use super::target::{estimated_in, solved_at};
use crate::error::{Error, Result, listed, require};
use crate::linalg::portable::{definite_root, solve_lower};
use crate::linalg::{Matrix, Vector};
use crate::model::estimated::{Estimand, Estimated};
use crate::random::Seed;

const TOLERANCE: f64 = 1e-7;
/// Each search from the prior starts at the best of this many draws.
const DRAWS_PER_START: usize = 200;
/// In conditional standard deviations.
const AT_THE_BOUND: f64 = 0.01;
/// A mode further below the highest than this is not worth a remark.
const RIVAL: f64 = 10.0;

#[derive(Serialize, Deserialize)]
pub struct Mode {
    pub likelihood: Likelihood,
    /// None for maximum likelihood.
    pub priors: Vec<Prior>,
    pub values: Vec<f64>,
    pub log_likelihood: f64,
    pub log_prior: f64,
    /// Unless `H` is not positive definite.
    pub shape: Option<Shape>,
}

#[derive(Serialize, Deserialize)]
pub struct Shape {
    /// `H⁻¹`.
    #[serde(with = "crate::linalg::stored")]
    pub covariance: Matrix,
    pub laplace: f64,
}

/// Where the searches start.
#[derive(Clone, Copy)]
pub struct Starts {
    pub from_file: bool,
    pub from_prior: usize,
    /// If not, the file's values are taken as they are.
    pub are_climbed: bool,
}

struct Objective<'a> {
    likelihood: &'a Likelihood,
    priors: Vec<Prior>,
    axes: Vec<Axis>,
}

/// Maps the reals onto a parameter's range.
struct Axis {
    range: [f64; 2],
    initial: f64,
    unit: f64,
}

impl Mode {
    /// Also gives remarks on it.
    pub fn find(likelihood: Likelihood, starts: Starts, seed: Seed) -> Result<(Self, Vec<String>)> {
        require!(
            !matches!(likelihood.filter, Filter::Particle(_)),
            "a particle likelihood is too noisy to climb; use `estimate`"
        );
        let (objective, mut remarks) = (Objective::new(&likelihood)?, Vec::new());
        let initial: Vec<f64> = objective.axes.iter().map(|axis| axis.initial).collect();
        let values = if starts.are_climbed {
            objective.search(starts, initial, seed, &mut remarks)?
        } else {
            initial
        };
        let (log_likelihood, log_prior) =
            (objective.log_likelihood(&values)?, objective.log_prior(&values));
        require!(
            log_prior.is_finite(),
            "the initial values lie outside the priors or their bounds"
        );

        let height = |values: &[f64]| objective.height(values);
        let (ranges, units): (Vec<_>, Vec<_>) = objective
            .axes
            .iter()
            .zip(&values)
            .map(|(axis, value)| {
                (axis.range, axis.unit.max(value.abs()).min(axis.range[1] - axis.range[0]))
            })
            .unzip();
        let spreads = spreads(
            &height,
            &Peak { point: values.clone(), height: log_likelihood + log_prior },
            &units,
        );
        let shape = definite_root(curvature(&height, &values, &spreads, &ranges))
            .filter(|root| root.diagonal().iter().all(|pivot| *pivot > 1e-4))
            .map(|root| {
                let inverse =
                    solve_lower(&root, Matrix::from_diagonal(&Vector::from_column_slice(&spreads)));
                let volume: f64 = inverse
                    .diagonal()
                    .iter()
                    .map(|x| libm::log(x * std::f64::consts::TAU.sqrt()))
                    .sum();
                Shape {
                    covariance: inverse.tr_mul(&inverse),
                    laplace: log_likelihood + log_prior + volume,
                }
            });
        let names =
            likelihood.rule.economy.model().estimated.iter().map(|line| &line.name).enumerate();
        let bound: Vec<_> = names
            .filter(|&(i, _)| {
                ranges[i].iter().any(|end| (values[i] - end).abs() < AT_THE_BOUND * spreads[i])
            })
            .map(|(_, name)| name)
            .collect();
        remarks.extend((!bound.is_empty()).then(|| {
            format!(
                "{} is at a bound, where standard errors and Laplace's approximation mean little",
                listed(bound)
            )
        }));
        remarks.extend(shape.is_none().then(|| "the Hessian is not positive definite, so there are no standard errors; this is no peak, or a parameter is not identified".into()));
        let priors = objective.priors;
        Ok((Self { likelihood, priors, values, log_likelihood, log_prior, shape }, remarks))
    }
}

impl<'a> Objective<'a> {
    fn new(likelihood: &'a Likelihood) -> Result<Self> {
        let lines = estimated_in(likelihood)?;
        let has_priors = lines.iter().any(|line| line.prior.is_some());
        let priors: Vec<Prior> =
            lines.iter().filter(|_| has_priors).map(Prior::new).collect::<Result<_>>()?;
        let axes = lines
            .iter()
            .enumerate()
            .map(|(index, line)| Axis::new(line, priors.get(index), likelihood))
            .collect();
        Ok(Self { likelihood, priors, axes })
    }

    fn log_prior(&self, values: &[f64]) -> f64 {
        let is_inside = self
            .axes
            .iter()
            .zip(values)
            .all(|(axis, value)| (axis.range[0]..=axis.range[1]).contains(value));
        if is_inside {
            self.priors.iter().zip(values).map(|(prior, &value)| prior.log_density(value)).sum()
        } else {
            f64::NEG_INFINITY
        }
    }

    fn log_likelihood(&self, values: &[f64]) -> Result<f64> {
        Ok(self
            .likelihood
            .evaluate(&solved_at(&self.likelihood.rule, values)?, Seed::root(0), Detail::Total)?
            .log_likelihood())
    }

    fn height(&self, values: &[f64]) -> f64 {
        let log_prior = Some(self.log_prior(values)).filter(|own| own.is_finite());
        log_prior
            .and_then(|own| Some(own + self.log_likelihood(values).ok()?))
            .unwrap_or(f64::NEG_INFINITY)
    }

    fn search(
        &self,
        starts: Starts,
        initial: Vec<f64>,
        seed: Seed,
        remarks: &mut Vec<String>,
    ) -> Result<Vec<f64>> {
        require!(
            starts.from_prior == 0 || !self.priors.is_empty(),
            "with no priors, a search starts only from the `file`"
        );
        let values = |point: &[f64]| {
            self.axes.iter().zip(point).map(|(axis, &z)| axis.value(z)).collect::<Vec<_>>()
        };
        let height = |point: &[f64]| self.height(&values(point));
        let tables: Vec<_> = self.priors.iter().map(Prior::tabulate).collect();
        let from_prior = |index: usize| {
            let mut stream = seed.stream(index);
            let draws = (0..DRAWS_PER_START).map(|_| {
                self.priors
                    .iter()
                    .zip(&tables)
                    .map(|(prior, table)| prior.at(table.draw(stream.uniform())).0)
                    .collect::<Vec<_>>()
            });
            draws
                .map(|draw| (self.height(&draw), draw))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, draw)| draw)
        };
        let points: Vec<Vec<f64>> = starts
            .from_file
            .then_some(initial)
            .into_iter()
            .chain((0..starts.from_prior).filter_map(from_prior))
            .collect();
        let climbed = |start: &Vec<f64>| {
            let free = self.axes.iter().zip(start).map(|(axis, &value)| axis.coordinate(value));
            let peak = climb(&height, free.collect(), TOLERANCE);
            // Many coordinates stand for one value, so peaks are told apart by their values.
            Peak { point: values(&peak.point), ..peak }
        };
        let peaks =
            distinct(&|values| self.height(values), points.par_iter().map(climbed).collect());
        let Some((best, others)) = peaks.split_first() else {
            let cause = points.first().and_then(|start| self.log_likelihood(start).err());
            return Err(cause
                .unwrap_or(Error::input("they lie outside the priors or their bounds"))
                .context("no search can start from the initial values"));
        };
        if let Some(gap) =
            others.first().map(|next| best.height - next.height).filter(|&gap| gap < RIVAL)
        {
            remarks.push(format!("the searches end in {} different modes; the next is {gap:.2} log points below this one", peaks.len()));
        }
        Ok(best.point.clone())
    }
}

impl Axis {
    fn new(line: &Estimated, prior: Option<&Prior>, likelihood: &Likelihood) -> Self {
        let calibration = &likelihood.rule.economy.calibration;
        let (calibrated, natural) = match line.estimand {
            Estimand::Parameter(index) => {
                (calibration.parameters[index], [f64::NEG_INFINITY, f64::INFINITY])
            }
            Estimand::ShockSd(index) => (calibration.shock_sd[index], [0.0, f64::INFINITY]),
            Estimand::MeasurementSd(index) => {
                (calibration.measurement_sd[index], [0.0, f64::INFINITY])
            }
            Estimand::ShockCorrelation(a, b) => {
                (calibration.shock_correlation[(a, b)], [-1.0, 1.0])
            }
        };
        let [low, high] =
            prior.map_or([0, 1].map(|end| line.bounds[end].unwrap_or(natural[end])), Prior::range);
        let initial = line.initial.or(prior.map(|prior| prior.mean)).unwrap_or(calibrated);
        let unit = [prior.map_or(0.0, |prior| prior.sd), initial.abs()]
            .into_iter()
            .find(|unit| unit.is_normal())
            .unwrap_or(1.0);
        Self { range: [low.max(natural[0]), high.min(natural[1])], initial, unit }
    }

    /// A sine and a hyperbola reach their bounds at a finite point, where a log would leave a plateau.
    fn value(&self, z: f64) -> f64 {
        let [low, high] = self.range;
        match (low.is_finite(), high.is_finite()) {
            (true, true) => low + (high - low) * (1.0 + libm::sin(z)) / 2.0,
            (true, false) => low + self.unit * (libm::hypot(z, 1.0) - 1.0),
            (false, true) => high - self.unit * (libm::hypot(z, 1.0) - 1.0),
            (false, false) => self.unit * z,
        }
    }

    /// Just inside a bound, where the slope is not zero.
    fn coordinate(&self, value: f64) -> f64 {
        let ([low, high], beyond) =
            (self.range, |gap: f64| ((1.0 + (gap / self.unit).max(1e-4)).powi(2) - 1.0).sqrt());
        match (low.is_finite(), high.is_finite()) {
            (true, true) => {
                libm::asin((2.0 * (value - low) / (high - low) - 1.0).clamp(-0.999_999, 0.999_999))
            }
            (true, false) => beyond(value - low),
            (false, true) => beyond(high - value),
            (false, false) => value / self.unit,
        }
    }
}
