//! Priors with Dynare's meanings, and the map that frees each parameter of its bounds.

use std::f64::consts::{LN_2, PI};

use libm::{exp, lgamma, log};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::model::estimated::{Estimated, Shape, StatedPrior};
use crate::numeric::evenly_spaced;

/// The density of `x = (value − origin)/scale`.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Standard {
    Normal,
    Gamma(f64),
    Beta(f64, f64),
    /// `x^power` is inverse gamma with this shape.
    InverseGamma {
        shape: f64,
        power: f64,
    },
    Weibull(f64),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Prior {
    pub shape: Shape,
    pub mean: f64,
    pub sd: f64,
    standard: Standard,
    origin: f64,
    scale: f64,
    /// Values outside have no density. As in Dynare, the rest is not scaled up.
    bounds: [f64; 2],
    log_constant: f64,
}

/// The root of an increasing function between `1e-3` and `1e9`.
fn bisect(function: impl Fn(f64) -> f64) -> f64 {
    let middle = |low: f64, high: f64| (low * high).sqrt();
    let (low, high) =
        (0..200).fold((1e-3, 1e9), |(low, high), _| match function(middle(low, high)) < 0.0 {
            true => (middle(low, high), high),
            false => (low, middle(low, high)),
        });
    middle(low, high)
}

impl Prior {
    pub fn new(line: &Estimated) -> Result<Self> {
        Self::read(line).map_err(|error| error.context(format!("the prior of `{}`", line.name)))
    }

    fn read(line: &Estimated) -> Result<Self> {
        let StatedPrior { shape, mean, sd, ends: [third, fourth] } =
            line.prior.ok_or_else(|| Error::input("it is missing from `estimated_params`"))?;

        let (mean, sd) = match (mean.zip(sd), third.zip(fourth)) {
            (_, Some((low, high))) if shape == Shape::Uniform => {
                ((low + high) / 2.0, (high - low) / 12f64.sqrt())
            }
            (given, _) => {
                given.ok_or_else(|| Error::input("it needs a mean and a standard deviation"))?
            }
        };
        let mut bounds =
            [line.bounds[0].unwrap_or(f64::NEG_INFINITY), line.bounds[1].unwrap_or(f64::INFINITY)];
        let low = third.unwrap_or(0.0);
        let (above, ratio) = (mean - low, (mean - low) * (mean - low) / (sd * sd));
        let (standard, origin, scale) = match shape {
            Shape::Normal => {
                bounds = [
                    bounds[0].max(third.unwrap_or(bounds[0])),
                    bounds[1].min(fourth.unwrap_or(bounds[1])),
                ];
                (Standard::Normal, mean, sd)
            }
            Shape::Gamma => (Standard::Gamma(ratio), low, above / ratio),
            Shape::Beta => {
                let width = fourth.unwrap_or(1.0) - low;
                let (share, odds) = (above / width, width / above - 1.0);
                let a = (1.0 - share) * ratio - share;
                (Standard::Beta(a, a * odds), low, width)
            }
            Shape::Uniform => {
                (Standard::Beta(1.0, 1.0), mean - 3f64.sqrt() * sd, 12f64.sqrt() * sd)
            }
            Shape::InverseGamma2 => (
                Standard::InverseGamma { shape: ratio + 2.0, power: 1.0 },
                low,
                above * (ratio + 1.0),
            ),
            Shape::InverseGamma | Shape::InverseGamma1 => {
                // With shape a, E x = Γ(a − ½)/Γ(a) and E x² = 1/(a − 1).
                let unit_mean = |a: f64| exp(lgamma(a - 0.5) - lgamma(a));
                let gap = |excess: f64| {
                    excess * unit_mean(1.0 + excess) * unit_mean(1.0 + excess)
                        - ratio / (1.0 + ratio)
                };
                let shape = 1.0 + if ratio == 0.0 { 0.0 } else { bisect(|x| gap(x / 1e3)) / 1e3 };
                (Standard::InverseGamma { shape, power: 2.0 }, low, above / unit_mean(shape))
            }
            Shape::Weibull => {
                let k = bisect(|k| {
                    2.0 * lgamma(1.0 + 1.0 / k) - lgamma(1.0 + 2.0 / k) + log(1.0 + 1.0 / ratio)
                });
                (Standard::Weibull(k), low, above / exp(lgamma(1.0 + 1.0 / k)))
            }
        };
        let (log_constant, is_valid) = match standard {
            Standard::Normal => (-0.5 * log(2.0 * PI), true),
            Standard::Gamma(shape) => (-lgamma(shape), shape > 0.0),
            Standard::Beta(a, b) => (lgamma(a + b) - lgamma(a) - lgamma(b), a > 0.0 && b > 0.0),
            Standard::InverseGamma { shape, power } => ((power - 1.0) * LN_2 - lgamma(shape), true),
            Standard::Weibull(k) => (log(k), true),
        };
        require!(
            is_valid && sd > 0.0 && scale > 0.0 && scale.is_finite(),
            "no {} has mean {mean} and standard deviation {sd}",
            shape.name()
        );
        Ok(Self { shape, mean, sd, standard, origin, scale, bounds, log_constant })
    }

    /// The parameter's value at a free coordinate, and the coordinate's log density. The coordinate
    /// is the standardised value itself, its log, or its logit.
    pub fn at(&self, free: f64) -> (f64, f64) {
        let (x, log_density) = match self.standard {
            Standard::Normal => (free, -0.5 * free * free),
            Standard::Gamma(shape) => {
                let x = exp(free);
                (x, shape * free - x)
            }
            Standard::Beta(a, b) => {
                let odds_against = exp(-free);
                (1.0 / (1.0 + odds_against), -b * free - (a + b) * libm::log1p(odds_against))
            }
            Standard::InverseGamma { shape, power } => {
                (exp(free), -shape * power * free - exp(-power * free))
            }
            Standard::Weibull(k) => (exp(free), k * free - exp(k * free)),
        };
        let value = self.origin + self.scale * x;
        let is_allowed =
            (self.bounds[0]..=self.bounds[1]).contains(&value) && !log_density.is_nan();
        (value, if is_allowed { self.log_constant + log_density } else { f64::NEG_INFINITY })
    }

    /// The derivative of that log density.
    pub fn slope(&self, free: f64) -> f64 {
        match self.standard {
            Standard::Normal => -free,
            Standard::Gamma(shape) => shape - exp(free),
            Standard::Beta(a, b) => (a + b) / (1.0 + exp(free)) - b,
            Standard::InverseGamma { shape, power } => power * (exp(-power * free) - shape),
            Standard::Weibull(k) => k * (1.0 - exp(k * free)),
        }
    }

    /// The derivative of [`Self::log_density`].
    pub fn slope_in_value(&self, value: f64) -> f64 {
        let free = self.free_at(value);
        let of_log_stretch = match self.standard {
            Standard::Normal => 0.0,
            Standard::Beta(..) => -libm::tanh(free / 2.0),
            _ => 1.0,
        };
        (self.slope(free) - of_log_stretch) / self.stretch(free)
    }

    /// The inverse of [`Self::at`].
    pub fn free_at(&self, value: f64) -> f64 {
        let x = (value - self.origin) / self.scale;
        match self.standard {
            Standard::Normal => x,
            Standard::Beta(..) => log(x / (1.0 - x)),
            _ => log(x),
        }
    }

    /// Of the parameter's own value.
    pub fn log_density(&self, value: f64) -> f64 {
        let free = self.free_at(value);
        if free.is_finite() { self.at(free).1 - log(self.stretch(free)) } else { f64::NEG_INFINITY }
    }

    /// The least and the greatest value that has a density.
    pub fn range(&self) -> [f64; 2] {
        let [low, high] = [f64::NEG_INFINITY, f64::INFINITY].map(|free| self.at(free).0);
        [low.max(self.bounds[0]), high.min(self.bounds[1])]
    }

    /// The same for the free coordinate. They are infinite unless the file's bounds cut the prior off.
    pub fn free_bounds(&self) -> [f64; 2] {
        let [low, high] = self.range().map(|end| self.free_at(end));
        let [first, last] = [f64::NEG_INFINITY, f64::INFINITY].map(|free| self.at(free).0);
        [
            if self.bounds[0] > first { low } else { f64::NEG_INFINITY },
            if self.bounds[1] < last { high } else { f64::INFINITY },
        ]
    }

    pub fn tabulate(&self) -> Tabulated {
        let (centre, reach) = match self.standard {
            Standard::Normal => (0.0, 1.0),
            Standard::Gamma(shape) => (log(shape), 1.0 / shape.sqrt().min(shape)),
            Standard::Beta(a, b) => (log(a / b), 1.0 / a.sqrt().min(a) + 1.0 / b.sqrt().min(b)),
            Standard::InverseGamma { shape, power } => {
                (-log(shape) / power, 1.0 / (power * shape.sqrt()))
            }
            Standard::Weibull(k) => (0.0, 1.0 / k),
        };
        let mut total = 0.0;
        let step = 30.0 * reach / 6000.0;
        let running = |free: f64| {
            total += step * exp(self.at(free - step / 2.0).1);
            (free, total)
        };
        Tabulated(
            evenly_spaced(centre - 15.0 * reach, centre + 15.0 * reach, 6001)
                .into_iter()
                .map(running)
                .collect(),
        )
    }

    /// The derivative of the parameter's value in its free coordinate.
    pub fn stretch(&self, free: f64) -> f64 {
        self.scale
            * match self.standard {
                Standard::Normal => 1.0,
                Standard::Beta(..) => 1.0 / (2.0 + exp(free) + exp(-free)),
                _ => exp(free),
            }
    }
}

/// Free coordinates that cover a prior finely, and the probability up to each.
pub struct Tabulated(Vec<(f64, f64)>);

impl Tabulated {
    /// Less than 1 if bounds cut the prior off.
    pub fn mass(&self) -> f64 {
        self.0[self.0.len() - 1].1
    }

    /// The coordinate of a draw, from a uniform one.
    pub fn draw(&self, uniform: f64) -> f64 {
        let above = self.0.partition_point(|&(_, mass)| mass < uniform * self.mass()).max(1);
        let [(low, before), (high, after)] = [self.0[above - 1], self.0[above]];
        low + (high - low) * ((uniform * self.mass() - before) / (after - before)).max(0.0)
    }

    pub fn quantile(&self, share: f64) -> f64 {
        let total = self.0[self.0.len() - 1].1;
        self.0[self.0.partition_point(|&(_, mass)| mass < share * total)].0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::estimated::Estimand;

    #[test]
    fn every_shape_has_unit_mass_and_the_stated_moments() {
        for (name, shape) in Shape::NAMES {
            for ends in [[None, None], [Some(0.1), Some(2.0)]] {
                if ends[0].is_some() && [Shape::Normal, Shape::Uniform].contains(&shape) {
                    continue;
                }
                let prior = Some(StatedPrior { shape, mean: Some(0.6), sd: Some(0.15), ends });
                let line = Estimated {
                    name: "x".into(),
                    estimand: Estimand::Parameter(0),
                    initial: None,
                    bounds: [None; 2],
                    prior,
                };
                let prior = Prior::new(&line).unwrap();
                let difference =
                    (prior.log_density(0.500_001) - prior.log_density(0.499_999)) / 2e-6;
                assert!((prior.slope_in_value(0.5) - difference).abs() < 1e-6, "{name}");
                let table = prior.tabulate().0;
                let moment = |power: i32| -> f64 {
                    let cells = table
                        .windows(2)
                        .map(|pair| ((pair[0].0 + pair[1].0) / 2.0, pair[1].1 - pair[0].1));
                    cells.map(|(free, mass)| prior.at(free).0.powi(power) * mass).sum()
                };
                for (found, exact) in
                    [(moment(0), 1.0), (moment(1), 0.6), (moment(2), 0.36 + 0.0225)]
                {
                    assert!((found - exact).abs() < 1e-6, "{name}: {found} against {exact}");
                }
            }
        }
    }
}
