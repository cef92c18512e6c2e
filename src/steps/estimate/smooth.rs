//! The `smooth` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::observer::frame_for;
use crate::error::{Result, require};
use crate::estimate::filter::Likelihood;
use crate::frame::{Column, Frame, Layout, ROUNDING};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// The Kalman smoother. For each `date` or `period`: the mean of every variable and shock given all the
/// data, and each observable `x` as `data_x`.
///
/// ```yaml
/// smoothed: {smooth: {likelihood: exact, rule: best}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Smooth {
    /// A first-order rule and its data.
    likelihood: Input<Likelihood>,
    /// The same rule at other values, such as an `at_mode` or `at_mean` step.
    rule: Option<Input<Rule>>,
}

/// The likelihood, with the rule that stands in for its own.
pub fn inputs(
    likelihood: &Input<Likelihood>,
    rule: Option<&Input<Rule>>,
    context: &Context,
) -> Result<(Likelihood, Rule)> {
    let likelihood = context.get(likelihood)?;
    let mut rule = rule.map_or_else(|| Ok(likelihood.rule.clone()), |rule| context.get(rule))?;
    let own = likelihood.rule.economy.model();
    require!(
        rule.economy.model().observed_names()? == own.observed_names()?,
        "the `rule` observes other variables than the `likelihood`"
    );
    if !own.logged.is_empty() && rule.economy.model().logged.is_empty() {
        rule = rule.in_logs()?;
    }
    Ok((likelihood, rule))
}

impl Step for Smooth {
    const KIND: &str = "smooth";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.likelihood.need()].into_iter().chain(self.rule.iter().map(Input::need)).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (likelihood, rule) = inputs(&self.likelihood, self.rule.as_ref(), context)?;
        let (smoothed, economy, model) =
            (likelihood.smooth(&rule)?, &rule.economy, rule.economy.model());
        let mut frame = frame_for(economy, Layout::Series);
        likelihood.data.label(&mut frame);
        for (index, name) in model.variables.iter().enumerate() {
            frame.add(
                name,
                Column::Numbers(
                    smoothed
                        .deviations
                        .row(index)
                        .iter()
                        .map(|x| x + economy.steady[index])
                        .collect(),
                ),
            )?;
            frame.rounding.insert(name.clone(), ROUNDING * economy.units.of(index));
        }
        for (index, name) in model.shocks.iter().enumerate() {
            frame
                .add(name, Column::Numbers(smoothed.shocks.row(index).iter().copied().collect()))?;
            frame.rounding.insert(name.clone(), ROUNDING * economy.calibration.shock_sd[index]);
        }
        for (position, &index) in model.observed.iter().enumerate() {
            let values = likelihood.data.values.iter().map(|row| row[position]);
            frame.add(
                &format!("data_{}", model.variables[index]),
                Column::Numbers(values.collect()),
            )?;
        }
        Ok(frame)
    }
}
