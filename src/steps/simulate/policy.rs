//! The `policy` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::errors::{Errors, observer};
use crate::analyse::observer::frame_for;
use crate::analyse::points::{Approach, Points};
use crate::doubt::Doubt;
use crate::error::{Error, Result};
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::{Formula, Formulas};
use crate::numeric::evenly_spaced;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// A rule over a range of states. An exogenous state is today's value and gives a column of its
/// name; an endogenous one is last period's and gives a column such as `k(-1)`.
///
/// ```yaml
/// saving: {policy: {rule: fitted, over: {k: {from: 3.3, to: 3.7}, a: {at: 0.02}}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Policy {
    /// The rule to evaluate.
    rule: Input<Rule>,
    /// The states that leave the steady state.
    over: Region,
    /// What to record. The default is every variable and constraint.
    #[serde(default)]
    series: Formulas,
    /// Also records Euler-equation errors.
    errors: Option<Errors>,
}

type Region = IndexMap<String, Range>;

/// Either `at`, or `from` and `to`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Range {
    /// A single level.
    at: Option<Formula>,
    /// The lowest level.
    from: Option<Formula>,
    /// The highest level.
    to: Option<Formula>,
    /// The number of evenly spaced levels (default 101).
    points: Option<u32>,
}

/// The points of a region, and a frame with a column for each of its states.
fn points_of<'a>(rule: &'a Rule, region: &Region) -> Result<(Points<'a>, Frame)> {
    let number = |formula| rule.economy.number(formula);
    let mut axes = Vec::new();
    for (name, span) in region {
        let levels = match span {
            Range { at: Some(at), from: None, to: None, points: None } => vec![number(at)?],
            Range {
                at: None,
                from: Some(from),
                to: Some(to),
                points: points @ (None | Some(..=1_000_000)),
            } => evenly_spaced(number(from)?, number(to)?, points.unwrap_or(101) as usize),
            _ => {
                return Err(Error::input(format!(
                    "`{name}` takes `at`, or `from`, `to` and up to a million `points`"
                )));
            }
        };
        axes.push((name.clone(), levels));
    }
    let points = Points::new(rule, &axes)?;
    let mut frame = frame_for(&rule.economy, Layout::Points);
    points
        .levels
        .iter()
        .for_each(|(name, levels)| frame.set(name, Column::Numbers(levels.clone())));
    Ok((points, frame))
}

impl Step for Policy {
    const KIND: &str = "policy";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let rule = context.get(&self.rule)?;
        let (points, mut frame) = points_of(&rule, &self.over)?;
        let (mut stepper, mut observer) =
            (rule.stepper()?, observer(&rule, &self.series, self.errors.as_ref())?);
        let mut series = vec![Vec::new(); observer.names.len()];
        for Approach { mut state, shocks, lanes } in points.blocks() {
            observer.advance(&mut *stepper, &mut state, &shocks, lanes)?;
            for (index, values) in series.iter_mut().enumerate() {
                values.extend_from_slice(&observer.series(index)[..lanes]);
            }
        }
        for (name, values) in observer.names.iter().zip(series) {
            // By default, a state's own column stands for the variable of the same name.
            if !(self.series.is_empty() && frame.columns.contains_key(name)) {
                frame.add(name, Column::Numbers(values))?;
            }
        }
        context.doubt(Doubt::OffGrid, points.excursions()?.remarks(0.0, "these points"));
        frame.rounding = observer.frame(&rule.economy, Layout::Points).rounding;
        Ok(frame)
    }
}
