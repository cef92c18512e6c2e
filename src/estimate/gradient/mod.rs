//! The gradient of a Kalman log likelihood in the estimated parameters, in one pass backwards through
//! the filter, the first-order rule and the steady state. Its cost does not grow with their number.
//!
//! The filter sees the shocks through `R L`, where `L = diag(σ) K`, and `K K′ = Ω` holds their
//! correlations. With a bar for the slope in a quantity:
//!
//! ```text
//! σ̄ᵢ = Σⱼ L̄ᵢⱼ Kᵢⱼ            Ω̄ = diag(σ) L̄ K⁻¹ / 2
//! ```

use super::filter::score::{Score, Weigh};
use super::filter::{Detail, Filter, Filtered, Likelihood};
use super::target::calibration_at;
use crate::error::Result;
use crate::linalg::portable::{inverse, semidefinite_root};
use crate::linalg::{Matrix, beside, product, product_transposed};
use crate::model::estimated::Estimand;
use crate::model::pullback::Adjoints;
use crate::model::{Calibration, Comovement};
use crate::numeric::is_finite;
use crate::random::Seed;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::rule::Method;

impl Likelihood {
    /// The log likelihood at these values of the estimated parameters, and its gradient. The gradient
    /// is `None` where this method does not reach, and a caller then takes differences.
    pub fn with_gradient(&self, values: &[f64]) -> Result<(f64, Option<Vec<f64>>)> {
        let (filtered, gradient) = self.with_weighted_gradient(values, None)?;
        Ok((filtered.log_likelihood(), gradient))
    }

    /// The gradient is of a sum of the periods' log densities, with weights that are held fixed. If they are
    /// weighed, the result has each of them.
    pub fn with_weighted_gradient(
        &self,
        values: &[f64],
        weigh: Option<Weigh>,
    ) -> Result<(Filtered, Option<Vec<f64>>)> {
        let given = calibration_at(&self.rule, values);
        let parameters = given.parameters.clone();
        let rule = self.rule.solved_at(given)?;
        let (Filter::Kalman, Method::Linear(linear)) = (self.filter, &rule.method) else {
            let detail = if weigh.is_some() { Detail::Densities } else { Detail::Total };
            return Ok((self.evaluate(&rule, Seed::root(0), detail)?, None));
        };
        let (filtered, score) = self.scored(&rule.economy, linear, weigh)?;
        let gradient = score
            .and_then(|score| gradient(&rule.economy, linear, &parameters, values, &score))
            .filter(|gradient| is_finite(gradient));
        Ok((filtered, gradient))
    }
}

fn gradient(
    economy: &Economy,
    rule: &FirstOrder,
    given: &[f64],
    values: &[f64],
    score: &Score,
) -> Option<Vec<f64>> {
    let model = economy.model();
    let tracked: Vec<usize> = model.observed.iter().chain(&rule.states).copied().collect();
    let of_impact = product_transposed(&score.impact, &economy.shock_loading().ok()?);
    let of_tracked = beside(&score.law, &of_impact);
    let mut of_rule = Matrix::zeros(economy.steady.len(), of_tracked.ncols());
    for (mut column, of_tracked) in of_rule.column_iter_mut().zip(of_tracked.column_iter()) {
        for (&variable, slope) in tracked.iter().zip(&of_tracked) {
            column[variable] += slope;
        }
    }

    let mut adjoints =
        Adjoints { parameters: vec![0.0; given.len()], steady: vec![0.0; economy.steady.len()] };
    for (&variable, slope) in model.observed.iter().zip(&score.levels) {
        adjoints.steady[variable] += slope;
    }
    rule.pull_back(economy, &of_rule, &mut adjoints)?;
    let of_parameters = economy.pull_back(given, adjoints)?;

    let of_loading = product(&rule.impact.select_rows(&tracked).transpose(), &score.impact);
    let shocks = ShockAdjoints::of(economy, &of_loading)?;
    let slope = |(estimand, value): (Estimand, &f64)| match estimand {
        Estimand::Parameter(index) => of_parameters[index],
        Estimand::ShockSd(index) => value.signum() * shocks.sd[index],
        Estimand::ShockCorrelation(a, b) => shocks.of_correlation([a, b]),
        Estimand::MeasurementSd(index) => {
            let position = model.observed.iter().position(|&observed| observed == index);
            position.map_or(0.0, |position| value.signum() * score.noise[position])
        }
    };
    Some(model.estimated.iter().map(|line| line.estimand).zip(values).map(slope).collect())
}

struct ShockAdjoints {
    sd: Vec<f64>,
    /// `Ω̄`, unless `Ω` is singular.
    correlations: Option<Matrix>,
}

impl ShockAdjoints {
    fn of(economy: &Economy, of_loading: &Matrix) -> Option<Self> {
        let Calibration { shock_sd, shock_correlation, comovements, .. } = &economy.calibration;
        let root = semidefinite_root(shock_correlation)?;
        let scaled = of_loading.map_with_location(|row, _, slope| 0.5 * shock_sd[row] * slope);
        let mut adjoints = Self {
            sd: (0..shock_sd.len()).map(|i| of_loading.row(i).dot(&root.row(i))).collect(),
            correlations: inverse(&root).map(|inverse| product(&scaled, &inverse)),
        };

        // A stated covariance stays as it is, so its correlation falls as a standard deviation rises.
        let estimated = &economy.model().estimated;
        for (position, &([a, b], comovement)) in comovements.iter().enumerate() {
            let is_this_pair = |pair: [usize; 2]| pair == [a, b] || pair == [b, a];
            let is_restated =
                comovements[position + 1..].iter().any(|&(pair, _)| is_this_pair(pair));
            let is_estimated = estimated.iter().any(|line| {
                matches!(line.estimand, Estimand::ShockCorrelation(c, d) if is_this_pair([c, d]))
            });
            if matches!(comovement, Comovement::Covariance(_)) && !is_restated && !is_estimated {
                let change = adjoints.of_correlation([a, b]) * shock_correlation[(a, b)];
                adjoints.sd[a] -= change / shock_sd[a];
                adjoints.sd[b] -= change / shock_sd[b];
            }
        }
        Some(adjoints)
    }

    /// NaN if `Ω` is singular.
    fn of_correlation(&self, [a, b]: [usize; 2]) -> f64 {
        self.correlations.as_ref().map_or(f64::NAN, |slopes| slopes[(a, b)] + slopes[(b, a)])
    }
}

#[cfg(test)]
mod tests;
