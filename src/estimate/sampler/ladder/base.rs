//! The density `π₀` that an emulator corrects: the posterior of the lowest rung. Where that has no solution,
//! or is hopeless, a normal density of its shape stands in. A quadratic correction can then turn it into any
//! other normal density.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::estimate::filter::score::Weigh;
use crate::estimate::sampler::Sampler;
use crate::estimate::sampler::kernel::Ellipse;
use crate::estimate::sampler::surrogate::Cheap;
use crate::estimate::target::ByPeriod;
use crate::numeric::mean;

/// The cheap posterior is hopeless this many log points below its Student t. A gap that large would swamp a
/// regression.
const HOPELESS: f64 = 100.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Base {
    pub cheap: Cheap,
    /// What is added to the normal's log density, to match `ln π₀`.
    level: f64,
}

/// A point, and what the cheap model makes of it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Site {
    pub free: Vec<f64>,
    /// `ln π₀`.
    pub cheap: f64,
    /// The log density of each period's data. There are none where the normal stands in.
    pub densities: Vec<f64>,
    /// Whether the cheap model has no solution.
    pub is_unsolved: bool,
}

impl Site {
    pub fn is_stand_in(&self) -> bool {
        self.densities.is_empty()
    }
}

impl Base {
    pub fn of(sampler: &Sampler) -> Result<Self> {
        let cheap = Cheap::of(sampler)?;
        let starts = sampler.starts.iter();
        let excess = starts.map(|point| point.log_density - cheap.stand_in.log_normal(&point.free));
        let level = mean(&excess.collect::<Vec<_>>());
        Ok(Self { cheap, level })
    }

    pub fn shape(&self) -> &Ellipse {
        &self.cheap.stand_in
    }

    pub fn stand_in_at(&self, free: &[f64]) -> Site {
        let cheap = self.level + self.shape().log_normal(free);
        Site { free: free.to_vec(), cheap, densities: Vec::new(), is_unsolved: false }
    }

    /// With `weigh`, also a gradient as in `Target::by_period`.
    pub fn site(&self, free: &[f64], weigh: Option<Weigh>) -> Result<(Site, Option<Vec<f64>>)> {
        let log_prior = self.cheap.target.log_prior(free);
        if log_prior == f64::NEG_INFINITY {
            return Ok((Site { cheap: log_prior, ..self.stand_in_at(free) }, None));
        }
        let stand_in = |is_unsolved: bool| {
            let gradient = weigh.map(|_| self.shape().normal_gradient(free));
            Ok((Site { is_unsolved, ..self.stand_in_at(free) }, gradient))
        };
        let Some(ByPeriod { densities, gradient }) = self.cheap.target.by_period(free, weigh)?
        else {
            return stand_in(true);
        };
        let cheap = log_prior + densities.iter().sum::<f64>();
        if cheap < self.cheap.student(free) - HOPELESS {
            return stand_in(false);
        }
        Ok((Site { free: free.to_vec(), cheap, densities, is_unsolved: false }, gradient))
    }
}
