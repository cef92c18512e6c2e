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
//! It inverts no matrix, and simply skips a missing value. Once `P` stops moving, so do the gains `k`.

use super::belief::{Belief, Normal, Revealed, Settled, System};
use super::diffuse::Diffuse;
use super::smoother::{Trace, Update};
use super::{Detail, Filtered, Observations, singularity};
use crate::error::Result;
use crate::linalg::{Matrix, Vector};
use crate::model::settings::Start;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::unit_roots::LongRun;

/// What the filter met on its way, for a pass backwards.
#[derive(Default)]
pub struct Record {
    /// The states' covariance before the first period, if it is the stationary one of them all.
    pub stationary: Option<Matrix>,
    /// By period.
    pub updates: Vec<Vec<Update>>,
    /// The states after each period.
    pub carried: Vec<Normal>,
    pub rest: Option<Rest>,
}

/// How the last periods were taken at once.
pub enum Rest {
    Revealed(Box<Revealed>),
    Settled(Settled),
}

pub fn filter(
    economy: &Economy,
    rule: &FirstOrder,
    data: &Observations,
    noise: &[f64],
    start: Start,
    detail: Detail,
) -> Result<Filtered> {
    let system = System::new(economy, rule, &economy.shock_loading()?, noise, detail);
    run(economy, rule, &system, data, start, detail, None)
}

/// Also gives what the smoother needs: the updates of each period, and the first forecast of every variable.
pub fn traced(
    economy: &Economy,
    rule: &FirstOrder,
    data: &Observations,
    noise: &[f64],
    start: Start,
) -> Result<Trace> {
    let loading = economy.shock_loading()?;
    let mut record = Record::default();
    let system = System::new(economy, rule, &loading, noise, Detail::Densities);
    run(economy, rule, &system, data, start, Detail::Densities, Some(&mut record))?;
    let whole = System::new(economy, rule, &loading, noise, Detail::States);
    let FirstForecast { belief, diffuse, .. } = first_forecast(economy, rule, &whole, start)?;
    let tracked = whole.observed + rule.states.len();
    let rows = tracked..tracked + economy.steady.len();
    Ok(Trace {
        updates: record.updates,
        first: belief.tracked.covariance.view_range(rows.clone(), ..tracked).into(),
        first_diffuse: diffuse
            .map(|diffuse| diffuse.covariance().view_range(rows, ..tracked).into()),
    })
}

pub fn run(
    economy: &Economy,
    rule: &FirstOrder,
    system: &System,
    data: &Observations,
    start: Start,
    detail: Detail,
    mut record: Option<&mut Record>,
) -> Result<Filtered> {
    let FirstForecast { mut belief, mut diffuse, stationary } =
        first_forecast(economy, rule, system, start)?;
    let mut states = Normal::centred(Matrix::zeros(rule.states.len(), rule.states.len()));
    let mut filtered = Filtered::default();
    let mut rest = None;
    let last_gap = data.values.iter().rposition(|row| row.iter().any(|value| value.is_nan()));
    let first_whole = last_gap.map_or(0, |period| period + 1).max(data.presample).max(1);
    let takes_short_cuts = detail == Detail::Total && diffuse.is_none();
    for period in 0..data.values.len() {
        let remaining = &data.values[period..];
        if takes_short_cuts
            && period == first_whole
            && let Some(revealed) = system.revealed_shocks(&states, remaining)
        {
            filtered.densities.push(revealed.inversion.log_likelihood);
            rest = Some(Rest::Revealed(Box::new(revealed)));
            break;
        }
        if takes_short_cuts && period > first_whole && belief.has_settled {
            let mut settled = Settled::default();
            let kept = record.is_some().then_some(&mut settled);
            filtered.densities.push(belief.at_steady_gains(system, &states, remaining, kept));
            rest = Some(Rest::Settled(settled));
            break;
        }
        if period > 0 {
            belief.predict(system, &states);
            diffuse.iter_mut().for_each(|diffuse| diffuse.advance(&system.law));
        }
        let (mut density, mut updates) = (0.0, Vec::new());
        for (position, value) in data.present(period) {
            let (Normal { mean, covariance }, value) =
                (&mut belief.tracked, value - system.levels[position]);
            if record.is_some() {
                let diffuse = diffuse.as_ref().and_then(|diffuse| diffuse.shared_with(position));
                let shared = &covariance.as_slice()[position * mean.len()..][..mean.len()];
                updates.push(Update {
                    position,
                    surprise: value - mean[position],
                    shared: Vector::from_vec(shared.to_vec()),
                    diffuse,
                });
            }
            density += (diffuse
                .as_mut()
                .and_then(|diffuse| diffuse.update(mean, covariance, position, value)))
            .or_else(|| belief.update(position, value))
            .ok_or_else(|| singularity(economy.model(), data, period, position))?;
        }
        belief.carry(system, &mut states);
        if let Some(record) = &mut record {
            record.updates.push(updates);
            record.carried.push(states.clone());
        }
        filtered.densities.push(density);
        if detail == Detail::States {
            filtered.means.push(belief.reported(system));
        }
    }
    if let Some(record) = record {
        record.stationary = stationary;
        record.rest = rest;
    }
    Ok(filtered)
}

struct FirstForecast {
    belief: Belief,
    diffuse: Option<Diffuse>,
    /// As in [`Record`].
    stationary: Option<Matrix>,
}

/// A unit root that no observable has is harmless under any start.
fn first_forecast(
    economy: &Economy,
    rule: &FirstOrder,
    system: &System,
    start: Start,
) -> Result<FirstForecast> {
    let mut first = FirstForecast { belief: Belief::new(system), diffuse: None, stationary: None };
    let belief = &mut first.belief;
    if start == Start::Wide {
        belief
            .predict(system, &Normal::centred(Matrix::zeros(rule.states.len(), rule.states.len())));
        belief.widen(system, |_| true);
        return Ok(first);
    }
    let long_run = LongRun::of(economy, rule)?;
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
            first.diffuse = Some(Diffuse::new(&system.law, &long_run.trends, system.observed))
        }
        Start::Wide | Start::WideAtUnitRoots => belief.widen(system, has_unit_root),
        Start::Settled => belief.settle(system)?,
    }
    if start != Start::Settled && long_run.trends.ncols() == 0 {
        first.stationary = Some(long_run.covariance);
    }
    Ok(first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::filter::LOG_TWO_PI;
    use crate::linalg::inverse;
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

    #[test]
    fn the_total_is_the_sum_of_the_densities_by_either_short_cut() {
        let economy = fixtures::economy("../../experiments/models/smets_wouters.mod");
        let (rule, mut stream) = (FirstOrder::solve(&economy).unwrap(), Seed::root(1).stream(0));
        let mut draw = |&variable: &usize| economy.steady[variable] + 0.01 * stream.normal();
        let mut values: Vec<Vec<f64>> =
            (0..4000).map(|_| economy.model().observed.iter().map(&mut draw).collect()).collect();
        values[5][2] = f64::NAN;
        let data = Observations { values, presample: 2, ..Observations::default() };
        for (noise, start) in
            [(0.0, Start::Wide), (0.0, Start::Stationary), (0.5, Start::Stationary)]
        {
            let [short, long] = [Detail::Total, Detail::Densities]
                .map(|detail| filter(&economy, &rule, &data, &[noise; 7], start, detail).unwrap());
            assert!(short.densities.len() < 4000, "{noise}");
            assert!(
                (short.log_likelihood() / long.log_likelihood() - 1.0).abs() < 1e-10,
                "{noise}"
            );
        }
    }
}
