//! The posterior density, over free coordinates that range over all the reals.

use serde::{Deserialize, Serialize};

use super::filter::score::Weigh;
use super::filter::{Detail, Likelihood};
use super::prior::Prior;
use crate::error::{Error, Fault, Result, require};
use crate::model::estimated::{Estimand, Estimated};
use crate::model::settings::Use;
use crate::model::{Calibration, Comovement};
use crate::random::Seed;
use crate::solve::rule::Rule;

/// A free coordinate that stands for an infinite one.
const FURTHEST: f64 = 1e3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Target {
    pub likelihood: Likelihood,
    pub priors: Vec<Prior>,
}

/// Why a draw has no density.
#[derive(Clone, Copy, PartialEq)]
pub enum Lost {
    NoSolution,
    /// The solver met a limit, so there may be a solution.
    Unfinished,
}

impl Lost {
    fn by(error: &Error) -> Self {
        if error.fault.is_a_limit() { Self::Unfinished } else { Self::NoSolution }
    }
}

/// A log density.
pub type Score = Result<f64, Lost>;

pub struct ByPeriod {
    pub densities: Vec<f64>,
    pub gradient: Option<Vec<f64>>,
}

impl Target {
    pub fn new(likelihood: Likelihood) -> Result<Self> {
        let priors = estimated_in(&likelihood)?.iter().map(Prior::new).collect::<Result<_>>()?;
        Ok(Self { likelihood, priors })
    }

    pub fn digest(&self) -> blake3::Hash {
        blake3::hash(&postcard::to_stdvec(self).unwrap_or_default())
    }

    /// With the [`Rule::hasty`] rule.
    pub fn hasty(&self) -> Option<Self> {
        let rule = self.likelihood.rule.hasty()?;
        Some(Self {
            likelihood: Likelihood { rule, ..self.likelihood.clone() },
            priors: self.priors.clone(),
        })
    }

    pub fn free_bounds(&self) -> Vec<[f64; 2]> {
        self.priors.iter().map(Prior::free_bounds).collect()
    }

    pub fn log_prior(&self, free: &[f64]) -> f64 {
        self.priors.iter().zip(free).map(|(prior, &free)| prior.at(free).1).sum()
    }

    pub fn values(&self, free: &[f64]) -> Vec<f64> {
        self.priors.iter().zip(free).map(|(prior, &free)| prior.at(free).0).collect()
    }

    /// The inverse of [`Self::values`]. It is finite even at the end of a prior.
    pub fn free_at(&self, values: &[f64]) -> Vec<f64> {
        let free = self.priors.iter().zip(values).map(|(prior, &value)| prior.free_at(value));
        free.map(|free| free.clamp(-FURTHEST, FURTHEST)).collect()
    }

    /// The log of prior times likelihood, or why there is none. Only bad input is an `Err`.
    pub fn attempt(&self, free: &[f64], seed: Seed) -> Result<Result<f64>> {
        let (values, log_priors): (Vec<f64>, Vec<f64>) =
            self.priors.iter().zip(free).map(|(prior, &free)| prior.at(free)).unzip();
        let log_prior: f64 = log_priors.iter().sum();
        if log_prior == f64::NEG_INFINITY {
            return Ok(Ok(log_prior));
        }
        let filtered = solved_at(&self.likelihood.rule, &values)
            .and_then(|rule| self.likelihood.evaluate(&rule, seed, Detail::Total));
        match filtered {
            Err(error) if error.fault == Fault::Input => Err(error),
            other => Ok(other.map(|filtered| log_prior + filtered.log_likelihood())),
        }
    }

    pub fn log_density(&self, free: &[f64], seed: Seed) -> Result<Score> {
        Ok(self.attempt(free, seed)?.map_err(|error| Lost::by(&error)))
    }

    /// The log density and, where [`Likelihood::with_gradient`] has one, its gradient.
    pub fn with_gradient(&self, free: &[f64]) -> Result<(Score, Option<Vec<f64>>)> {
        let log_prior = self.log_prior(free);
        if log_prior == f64::NEG_INFINITY {
            return Ok((Ok(log_prior), None));
        }
        let (log_likelihood, gradient) = match self.likelihood.with_gradient(&self.values(free)) {
            Ok(found) => found,
            Err(error) if error.fault == Fault::Input => return Err(error),
            Err(error) => return Ok((Err(Lost::by(&error)), None)),
        };
        Ok((
            Ok(log_prior + log_likelihood),
            gradient.map(|gradient| self.with_prior(free, gradient)),
        ))
    }

    /// The log density of each period that is counted, if the model has a solution. With `weigh`, also the
    /// gradient of the log prior plus their weighted sum. The likelihood must have no noise.
    pub fn by_period(&self, free: &[f64], weigh: Option<Weigh>) -> Result<Option<ByPeriod>> {
        let values = self.values(free);
        let outcome = match weigh {
            Some(_) => self.likelihood.with_weighted_gradient(&values, weigh),
            None => solved_at(&self.likelihood.rule, &values)
                .and_then(|rule| self.likelihood.evaluate(&rule, Seed::root(0), Detail::Densities))
                .map(|filtered| (filtered, None)),
        };
        match outcome {
            Ok((filtered, gradient)) => Ok(Some(ByPeriod {
                densities: filtered.counted().to_vec(),
                gradient: gradient.map(|gradient| self.with_prior(free, gradient)),
            })),
            Err(error) if error.fault == Fault::Input => Err(error),
            Err(_) => Ok(None),
        }
    }

    /// From a likelihood's gradient in the parameters to the posterior's in the free coordinates.
    fn with_prior(&self, free: &[f64], mut gradient: Vec<f64>) -> Vec<f64> {
        for ((slope, prior), &free) in gradient.iter_mut().zip(&self.priors).zip(free) {
            *slope = *slope * prior.stretch(free) + prior.slope(free);
        }
        gradient
    }

    /// For a search: the log density, or −∞ where there is none. The likelihood must have no noise.
    pub fn height(&self, free: &[f64]) -> f64 {
        self.log_density(free, Seed::root(0)).ok().and_then(Result::ok).unwrap_or(f64::NEG_INFINITY)
    }

    pub fn slopes(&self, free: &[f64]) -> Option<Vec<f64>> {
        self.with_gradient(free).ok()?.1
    }
}

/// The lines of `estimated_params`, if they can be estimated.
pub fn estimated_in(likelihood: &Likelihood) -> Result<&[Estimated]> {
    let model = likelihood.rule.economy.model();
    model.settings.allow(Use::Posterior)?;
    require!(!model.estimated.is_empty(), "the model needs an `estimated_params` block");
    for line in &model.estimated {
        let is_derived = model
            .steady
            .derived_parameters
            .iter()
            .any(|&(index, _)| line.estimand == Estimand::Parameter(index));
        require!(
            !is_derived,
            "`{}` cannot be estimated: `steady_state_model` computes it",
            line.name
        );
    }
    Ok(&model.estimated)
}

/// Any rule for a model with the same estimated parameters as the `fitted` one can be solved at its values.
pub fn solved_like(fitted: &Rule, rule: &Rule, values: &[f64]) -> Result<Rule> {
    require_same_parameters(fitted, rule)?;
    solved_at(rule, values)
}

pub fn require_same_parameters(fitted: &Rule, rule: &Rule) -> Result<()> {
    let [own, other] =
        [fitted, rule].map(|rule| rule.economy.model().estimated.iter().map(|line| &line.name));
    require!(own.eq(other), "the rule's model estimates other parameters than the posterior");
    Ok(())
}

/// The rule at these values of the estimated parameters.
pub fn solved_at(rule: &Rule, values: &[f64]) -> Result<Rule> {
    rule.solved_at(calibration_at(rule, values))
}

/// The value that a calibration gives to something that is estimated.
pub fn calibrated(estimand: Estimand, calibration: &Calibration) -> f64 {
    match estimand {
        Estimand::Parameter(index) => calibration.parameters[index],
        Estimand::ShockSd(index) => calibration.shock_sd[index],
        Estimand::MeasurementSd(index) => calibration.measurement_sd[index],
        Estimand::ShockCorrelation(a, b) => calibration.shock_correlation[(a, b)],
    }
}

/// As in Dynare, other parameters follow the estimated ones only if `steady_state_model` computes them.
pub fn calibration_at(rule: &Rule, values: &[f64]) -> Calibration {
    let mut calibration = rule.economy.calibration.clone();
    for (line, &value) in rule.economy.model().estimated.iter().zip(values) {
        match line.estimand {
            Estimand::Parameter(index) => calibration.parameters[index] = value,
            Estimand::ShockSd(index) => calibration.shock_sd[index] = value.abs(),
            Estimand::MeasurementSd(index) => calibration.measurement_sd[index] = value.abs(),
            Estimand::ShockCorrelation(a, b) => {
                calibration.comovements.push(([a, b], Comovement::Correlation(value)))
            }
        }
    }
    // A stated covariance stays as it is when a standard deviation moves.
    for (pair, comovement) in std::mem::replace(
        &mut calibration.comovements,
        rule.economy.calibration.comovements.clone(),
    ) {
        calibration.correlate(pair, comovement);
    }
    calibration
}
