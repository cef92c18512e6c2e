//! The `responses` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::observer::Observer;
use crate::analyse::simulation::{follow, settle};
use crate::doubt::Doubt;
use crate::error::{Result, require};
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::{Formula, Formulas};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::rule::Rule;

const MAX_PERIODS: usize = 1_000_000;

/// For each shock, its value in some periods, counted from 1.
type Sequence = IndexMap<String, IndexMap<usize, Formula>>;

/// The path that follows a sequence of surprises. It has a column `period`.
///
/// ```yaml
/// windfall: {responses: {rule: quadratic, periods: 20, shocks: {e: {1: 2, 5: -1}}, baseline: {}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Responses {
    /// The rule that responds.
    rule: Input<Rule>,
    /// The length of the path.
    periods: usize,
    /// For each shock, its value in some periods, counted from 1, in the model's units.
    shocks: Sequence,
    /// Other shocks that hit in any case. If given, even as `{}`, the result is the path with both
    /// sequences less the path with this one alone.
    baseline: Option<Sequence>,
    /// Calm periods to run first, so as to start near the risky steady state.
    #[serde(default)]
    settle: usize,
    /// What to record. The default is every variable and constraint.
    #[serde(default)]
    series: Formulas,
}

impl Responses {
    fn add(&self, sequence: &Sequence, economy: &Economy, shocks: &mut [Vec<f64>]) -> Result<()> {
        for (name, values) in sequence {
            let shock = economy.model().shock(name)?;
            for (period, value) in values {
                require!(
                    (1..=self.periods).contains(period),
                    "period `{period}` is not from 1 to {}",
                    self.periods
                );
                shocks[period - 1][shock] += economy.number(value)?;
            }
        }
        Ok(())
    }
}

impl Step for Responses {
    const KIND: &str = "responses";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        require!(
            (1..=MAX_PERIODS).contains(&self.periods),
            "`periods` must be from 1 to {MAX_PERIODS}"
        );
        let rule = context.get(&self.rule)?;
        let mut observer = Observer::new(&rule, &self.series)?;
        crate::memory::require_room_for_numbers(self.periods * observer.names.len())?;
        let start = settle(&rule, self.settle)?;
        let mut shocks = vec![vec![0.0; rule.economy.model().shocks.len()]; self.periods];
        let mut baseline = Vec::new();
        if let Some(sequence) = &self.baseline {
            self.add(sequence, &rule.economy, &mut shocks)?;
            baseline = follow(&rule, &mut observer, start.clone(), &shocks)?;
        }
        self.add(&self.shocks, &rule.economy, &mut shocks)?;
        let mut series = follow(&rule, &mut observer, start, &shocks)?;
        series
            .iter_mut()
            .flatten()
            .zip(baseline.iter().flatten())
            .for_each(|(value, base)| *value -= base);

        context.doubt(Doubt::OffGrid, observer.excursions.remarks(0.0, "periods"));
        let mut frame = observer.frame(&rule.economy, Layout::Series);
        frame.set("period", Column::counting(self.periods));
        for (name, values) in observer.names.iter().zip(series) {
            frame.add(name, Column::Numbers(values))?;
        }
        Ok(frame)
    }
}
