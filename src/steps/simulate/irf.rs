//! The `irf` step.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::bands::{add_band, edges};
use crate::analyse::conditional::{Impulse, generalised_response};
use crate::analyse::observer::Observer;
use crate::analyse::simulation::{MAX_VALUES, follow};
use crate::doubt::Doubt;
use crate::error::{Result, require};
use crate::estimate::posterior::Posterior;
use crate::frame::{Column, Estimate, Frame, Layout};
use crate::model::formula::Formulas;
use crate::parallel::InOrder;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::random::Seed;
use crate::solve::grid::domain::TOLERATED;
use crate::solve::rule::{Method, Rule};

/// An impulse response as Dynare defines it, with a column `period`. A shock also moves the later ones
/// that are correlated with it. For a nonlinear rule, it is the mean response along random paths.
///
/// ```yaml
/// impulse: {irf: {rule: linear, shock: e, periods: 20}}
/// credible: {irf: {rule: linear, shock: e, periods: 20, posterior: fit, draws: 50}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImpulseResponse {
    /// The rule that responds.
    rule: Input<Rule>,
    /// The `varexo` that moves in period 1.
    shock: String,
    /// In standard deviations (default 1).
    size: Option<f64>,
    /// `true` takes the size in the shock's own units.
    #[serde(default)]
    in_units: bool,
    /// The length of the response (default 40).
    periods: Option<usize>,
    /// What to record. The default is every variable and constraint.
    #[serde(default)]
    series: Formulas,
    /// For a nonlinear rule, the paths to average over (default 1024).
    paths: Option<usize>,
    /// For a nonlinear rule, the random periods before the shock (default 100).
    burn_in: Option<usize>,
    /// Gives the mean `x` over its draws, and the band from `x_low` to `x_high`.
    posterior: Option<Input<Posterior>>,
    /// The number of its draws to use (default 400).
    draws: Option<usize>,
    /// The probability inside the band (default 0.9).
    level: Option<f64>,
}

impl ImpulseResponse {
    /// By series, then by period.
    fn response(
        &self,
        rule: &Rule,
        observer: &mut Observer,
        periods: usize,
        seed: Seed,
    ) -> Result<Vec<Vec<Estimate>>> {
        let (shock, loading) =
            (rule.economy.model().shock(&self.shock)?, rule.economy.shock_loading()?);
        let (own, size) = (loading[(shock, shock)], self.size.unwrap_or(1.0));
        require!(
            own > 0.0 || self.in_units,
            "`{}` has no variance of its own; give it one, or set `in_units`",
            self.shock
        );
        let entry = |other: usize| {
            if own == 0.0 {
                f64::from(other == shock)
            } else {
                loading[(other, shock)] / if self.in_units { own } else { 1.0 }
            }
        };
        let shocks: Vec<f64> = (0..loading.nrows()).map(|other| size * entry(other)).collect();
        if !matches!(rule.method, Method::Linear(_)) {
            let impulse = Impulse {
                shocks,
                replaces: None,
                burn_in: self.burn_in.unwrap_or(100),
                periods,
                paths: self.paths.unwrap_or(1024),
            };
            return generalised_response(rule, observer, &rule.economy.steady, &impulse, seed);
        }
        let mut sequence = vec![vec![0.0; shocks.len()]; periods];
        let calm = follow(rule, observer, rule.steady_start(), &sequence[..1])?;
        sequence[0] = shocks;
        let change = |(path, calm): (Vec<f64>, Vec<f64>)| {
            path.into_iter().map(|level| Estimate::new(level - calm[0], None)).collect()
        };
        Ok(follow(rule, observer, rule.steady_start(), &sequence)?
            .into_iter()
            .zip(calm)
            .map(change)
            .collect())
    }
}

impl Step for ImpulseResponse {
    const KIND: &str = "irf";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.rule.need()].into_iter().chain(self.posterior.iter().map(Input::need)).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (rule, periods, draws) =
            (context.get(&self.rule)?, self.periods.unwrap_or(40), self.draws.unwrap_or(400));
        let mut observer = Observer::new(&rule, &self.series)?;
        let values = [
            periods,
            observer.names.len(),
            if self.posterior.is_some() { draws } else { 1 },
            self.paths.unwrap_or(1).div_ceil(64),
        ]
        .into_iter()
        .fold(1, usize::saturating_mul);
        require!(
            (1..=MAX_VALUES / 50).contains(&values),
            "a response keeps from 1 to {} numbers",
            MAX_VALUES / 50
        );
        require!(
            self.posterior.is_some() || (self.draws.is_none() && self.level.is_none()),
            "`draws` and `level` go with a `posterior`"
        );
        let mut frame = observer.frame(&rule.economy, Layout::Series);
        frame.set("period", Column::counting(periods));
        if let Some(posterior) =
            self.posterior.as_ref().map(|posterior| context.get(posterior)).transpose()?
        {
            let respond = |(draw, values): (usize, Vec<f64>)| {
                let rule = posterior.rule_at(&rule, &values)?;
                let mut own = Observer::new(&rule, &self.series)?;
                own.excursions = observer.excursions.following(&rule)?;
                self.response(&rule, &mut own, periods, context.seed.stream(draw).seed())
            };
            let responses = posterior
                .spaced_draws(draws)
                .into_par_iter()
                .enumerate()
                .map(respond)
                .in_order()?;
            for (index, name) in observer.names.iter().enumerate() {
                let by_period = (0..periods)
                    .map(|period| responses.iter().map(|own| own[index][period].value).collect());
                add_band(&mut frame, name, by_period.collect(), edges(self.level)?)?;
            }
        } else {
            let responses = self.response(&rule, &mut observer, periods, context.seed)?;
            observer
                .names
                .iter()
                .zip(responses)
                .try_for_each(|(name, own)| frame.add(name, Column::Estimates(own)))?;
        }
        context.doubt(Doubt::OffGrid, observer.excursions.remarks(TOLERATED, "periods"));
        Ok(frame)
    }
}
