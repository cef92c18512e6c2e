//! Dynare's options for the data: which rows are used, how they are transformed, and where the
//! filter starts.

use super::{Filter, Likelihood, Observations, observable_name};
use crate::error::{Error, Result, require};
use crate::model::settings::{Filtering, Start, Use};
use crate::numeric::{brief, mean};
use crate::solve::rule::Rule;

/// What a user gives in place of the file's options.
#[derive(Clone, Copy, Default, clap::Args)]
pub struct Choices {
    /// The first row of the data to use, counted from 1 [default: the file's, or 1].
    #[arg(long, value_name = "ROW")]
    pub first_obs: Option<usize>,
    /// How many rows to use [default: the file's, or all].
    #[arg(long, value_name = "ROWS")]
    pub nobs: Option<usize>,
    /// How many periods at the start are filtered but not counted.
    #[arg(long, value_name = "PERIODS")]
    pub presample: Option<usize>,
    /// Subtract each series' mean.
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_parser = switch(), value_name = "BOOL")]
    pub prefilter: Option<bool>,
    /// Expand the model in logs, and take the logs of the data.
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_parser = switch(), value_name = "BOOL")]
    pub loglinear: Option<bool>,
    /// Under `loglinear`, the data are logs already.
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_parser = switch(), value_name = "BOOL")]
    pub logdata: Option<bool>,
    /// How the Kalman filter starts, from 1 to 5 as in Dynare.
    #[arg(long, value_name = "N")]
    pub lik_init: Option<usize>,
    /// Start the Kalman filter with no knowledge along the unit roots.
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_parser = switch(), value_name = "BOOL")]
    pub diffuse_filter: Option<bool>,
}

fn switch() -> clap::builder::BoolishValueParser {
    clap::builder::BoolishValueParser::new()
}

impl Choices {
    fn over(self, file: Filtering, filter: Filter) -> Result<Filtering> {
        require!(
            matches!(filter, Filter::Kalman)
                || (self.lik_init.is_none() && self.diffuse_filter != Some(true)),
            "only the Kalman filter takes `lik_init` and `diffuse_filter`"
        );
        let start = match (self.diffuse_filter, self.lik_init) {
            (Some(true), None | Some(3)) => Start::Diffuse,
            (Some(true), Some(_)) => {
                return Err(Error::input("`diffuse_filter` goes only with a `lik_init` of 3"));
            }
            (_, Some(number)) => Start::numbered(number)?,
            (Some(false), None) if file.start == Start::Diffuse => Start::Stationary,
            (_, None) => file.start,
        };
        let loglinear = self.loglinear.unwrap_or(file.loglinear);
        require!(loglinear || self.logdata != Some(true), "`logdata` goes with `loglinear`");
        Ok(Filtering {
            first_obs: self.first_obs,
            nobs: self.nobs,
            presample: self.presample.unwrap_or(file.presample),
            prefilter: self.prefilter.unwrap_or(file.prefilter),
            loglinear,
            logdata: self.logdata.unwrap_or(file.logdata),
            start,
        })
    }
}

impl Likelihood {
    /// Also gives a line that states the sample. The file's `first_obs` and `nobs` are not applied.
    pub fn new(
        mut rule: Rule,
        mut data: Observations,
        filter: Filter,
        has_measurement_error: bool,
        choices: Choices,
    ) -> Result<(Self, String)> {
        let model = rule.economy.model();
        model.settings.allow(Use::Likelihood)?;
        let is_in_logs = !model.logged.is_empty();
        let file = Filtering {
            loglinear: is_in_logs || model.settings.filtering.loglinear,
            ..model.settings.filtering
        };
        let options = choices.over(file, filter)?;
        require!(
            options.loglinear || !is_in_logs,
            "the model is in logs; set `loglinear: false` in its `model` step"
        );
        if options.loglinear && !is_in_logs {
            rule = rule.in_logs()?;
        }
        let mut statement = data.cut(options)?;
        for position in 0..rule.economy.model().observed.len() {
            data.transform(&rule, position, options)?;
        }
        let start = match (filter, options.start) {
            (_, Start::Stationary) => None,
            (Filter::Kalman, Start::Diffuse) => Some("from an exact diffuse start".into()),
            (Filter::Kalman, other) => {
                Some(format!("from the start of `lik_init={}`", other as usize + 1))
            }
            _ => Some("without the file's `lik_init`, which is for the Kalman filter".into()),
        };
        let details = [
            (options.presample > 0)
                .then(|| format!("the first {} filtered but not counted", options.presample)),
            options
                .loglinear
                .then(|| if options.logdata { "taken to be logs" } else { "in logs" }.into()),
            options.prefilter.then(|| "less their means".into()),
            start,
        ];
        statement.extend(details.into_iter().flatten().map(|detail| format!(", {detail}")));
        Ok((Self { rule, data, filter, has_measurement_error, start: options.start }, statement))
    }
}

impl Observations {
    /// Says which rows it keeps.
    fn cut(&mut self, options: Filtering) -> Result<String> {
        let (rows, first) = (self.values.len(), options.first_obs.unwrap_or(1));
        require!(
            (1..=rows).contains(&first),
            "`first_obs` is {first}, but the data have rows 1 to {rows}"
        );
        let left = rows + 1 - first;
        let count = options.nobs.unwrap_or(left);
        require!(
            (1..=left).contains(&count),
            "`nobs` is {count}, but the data have {left} rows from row {first}"
        );
        require!(
            options.presample < count,
            "a `presample` of {} leaves none of the {count} periods",
            options.presample
        );
        let kept = first - 1..first - 1 + count;
        *self = Self {
            values: self.values[kept.clone()].to_vec(),
            dates: self.dates.as_ref().map(|dates| dates[kept.clone()].to_vec()),
            skipped: kept.start,
            presample: options.presample,
        };
        let dates =
            self.dates.as_ref().map(|dates| format!(" ({} to {})", dates[0], dates[count - 1]));
        Ok(format!("rows {first} to {} of {rows}{}", kept.end, dates.unwrap_or_default()))
    }

    fn transform(&mut self, rule: &Rule, position: usize, options: Filtering) -> Result<()> {
        let (economy, name) = (&rule.economy, observable_name(rule.economy.model(), position));
        require!(
            self.series(position).next().is_some(),
            "the observable `{name}` is missing in every period of the sample"
        );
        if options.loglinear && !options.logdata {
            if let Some((period, value)) = self.series(position).find(|&(_, value)| value <= 0.0) {
                return Err(Error::input(format!(
                    "`loglinear` takes logs, but `{name}` is {value} in {}; if the data are logs, add `logdata`",
                    self.name_of(period)
                )));
            }
            self.values.iter_mut().for_each(|row| row[position] = libm::log(row[position]));
        }
        if options.prefilter {
            let variable = economy.model().observed[position];
            require!(
                economy.steady[variable].abs() <= 1e-9 * economy.units.of(variable),
                "`prefilter` gives the data a mean of 0, but the steady state of `{name}` is {}",
                brief(economy.steady[variable])
            );
            let centre = mean(&self.series(position).map(|(_, value)| value).collect::<Vec<_>>());
            self.values.iter_mut().for_each(|row| row[position] -= centre);
        }
        Ok(())
    }
}
