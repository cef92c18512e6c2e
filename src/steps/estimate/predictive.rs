//! The `predictive` step.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::conditional::{Conditioning, conditioned_paths};
use crate::analyse::observer::Observer;
use crate::analyse::simulation::MAX_VALUES;
use crate::doubt::Doubt;
use crate::error::{Result, require};
use crate::estimate::posterior::Posterior;
use crate::frame::{Column, Frame, Layout};
use crate::memory;
use crate::model::formula::{Formula, Formulas};
use crate::parallel::InOrder;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::grid::domain::TOLERATED;
use crate::steps::simulate::start::{Start, levels};

/// Paths of the estimated model at draws from its posterior.
///
/// ```yaml
/// outlook:
///   predictive: {posterior: fit, draws: 20, paths: 64, periods: 8, start: {from: states, at: 2007-10-01}, series: {c: c}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Predictive {
    /// An `estimate` or `posterior` step.
    posterior: Input<Posterior>,
    /// The number of its draws to use, evenly spaced through the chains.
    draws: usize,
    /// The paths kept at each draw.
    paths: usize,
    /// The length of each path.
    periods: usize,
    /// The state before the first period. The default is each draw's steady state.
    start: Option<Start>,
    /// Periods dropped at the start of each path.
    #[serde(default)]
    burn_in: usize,
    /// Keeps only the paths on which this holds.
    require: Option<Formula>,
    /// In how many periods from the start it must hold. The default is all.
    require_for: Option<usize>,
    /// What to record.
    series: Formulas,
}

impl Step for Predictive {
    const KIND: &str = "predictive";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.posterior.need()].into_iter().chain(self.start.iter().flat_map(Start::need)).collect()
    }

    fn seconds(&self) -> f64 {
        0.02 * self.draws as f64
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let size = [self.draws, self.paths, self.periods, self.series.len()]
            .into_iter()
            .fold(1, usize::saturating_mul);
        require!(
            (1..=MAX_VALUES).contains(&size),
            "a simulation keeps from 1 to {MAX_VALUES} numbers"
        );
        memory::require_room_for_numbers(2 * size)?;
        let posterior = context.get(&self.posterior)?;
        let template = &posterior.target.likelihood.rule;
        let start = levels(self.start.as_ref(), template, context)?;
        let mut formulas = self.series.clone();
        formulas
            .insert("the requirement".into(), self.require.clone().unwrap_or(Formula("1".into())));
        let Self { paths, periods, burn_in, .. } = *self;
        let design = Conditioning {
            paths,
            periods,
            burn_in,
            required_periods: self.require_for.unwrap_or(periods),
        };
        let observer = Observer::new(template, &formulas)?;
        let simulate = |(draw, values): (usize, Vec<f64>)| {
            let rule = posterior.rule_at(template, &values)?;
            let start = start.as_ref().unwrap_or(&rule.economy.steady);
            let mut own = Observer::new(&rule, &formulas)?;
            own.excursions = observer.excursions.following(&rule)?;
            conditioned_paths(&rule, own, start, &design, context.seed.stream(draw).seed())
        };
        let draws = posterior.spaced_draws(self.draws).into_par_iter().enumerate();
        let by_draw =
            draws.map(simulate).inspect(|_| context.count_one_of(self.draws)).in_order()?;
        context.doubt(Doubt::OffGrid, observer.excursions.remarks(TOLERATED, "periods"));
        let layout = Layout::Paths { length: periods, per_group: paths };
        let mut frame = Frame {
            rounding: observer.frame(&template.economy, layout).rounding,
            ..Frame::new(layout)
        };
        for (index, name) in self.series.keys().enumerate() {
            frame.set(
                name,
                Column::Numbers(
                    by_draw.iter().flat_map(|series| &series[index]).copied().collect(),
                ),
            );
        }
        Ok(frame)
    }
}
