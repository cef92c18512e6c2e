//! Reasons to doubt a likelihood: an inexact filter, or data that are not what the first-order rule describes.

use super::{Filter, Likelihood, observable_name};
use crate::error::Result;
use crate::numeric::{brief, mean, rounded};
use crate::solve::first_order::FirstOrder;
use crate::solve::unit_roots::LongRun;

/// In the model's standard deviations: further than its series could plausibly stray.
const FAR: f64 = 6.0;
/// A series trends if a straight line explains this share of its variance.
const STRAIGHT: f64 = 0.8;

impl Likelihood {
    pub fn doubts(&self) -> Vec<String> {
        let economy = &self.rule.economy;
        let mut doubts = self.strays().unwrap_or_default();
        let shocks = economy.calibration.shock_sd.iter().filter(|&&sd| sd > 0.0).count();
        if matches!(self.filter, Filter::Inversion) && shocks > economy.model().observed.len() {
            doubts.push("with more shocks than observables, the inversion filter takes the smallest that fit, so its likelihood is not exact".into());
        }
        if matches!(self.filter, Filter::Particle(_)) && self.data.presample > 0 {
            doubts.push("with a `presample`, a particle likelihood is a ratio of two estimates, so it is biased, and so is a marginal likelihood; the bias falls as the `particles` grow".into());
        }
        doubts
    }

    fn strays(&self) -> Result<Vec<String>> {
        let (economy, model) = (&self.rule.economy, self.rule.economy.model());
        let (rule, loading) = (FirstOrder::solve(economy)?, economy.shock_loading()?);
        let (long_run, noise) = (LongRun::of(economy, &rule)?, self.noise(economy));
        let stray = |(position, &variable): (usize, &usize)| {
            let response = rule.transition.row(variable);
            let variance = (response * &long_run.covariance).dot(&response)
                + (rule.impact.row(variable) * &loading).norm_squared()
                + noise[position] * noise[position];
            let (sd, level) = (variance.sqrt(), economy.steady[variable]);
            let line =
                Line::through(self.data.series(position).map(|(t, y)| (t as f64, y)).unzip());
            let sign = if long_run.loadings[variable] != 0.0 {
                return None;
            } else if line.fit > STRAIGHT && line.rise.abs() > FAR * sd {
                format!("trends by {} over the sample", brief(rounded(line.rise, 3)))
            } else if (line.mean - level).abs() > (FAR * sd).max(2.0 * line.sd) {
                format!("has a mean of {}", brief(rounded(line.mean, 3)))
            } else {
                return None;
            };
            Some(format!(
                "in the data `{}` {sign}, but as calibrated the model keeps it near {}, with a standard \
                 deviation of {}; check its units, its mean and its trend",
                observable_name(model, position),
                brief(rounded(level, 3)),
                brief(rounded(sd, 3))
            ))
        };
        Ok(model.observed.iter().enumerate().filter_map(stray).collect())
    }
}

struct Line {
    mean: f64,
    sd: f64,
    rise: f64,
    /// R².
    fit: f64,
}

impl Line {
    fn through((t, y): (Vec<f64>, Vec<f64>)) -> Self {
        let covariance = |a: &[f64], b: &[f64]| {
            let (a_mean, b_mean) = (mean(a), mean(b));
            a.iter().zip(b).map(|(a, b)| (a - a_mean) * (b - b_mean)).sum::<f64>() / a.len() as f64
        };
        let (shared, variance) = (covariance(&t, &y), covariance(&y, &y));
        let (slope, span) = (
            shared / covariance(&t, &t),
            t.last().zip(t.first()).map_or(0.0, |(end, start)| end - start),
        );
        Self {
            mean: mean(&y),
            sd: variance.sqrt(),
            rise: slope * span,
            fit: slope * shared / variance,
        }
    }
}
