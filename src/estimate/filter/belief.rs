//! What the Kalman filter carries from one observation to the next. The equations are in `kalman.rs`.

use super::augmented::Inversion;
use super::{Detail, LOG_TWO_PI};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, product, product_transposed};
use crate::simd::{add_scaled, tuned};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;

/// An observable has no freedom if the others leave less than this share of its variance.
const NO_FREEDOM: f64 = 1e-11;
/// The variance of a first forecast that is meant to be vague, as in Dynare.
const WIDE: f64 = 10.0;
const MAX_SETTLING: usize = 100_000;
/// A forecast's variance has settled if it moves by less than this share.
const SETTLED: f64 = 1e-12;

/// After the observables and the states, `z` holds every variable and shock if they are reported.
pub struct System {
    /// `T`.
    pub law: Matrix,
    /// `R Q R′ + H`.
    innovation: Matrix,
    /// `R Q^½`.
    pub impact: Matrix,
    /// The measurement errors' standard deviations.
    pub noise: Vec<f64>,
    /// The steady state, from which `z` deviates.
    pub levels: Vec<f64>,
    pub observed: usize,
    /// The variable in each row, but for the shocks'.
    variables: Vec<usize>,
}

impl System {
    pub fn new(
        economy: &Economy,
        rule: &FirstOrder,
        loading: &Matrix,
        noise: &[f64],
        detail: Detail,
    ) -> Self {
        let observed = &economy.model().observed;
        let (variables, shocks) =
            if detail == Detail::States { (economy.steady.len(), loading.nrows()) } else { (0, 0) };
        let rows: Vec<usize> =
            observed.iter().chain(&rule.states).copied().chain(0..variables).collect();
        let size = rows.len() + shocks;
        let mut impact =
            product(&rule.impact.select_rows(&rows), loading).resize_vertically(size, 0.0);
        impact.rows_range_mut(rows.len()..).copy_from(&loading.rows(0, shocks));
        let mut innovation = product_transposed(&impact, &impact);
        noise.iter().enumerate().for_each(|(i, sd)| innovation[(i, i)] += sd * sd);
        Self {
            law: rule.transition.select_rows(&rows).resize_vertically(size, 0.0),
            innovation,
            levels: rows.iter().map(|&row| economy.steady[row]).chain(vec![0.0; shocks]).collect(),
            observed: observed.len(),
            variables: rows,
            impact,
            noise: noise.to_vec(),
        }
    }

    /// The density of all these periods, if they and the state before them reveal the shocks.
    pub fn revealed_shocks(&self, states: &Normal, periods: &[Vec<f64>]) -> Option<Revealed> {
        if self.noise.iter().any(|&sd| sd != 0.0) {
            return None;
        }
        let moves_something = |&shock: &usize| self.impact.column(shock).amax() > 0.0;
        let shocks: Vec<usize> = (0..self.impact.ncols()).filter(moves_something).collect();
        if shocks.len() != self.observed {
            return None;
        }
        let data = Matrix::from_fn(self.observed, periods.len(), |i, period| {
            periods[period][i] - self.levels[i]
        });
        let inversion =
            Inversion::new(&self.law, &self.impact.select_columns(&shocks), states, &data)?;
        Some(Revealed { shocks, inversion })
    }
}

pub struct Revealed {
    /// Those that move anything.
    pub shocks: Vec<usize>,
    pub inversion: Inversion,
}

/// The periods that were filtered under steady gains, one after another.
#[derive(Default)]
pub struct Settled {
    /// `a`, before each.
    pub states: Vec<f64>,
    pub surprises: Vec<f64>,
}

#[derive(Clone)]
pub struct Normal {
    pub mean: Vec<f64>,
    pub covariance: Matrix,
}

impl Normal {
    pub fn centred(covariance: Matrix) -> Self {
        Self { mean: vec![0.0; covariance.nrows()], covariance }
    }
}

/// `z ~ N(m, V)`. An update keeps only the later columns of `V` right.
pub struct Belief {
    pub tracked: Normal,
    /// The variances before any update.
    predicted: Vec<f64>,
    /// Whether those are as they were a period ago.
    pub has_settled: bool,
    /// Room for `V·ᵢ`.
    shared: Vec<f64>,
}

impl Belief {
    pub fn new(system: &System) -> Self {
        let size = system.law.nrows();
        Self {
            tracked: Normal::centred(Matrix::zeros(size, size)),
            predicted: vec![0.0; size],
            has_settled: false,
            shared: vec![0.0; size],
        }
    }

    pub fn predict(&mut self, system: &System, states: &Normal) {
        let (Normal { mean, covariance }, law) = (&mut self.tracked, &system.law);
        tuned!(apply(mean, law, &states.mean));
        *covariance =
            product_transposed(&product(law, &states.covariance), law) + &system.innovation;
        self.has_settled = true;
        for (i, old) in self.predicted.iter_mut().enumerate() {
            let new = covariance[(i, i)];
            self.has_settled &= (new - *old).abs() <= SETTLED * new;
            *old = new;
        }
    }

    /// The log density of these periods, under the gains of the last one. None had a value missing.
    pub fn at_steady_gains(
        &mut self,
        system: &System,
        states: &Normal,
        periods: &[Vec<f64>],
        mut record: Option<&mut Settled>,
    ) -> f64 {
        let (Normal { mean, covariance }, observed) = (&mut self.tracked, system.observed);
        let (mut states, mut squares) = (states.mean.clone(), 0.0);
        let precisions = Vec::from_iter((0..observed).map(|i| 1.0 / covariance[(i, i)]));
        tuned!({
            for values in periods {
                apply(mean, &system.law, &states);
                if let Some(record) = &mut record {
                    record.states.extend_from_slice(&states);
                }
                for (i, shared) in
                    covariance.as_slice().chunks_exact(mean.len()).enumerate().take(observed)
                {
                    let surprise = values[i] - system.levels[i] - mean[i];
                    if let Some(record) = &mut record {
                        record.surprises.push(surprise);
                    }
                    squares += surprise * surprise * precisions[i];
                    add_scaled(mean, surprise * precisions[i], shared);
                }
                states.copy_from_slice(&mean[observed..]);
            }
        });
        let constant: f64 = precisions.iter().map(|&own| LOG_TWO_PI - libm::log(own)).sum();
        -0.5 * (periods.len() as f64 * constant + squares)
    }

    /// Makes these variables' forecasts vague, and independent of all else.
    pub fn widen(&mut self, system: &System, is_vague: impl Fn(usize) -> bool) {
        let covariance = &mut self.tracked.covariance;
        for (i, &variable) in system.variables.iter().enumerate().filter(|&(_, &own)| is_vague(own))
        {
            for j in 0..covariance.nrows() {
                let shared = if system.variables.get(j) == Some(&variable) { WIDE } else { 0.0 };
                (covariance[(i, j)], covariance[(j, i)]) = (shared, shared);
            }
            covariance[(i, i)] += system.noise.get(i).map_or(0.0, |sd| sd * sd);
        }
    }

    /// Observes every series until the forecasts' variances stop moving.
    pub fn settle(&mut self, system: &System) -> Result<()> {
        let mut states = Normal::centred(Matrix::zeros(system.law.ncols(), system.law.ncols()));
        let mut last = Vec::new();
        for _ in 0..MAX_SETTLING {
            let densities: Vec<f64> =
                (0..system.observed).map(|i| self.update(i, 0.0).unwrap_or(0.0)).collect();
            self.carry(system, &mut states);
            self.predict(system, &states);
            if !last.is_empty()
                && densities
                    .iter()
                    .zip(&last)
                    .all(|(new, old): (&f64, &f64)| (new - old).abs() < 1e-13)
            {
                return Ok(());
            }
            last = densities;
        }
        Err(Error::no_solution("the filter's covariance does not settle, as `lik_init=4` needs"))
    }

    /// Conditions on `zᵢ = value`, and returns its log density. `None` if it had no freedom.
    pub fn update(&mut self, i: usize, value: f64) -> Option<f64> {
        let Normal { mean, covariance } = &mut self.tracked;
        let (surprise, variance) = (value - mean[i], covariance[(i, i)]);
        if variance <= NO_FREEDOM * self.predicted[i] {
            return None;
        }
        let (shared, precision) = (&mut self.shared, 1.0 / variance);
        shared.copy_from_slice(covariance.column(i).as_slice());
        tuned!({
            add_scaled(mean, surprise * precision, shared);
            let columns = covariance.as_mut_slice().chunks_exact_mut(shared.len());
            for (column, &own) in columns.zip(&*shared).skip(i + 1) {
                add_scaled(column, -own * precision, shared);
            }
        });
        Some(-0.5 * (LOG_TWO_PI + libm::log(variance) + surprise * surprise / variance))
    }

    pub fn carry(&self, system: &System, states: &mut Normal) {
        let (first, count) = (system.observed, states.mean.len());
        states.mean.copy_from_slice(&self.tracked.mean[first..][..count]);
        for j in 0..count {
            for i in j..count {
                // Reading one triangle keeps rounding from making it asymmetric.
                let value = self.tracked.covariance[(first + i, first + j)];
                (states.covariance[(i, j)], states.covariance[(j, i)]) = (value, value);
            }
        }
    }

    pub fn reported(&self, system: &System) -> Vec<f64> {
        let levels = self.tracked.mean.iter().zip(&system.levels).map(|(mean, level)| mean + level);
        levels.skip(system.observed + system.law.ncols()).collect()
    }
}

/// `y = A x`.
#[inline(always)]
fn apply(y: &mut [f64], a: &Matrix, x: &[f64]) {
    y.fill(0.0);
    for (column, &value) in a.as_slice().chunks_exact(a.nrows()).zip(x) {
        add_scaled(y, value, column);
    }
}
