//! The `at_mean` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::estimate::posterior::Posterior;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// A rule solved again at a posterior's mean.
///
/// ```yaml
/// estimated: {at_mean: {posterior: fit, rule: piecewise}}
/// estimated_paths: {simulate: {rule: estimated, periods: 2000}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AtMean {
    /// An `estimate` or `posterior` step.
    posterior: Input<Posterior>,
    /// How to solve. Its model must estimate the same parameters. The default is the likelihood's rule.
    rule: Option<Input<Rule>>,
}

impl Step for AtMean {
    const KIND: &str = "at_mean";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        [self.posterior.need()].into_iter().chain(self.rule.iter().map(Input::need)).collect()
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let posterior = context.get(&self.posterior)?;
        let rule = self.rule.as_ref().map(|rule| context.get(rule)).transpose()?;
        let rule = rule.as_ref().unwrap_or(&posterior.target.likelihood.rule);
        let solved = posterior.rule_at(rule, &posterior.mean())?;
        for (doubt, remark) in solved.complaints()? {
            context.doubt(doubt, [remark]);
        }
        Ok(solved)
    }
}
