//! The likelihood of data under a decision rule.

mod adaptation;
mod augmented;
mod belief;
mod cloud;
mod diffuse;
mod doubts;
mod guide;
mod inversion;
mod kalman;
mod particle;
mod power_sum;
mod proposal;
mod response;
pub mod sample;
pub mod score;
pub mod smoother;
mod weights;

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::particle::{Adaptation, Particles};
use crate::error::{Error, Result, require};
use crate::frame::{Column, Frame};
use crate::model::Model;
use crate::model::settings::Start;
use crate::random::Seed;
use crate::solve::economy::Economy;
use crate::solve::rule::{Method, Rule};

pub const DEFAULT_PARTICLES: usize = 10_000;
const LOG_TWO_PI: f64 = 1.837_877_066_409_345_3;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Filter {
    Kalman,
    Particle(Particles),
    Inversion,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum FilterName {
    /// The exact likelihood of a first-order rule.
    Kalman,
    /// The particle filter, adapted to each period's observation.
    Particle,
    /// The particle filter, adapted to all the later observations too. Where those say much about today's
    /// state, and the rule is close to a line, it needs several times fewer particles for a likelihood. For filtered states it is the same as `particle`.
    Guided,
    /// The particle filter that draws shocks blindly.
    Bootstrap,
    /// Finds the shocks that reproduce the data, with no measurement error.
    Inversion,
}

impl FilterName {
    /// Only the particle filters use the settings.
    pub fn with(self, particles: usize, burn_in: Option<usize>) -> Result<Filter> {
        let adaptation = match self {
            Self::Kalman => return Ok(Filter::Kalman),
            Self::Inversion => return Ok(Filter::Inversion),
            Self::Bootstrap => Adaptation::None,
            Self::Particle => Adaptation::Period,
            Self::Guided => Adaptation::Sample,
        };
        Ok(Filter::Particle(Particles::new(particles, adaptation, burn_in)?))
    }

    pub fn has_particles(self) -> bool {
        !matches!(self, Self::Kalman | Self::Inversion)
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Observations {
    /// By period, then in the order of `varobs`. NaN is missing.
    pub values: Vec<Vec<f64>>,
    pub dates: Option<Vec<NaiveDate>>,
    /// The rows of the data before the first period.
    pub skipped: usize,
    /// The periods at the start that are filtered but not counted.
    pub presample: usize,
}

impl Observations {
    /// The values of one observable, by its position in `varobs`, each with its period.
    pub fn series(&self, position: usize) -> impl Iterator<Item = (usize, f64)> {
        self.values
            .iter()
            .map(move |row| row[position])
            .enumerate()
            .filter(|(_, value)| !value.is_nan())
    }

    pub fn of(frame: &Frame, model: &Model) -> Result<Self> {
        let names = model.observed_names()?;
        require!(frame.rows() > 0, "the data have no rows");
        let dates = frame.columns.values().find_map(|column| match column {
            Column::Dates(dates) => Some(dates.clone()),
            _ => None,
        });
        let mut observations =
            Self { values: vec![Vec::new(); frame.rows()], dates, ..Self::default() };
        for name in &names {
            let alike: Vec<&String> =
                frame.columns.keys().filter(|other| other.eq_ignore_ascii_case(name)).collect();
            let column = frame.numbers(if let [only] = alike[..] { only } else { name });
            let column = column.map_err(|error| {
                error.context(format!("the data lack the observable `{name}` in every period"))
            })?;
            require!(
                column.iter().any(|value| !value.is_nan()),
                "the observable `{name}` is missing in every period"
            );
            if let Some(period) = column.iter().position(|value| value.is_infinite()) {
                return Err(Error::input(format!(
                    "`{name}` is infinite in {}",
                    observations.name_of(period)
                )));
            }
            observations
                .values
                .iter_mut()
                .zip(column.iter())
                .for_each(|(row, &value)| row.push(value));
        }
        Ok(observations)
    }

    /// Gives a frame of these periods their `date` or their `period`.
    pub fn label(&self, frame: &mut Frame) {
        match &self.dates {
            Some(dates) => frame.set("date", Column::Dates(dates.clone())),
            None => frame.set(
                "period",
                Column::Numbers(
                    (1..=self.values.len()).map(|period| (self.skipped + period) as f64).collect(),
                ),
            ),
        }
    }

    fn name_of(&self, period: usize) -> String {
        let date = self.dates.as_ref().map(|dates| format!(" ({})", dates[period]));
        format!("period {}{}", self.skipped + period + 1, date.unwrap_or_default())
    }

    /// The position in `varobs` and the value of each series that is there in this period.
    fn present(&self, period: usize) -> impl Iterator<Item = (usize, f64)> {
        self.values[period].iter().copied().enumerate().filter(|(_, value)| !value.is_nan())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Only the log likelihood, so the last density may be that of many periods.
    Total,
    Densities,
    /// Also the filtered variables and shocks.
    States,
}

#[derive(Default)]
pub struct Filtered {
    /// The log density of each period's data, given the earlier ones.
    pub densities: Vec<f64>,
    presample: usize,
    /// By period: the mean of each variable and then each shock, given the data so far.
    pub means: Vec<Vec<f64>>,
    /// The first time that one particle took nearly all the weight. The estimate is still
    /// unbiased, so a sampler can use it, but alone it cannot be trusted.
    pub collapse: Option<Error>,
    /// The first time that a particle met a solver's limit. It gets no weight, though it may have a solution.
    pub cut_short: Option<Error>,
}

impl Filtered {
    pub fn counted(&self) -> &[f64] {
        &self.densities[self.presample..]
    }

    pub fn log_likelihood(&self) -> f64 {
        self.counted().iter().sum()
    }

    pub fn remark(&self) -> Option<String> {
        let cause = &self.cut_short.as_ref()?.message;
        Some(format!(
            "particles that met the solver's limit were dropped, so the likelihood may be too low: {cause}"
        ))
    }

    pub fn trusted(mut self) -> Result<Self> {
        self.collapse.take().map_or(Ok(self), Err)
    }
}

/// All that is needed to score parameter values: `rule` says how the model is solved.
#[derive(Clone, Serialize, Deserialize)]
pub struct Likelihood {
    pub rule: Rule,
    pub data: Observations,
    pub filter: Filter,
    pub has_measurement_error: bool,
    pub start: Start,
}

impl Likelihood {
    /// The standard deviation of each observable's measurement error.
    fn noise(&self, economy: &Economy) -> Vec<f64> {
        let (model, sd) = (economy.model(), &economy.calibration.measurement_sd);
        model
            .observed
            .iter()
            .map(|&index| if self.has_measurement_error { sd[index] } else { 0.0 })
            .collect()
    }

    pub fn evaluate(&self, rule: &Rule, seed: Seed, detail: Detail) -> Result<Filtered> {
        let noise = self.noise(&rule.economy);
        let filtered = match (self.filter, &rule.method) {
            (Filter::Kalman, Method::Linear(linear)) => {
                kalman::filter(&rule.economy, linear, &self.data, &noise, self.start, detail)?
            }
            (Filter::Kalman, _) => {
                return Err(Error::input("the Kalman filter needs a first-order rule"));
            }
            (Filter::Particle(particles), _) => {
                particle::filter(rule, &self.data, &noise, particles, seed, detail)?
            }
            (Filter::Inversion, _) => inversion::filter(rule, &self.data, detail)?,
        };
        self.checked(filtered)
    }

    /// On the run that [`Self::evaluate`] makes with the same arguments.
    pub fn remark_on_the_start(&self, rule: &Rule, seed: Seed, detail: Detail) -> Option<String> {
        let Filter::Particle(particles) = self.filter else { return None };
        let noise = self.noise(&rule.economy);
        particle::remark_on_the_start(rule, &self.data, &noise, particles, seed, detail)
    }

    fn checked(&self, filtered: Filtered) -> Result<Filtered> {
        match filtered.densities.iter().position(|density| !density.is_finite()) {
            Some(period) => Err(Error::failure(format!(
                "the density is not finite in {}",
                self.data.name_of(period)
            ))),
            None => Ok(Filtered { presample: self.data.presample, ..filtered }),
        }
    }
}

fn observable_name(model: &Model, position: usize) -> &str {
    &model.variables[model.observed[position]]
}

/// An observable that the others fix exactly has no density.
fn singularity(model: &Model, data: &Observations, period: usize, position: usize) -> Error {
    Error::no_solution(format!(
        "in {}, the model leaves `{}` no freedom given the other observables; it needs as many \
         shocks and measurement errors as observables",
        data.name_of(period),
        observable_name(model, position)
    ))
}
