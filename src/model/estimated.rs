//! What `estimated_params` says.

use serde::{Deserialize, Serialize};

/// A line of `estimated_params`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Estimated {
    pub name: String,
    pub estimand: Estimand,
    pub initial: Option<f64>,
    pub bounds: [Option<f64>; 2],
    pub prior: Option<StatedPrior>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Estimand {
    Parameter(usize),
    ShockSd(usize),
    ShockCorrelation(usize, usize),
    MeasurementSd(usize),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StatedPrior {
    pub shape: Shape,
    pub mean: Option<f64>,
    pub sd: Option<f64>,
    /// Dynare's third and fourth parameters: the ends of the support.
    pub ends: [Option<f64>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Normal,
    Gamma,
    Beta,
    Uniform,
    /// The same as the first type.
    InverseGamma,
    /// The square is inverse gamma.
    InverseGamma1,
    InverseGamma2,
    Weibull,
}

impl Shape {
    /// Dynare's names.
    pub const NAMES: [(&str, Self); 8] = [
        ("normal_pdf", Self::Normal),
        ("gamma_pdf", Self::Gamma),
        ("beta_pdf", Self::Beta),
        ("uniform_pdf", Self::Uniform),
        ("inv_gamma_pdf", Self::InverseGamma),
        ("inv_gamma1_pdf", Self::InverseGamma1),
        ("inv_gamma2_pdf", Self::InverseGamma2),
        ("weibull_pdf", Self::Weibull),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, shape)| *shape == self).map_or("", |(name, _)| name)
    }
}
