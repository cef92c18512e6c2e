//! `calib_smoother`, `shock_decomposition` and `forecast`, and the data that a command reads.

use serde_json::{Value, json};

use super::draft::{literal, stated};
use super::{Estimates, Translator, line, line_in_band};
use crate::data::options::ReadOptions;
use crate::data::read;
use crate::error::{Error, Result, require};
use crate::model::settings::Use;
use crate::model::task::Task;

/// In the order that Dynare tries them.
const DATA_KINDS: [&str; 5] = ["m", "mat", "xls", "xlsx", "csv"];

pub struct Sample {
    /// The steps of the first-order rule and of its likelihood.
    pub rule: String,
    pub likelihood: String,
    /// The keys of that likelihood.
    pub settings: Value,
    /// The column along which its results run.
    time: &'static str,
}

impl Translator<'_> {
    pub(super) fn sample(&mut self, task: &Task) -> Result<Sample> {
        let settings = &self.file.model.settings;
        settings.allow(Use::Likelihood).and(settings.allow(Use::Sample))?;
        let name =
            self.options.text("datafile").ok_or_else(|| Error::input("it names no `datafile`"))?;
        require!(
            self.options.text("xls_range").is_none(),
            "`xls_range` is not read; keep only that range in the sheet"
        );
        let endings =
            std::iter::once(String::new()).chain(DATA_KINDS.map(|kind| format!(".{kind}")));
        let mut paths =
            endings.map(|ending| self.source.path.with_file_name(format!("{name}{ending}")));
        let path = paths
            .find(|path| path.is_file())
            .ok_or_else(|| Error::input(format!("there is no data file `{name}`")))?;
        let (columns, sheet) =
            (self.file.model.observed_names()?, self.options.text("xls_sheet").map(str::to_owned));
        let reading = read::read(
            &path,
            &columns,
            &ReadOptions { sheet: sheet.clone(), ..ReadOptions::default() },
        )
        .map_err(|error| Error::input(error.to_string()))?;
        let time = if reading.frame.columns.contains_key("date") { "date" } else { "period" };

        let file = literal(&self.source.copy_data(&path)?);
        let data = self.step("data", json!({"data": {"file": file, "columns": columns, "read": sheet.map(|sheet| json!({"sheet": sheet}))}}));
        let rule = self.step("rule", json!({"perturbation": {"model": self.model}}));
        let mut settings = json!({"rule": rule, "data": data, "filter": "kalman"});
        for name in ["first_obs", "nobs"] {
            settings[name] = json!(self.options.count(name)?);
        }
        // A command that does not solve the model has no `model` step of its own to bring these.
        for name in task.options.keys().filter(|_| task.number.is_none()) {
            match name.as_str() {
                "presample" | "lik_init" => settings[name] = json!(self.options.count(name)?),
                "prefilter" | "loglinear" | "logdata" | "diffuse_filter" => {
                    settings[name] = self.options.is_on(name).into()
                }
                _ => {}
            }
        }
        let settings = stated(settings);
        let likelihood = self.step("likelihood", json!({"likelihood": settings}));
        Ok(Sample { rule, likelihood, settings, time })
    }

    /// The rule at the command's `parameter_set`.
    fn at_parameter_set(&mut self, rule: &str) -> Result<String> {
        match (self.options.text("parameter_set"), self.estimates.clone()) {
            (None | Some("calibration"), _)
            | (Some("posterior_mean"), Some(Estimates { posterior: Some(_), .. })) => {
                self.at_estimates(rule.to_owned())
            }
            (Some("posterior_mode" | "mle_mode"), Some(Estimates { mode: Some(mode), .. })) => {
                Ok(self.step("estimated", json!({"at_mode": {"mode": mode, "rule": rule}})))
            }
            (Some(other), _) => {
                Err(Error::input(format!("it needs the parameters at their `{other}`")))
            }
        }
    }

    pub(super) fn calib_smoother(&mut self, task: &Task) -> Result<()> {
        let sample = self.sample(task)?;
        let rule = self.at_parameter_set(&sample.rule)?;
        self.rule = Some(rule.clone());
        self.options.pass_over("smoother mode_compute mh_replic");
        self.smoothed(task, &sample, &rule, true).map(drop)
    }

    /// Gives the step of the smoothed series.
    pub(super) fn smoothed(
        &mut self,
        task: &Task,
        sample: &Sample,
        rule: &str,
        shows_variables: bool,
    ) -> Result<String> {
        let step = self.step("smoothed", json!({"smooth": {"likelihood": sample.likelihood, "rule": (rule != sample.rule).then_some(rule)}}));
        let caption = self
            .estimates
            .as_ref()
            .and_then(|own| own.posterior.as_ref())
            .map(|_| "At the posterior mean.");
        let (panel, shocks) = (line(&step, sample.time), self.active_shocks());
        self.figure(
            "shocks",
            "Smoothed shocks",
            &shocks,
            &panel,
            &json!({"caption": caption, "exports": {"smoothed": step}}),
        );
        if shows_variables {
            self.figure(
                "variables",
                "Smoothed variables",
                &self.variables(task)?,
                &panel,
                &json!({"caption": caption}),
            );
        }
        Ok(step)
    }

    pub(super) fn shock_decomposition(&mut self, task: &Task) -> Result<()> {
        let sample = self.sample(task)?;
        let rule = self.at_parameter_set(&sample.rule)?;
        let groups = match self.options.text("use_shock_groups") {
            None => None,
            Some(name) => {
                let name = if name.is_empty() { "default" } else { name };
                Some(self.script.groups.get(name).ok_or_else(|| {
                    Error::input(format!("there is no `shock_groups` block `{name}`"))
                })?)
            }
        };
        let is_alone = |shock: &&String| {
            groups.is_none_or(|groups| groups.values().all(|members| !members.contains(shock)))
        };
        let parts = groups
            .into_iter()
            .flat_map(|groups| groups.keys())
            .chain(self.file.model.shocks.iter().filter(is_alone));
        let curve = |part: &str, style| json!({"from": "history", "x": sample.time, "y": literal(part), "label": literal(part), "style": style});
        let bars = parts.map(String::as_str).chain(["initial"]).map(|part| curve(part, "stacked"));
        let panel = json!({"series": Vec::from_iter(bars.chain([curve("total", "line")]))});
        let variables = self.variables(task)?;
        let settings = json!({"likelihood": sample.likelihood, "rule": (rule != sample.rule).then_some(rule), "variable": "$variable", "groups": groups});
        let body = json!({
            "caption": "Deviations from the steady state.",
            "steps": {"history": {"for": {"variable": variables}, "historical_decomposition": settings}},
        });
        self.figure("history", "Historical decomposition", &variables, &panel, &body);
        Ok(())
    }

    pub(super) fn forecast(&mut self, task: &Task) -> Result<()> {
        require!(self.rule.is_some(), "no command before it has solved the model");
        require!(
            self.file.calibration.experiment.spells.is_empty(),
            "shocks that are known in advance need a `foresight` step"
        );
        self.options.pass_over("periods");
        let periods = if task.options.contains_key("periods") {
            self.options.count("forecast")?
        } else {
            None
        };
        let rule = self.solved(1, false)?;
        self.show_forecast(task, &rule, periods.unwrap_or(5), Value::Null)
    }

    pub(super) fn show_forecast(
        &mut self,
        task: &Task,
        rule: &str,
        periods: usize,
        start: Value,
    ) -> Result<()> {
        let level = self.options.number("conf_sig")?;
        let settings = json!({"rule": rule, "start": start, "periods": periods, "level": level});
        let caption = format!(
            "At first order. Future shocks leave a probability of {} inside the band.",
            level.unwrap_or(0.9)
        );
        let body = json!({"caption": caption, "steps": {"ahead": {"forecast": settings}}});
        self.figure("forecast", "Forecasts", &self.variables(task)?, &line_in_band("ahead"), &body);
        Ok(())
    }
}
