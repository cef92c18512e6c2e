//! The `likelihood` step.

use schemars::JsonSchema;
use serde::Deserialize;
use statrs::statistics::Statistics;

use crate::error::{Result, require};
use crate::estimate::filter::sample::Choices;
use crate::estimate::filter::{DEFAULT_PARTICLES, Filter, FilterName, Likelihood, Observations};
use crate::frame::Frame;
use crate::model::estimated::Estimand;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// Joins a way of solving a model to data and a filter. Later steps solve it again at other values.
///
/// ```yaml
/// exact: {likelihood: {rule: linear, data: sample, filter: kalman}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DefineLikelihood {
    /// How the model is solved: a `perturbation`, `occbin` or `global` step.
    rule: Input<Rule>,
    /// A column for each variable of `varobs`.
    data: Input<Frame>,
    /// How the likelihood is computed.
    filter: FilterName,
    /// For a particle filter (default 10000), rounded up to a multiple of 64.
    particles: Option<usize>,
    /// Particles start this many periods from the steady state. The default is to draw them from
    /// the stationary distribution of the first-order rule.
    burn_in: Option<usize>,
    /// `false` drops the model's measurement errors. The inversion filter never uses them.
    measurement_error: Option<bool>,
    /// Sets each measurement error's variance to this share of its series' variance.
    error_share: Option<f64>,
    /// The first row of `data` to use, counted from 1. The file's own `first_obs` is not applied.
    first_obs: Option<usize>,
    /// How many rows to use. The default is all, whatever the file's `nobs`.
    nobs: Option<usize>,
    /// Periods at the start that are filtered but not counted. This key and the next five default to the
    /// options of the file's `estimation`.
    presample: Option<usize>,
    /// Subtracts each series' mean.
    prefilter: Option<bool>,
    /// Expands the model in logs, and takes the logs of the data.
    loglinear: Option<bool>,
    /// Under `loglinear`, the data are logs already.
    logdata: Option<bool>,
    /// How the Kalman filter starts, from 1 to 5; see [the Dynare subset](dynare.md#the-likelihood).
    lik_init: Option<usize>,
    /// Starts the Kalman filter with no knowledge along the unit roots.
    diffuse_filter: Option<bool>,
}

impl Step for DefineLikelihood {
    const KIND: &str = "likelihood";
    type Output = Likelihood;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need(), self.data.need()]
    }

    fn run(&self, context: &Context) -> Result<Likelihood> {
        let filter = self.filter.with(self.particles.unwrap_or(DEFAULT_PARTICLES), self.burn_in)?;
        let has_particle_settings = self.particles.or(self.burn_in).is_some();
        require!(
            matches!(filter, Filter::Particle(_)) || !has_particle_settings,
            "only a particle `filter` takes `particles` and `burn_in`"
        );
        let rule = context.get(&self.rule)?;
        if rule.economy.model().settings.changes_before_estimation {
            context.remark("the file changes some values before its `estimation`; to use those, give the `model` step `at: estimation`");
        }
        let data = Observations::of(&context.get(&self.data)?, rule.economy.model())?;
        let Self {
            first_obs,
            nobs,
            presample,
            prefilter,
            loglinear,
            logdata,
            lik_init,
            diffuse_filter,
            ..
        } = *self;
        let choices = Choices {
            first_obs,
            nobs,
            presample,
            prefilter,
            loglinear,
            logdata,
            lik_init,
            diffuse_filter,
        };
        let (mut likelihood, sample) =
            Likelihood::new(rule, data, filter, self.measurement_error.unwrap_or(true), choices)?;
        if let Some(share) = self.error_share {
            let Likelihood { rule, data, .. } = &mut likelihood;
            require!(share > 0.0 && share.is_finite(), "`error_share` must be positive");
            for (position, index) in rule.economy.model().observed.clone().into_iter().enumerate() {
                let present: Vec<f64> = data.series(position).map(|(_, value)| value).collect();
                require!(present.len() > 1, "`error_share` needs two values of every series");
                rule.economy.calibration.measurement_sd[index] = share.sqrt() * present.std_dev();
            }
            for line in &rule.economy.model().estimated {
                if matches!(line.estimand, Estimand::MeasurementSd(_)) {
                    context.remark(format!(
                        "`{}` is estimated, so a mode or a posterior ignores `error_share` for it",
                        line.name
                    ));
                }
            }
        }
        context.state_sample(sample);
        likelihood.doubts().into_iter().for_each(|doubt| context.remark(doubt));
        Ok(likelihood)
    }
}
