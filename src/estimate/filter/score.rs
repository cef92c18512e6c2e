//! The slopes of the Kalman log likelihood in the matrices of its system. The filter's own steps are
//! undone one by one, last first (Griewank and Walther, 2008). In the notation of `kalman.rs`, with
//! `c = V·ᵢ`, and a bar for the slope in a quantity:
//!
//! ```text
//! update    v̄ = (c′m̄ − v)/f          c̄ = (v m̄ − 2 V̄ c)/f + eᵢ·(c′V̄ c − v c′m̄ + (v² − f)/2)/f²
//!           m̄ ← m̄ − v̄ eᵢ             V̄ ← V̄ + (c̄ eᵢ′ + eᵢ c̄′)/2
//! predict   T̄ ← T̄ + m̄ a′ + 2 V̄ T P   W̄ ← W̄ + V̄          ā = T′m̄       P̄ = T′V̄ T
//! start     Y = P̄ + A′Y A            Ā ← Ā + 2 Y A P     W̄ ← W̄ + Y      on the states' rows
//! ```
//!
//! `W = R Q R′ + H`. The terms without a bar are multiplied by the period's weight, which is 0 if it is not
//! counted.

use super::belief::{Normal, Settled, System};
use super::kalman::{self, Record, Rest};
use super::smoother::Update;
use super::{Detail, Filtered, Likelihood};
use crate::error::Result;
use crate::linalg::{Matrix, product, product_transposed, stein};
use crate::model::settings::Start;
use crate::simd::{add_scaled, tuned};
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;

/// The slopes of the log likelihood. The matrices have a row for each observable, and then each state.
pub struct Score {
    /// `T̄`.
    pub law: Matrix,
    /// In `R Q^½`.
    pub impact: Matrix,
    /// In each observable's steady state.
    pub levels: Vec<f64>,
    /// In the standard deviation of each measurement error.
    pub noise: Vec<f64>,
}

/// From the log density of each period that is counted, its weight in a score.
pub type Weigh<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

impl Likelihood {
    /// The Kalman filter's result. It has no score here if the start depends on unit roots or on the
    /// settled gains.
    pub fn scored(
        &self,
        economy: &Economy,
        rule: &FirstOrder,
        weigh: Option<Weigh>,
    ) -> Result<(Filtered, Option<Score>)> {
        let noise = self.noise(economy);
        // Only the total takes the last periods at once, which needs them to weigh the same.
        let detail = if weigh.is_some() { Detail::Densities } else { Detail::Total };
        let system = System::new(economy, rule, &economy.shock_loading()?, &noise, detail);
        let mut record = Record::default();
        let filtered =
            kalman::run(economy, rule, &system, &self.data, self.start, detail, Some(&mut record))?;
        let filtered = self.checked(filtered)?;
        if self.start != Start::Wide && record.stationary.is_none() {
            return Ok((filtered, None));
        }
        let mut weights = vec![0.0; self.data.presample];
        match weigh {
            Some(weigh) => weights.extend(weigh(filtered.counted())),
            None => weights.resize(self.data.values.len(), 1.0),
        }
        Ok((filtered, score(&system, &record, &weights)))
    }
}

fn score(system: &System, record: &Record, weights: &[f64]) -> Option<Score> {
    let mut back = Backward::new(system);
    let mut of_gains = Matrix::zeros(system.law.nrows(), system.observed);
    match &record.rest {
        Some(Rest::Revealed(revealed)) => {
            let adjoints = revealed.inversion.adjoints()?;
            back.score.law = adjoints.law;
            back.score.levels = adjoints.levels;
            back.of_states = adjoints.states;
            for (&shock, column) in revealed.shocks.iter().zip(adjoints.impact.column_iter()) {
                back.score.impact.set_column(shock, &column);
            }
        }
        Some(Rest::Settled(settled)) => {
            back.undo_settled(settled, record.updates.last()?, &mut of_gains)
        }
        None => {}
    }
    for (period, updates) in record.updates.iter().enumerate().rev() {
        back.undo_updates(updates, weights[period], &mut of_gains);
        if period > 0 {
            back.undo_prediction(&record.carried[period - 1]);
        }
    }
    match &record.stationary {
        Some(covariance) => back.undo_stationary_start(covariance)?,
        None => back.undo_wide_start(),
    }
    let Backward { mut score, of_innovation, .. } = back;
    score.impact += product(&of_innovation, &system.impact) * 2.0;
    for (i, sd) in system.noise.iter().enumerate() {
        score.noise[i] += 2.0 * sd * of_innovation[(i, i)];
    }
    Some(score)
}

struct Backward<'a> {
    system: &'a System,
    /// `T′`.
    law_transposed: Matrix,
    score: Score,
    /// `W̄`.
    of_innovation: Matrix,
    /// `m̄` and `V̄`.
    of_tracked: Normal,
    /// `ā` and `P̄`.
    of_states: Normal,
}

impl<'a> Backward<'a> {
    fn new(system: &'a System) -> Self {
        let (tracked, states) = system.law.shape();
        Self {
            system,
            law_transposed: system.law.transpose(),
            score: Score {
                law: Matrix::zeros(tracked, states),
                impact: Matrix::zeros(tracked, system.impact.ncols()),
                levels: vec![0.0; system.observed],
                noise: vec![0.0; system.observed],
            },
            of_innovation: Matrix::zeros(tracked, tracked),
            of_tracked: Normal::centred(Matrix::zeros(tracked, tracked)),
            of_states: Normal::centred(Matrix::zeros(states, states)),
        }
    }

    /// The periods that kept the gains of these `updates`. They add to each one's `c̄`.
    fn undo_settled(&mut self, settled: &Settled, updates: &[Update], of_gains: &mut Matrix) {
        let (tracked, states) = self.system.law.shape();
        let observed = self.system.observed;
        let periods = settled.surprises.len() / observed;
        let mut of_means = Matrix::zeros(tracked, periods);
        let of_states = &mut self.of_states.mean;
        tuned!({
            let columns = of_means.as_mut_slice().chunks_exact_mut(tracked);
            for (of_mean, surprises) in columns.zip(settled.surprises.chunks_exact(observed)).rev()
            {
                of_mean[observed..].copy_from_slice(of_states);
                let gains = of_gains.as_mut_slice().chunks_exact_mut(tracked);
                for ((update, &surprise), of_gain) in updates.iter().zip(surprises).zip(gains).rev()
                {
                    self.score.levels[update.position] -=
                        undo_mean_update(update, surprise, 1.0, of_mean, of_gain);
                }
                transposed_times(of_states, &self.system.law, of_mean);
            }
        });
        self.score.law += product_transposed(
            &of_means,
            &Matrix::from_column_slice(states, periods, &settled.states),
        );
    }

    /// One period's. Its density has this `weight`. `of_gains` holds each `c̄` so far, and is cleared.
    fn undo_updates(&mut self, updates: &[Update], weight: f64, of_gains: &mut Matrix) {
        let (size, observed) = (self.system.law.nrows(), self.system.observed);
        let Normal { mean: of_mean, covariance: of_covariance } = &mut self.of_tracked;
        of_mean[..observed].fill(0.0);
        of_mean[observed..].copy_from_slice(&self.of_states.mean);
        of_covariance.fill(0.0);
        let of_covariance = of_covariance.as_mut_slice();
        let carried = self.of_states.covariance.as_slice().chunks_exact((size - observed).max(1));
        for (column, carried) in of_covariance.chunks_exact_mut(size).skip(observed).zip(carried) {
            column[observed..].copy_from_slice(carried);
        }
        let mut through_covariance = vec![0.0; size];
        tuned!(for update in updates.iter().rev() {
            let (i, shared) = (update.position, update.shared.as_slice());
            let of_gain = &mut of_gains.as_mut_slice()[i * size..][..size];
            self.score.levels[i] -=
                undo_mean_update(update, update.surprise, weight, of_mean, of_gain);

            // Only the columns after `i` of `V̄` hold anything yet.
            through_covariance.fill(0.0);
            for (column, &covariance) in of_covariance.chunks_exact(size).zip(shared).skip(i + 1) {
                add_scaled(&mut through_covariance, covariance, column);
            }
            let precision = 1.0 / shared[i];
            add_scaled(of_gain, -2.0 * precision, &through_covariance);
            of_gain[i] += inner_product(shared, &through_covariance) * precision * precision;
            for (j, slope) in of_gain.iter_mut().enumerate().skip(i) {
                of_covariance[i * size + j] += 0.5 * *slope;
                of_covariance[j * size + i] += 0.5 * *slope;
            }
            of_gain.fill(0.0);
        });
    }

    fn undo_prediction(&mut self, states: &Normal) {
        let Normal { mean: of_mean, covariance: of_covariance } = &self.of_tracked;
        let moved = product(of_covariance, &self.system.law);
        let through_covariance = product(&moved, &states.covariance);
        self.of_states.covariance = product(&self.law_transposed, &moved);
        tuned!({
            let of_law = self.score.law.as_mut_slice();
            add_scaled(of_law, 2.0, through_covariance.as_slice());
            for (column, &state) in of_law.chunks_exact_mut(of_mean.len()).zip(&states.mean) {
                add_scaled(column, state, of_mean);
            }
            add_scaled(self.of_innovation.as_mut_slice(), 1.0, of_covariance.as_slice());
            transposed_times(&mut self.of_states.mean, &self.system.law, of_mean);
        });
    }

    fn undo_stationary_start(&mut self, covariance: &Matrix) -> Option<()> {
        self.undo_prediction(&Normal::centred(covariance.clone()));
        let first = self.system.observed;
        let law = self.system.law.rows_range(first..).into_owned();
        let of_start =
            stein::solve(self.of_states.covariance.clone(), law.transpose(), law.transpose())?;
        let mut of_law = self.score.law.rows_range_mut(first..);
        of_law += product(&product(&of_start, &law), covariance) * 2.0;
        let mut of_innovation = self.of_innovation.view_range_mut(first.., first..);
        of_innovation += of_start;
        Some(())
    }

    /// Of a wide first forecast, only the measurement errors depend on anything.
    fn undo_wide_start(&mut self) {
        for (i, sd) in self.system.noise.iter().enumerate() {
            self.score.noise[i] += 2.0 * sd * self.of_tracked.covariance[(i, i)];
        }
    }
}

/// The terms of an update that hold no `V̄`. Returns `v̄`.
#[inline(always)]
fn undo_mean_update(
    update: &Update,
    surprise: f64,
    weight: f64,
    of_mean: &mut [f64],
    of_gain: &mut [f64],
) -> f64 {
    let (i, shared) = (update.position, update.shared.as_slice());
    let precision = 1.0 / shared[i];
    let through_mean = inner_product(shared, of_mean);
    let scaled = surprise * precision;
    add_scaled(of_gain, scaled, of_mean);
    of_gain[i] += 0.5 * weight * (scaled * scaled - precision) - scaled * through_mean * precision;
    let of_surprise = through_mean * precision - weight * scaled;
    of_mean[i] -= of_surprise;
    of_surprise
}

/// `y = A′x`.
#[inline(always)]
fn transposed_times(y: &mut [f64], a: &Matrix, x: &[f64]) {
    for (y, column) in y.iter_mut().zip(a.as_slice().chunks_exact(x.len())) {
        *y = inner_product(column, x);
    }
}

/// In four interleaved parts. These vectors are too short for [`crate::simd::dot`] to pay.
#[inline(always)]
fn inner_product(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut parts = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for part in 0..4 {
            parts[part] = a[part].mul_add(b[part], parts[part]);
        }
    }
    let mut sum = (parts[0] + parts[1]) + (parts[2] + parts[3]);
    for (a, b) in a_rest.iter().zip(b_rest) {
        sum = a.mul_add(*b, sum);
    }
    sum
}
