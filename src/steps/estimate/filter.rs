//! The `filter` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::runs::each_run;
use crate::analyse::columns::compute;
use crate::analyse::observer::frame_for;
use crate::error::Result;
use crate::estimate::filter::{Detail, Filtered, Likelihood};
use crate::estimate::posterior::Posterior;
use crate::frame::ROUNDING;
use crate::frame::{Column, Estimate, Frame, Layout};
use crate::model::formula::Formulas;
use crate::numeric::quantile;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::Rule;

/// For each `date` or `period`: every filtered variable and shock, each observable `x` as
/// `data_x`, the log `density`, and `off_grid`, which is 1 where a filtered state is outside a
/// global rule's grid. Over several runs it gives the median of each, and the mean of `off_grid`.
///
/// ```yaml
/// states: {filter: {likelihood: fit.likelihood, posterior: fit, runs: 20}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FilterData {
    /// The rule, the data and the filter.
    likelihood: Input<Likelihood>,
    /// How often to run the filter (default 1).
    runs: Option<usize>,
    /// Each run is at another of its draws, and later formulas see its mean. The default is the
    /// rule's own values.
    posterior: Option<Input<Posterior>>,
    /// Further columns, computed in each run with that run's parameters.
    #[serde(default)]
    series: Formulas,
}

impl FilterData {
    fn frame(&self, likelihood: &Likelihood, rule: &Rule, filtered: Filtered) -> Result<Frame> {
        let (model, domains) = (rule.economy.model(), rule.domains()?);
        let across = |rows: &[Vec<f64>], index: usize| {
            Column::Numbers(rows.iter().map(|row| row[index]).collect())
        };
        let mut frame = frame_for(&rule.economy, Layout::Series);
        for (index, name) in model.variables.iter().chain(&model.shocks).enumerate() {
            frame.add(name, across(&filtered.means, index))?;
        }
        for (position, &index) in model.observed.iter().enumerate() {
            frame.add(
                &format!("data_{}", model.variables[index]),
                across(&likelihood.data.values, position),
            )?;
        }
        let is_off = |means: &Vec<f64>| {
            f64::from(domains.iter().any(|domain| domain.excludes(means[domain.variable])))
        };
        frame.add("off_grid", Column::Numbers(filtered.means.iter().map(is_off).collect()))?;
        frame.add("density", Column::Numbers(filtered.densities))?;
        for (name, formula) in &self.series {
            frame.add(name, Column::Numbers(compute(&frame, formula)?))?;
        }
        Ok(frame)
    }
}

/// Its standard error is that of a normal sample's median.
fn median(mut values: Vec<f64>) -> Estimate {
    values.sort_by(f64::total_cmp);
    let error = Estimate::mean_of(&values)
        .std_error
        .map(|error| error * std::f64::consts::FRAC_PI_2.sqrt());
    Estimate::new(quantile(&values, 0.5), error)
}

impl Step for FilterData {
    const KIND: &str = "filter";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.likelihood.need()].into_iter().chain(self.posterior.iter().map(Input::need)).collect()
    }

    fn seconds(&self) -> f64 {
        0.05 * self.runs.unwrap_or(1) as f64
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let likelihood = context.get(&self.likelihood)?;
        let posterior =
            self.posterior.as_ref().map(|posterior| context.get(posterior)).transpose()?;
        let runs = each_run(
            &likelihood,
            posterior.as_ref(),
            self.runs.unwrap_or(1),
            Detail::States,
            context,
            |rule, filtered| self.frame(&likelihood, rule, filtered),
        )?;
        let runs: Vec<Frame> = runs.into_iter().collect::<Result<_>>()?;
        let mut frame = frame_for(&likelihood.rule.economy, Layout::Series);
        frame.constants.extend(
            posterior
                .iter()
                .flat_map(|posterior| posterior.names().into_iter().zip(posterior.mean())),
        );
        let (economy, model) = (&likelihood.rule.economy, likelihood.rule.economy.model());
        let sizes = (0..model.variables.len())
            .map(|index| economy.units.of(index))
            .chain(economy.calibration.shock_sd.clone());
        frame.rounding = model
            .variables
            .iter()
            .chain(&model.shocks)
            .cloned()
            .zip(sizes.map(|size| ROUNDING * size))
            .collect();
        likelihood.data.label(&mut frame);
        for name in runs[0].columns.keys() {
            let columns = runs.iter().map(|run| run.numbers(name)).collect::<Result<Vec<_>>>()?;
            let summary = |period: usize| {
                let values: Vec<f64> = columns.iter().map(|column| column[period]).collect();
                if name == "off_grid" { Estimate::mean_of(&values) } else { median(values) }
            };
            frame.add(name, Column::Estimates((0..runs[0].rows()).map(summary).collect()))?;
        }
        Ok(frame)
    }
}
