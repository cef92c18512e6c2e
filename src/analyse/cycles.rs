//! Filters that take the trend out of a series, and leave its cycle.
//!
//! ```text
//! hp             y − τ,  where (I + λ Δ²′Δ²) τ = y                  Hodrick and Prescott, 1997
//! hp_one_sided   the last value of that, on the sample so far        Stock and Watson, 1999
//! band_pass      Σ aⱼ yₜ₋ⱼ for |j| ≤ K, with the ideal weights less their mean    Baxter and King, 1999
//! hamilton       the residual of yₜ on 1, yₜ₋ₕ, …, yₜ₋ₕ₋ₚ₊₁          Hamilton, 2018
//! ```

use std::f64::consts::{PI, TAU};

use crate::linalg::{Matrix, least_squares};
use crate::numeric::mean;

pub const NAMES: [&str; 4] = ["hp", "hp_one_sided", "band_pass", "hamilton"];

#[derive(Clone, Copy)]
pub enum Cycle {
    Hp { smoothing: f64, is_one_sided: bool },
    BandPass { periods: [f64; 2], reach: usize },
    Hamilton { horizon: usize, lags: usize },
}

impl Cycle {
    /// From the numbers that follow the series. An error says how to write them.
    pub fn new(name: &str, numbers: &[f64]) -> Result<Self, &'static str> {
        let whole =
            |x: f64| (x.fract() == 0.0 && (1.0..=1000.0).contains(&x)).then_some(x as usize);
        match (name, numbers) {
            ("hp" | "hp_one_sided", &[smoothing]) if smoothing.is_normal() && smoothing > 0.0 => {
                Ok(Self::Hp { smoothing, is_one_sided: name != "hp" })
            }
            ("hp" | "hp_one_sided", _) => Err("give the smoothing parameter, as in `hp(x, 1600)`"),
            ("band_pass", &[short, long]) => Self::new(name, &[short, long, 12.0]),
            ("band_pass", &[short, long, reach])
                if 2.0 <= short && short < long && whole(reach).is_some() =>
            {
                Ok(Self::BandPass { periods: [short, long], reach: reach as usize })
            }
            ("band_pass", _) => Err(
                "give the shortest and longest period, and maybe the leads and lags, as in `band_pass(x, 6, 32, 12)`",
            ),
            (_, &[horizon, lags]) if whole(horizon).and(whole(lags)).is_some() => {
                Ok(Self::Hamilton { horizon: horizon as usize, lags: lags as usize })
            }
            _ => Err("give the horizon and the lags, as in `hamilton(x, 8, 4)`"),
        }
    }

    /// Replaces one path by its cycle. Values may be missing at its ends, and the filter may lose more.
    pub fn apply(self, path: &mut [f64]) -> Result<(), &'static str> {
        let start = path.iter().position(|y| !y.is_nan()).unwrap_or(0);
        let end = path.iter().rposition(|y| !y.is_nan()).map_or(0, |last| last + 1);
        let y = &mut path[start..end];
        if y.iter().any(|y| y.is_nan()) {
            return Err("a filter cannot pass over a missing value inside the sample");
        }
        let shortest = match self {
            Self::Hp { .. } => 3,
            Self::BandPass { reach, .. } => 2 * reach + 1,
            Self::Hamilton { horizon, lags } => horizon + 2 * lags + 1,
        };
        if y.len() < shortest {
            return Err("the sample is too short for this filter");
        }
        // Every filter ignores a constant, and a large one would cost digits.
        let centre = y[0];
        y.iter_mut().for_each(|y| *y -= centre);
        let cycle = match self {
            Self::Hp { smoothing, is_one_sided } => hodrick_prescott(y, smoothing, is_one_sided),
            Self::BandPass { periods, reach } => baxter_king(y, periods, reach),
            Self::Hamilton { horizon, lags } => {
                hamilton(y, horizon, lags).ok_or("the lags of this series are collinear")?
            }
        };
        y.copy_from_slice(&cycle);
        Ok(())
    }
}

/// By the Kalman filter and smoother of `y = τ + c`, with `var c = λ` and `var Δ²τ = 1`. The state is
/// `(τₜ, τₜ₋₁)`, and the first two values give its exact diffuse start.
fn hodrick_prescott(y: &[f64], smoothing: f64, is_one_sided: bool) -> Vec<f64> {
    let (mut trend, mut variance) = ([y[1], y[0]], [smoothing, 0.0, smoothing]);
    // Each period's surprise over its variance, and its gain.
    let mut steps = Vec::with_capacity(y.len());
    for value in &y[2..] {
        let ([now, before], [p, shared, q]) = (trend, variance);
        let (ahead, across) = (4.0 * p - 4.0 * shared + q + 1.0, 2.0 * p - shared);
        let (surprise, total) = (value - (2.0 * now - before), ahead + smoothing);
        let gain = [ahead / total, across / total];
        trend = [2.0 * now - before + gain[0] * surprise, now + gain[1] * surprise];
        variance = [gain[0] * smoothing, gain[1] * smoothing, p - gain[1] * across];
        steps.push((surprise / total, gain));
    }
    let (mut cycle, mut r) = (vec![0.0; y.len()], [0.0; 2]);
    for (own, &(scaled, gain)) in cycle[2..].iter_mut().zip(&steps).rev() {
        let error = scaled - gain[0] * r[0] - gain[1] * r[1];
        *own = smoothing * error;
        if !is_one_sided {
            r = [2.0 * (r[0] + error) + r[1], -(r[0] + error)];
        }
    }
    (cycle[1], cycle[0]) = (-smoothing * r[0], -smoothing * r[1]);
    cycle
}

fn baxter_king(y: &[f64], [short, long]: [f64; 2], reach: usize) -> Vec<f64> {
    let ideal = |lag: f64| {
        if lag == 0.0 {
            2.0 / short - 2.0 / long
        } else {
            (libm::sin(lag * TAU / short) - libm::sin(lag * TAU / long)) / (PI * lag)
        }
    };
    let weights: Vec<f64> = (0..=2 * reach).map(|j| ideal(j as f64 - reach as f64)).collect();
    let (excess, lost) = (mean(&weights), vec![f64::NAN; reach]);
    let sums = y
        .windows(weights.len())
        .map(|window| window.iter().zip(&weights).map(|(y, weight)| y * (weight - excess)).sum());
    lost.iter().copied().chain(sums).chain(lost.iter().copied()).collect()
}

fn hamilton(y: &[f64], horizon: usize, lags: usize) -> Option<Vec<f64>> {
    let lost = horizon + lags - 1;
    let x = Matrix::from_fn(y.len() - lost, lags + 1, |row, column| {
        if column == lags { 1.0 } else { y[row + column] }
    });
    let later = Matrix::from_column_slice(x.nrows(), 1, &y[lost..]);
    let residuals = &later - &x * least_squares(x.clone(), &later)?;
    Some([&vec![f64::NAN; lost][..], residuals.as_slice()].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn series() -> Vec<f64> {
        (0..60).map(|t| 5.0 + 0.1 * f64::from(t) + libm::sin(f64::from(t * t))).collect()
    }

    fn filtered(name: &str, numbers: &[f64], mut y: Vec<f64>) -> Vec<f64> {
        Cycle::new(name, numbers).unwrap().apply(&mut y).map(|()| y).unwrap()
    }

    #[test]
    fn hp_solves_its_normal_equations_and_the_one_sided_filter_is_its_last_value() {
        let y = Matrix::from_vec(60, 1, series());
        let second = Matrix::from_fn(58, 60, |i, j| {
            j.checked_sub(i).and_then(|k| [1.0, -2.0, 1.0].get(k).copied()).unwrap_or(0.0)
        });
        let cycle = &y
            - crate::linalg::solve(
                Matrix::identity(60, 60) + second.tr_mul(&second) * 1600.0,
                y.clone(),
            )
            .unwrap();
        assert!(
            (Matrix::from_vec(60, 1, filtered("hp", &[1600.0], series())) - cycle).amax() < 1e-9
        );
        let one_sided = filtered("hp_one_sided", &[1600.0], series());
        assert!(
            (3..60).all(|t| (filtered("hp", &[1600.0], series()[..=t].to_vec())[t] - one_sided[t])
                .abs()
                < 1e-10)
        );
    }

    #[test]
    fn a_band_keeps_only_its_own_waves() {
        let wave = |period: f64, t: u32| libm::cos(TAU * f64::from(t) / period);
        let cycle = filtered(
            "band_pass",
            &[6.0, 32.0, 200.0],
            (0..401).map(|t| wave(3.0, t) + wave(12.0, t) + wave(90.0, t) + f64::from(t)).collect(),
        );
        assert!((cycle[200] - wave(12.0, 200)).abs() < 0.02 && cycle[199].is_nan());
    }

    #[test]
    fn hamiltons_residuals_are_orthogonal_to_their_regressors() {
        let (y, cycle) = (series(), filtered("hamilton", &[8.0, 4.0], series()));
        let product = |lag: usize| (11..60).map(|t| cycle[t] * y[t - lag]).sum::<f64>().abs();
        assert!(cycle[10].is_nan() && (8..=11).all(|lag| product(lag) < 1e-9) && product(7) > 0.01);
    }
}
