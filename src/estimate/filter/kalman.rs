//! The Kalman filter, one observation at a time (Durbin and Koopman, 2012, section 6.4).
//!
//! The tracked quantities are `z = T x₋₁ + R ε + u`: first the observables, which alone have the
//! measurement errors `u`, and then the states `x`. Given the earlier data, `x₋₁ ~ N(a, P)`.
//!
//! ```text
//! predict   m = T a              V = T P T′ + R Q R′ + H
//! update    v = yᵢ − mᵢ          f = Vᵢᵢ              k = V·ᵢ / f
//!           m ← m + k v          V ← V − k k′ f       ln L ← ln L − ½(ln 2πf + v²/f)
//! carry     a, P = the states' part of m, V
//! ```
//!
//! It inverts no matrix, and simply skips a missing value.

use super::diffuse::Diffuse;
use super::{Detail, Filtered, LOG_TWO_PI, Observations, singularity};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::model::settings::Start;
use crate::simd::{add_scaled, tuned};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::unit_roots::LongRun;

/// An observable has no freedom if the others leave less than this share of its variance.
const NO_FREEDOM: f64 = 1e-11;

/// The variance of a first forecast that is meant to be vague, as in Dynare.
const WIDE: f64 = 10.0;
const MAX_SETTLING: usize = 100_000;

pub fn filter(
    economy: &Economy,
    rule: &FirstOrder,
    data: &Observations,
    noise: &[f64],
    start: Start,
    detail: Detail,
) -> Result<Filtered> {
    let system = System::new(economy, rule, &economy.shock_loading()?, noise, detail);
    let (mut belief, mut diffuse) = first_forecast(economy, rule, &system, noise, start)?;
    let mut states = Normal::centred(Matrix::zeros(rule.states.len(), rule.states.len()));
    let mut filtered = Filtered::default();
    for period in 0..data.values.len() {
        if period > 0 {
            belief.predict(&system, &states);
            diffuse.iter_mut().for_each(|diffuse| diffuse.advance(&system.law));
        }
        let mut density = 0.0;
        for (position, value) in data.present(period) {
            let (Normal { mean, covariance }, value) =
                (&mut belief.tracked, value - system.levels[position]);
            density += (diffuse
                .as_mut()
                .and_then(|diffuse| diffuse.update(mean, covariance, position, value)))
            .or_else(|| belief.update(position, value))
            .ok_or_else(|| singularity(economy.model(), data, period, position))?;
        }
        belief.carry(&system, &mut states);
        filtered.densities.push(density);
        if detail == Detail::States {
            filtered.means.push(belief.reported(&system));
        }
    }
    Ok(filtered)
}

/// A unit root that no observable has is harmless under any start.
fn first_forecast(
    economy: &Economy,
    rule: &FirstOrder,
    system: &System,
    noise: &[f64],
    start: Start,
) -> Result<(Belief, Option<Diffuse>)> {
    let (long_run, mut belief) = (LongRun::of(economy, rule)?, Belief::new(system));
    belief.predict(system, &Normal::centred(long_run.covariance.clone()));
    let has_unit_root = |variable: usize| long_run.loadings[variable] != 0.0;
    match start {
        Start::Stationary => long_run
            .require_stationary(economy, &economy.model().observed)
            .map_err(|mut error| {
                error.message += "; use `diffuse_filter`, or observe its growth";
                error
            })?,
        Start::Diffuse => {
            return Ok((
                belief,
                Some(Diffuse::new(&system.law, &long_run.trends, system.observed)),
            ));
        }
        Start::Wide => belief.widen(system, noise, |_| true),
        Start::WideAtUnitRoots => belief.widen(system, noise, has_unit_root),
        Start::Settled => belief.settle(system)?,
    }
    Ok((belief, None))
}

/// After the observables and the states, `z` holds every variable and shock if they are reported.
struct System {
    /// `T`.
    law: Matrix,
    /// `R Q R′ + H`.
    innovation: Matrix,
    /// The steady state, from which `z` deviates.
    levels: Vec<f64>,
    observed: usize,
    /// The variable in each row, but for the shocks'.
    variables: Vec<usize>,
}

impl System {
    fn new(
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
        let mut impact = (rule.impact.select_rows(&rows) * loading).resize_vertically(size, 0.0);
        impact.rows_range_mut(rows.len()..).copy_from(&loading.rows(0, shocks));
        let mut innovation = &impact * impact.transpose();
        noise.iter().enumerate().for_each(|(i, sd)| innovation[(i, i)] += sd * sd);
        Self {
            law: rule.transition.select_rows(&rows).resize_vertically(size, 0.0),
            innovation,
            levels: rows.iter().map(|&row| economy.steady[row]).chain(vec![0.0; shocks]).collect(),
            observed: observed.len(),
            variables: rows,
        }
    }
}

struct Normal {
    mean: Vec<f64>,
    covariance: Matrix,
}

impl Normal {
    fn centred(covariance: Matrix) -> Self {
        Self { mean: vec![0.0; covariance.nrows()], covariance }
    }
}

/// `z ~ N(m, V)`. An update keeps only the later columns of `V` right.
struct Belief {
    tracked: Normal,
    /// Each observable's variance before any update.
    predicted: Vec<f64>,
    /// Room for `T P`, and for `V·ᵢ`.
    spread: Matrix,
    shared: Vec<f64>,
}

impl Belief {
    fn new(system: &System) -> Self {
        let (size, states) = system.law.shape();
        Self {
            tracked: Normal::centred(Matrix::zeros(size, size)),
            predicted: vec![0.0; system.observed],
            spread: Matrix::zeros(size, states),
            shared: vec![0.0; size],
        }
    }

    fn predict(&mut self, system: &System, states: &Normal) {
        let (Normal { mean, covariance }, law) = (&mut self.tracked, &system.law);
        mean.fill(0.0);
        self.spread.fill(0.0);
        covariance.copy_from(&system.innovation);
        tuned!({
            add_product(mean, law, |k, _| states.mean[k]);
            add_product(self.spread.as_mut_slice(), law, |k, j| states.covariance[(k, j)]);
            add_product(covariance.as_mut_slice(), &self.spread, |k, j| law[(j, k)]);
        });
        self.predicted.iter_mut().enumerate().for_each(|(i, own)| *own = covariance[(i, i)]);
    }

    /// Makes these variables' forecasts vague, and independent of all else.
    fn widen(&mut self, system: &System, noise: &[f64], is_vague: impl Fn(usize) -> bool) {
        let covariance = &mut self.tracked.covariance;
        for (i, &variable) in system.variables.iter().enumerate().filter(|&(_, &own)| is_vague(own))
        {
            for j in 0..covariance.nrows() {
                let shared = if system.variables.get(j) == Some(&variable) { WIDE } else { 0.0 };
                (covariance[(i, j)], covariance[(j, i)]) = (shared, shared);
            }
            covariance[(i, i)] += noise.get(i).map_or(0.0, |sd| sd * sd);
        }
    }

    /// Observes every series until the forecasts' variances stop moving.
    fn settle(&mut self, system: &System) -> Result<()> {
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
    fn update(&mut self, i: usize, value: f64) -> Option<f64> {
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

    fn carry(&self, system: &System, states: &mut Normal) {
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

    fn reported(&self, system: &System) -> Vec<f64> {
        let levels = self.tracked.mean.iter().zip(&system.levels).map(|(mean, level)| mean + level);
        levels.skip(system.observed + system.law.ncols()).collect()
    }
}

/// `sum += A B`, for `sum` stored by columns and `B` given by its entries.
#[inline(always)]
fn add_product(sum: &mut [f64], a: &Matrix, b: impl Fn(usize, usize) -> f64) {
    for (k, column) in a.as_slice().chunks_exact(a.nrows()).enumerate() {
        for (j, target) in sum.chunks_exact_mut(a.nrows()).enumerate() {
            add_scaled(target, b(k, j), column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Vector, inverse};
    use crate::random::Seed;
    use crate::solve::fixtures;

    /// The textbook's filter, on all variables and all of a period's observations at once.
    fn plain(economy: &Economy, rule: &FirstOrder, data: &Observations, noise: f64) -> Filtered {
        let (size, loading) = (economy.steady.len(), economy.shock_loading().unwrap());
        let (identity, steady) =
            (Matrix::identity(size, size), Vector::from_column_slice(&economy.steady));
        let (t, r) =
            (&rule.transition * identity.select_rows(&rule.states), &rule.impact * loading);
        let predicted = |p: &Matrix| &t * p * t.transpose() + &r * r.transpose();
        let mut a = Vector::zeros(size);
        let mut p = (0..3000).fold(Matrix::zeros(size, size), |p, _| predicted(&p));
        let mut filtered = Filtered::default();
        for period in 0..data.values.len() {
            (a, p) = (&t * a, predicted(&p));
            let (rows, y): (Vec<usize>, Vec<f64>) =
                data.present(period).map(|(i, y)| (economy.model().observed[i], y)).unzip();
            let z = identity.select_rows(&rows);
            let v = Vector::from_vec(y) - &z * (&steady + &a);
            let f = &z * &p * z.transpose() + &z * z.transpose() * noise * noise;
            let precision = inverse(&f).unwrap();
            let k = &p * z.transpose() * &precision;
            (a, p) = (a + &k * &v, &p - &k * &f * k.transpose());
            let terms = v.len() as f64 * LOG_TWO_PI + libm::log(f.determinant());
            filtered.densities.push(-0.5 * (terms + v.dot(&(precision * &v))));
            filtered.means.push((&steady + &a).as_slice().to_vec());
        }
        filtered
    }

    #[test]
    fn it_equals_the_plain_filter_with_values_missing() {
        let economy = fixtures::economy("reference/nk_habit_linear.mod");
        let (rule, mut stream) = (FirstOrder::solve(&economy).unwrap(), Seed::root(1).stream(0));
        let mut draw = |period: usize, i: usize| match (period + i) % 5 {
            0 => f64::NAN,
            _ => economy.steady[economy.model().observed[i]] + 0.003 * stream.normal(),
        };
        let values = (0..30).map(|period| (0..3).map(|i| draw(period, i)).collect()).collect();
        let data = Observations { values, ..Observations::default() };
        let tuned =
            filter(&economy, &rule, &data, &[0.001; 3], Start::Stationary, Detail::States).unwrap();
        let plain = plain(&economy, &rule, &data, 0.001);
        let agree = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9);
        assert!(agree(&tuned.densities, &plain.densities));
        assert!((0..30).all(|period| agree(&tuned.means[period], &plain.means[period])));
    }
}
