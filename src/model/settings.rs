//! What the options of a file's commands say about solving the model and filtering data.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Settings {
    /// A root counts as stable up to this modulus: Dynare's `qz_criterium`.
    pub radius: f64,
    /// Whether the values of `steady_state_model` must solve the model.
    pub checks_steady_state: bool,
    pub filtering: Filtering,
    /// Why the model cannot be put to some uses.
    pub refusals: Vec<(Use, String)>,
    /// The unknown names that the user has accepted, and that the file has.
    pub accepted: Vec<String>,
    /// Whether the file's `estimation` sees other values than those that were read.
    pub changes_before_estimation: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            // Just above 1, so that a unit root is stable.
            radius: 1.0 + 1e-6,
            checks_steady_state: true,
            filtering: Filtering::default(),
            refusals: Vec::new(),
            accepted: Vec::new(),
            changes_before_estimation: false,
        }
    }
}

/// What a feature that we lack would change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Use {
    Model,
    Likelihood,
    /// The rows of the data that the file picks.
    Sample,
    Posterior,
}

impl Settings {
    pub fn allow(&self, wanted: Use) -> Result<()> {
        let refusal = self.refusals.iter().find(|(refused, _)| *refused == wanted);
        refusal.map_or(Ok(()), |(_, message)| Err(Error::input(message)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Filtering {
    /// Counted from 1.
    pub first_obs: Option<usize>,
    pub nobs: Option<usize>,
    pub presample: usize,
    pub prefilter: bool,
    pub loglinear: bool,
    pub logdata: bool,
    pub start: Start,
}

/// What the Kalman filter believes before the first period: Dynare's `lik_init`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Start {
    #[default]
    Stationary,
    /// The first forecast of each state and observable has a variance of 10.
    Wide,
    /// Nothing is known along the unit roots.
    Diffuse,
    /// The covariance at which the filter settles.
    Settled,
    /// `Wide` for the variables that have a unit root, and `Stationary` for the others.
    WideAtUnitRoots,
}

impl Start {
    pub fn numbered(lik_init: usize) -> Result<Self> {
        let all =
            [Self::Stationary, Self::Wide, Self::Diffuse, Self::Settled, Self::WideAtUnitRoots];
        let start = lik_init.checked_sub(1).and_then(|index| all.get(index));
        start.copied().ok_or_else(|| Error::input("`lik_init` must be from 1 to 5"))
    }
}
