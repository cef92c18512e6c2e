//! The `den_haan_marcet` step.

use schemars::JsonSchema;
use serde::Deserialize;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::analyse::accuracy::Orthogonality;
use crate::error::{Error, Result, require};
use crate::frame::{Estimate, Frame};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// Den Haan and Marcet's test that a rule's expectation errors cannot be foreseen. It gives the shares of
/// paths whose statistic is in the `lower` and the `upper` 5% of its χ², which should both be near 0.05.
///
/// ```yaml
/// orthogonal: {den_haan_marcet: {rule: linear, paths: 64}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DenHaanMarcet {
    /// The rule to test.
    rule: Input<Rule>,
    /// The number of paths (default 200).
    paths: Option<usize>,
    /// The length of each (default 1000).
    periods: Option<usize>,
    /// Periods dropped before each (default 200).
    burn_in: Option<usize>,
    /// The instruments are the monomials of the states up to this degree (default 2).
    degree: Option<usize>,
}

impl Step for DenHaanMarcet {
    const KIND: &str = "den_haan_marcet";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn seconds(&self) -> f64 {
        1.0
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let test = Orthogonality {
            burn_in: self.burn_in.unwrap_or(200),
            periods: self.periods.unwrap_or(1000),
            degree: self.degree.unwrap_or(2),
        };
        let paths = self.paths.unwrap_or(200);
        require!(
            (1..=1_000_000).contains(&paths) && test.periods <= 10_000_000 && test.degree <= 5,
            "use 1 to a million `paths`, at most ten million `periods`, and a `degree` up to 5"
        );
        let (statistics, freedom) =
            test.statistics(&context.get(&self.rule)?, paths, context.seed)?;
        let law =
            ChiSquared::new(freedom as f64).map_err(|cause| Error::failure(cause.to_string()))?;
        let share = |is_in_tail: fn(f64) -> bool| {
            Estimate::mean_of(&Vec::from_iter(
                statistics.iter().map(|&own| f64::from(is_in_tail(law.cdf(own)))),
            ))
        };
        Ok(Frame::of_estimates([("lower", share(|p| p < 0.05)), ("upper", share(|p| p > 0.95))]))
    }
}
