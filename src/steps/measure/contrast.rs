//! The `contrast` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::moments::statistic;
use crate::error::{Result, require};
use crate::frame::{Column, Estimate, Frame};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};

/// In Monte Carlo standard errors.
const CLEAR: f64 = 3.0;
/// In percent of a standard deviation. A solver's own tolerance explains a smaller gap.
const NEGLIGIBLE: f64 = 1e-3;

/// The means and standard deviations that differ between simulations by more than three Monte Carlo standard
/// errors, largest first. For each `result`: the `reference`, the `other`, and their `gap_pct`, in percent of
/// the reference's standard deviation. On `common_shocks`, the errors are far smaller.
///
/// ```yaml
/// first: {simulate: {rule: linear, periods: 5000, common_shocks: both}}
/// second: {simulate: {rule: nonlinear, periods: 5000, common_shocks: both}}
/// gaps: {contrast: {of: second, with: {linear: first}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Contrast {
    /// The paths of reference.
    of: Input<Frame>,
    /// Paths of the same shape, by name.
    with: IndexMap<String, Input<Frame>>,
}

impl Step for Contrast {
    const KIND: &str = "contrast";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [&self.of].into_iter().chain(self.with.values()).map(Input::need).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (reference, mut found, mut total) = (context.get(&self.of)?, Vec::new(), 0);
        for (method, input) in &self.with {
            let other = context.get(input)?;
            require!(
                other.layout == reference.layout && other.rows() == reference.rows(),
                "`{method}` has other paths than `of`"
            );
            for (name, (x, y)) in reference
                .columns
                .iter()
                .filter_map(|(name, own)| Some((name, (own, other.columns.get(name)?))))
            {
                let pair = Frame {
                    columns: [("x".into(), x.clone()), ("y".into(), y.clone())].into(),
                    ..Frame::new(reference.layout)
                };
                let value = |formula: String| statistic(&pair, &Formula(formula)).map(|own| own.0);
                for moment in ["mean", "sd"] {
                    // A series that never moves has no scale.
                    let Ok(gap) = value(format!("100*({moment}(y) - {moment}(x))/sd(x)")) else {
                        continue;
                    };
                    total += 1;
                    if gap.value.abs() > NEGLIGIBLE.max(CLEAR * gap.std_error.unwrap_or(0.0))
                        && value("sd(x)".into())?.value > reference.rounding_of(name)
                    {
                        found.push((
                            format!("{name} {moment}, {method}"),
                            [value(format!("{moment}(x)"))?, value(format!("{moment}(y)"))?, gap],
                        ));
                    }
                }
            }
        }
        found.sort_by(|a, b| b.1[2].value.abs().total_cmp(&a.1[2].value.abs()));
        context.remark(format!(
            "{} of {total} results differ by more than {CLEAR} Monte Carlo standard errors",
            found.len()
        ));
        let mut frame = Frame::default();
        if found.is_empty() {
            return Ok(Frame::of_estimates([("differences", Estimate::new(0.0, None))]));
        }
        frame.set("result", Column::Labels(found.iter().map(|own| own.0.clone()).collect()));
        for (index, name) in ["reference", "other", "gap_pct"].into_iter().enumerate() {
            frame.set(
                name,
                Column::Estimates(found.iter().map(|own| own.1[index].clone()).collect()),
            );
        }
        Ok(frame)
    }
}
