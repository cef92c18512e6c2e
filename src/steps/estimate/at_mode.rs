//! The `at_mode` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::estimate::mode::Mode;
use crate::estimate::target::solved_like;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// A rule solved again at a mode.
///
/// ```yaml
/// best: {at_mode: {mode: peak}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AtMode {
    /// A `mode` step.
    mode: Input<Mode>,
    /// How to solve. Its model must estimate the same parameters. The default is the likelihood's rule.
    rule: Option<Input<Rule>>,
}

impl Step for AtMode {
    const KIND: &str = "at_mode";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        [self.mode.need()].into_iter().chain(self.rule.iter().map(Input::need)).collect()
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let mode = context.get(&self.mode)?;
        let rule = self.rule.as_ref().map(|rule| context.get(rule)).transpose()?;
        let fitted = &mode.likelihood.rule;
        let solved = solved_like(fitted, rule.as_ref().unwrap_or(fitted), &mode.values)?;
        for (doubt, remark) in solved.complaints()? {
            context.doubt(doubt, [remark]);
        }
        Ok(solved)
    }
}
