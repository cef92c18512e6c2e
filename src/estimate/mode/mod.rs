//! The posterior mode, or the maximum of the likelihood if there are no priors.
//!
//! ```text
//! mode       θ̂ maximises ℓ(θ) = ln p(y | θ) + ln p(θ)
//! errors     the roots of the diagonal of H⁻¹,  for H = −ℓ″(θ̂)
//! Laplace    ln p(y) ≈ ℓ(θ̂) + (d/2)·ln 2π − ½ ln det H          Tierney and Kadane, 1986
//! ```
//!
//! `H` leaves out each parameter that is on a bound, or at an edge of the region that has a likelihood.
//! Laplace's approximation then integrates over that parameter numerically.

mod boundary;
mod hessian;
mod objective;
mod search;
mod slice;

use serde::{Deserialize, Serialize};

use self::boundary::Boundary;
use self::hessian::{Findings, Gaussian};
use self::objective::Objective;
use self::search::{Ends, MATERIAL_GAP};
use self::slice::Slice;
use super::filter::{Filter, Likelihood};
use super::prior::Prior;
use crate::error::{Result, listed, require};
use crate::linalg::Matrix;
use crate::random::Seed;

/// How often a search goes on from a saddle, or from a ridge that still rises.
const MAX_RESTARTS: usize = 5;
/// Values that are taken as given may lie this many log points below a peak, which is one standard error.
const OFF_THE_PEAK: f64 = 0.5;
/// A bound within this many standard errors cuts off over 5% of a normal density.
const NEAR: f64 = 1.645;

#[derive(Serialize, Deserialize)]
pub struct Mode {
    pub likelihood: Likelihood,
    /// None for maximum likelihood.
    pub priors: Vec<Prior>,
    pub values: Vec<f64>,
    /// The values at each distinct peak that a search found.
    pub peaks: Vec<Vec<f64>>,
    /// NaN for a parameter that has none.
    pub std_errors: Vec<f64>,
    pub log_likelihood: f64,
    pub log_prior: f64,
    /// NaN if the Hessian fails.
    pub laplace: f64,
    /// For a sampler's first proposal, unless the Hessian in all the parameters fails.
    pub shape: Option<Shape>,
}

#[derive(Serialize, Deserialize)]
pub struct Shape {
    /// `H⁻¹`.
    #[serde(with = "crate::linalg::stored")]
    pub covariance: Matrix,
}

/// Where the searches start.
#[derive(Clone, Copy)]
pub struct Starts {
    pub from_file: bool,
    /// From the priors, or else from within the bounds.
    pub random: usize,
    /// If not, the file's values are taken as they are.
    pub are_climbed: bool,
}

impl Mode {
    /// Also gives remarks on it.
    pub fn find(
        likelihood: Likelihood,
        starts: Starts,
        uses_gradient: bool,
        seed: Seed,
    ) -> Result<(Self, Vec<String>)> {
        require!(
            !matches!(likelihood.filter, Filter::Particle(_)),
            "a particle likelihood is too noisy to climb; use `estimate`"
        );
        let objective = Objective::new(&likelihood, uses_gradient)?;
        let mut remarks = Vec::new();
        let mut values = objective.initial();
        let mut peaks = Vec::new();
        if starts.are_climbed {
            let ends = Ends::of_searches(&objective, starts, seed)?;
            values = ends.highest(&objective).point.clone();
            remarks.extend(ends.remark(&objective));
            peaks = ends.peaks.into_iter().map(|peak| peak.point).collect();
        }
        objective.log_likelihood(&values)?;
        require!(
            objective.log_prior(&values).is_finite(),
            "the initial values lie outside the priors or their bounds"
        );

        let mut restarts_left = if starts.are_climbed { MAX_RESTARTS } else { 0 };
        let (boundary, findings) = loop {
            let boundary = Boundary::at(&objective, values.clone());
            let findings = hessian::examine(boundary.slice.clone());
            match &findings.higher {
                Some(higher) if restarts_left > 0 => {
                    values = search::summit(&objective, higher.point.clone()).point;
                    restarts_left -= 1;
                }
                _ => break (boundary, findings),
            }
        };
        remarks.extend(describe(&objective, &boundary, &findings));
        if !starts.are_climbed {
            remarks.extend(check_given(&objective, &values, &remarks));
        } else if let Some(higher) = &findings.higher {
            let rise = higher.height - objective.height(&values);
            if rise > MATERIAL_GAP {
                remarks.push(format!(
                    "the search has stalled short of the mode, since a point close by is {rise:.2} log points higher"
                ));
            }
        }

        let log_likelihood = objective.log_likelihood(&values)?;
        let log_prior = objective.log_prior(&values);
        let is_sound = findings.unidentified.is_empty() && findings.failed.is_empty();
        let gaussian = findings.gaussian.filter(|_| is_sound);
        let poles: Vec<&str> = (0..values.len())
            .filter(|&parameter| objective.is_at_a_pole(parameter, values[parameter]))
            .map(|parameter| objective.name(parameter))
            .collect();
        if !poles.is_empty() {
            remarks.push(format!(
                "the prior density of {} is infinite at this bound, so the posterior has no highest point, and no Laplace value; use `estimate`",
                listed(poles.iter().copied())
            ));
        }
        let laplace = match &gaussian {
            Some(fit) if !objective.priors.is_empty() && poles.is_empty() => {
                log_likelihood + log_prior + fit.log_volume + boundary.log_volume()
            }
            _ => f64::NAN,
        };
        if laplace.is_finite() {
            remarks.extend(near_a_bound(&objective, &values, &findings.std_errors));
        }
        let is_interior = boundary.slice.free.len() == values.len();
        let whole = gaussian.filter(|_| is_interior).or_else(|| whole_fit(&objective, &values));
        let priors = objective.priors;
        let mode = Self {
            likelihood,
            priors,
            values,
            peaks,
            std_errors: findings.std_errors,
            log_likelihood,
            log_prior,
            laplace,
            shape: whole.map(|fit| Shape { covariance: fit.covariance }),
        };
        Ok((mode, remarks))
    }
}

/// Laplace's approximation counts what its normal density puts beyond a bound.
fn near_a_bound(objective: &Objective, values: &[f64], std_errors: &[f64]) -> Option<String> {
    let is_near = |&parameter: &usize| {
        objective.axes[parameter].room(values[parameter]) < NEAR * std_errors[parameter]
    };
    let near: Vec<&str> =
        (0..values.len()).filter(is_near).map(|parameter| objective.name(parameter)).collect();
    (!near.is_empty()).then(|| {
        format!(
            "Laplace's value is rough, since it ignores a bound close to the mode of {}; use `estimate`",
            listed(near.iter().copied())
        )
    })
}

/// Remarks on values that are taken for a mode, beyond those already `made`. Just off a bound or a flat ridge
/// the Hessian looks sound, so the peak that they belong to is examined too.
fn check_given(objective: &Objective, values: &[f64], made: &[String]) -> Vec<String> {
    let peak = search::summit(objective, values.to_vec());
    let rise = peak.height - objective.height(values);
    if rise > OFF_THE_PEAK {
        return vec![format!(
            "these values are not a mode, since a search from them rises by {rise:.1} log points; the standard errors and any Laplace value are those of no peak"
        )];
    }
    let boundary = Boundary::at(objective, peak.point);
    let findings = hessian::examine(boundary.slice.clone());
    let mut remarks = describe(objective, &boundary, &findings);
    remarks.retain(|remark| !made.contains(remark));
    let reword = |remark: String| {
        format!(
            "the standard errors and any Laplace value mislead, since a search from these values would give {remark}"
        )
    };
    remarks.into_iter().map(reword).collect()
}

/// Beside a bound, its curvature is that just inside.
fn whole_fit(objective: &Objective, values: &[f64]) -> Option<Gaussian> {
    let whole = Slice::whole(objective, values.to_vec());
    let spreads = whole.spreads();
    hessian::gaussian(whole.curvature(&spreads), &spreads)
}

fn describe(objective: &Objective, boundary: &Boundary, findings: &Findings) -> Vec<String> {
    let bounds: Vec<usize> = boundary.bounds.iter().map(|bound| bound.parameter).collect();
    let edges: Vec<usize> = boundary.slice.edges.iter().map(|edge| edge.parameter).collect();
    let faults = [
        (&bounds, "at a bound, and held there for the others' errors"),
        (
            &edges,
            "at the edge of the region where the model has a unique stable solution and a likelihood, \
             and held on that edge for the others' errors",
        ),
        (&findings.unidentified, "not identified, as the Hessian is flat in that direction"),
        (
            &findings.failed,
            "not at a peak whose curvature can be measured, and if the likelihood is rough there, a higher one may lie close by",
        ),
    ];
    let mut remarks = Vec::new();
    for (parameters, fault) in faults {
        if !parameters.is_empty() {
            let names = listed(parameters.iter().map(|&parameter| objective.name(parameter)));
            remarks.push(format!("no standard error for {names}: {fault}"));
        }
    }
    remarks
}
