//! The `girf` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::start::{Start, levels};
use crate::analyse::conditional::{Impulse, generalised_response};
use crate::analyse::observer::Observer;
use crate::analyse::simulation::MAX_VALUES;
use crate::doubt::Doubt;
use crate::error::{Result, require};
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::grid::domain::TOLERATED;
use crate::solve::rule::Rule;

/// A generalised impulse response, averaged over random future shocks. It has a column `period`.
///
/// ```yaml
/// average_windfall: {girf: {rule: piecewise, shock: e, size: 2, periods: 20, paths: 1000}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GeneralisedResponse {
    /// The rule that responds.
    rule: Input<Rule>,
    /// The `varexo` that moves in period 1.
    shock: String,
    /// In standard deviations.
    size: f64,
    /// The length of the response.
    periods: usize,
    /// The number of paths, with and without the shock, to average over.
    paths: usize,
    /// The state in the period before the shock. The default is the steady state.
    start: Option<Start>,
    /// What to record. The default is every variable and constraint.
    #[serde(default)]
    series: Formulas,
}

impl Step for GeneralisedResponse {
    const KIND: &str = "girf";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.rule.need()].into_iter().chain(self.start.iter().flat_map(Start::need)).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let rule = context.get(&self.rule)?;
        let (observer, shock) =
            (Observer::new(&rule, &self.series)?, rule.economy.model().shock(&self.shock)?);
        require!(
            (1..=MAX_VALUES).contains(&self.periods.saturating_mul(self.paths)),
            "`periods` times `paths` must be from 1 to {MAX_VALUES}"
        );
        crate::memory::require_room_for_numbers(
            self.periods * (self.paths / 64 + 8) * observer.names.len(),
        )?;
        let mut shocks = vec![0.0; rule.economy.model().shocks.len()];
        shocks[shock] = self.size * rule.economy.calibration.shock_sd[shock];
        let impulse = Impulse {
            shocks,
            replaces: Some(shock),
            burn_in: 0,
            periods: self.periods,
            paths: self.paths,
        };
        let start =
            levels(self.start.as_ref(), &rule, context)?.unwrap_or(rule.economy.steady.clone());
        let mut frame = observer.frame(&rule.economy, Layout::Series);
        frame.set("period", Column::counting(self.periods));
        for (name, response) in observer.names.iter().zip(generalised_response(
            &rule,
            &observer,
            &start,
            &impulse,
            context.seed,
        )?) {
            frame.add(name, Column::Estimates(response))?;
        }
        context.doubt(Doubt::OffGrid, observer.excursions.remarks(TOLERATED, "periods"));
        Ok(frame)
    }
}
