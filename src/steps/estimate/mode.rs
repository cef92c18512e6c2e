//! The `mode` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, require};
use crate::estimate::filter::Likelihood;
use crate::estimate::mode::{Mode, Starts};
use crate::pipeline::step::{Context, Input, Need, Step};

const MAX_STARTS: usize = 1000;

/// The posterior mode, or the maximum of the likelihood if `estimated_params` has no priors.
/// `summarise` shows it.
///
/// ```yaml
/// peak: {mode: {likelihood: exact, from: prior, gradient: true}}
/// at_the_peak: {summarise: {mode: peak, as: estimates}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FindMode {
    /// With a Kalman or an inversion filter.
    likelihood: Input<Likelihood>,
    /// Where the search starts (default `file`).
    #[serde(default)]
    from: Origin,
    /// The number of searches from the prior, or with no priors from within the bounds (default 4 with
    /// `from: prior`, and otherwise none).
    starts: Option<usize>,
    /// `false` takes the file's initial values as they are, like Dynare's `mode_compute=0`. A search from
    /// them then only checks that they are a mode.
    search: Option<bool>,
    /// `true` takes the slopes and the Hessian from the Kalman likelihood's [gradient](methods.md#the-gradient),
    /// and not from differences. With many parameters it is many times as fast.
    #[serde(default)]
    gradient: bool,
}

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "SearchStart")]
enum Origin {
    /// The initial values of `estimated_params`, or else the prior means.
    #[default]
    File,
    /// The best of many draws from the prior, and none of the file's values.
    Prior,
}

impl Step for FindMode {
    const KIND: &str = "mode";
    const IS_RANDOM: bool = true;
    type Output = Mode;

    fn inputs(&self) -> Vec<Need> {
        vec![self.likelihood.need()]
    }

    fn seconds(&self) -> f64 {
        5.0
    }

    fn run(&self, context: &Context) -> Result<Mode> {
        let from_file = self.from == Origin::File;
        let starts = Starts {
            from_file,
            random: self.starts.unwrap_or(if from_file { 0 } else { 4 }),
            are_climbed: self.search != Some(false),
        };
        require!(
            (usize::from(!from_file)..=MAX_STARTS).contains(&starts.random),
            "use from 1 to {MAX_STARTS} `starts`"
        );
        require!(
            starts.are_climbed || starts.random == 0,
            "with `search: false`, nothing starts from the prior"
        );
        let (mode, remarks) =
            Mode::find(context.get(&self.likelihood)?, starts, self.gradient, context.seed)?;
        remarks.into_iter().for_each(|remark| context.remark(remark));
        Ok(mode)
    }
}
