//! The Kalman smoother, one observation at a time (Durbin and Koopman, 2012, sections 4.6.2 and 6.4).
//! In the notation of the filter, going back from `r = 0`:
//!
//! ```text
//! observation   r ← r + eᵢ·(v − V·ᵢ′ r)/f
//! period        ε̂ = Q R′ r          then r ← T′ r, on the states
//! forwards      ŷ₁ = V₁ r₁          ŷ = T x̂₋₁ + R ε̂
//! ```
//!
//! A diffuse start adds a second vector `r∞`, and `B B′ r∞` to `ŷ₁`.

use super::{Likelihood, kalman};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Vector};
use crate::solve::first_order::FirstOrder;
use crate::solve::rule::{Method, Rule};

/// One observation, as the filter met it.
pub struct Update {
    pub position: usize,
    /// `v`.
    pub surprise: f64,
    /// `V·ᵢ`, and the same for the diffuse part if it had one.
    pub shared: Vector,
    pub diffuse: Option<Vector>,
}

pub(super) struct Trace {
    /// By period.
    pub updates: Vec<Vec<Update>>,
    /// The covariance of each variable with each tracked quantity, in the first forecast.
    pub first: Matrix,
    pub first_diffuse: Option<Matrix>,
}

/// The means given all the data, with a column for each period.
pub struct Smoothed<'a> {
    rule: &'a FirstOrder,
    /// From the steady state.
    pub deviations: Matrix,
    pub shocks: Matrix,
}

impl Likelihood {
    pub fn smooth<'a>(&self, rule: &'a Rule) -> Result<Smoothed<'a>> {
        let Method::Linear(linear) = &rule.method else {
            return Err(Error::input(
                "the smoother needs a first-order rule; for another, use `filter`",
            ));
        };
        let (economy, periods) = (&rule.economy, self.data.values.len());
        let trace = kalman::traced(economy, linear, &self.data, &self.noise(economy), self.start)?;
        let (observed, loading) = (&economy.model().observed, economy.shock_loading()?);
        let rows = [&observed[..], &linear.states].concat();
        let (law, spread) = (
            linear.transition.select_rows(&rows),
            linear.impact.select_rows(&rows) * &loading * loading.transpose(),
        );

        let [mut r, mut vague] = [(); 2].map(|()| Vector::zeros(rows.len()));
        let mut shocks = Matrix::zeros(loading.nrows(), periods);
        for (period, updates) in trace.updates.iter().enumerate().rev() {
            updates.iter().rev().for_each(|update| update.undo(&mut r, &mut vague));
            shocks.set_column(period, &spread.tr_mul(&r));
            for own in [&mut r, &mut vague].into_iter().filter(|_| period > 0) {
                *own = law.tr_mul(own).insert_rows(0, observed.len(), 0.0);
            }
        }
        let first = trace
            .first_diffuse
            .iter()
            .fold(&trace.first * r, |sum, diffuse| sum + diffuse * &vague);
        Ok(Smoothed { rule: linear, deviations: follow(linear, first, &shocks), shocks })
    }
}

impl Update {
    fn undo(&self, r: &mut Vector, vague: &mut Vector) {
        let (i, unexplained) = (self.position, self.surprise - self.shared.dot(r));
        let Some(diffuse) = &self.diffuse else {
            r[i] += unexplained / self.shared[i];
            vague[i] -= self.shared.dot(vague) / self.shared[i];
            return;
        };
        let along = diffuse.dot(r) / diffuse[i];
        vague[i] += (unexplained + self.shared[i] * along - diffuse.dot(vague)) / diffuse[i];
        r[i] -= along;
    }
}

/// The path that starts at `first`, and then meets the later shocks.
fn follow(rule: &FirstOrder, first: Vector, shocks: &Matrix) -> Matrix {
    let mut path = &rule.impact * shocks;
    path.set_column(0, &first);
    for period in 1..shocks.ncols() {
        let states = path.column(period - 1).select_rows(&rule.states);
        path.column_mut(period).gemv(1.0, &rule.transition, &states, 1.0);
    }
    path
}

impl Smoothed<'_> {
    /// The part of the deviations that these shocks have caused since the sample began.
    pub fn caused_by(&self, group: &[usize]) -> Matrix {
        let own = self
            .shocks
            .map_with_location(|shock, _, value| if group.contains(&shock) { value } else { 0.0 });
        follow(self.rule, &self.rule.impact * own.column(0), &own)
    }
}
