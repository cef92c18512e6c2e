//! `estimation`.

use serde_json::{Value, json};

use super::{Estimates, Translator};
use crate::error::{Result, require};
use crate::model::settings::Use;
use crate::model::task::Task;

/// Beside the file's initial values, since one search often ends on a lesser peak.
const RANDOM_STARTS: usize = 3;

impl Translator<'_> {
    pub(super) fn estimation(&mut self, task: &Task) -> Result<()> {
        let model = &self.file.model;
        require!(
            self.options.count("order")? == Some(1) && !self.script.has_occbin,
            "a nonlinear estimation needs its own choice of filter; write an `estimate` step"
        );
        if model.estimated.is_empty() {
            return self.calib_smoother(task);
        }
        let has_priors = model.estimated.iter().any(|line| line.prior.is_some());
        let draws = self.options.count("mh_replic")?.unwrap_or(20_000) * usize::from(has_priors);
        let has_mode_file = self.options.text("mode_file").is_some();
        let searches = self.options.text("mode_compute") != Some("0") || has_mode_file;
        if has_priors {
            model.settings.allow(Use::Posterior)?;
        }
        self.options.pass_over(
            "mh_nblocks mh_drop mh_conf_sig conf_sig sub_draws posterior_max_subsample_draws irf irf_shocks \
             relative_irf selected_variables_only consider_all_endogenous consider_only_observed frequentist_smoother",
        );
        if has_mode_file {
            self.omit("the reading of `mode_file`, since the mode is searched for anew");
        }

        let sample = self.sample(task)?;
        let settings = json!({
            "likelihood": sample.likelihood,
            "search": (!searches).then_some(false),
            "starts": searches.then_some(RANDOM_STARTS),
            "gradient": true,
        });
        let mode = self.step("mode", json!({"mode": settings}));
        if searches || draws == 0 {
            self.show_mode(&mode, has_priors, searches);
        }
        let posterior = match draws {
            0 => None,
            _ => Some(self.chains(sample.settings.clone(), searches.then_some(&mode), draws)?),
        };
        self.estimates = Some(Estimates { mode: Some(mode), posterior: posterior.clone() });
        let rule = self.at_estimates(sample.rule.clone())?;
        self.rule = Some(rule.clone());

        let shows_variables = self.options.is_on("smoother");
        let smoothed = self.smoothed(task, &sample, &rule, shows_variables)?;
        if self.options.is_on("bayesian_irf") && posterior.is_some() {
            self.responses(task, &sample.rule, 1, posterior.as_deref())?;
        }
        match task
            .options
            .contains_key("forecast")
            .then(|| self.options.count("forecast"))
            .transpose()?
            .flatten()
        {
            None | Some(0) => Ok(()),
            Some(periods) => self.show_forecast(task, &rule, periods, json!({"from": smoothed})),
        }
    }

    fn show_mode(&mut self, mode: &str, has_priors: bool, searches: bool) {
        let title = match (searches, has_priors) {
            (false, _) => "The initial values",
            (true, true) => "The posterior mode",
            (true, false) => "Maximum likelihood",
        };
        let summary = |form| json!({"summarise": {"mode": mode, "as": form}});
        let mut table = vec![json!({"from": "estimates", "show": (!searches).then_some(["mode"])})];
        if has_priors {
            table.insert(0, json!({"from": "priors", "columns": "prior_$column"}));
        }
        let steps = json!({"priors": has_priors.then(|| summary("priors")), "estimates": summary("estimates")});
        self.exhibit("mode", title, json!({"steps": steps, "table": table}));
        let body = json!({
            "caption": has_priors.then_some("log_ml is Laplace's approximation to the log marginal likelihood."),
            "steps": {"fit": summary("marginal_likelihood")},
            "table": {"from": "fit", "rows": "$column", "columns": "value"},
        });
        self.exhibit("fit", &format!("{title}: the fit"), body);
    }

    fn chains(
        &mut self,
        mut settings: Value,
        mode: Option<&String>,
        draws: usize,
    ) -> Result<String> {
        let dropped =
            (self.options.number("mh_drop")?.unwrap_or(0.5).min(0.99) * draws as f64) as usize;
        settings["mode"] = json!(mode);
        settings["crank_nicolson"] = true.into();
        settings["chains"] = self.options.count("mh_nblocks")?.unwrap_or(2).into();
        settings["draws"] = (draws - dropped).into();
        settings["burn_in"] = dropped.into();
        let posterior = self.step("posterior", json!({"estimate": settings}));
        let summary = |form| json!({"summarise": {"posterior": posterior, "as": form}});

        let (mut intervals, level) = (summary("intervals"), self.options.number("mh_conf_sig")?);
        intervals["summarise"]["level"] = json!(level);
        let body = json!({
            "caption": format!("The interval is the shortest with a probability of {}.", level.unwrap_or(0.9)),
            "steps": {"priors": summary("priors"), "intervals": intervals},
            "table": [{"from": "priors", "columns": "prior_$column"}, {"from": "intervals"}],
        });
        self.exhibit("posterior", "The posterior", body);
        let part = |from| json!({"from": from, "rows": "$column", "columns": "value"});
        let body = json!({
            "caption": "log_ml is the log marginal likelihood, by the modified harmonic mean.",
            "steps": {"evidence": summary("marginal_likelihood"), "convergence": summary("diagnostics"), "draws": summary("draws")},
            "table": [part("evidence"), part("convergence")],
            "exports": {"draws": "draws"},
        });
        self.exhibit("chains", "The marginal likelihood, and convergence", body);
        let curve = |x: &str, label| json!({"from": "densities", "x": x, "y": format!("{x}_density"), "label": label});
        let panel = json!({"x_label": "", "series": [curve("${variable}", "posterior"), curve("${variable}_prior", "prior")]});
        let names = Vec::from_iter(self.file.model.estimated.iter().map(|line| line.name.clone()));
        self.figure(
            "densities",
            "Priors and posteriors",
            &names,
            &panel,
            &json!({"steps": {"densities": summary("densities")}}),
        );
        Ok(posterior)
    }
}
