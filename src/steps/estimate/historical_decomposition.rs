//! The `historical_decomposition` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::observer::frame_for;
use crate::error::{Result, require};
use crate::estimate::filter::Likelihood;
use crate::frame::{Column, Frame, Layout, ROUNDING};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// For each `date` or `period`, a variable's smoothed deviation from the steady state, `total`, and its
/// parts: a column for each shock, and `initial` for the state before the sample.
///
/// ```yaml
/// history: {historical_decomposition: {likelihood: exact, rule: best, variable: k}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HistoricalDecomposition {
    /// A first-order rule and its data.
    likelihood: Input<Likelihood>,
    /// The same rule at other values, such as an `at_mode` or `at_mean` step.
    rule: Option<Input<Rule>>,
    /// The variable to explain. Sweep it for several.
    variable: String,
    /// Lists of shocks that share a column, by its name. Any other shock keeps its own.
    #[serde(default)]
    groups: IndexMap<String, Vec<String>>,
}

impl Step for HistoricalDecomposition {
    const KIND: &str = "historical_decomposition";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.likelihood.need()].into_iter().chain(self.rule.iter().map(Input::need)).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (likelihood, rule) =
            super::smooth::inputs(&self.likelihood, self.rule.as_ref(), context)?;
        let (smoothed, model) = (likelihood.smooth(&rule)?, rule.economy.model());
        let (variable, grouped) =
            (model.variable(&self.variable)?, Vec::from_iter(self.groups.values().flatten()));
        for shock in &grouped {
            require!(
                grouped.iter().filter(|other| *other == shock).count() == 1,
                "`{shock}` is in two `groups`"
            );
        }
        let alone = model
            .shocks
            .iter()
            .filter(|shock| !grouped.contains(shock))
            .map(|shock| (shock, std::slice::from_ref(shock)));
        let total = smoothed.deviations.row(variable).into_owned();
        let (mut frame, mut initial, mut parts) =
            (frame_for(&rule.economy, Layout::Series), total.clone(), Vec::new());
        for (name, shocks) in
            self.groups.iter().map(|(name, shocks)| (name, &shocks[..])).chain(alone)
        {
            let group =
                shocks.iter().map(|shock| model.shock(shock)).collect::<Result<Vec<_>>>()?;
            parts.push((name.as_str(), smoothed.caused_by(&group).row(variable).into_owned()));
            initial -= &parts[parts.len() - 1].1;
        }
        likelihood.data.label(&mut frame);
        for (name, part) in parts.into_iter().chain([("initial", initial), ("total", total)]) {
            frame.add(name, Column::Numbers(part.as_slice().to_vec()))?;
            frame.rounding.insert(name.into(), ROUNDING * rule.economy.units.of(variable));
        }
        Ok(frame)
    }
}
