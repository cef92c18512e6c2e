//! The `forecast` step.

use schemars::JsonSchema;
use serde::Deserialize;
use statrs::distribution::{ContinuousCDF, Normal};

use super::bands::{add_band, add_edge, edges};
use super::start::{Start, levels};
use crate::analyse::exact::Linear;
use crate::analyse::observer::Observer;
use crate::analyse::simulation::{Design, follow, simulate};
use crate::doubt::Doubt;
use crate::error::Result;
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::simd::broadcast;
use crate::solve::grid::domain::TOLERATED;
use crate::solve::rule::{Method, Rule};
use crate::solve::shocks::Distribution;

/// For each `period` ahead, the mean `x` and the band from `x_low` to `x_high` that future shocks leave.
/// It is exact for the variables of a first-order rule, and simulated otherwise. `predictive` adds the
/// uncertainty about parameters.
///
/// ```yaml
/// ahead: {forecast: {rule: linear, start: {from: smoothed}, periods: 8}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Forecast {
    /// The rule that forecasts.
    rule: Input<Rule>,
    /// The state in period 0. The default is the file's `histval`, or else the steady state.
    start: Option<Start>,
    /// How far ahead.
    periods: usize,
    /// The probability inside the band (default 0.9).
    level: Option<f64>,
    /// What to forecast. The default is every variable.
    #[serde(default)]
    series: Formulas,
    /// The paths of a simulated forecast (default 10000).
    paths: Option<usize>,
}

impl Step for Forecast {
    const KIND: &str = "forecast";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.rule.need()].into_iter().chain(self.start.iter().flat_map(Start::need)).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (rule, edges) = (context.get(&self.rule)?, edges(self.level)?);
        let (economy, mut observer) = (&rule.economy, Observer::new(&rule, &self.series)?);
        let start = levels(self.start.as_ref(), &rule, context)?
            .map_or_else(|| crate::solve::foresight::stated_start(economy), Ok)?;
        let is_exact = matches!(rule.method, Method::Linear(_))
            && self.series.is_empty()
            && self.paths.is_none();
        let design = Design::of_paths(
            if is_exact { 1 } else { self.paths.unwrap_or(10_000) },
            self.periods,
            0,
            3 * observer.names.len(),
        )?;
        let mut frame = observer.frame(economy, Layout::Series);
        frame.set("period", Column::counting(self.periods));
        if !is_exact {
            let paths = simulate(
                &rule,
                &observer,
                &Distribution::gaussian(economy)?,
                design,
                &start,
                context.seed,
            )?;
            for (name, values) in observer.names.iter().zip(paths) {
                let by_period = (0..self.periods)
                    .map(|period| values[period..].iter().step_by(self.periods).copied().collect());
                add_band(&mut frame, name, by_period.collect(), edges)?;
            }
            context.doubt(Doubt::OffGrid, observer.excursions.remarks(TOLERATED, "periods"));
            return Ok(frame);
        }
        let calm = vec![vec![0.0; economy.model().shocks.len()]; self.periods];
        let means = follow(&rule, &mut observer, rule.start(&broadcast(&start)), &calm)?;
        let linear = Linear::new(&rule, &self.series)?;
        let responses: Vec<_> =
            linear.process(&economy.shock_loading()?).responses().take(self.periods).collect();
        for (index, (name, mean)) in linear.names.iter().zip(means).enumerate() {
            frame.add(name, Column::Numbers(mean.clone()))?;
            for (ending, share) in ["low", "high"].into_iter().zip(edges) {
                let (mut variance, reach) = (0.0, Normal::standard().inverse_cdf(share));
                let edge = mean.iter().zip(&responses).map(|(mean, response)| {
                    variance += response.row(index).norm_squared();
                    mean + reach * f64::sqrt(variance)
                });
                add_edge(&mut frame, name, ending, Column::Numbers(edge.collect()))?;
            }
        }
        Ok(frame)
    }
}
