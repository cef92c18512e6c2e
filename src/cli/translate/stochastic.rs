//! `stoch_simul`.

use serde_json::{Value, json};

use super::{Translator, line, line_in_band, listed, series};
use crate::error::{Result, require};
use crate::model::estimated::Estimand;
use crate::model::task::Task;

/// The widest table of coefficients or of correlations.
const MAX_COLUMNS: usize = 100;

#[derive(Clone, Copy)]
enum Filter {
    None,
    Hp(f64),
    OneSidedHp(f64),
    BandPass([f64; 2]),
}

impl Filter {
    fn formula(self, name: &str) -> String {
        match self {
            Self::None => name.to_owned(),
            Self::Hp(smoothing) => format!("hp({name}, {smoothing})"),
            Self::OneSidedHp(smoothing) => format!("hp_one_sided({name}, {smoothing})"),
            Self::BandPass([shortest, longest]) => {
                format!("band_pass({name}, {shortest}, {longest})")
            }
        }
    }

    fn gain(self) -> Value {
        match self {
            Self::Hp(smoothing) => json!({"hp": smoothing}),
            Self::BandPass(periods) => json!({"band_pass": periods}),
            Self::None | Self::OneSidedHp(_) => Value::Null,
        }
    }

    fn caption(self) -> Option<String> {
        (!matches!(self, Self::None))
            .then(|| format!("All but the means are of {}.", self.formula("x")))
    }
}

impl Translator<'_> {
    pub(super) fn stoch_simul(&mut self, task: &Task) -> Result<()> {
        let (variables, filter) = (self.variables(task)?, self.filter()?);
        let model = &self.file.model;
        let is_linear =
            model.equations.iter().all(|own| own.versions.len() == 1) && self.script.is_linear;
        let order = self.options.count("order")?.unwrap_or(2);
        let order = if is_linear { 1 } else { order };
        require!((1..=3).contains(&order), "perturbation stops at order 3");
        let rule = self.solved(order, self.options.is_on("pruning"))?;
        self.rule = Some(rule.clone());
        self.options.pass_over("contemporaneous_correlation nocorr nodecomposition ar drop replic irf_shocks relative_irf");

        if !self.options.is_on("nofunctions") {
            self.coefficients(task, &rule, variables.len(), order);
        }
        let (periods, wants_moments) =
            (self.options.count("periods")?.unwrap_or(0), !self.options.is_on("nomoments"));
        if periods > 0 {
            let burn_in = self.options.count("drop")?.unwrap_or(100);
            require!(periods > burn_in, "`periods` must be more than `drop`");
            let design = json!({"rule": rule, "paths": 1, "periods": periods - burn_in, "burn_in": burn_in, "series": listed(task)});
            let paths = self.step("path", json!({"simulate": design}));
            self.simulated_moments(&paths, &variables, filter)?;
        } else if wants_moments && order == 3 {
            self.omit("the exact moments at order 3; set `periods` to simulate them");
        } else if wants_moments {
            require!(
                !matches!(filter, Filter::OneSidedHp(_)),
                "`one_sided_hp_filter` needs `periods`"
            );
            self.exact_moments(task, &rule, variables.len(), filter)?;
        }
        if wants_moments && order < 3 && !matches!(filter, Filter::OneSidedHp(_)) {
            self.decompositions(task, &rule, filter)?;
        }
        self.responses(task, &rule, order, None)
    }

    fn filter(&self) -> Result<Filter> {
        let smoothing = |name| {
            Ok::<_, crate::error::Error>(self.options.number(name)?.filter(|&own| own > 0.0))
        };
        Ok(
            match (
                smoothing("hp_filter")?,
                smoothing("one_sided_hp_filter")?,
                self.options.is_on("bandpass_filter"),
            ) {
                (Some(smoothing), ..) => Filter::Hp(smoothing),
                (_, Some(smoothing), _) => Filter::OneSidedHp(smoothing),
                (.., true) => Filter::BandPass(
                    self.options.numbers("bandpass_filter")?.try_into().unwrap_or([6.0, 32.0]),
                ),
                _ => Filter::None,
            },
        )
    }

    fn coefficients(&mut self, task: &Task, rule: &str, variables: usize, order: usize) {
        let model = &self.file.model;
        let terms = (model.variables_at(-1).len() + model.shocks.len()) as f64;
        if variables > MAX_COLUMNS || variables as f64 * terms.powi(order as i32) > 50_000.0 {
            return self.omit("the rule's coefficients, which are too many for a table");
        }
        let variables = (!task.variables.is_empty()).then_some(&task.variables);
        let steps = json!({"terms": {"coefficients": {"rule": rule, "variables": variables}}});
        self.exhibit(
            "rule",
            "Policy and transition functions",
            json!({"steps": steps, "table": {"from": "terms"}}),
        );
    }

    fn wants_correlations(&mut self, variables: usize) -> bool {
        let is_wanted = !self.options.is_on("nocorr") && variables > 1;
        if is_wanted && variables > MAX_COLUMNS {
            self.omit("the correlations, which are too many for a table");
        }
        is_wanted && variables <= MAX_COLUMNS
    }

    fn exact_moments(
        &mut self,
        task: &Task,
        rule: &str,
        variables: usize,
        filter: Filter,
    ) -> Result<()> {
        let lags = self.options.count("ar")?.unwrap_or(5);
        let forms = [
            ("moments", "Theoretical moments", None, true),
            (
                "correlations",
                "Correlations",
                Some("correlations"),
                self.wants_correlations(variables),
            ),
            ("autocorrelations", "Autocorrelations", Some("autocorrelations"), lags > 0),
        ];
        for (what, title, form, _) in forms.into_iter().filter(|form| form.3) {
            let lags = (what == "autocorrelations").then_some(lags);
            let settings = json!({"rule": rule, "series": listed(task), "filter": filter.gain(), "as": form, "lags": lags});
            let steps = json!({what: {"exact_moments": settings}});
            self.exhibit(
                what,
                title,
                json!({"caption": filter.caption(), "steps": steps, "table": {"from": what}}),
            );
        }
        Ok(())
    }

    fn simulated_moments(
        &mut self,
        paths: &str,
        variables: &[String],
        filter: Filter,
    ) -> Result<()> {
        let x = filter.formula("$variable");
        let lags = 1..=self.options.count("ar")?.unwrap_or(5);
        let lagged = |lag| (format!("lag_{lag}"), format!("corr($variable, $variable(-{lag}))"));
        let summary = json!({
            "mean": "mean($variable)",
            "sd": format!("sd({x})"),
            "variance": format!("variance({x})"),
            "skewness": format!("skewness({x})"),
            "excess_kurtosis": format!("kurtosis({x}) - 3"),
        });
        let wants_correlations = self.wants_correlations(variables.len());
        let tables = [
            ("moments", "Simulated moments", summary),
            (
                "correlations",
                "Simulated correlations",
                series(if wants_correlations { variables } else { &[] }, |other| {
                    format!("corr($variable, {other})")
                }),
            ),
            ("autocorrelations", "Simulated autocorrelations", lags.map(lagged).collect()),
        ];
        let cycles = match filter {
            Filter::None => paths.to_owned(),
            _ => self.step(
                "cycles",
                json!({"compute": of(paths, series(variables, |name| filter.formula(name)))}),
            ),
        };
        for (what, title, formulas) in tables.into_iter().filter(|table| table.2 != json!({})) {
            let is_summary = what == "moments";
            let statistics = of(if is_summary { paths } else { &cycles }, formulas);
            let body = json!({
                "caption": filter.caption(),
                "steps": {what: {"for": {"variable": variables}, "moments": statistics}},
                "table": {"from": what, "rows": "variable"},
                "exports": is_summary.then(|| json!({"path": paths})),
            });
            self.exhibit(what, title, body);
        }
        Ok(())
    }

    fn decompositions(&mut self, task: &Task, rule: &str, filter: Filter) -> Result<()> {
        let horizons = Vec::from_iter(
            self.options
                .numbers("conditional_variance_decomposition")?
                .into_iter()
                .map(|own| own as usize),
        );
        let (shocks, variables) = (self.file.model.shocks.len(), self.variables(task)?.len());
        if shocks * variables * horizons.len().max(1) > 50_000 {
            self.omit("the variance decompositions, which are too large for a table");
            return Ok(());
        }
        let mut add = |what, title, settings: Value| {
            let steps = json!({"shares": {"variance_decomposition": settings}});
            self.exhibit(what, title, json!({"caption": "In percent, at first order.", "steps": steps, "table": {"from": "shares"}}));
        };
        if shocks > 1 && !task.options.contains_key("nodecomposition") {
            add(
                "variance",
                "Variance decomposition",
                json!({"rule": rule, "series": listed(task), "filter": filter.gain()}),
            );
        }
        if !horizons.is_empty() {
            add(
                "forecast-variance",
                "Variance decomposition by horizon",
                json!({"rule": rule, "series": listed(task), "horizons": horizons}),
            );
        }
        Ok(())
    }

    /// Those with a variance.
    pub(super) fn active_shocks(&self) -> Vec<String> {
        let model = &self.file.model;
        let is_estimated = |shock| {
            self.estimates.is_some()
                && model.estimated.iter().any(|line| line.estimand == Estimand::ShockSd(shock))
        };
        let active = (0..model.shocks.len())
            .filter(|&shock| self.file.calibration.shock_sd[shock] > 0.0 || is_estimated(shock));
        active.map(|shock| model.shocks[shock].clone()).collect()
    }

    pub(super) fn responses(
        &mut self,
        task: &Task,
        rule: &str,
        order: usize,
        posterior: Option<&str>,
    ) -> Result<()> {
        let (variables, periods) =
            (self.variables(task)?, self.options.count("irf")?.unwrap_or(40));
        let (mut shocks, chosen) = (self.active_shocks(), self.options.words("irf_shocks"));
        shocks
            .retain(|shock| periods > 0 && (chosen.is_empty() || chosen.contains(&shock.as_str())));
        let (size, recorded, caption) = match (self.options.is_on("relative_irf"), order) {
            (false, _) => (None, listed(task), "The shock is one standard deviation."),
            (true, 1) => (
                Some(100.0),
                listed(task),
                "The shock is one unit, and the responses are times 100.",
            ),
            (true, _) => (
                Some(0.01),
                Some(series(&variables, |name| format!("100*{name}"))),
                "The shock is 0.01, and the responses are times 100.",
            ),
        };
        let burn_in = self.options.count("drop")?.filter(|_| order > 1);
        for shock in shocks {
            let settings = json!({
                "rule": rule, "shock": shock, "periods": periods, "size": size, "in_units": size.map(|_| true),
                "series": recorded, "burn_in": burn_in, "posterior": posterior,
            });
            let body = json!({"caption": caption, "steps": {"response": {"irf": settings}}});
            let panel = if posterior.is_some() {
                line_in_band("response")
            } else {
                line("response", "period")
            };
            self.figure(
                &format!("irf-{shock}"),
                &format!("Responses to {shock}"),
                &variables,
                &panel,
                &body,
            );
        }
        Ok(())
    }
}

/// The settings of a step that applies these formulas to a table.
fn of(table: &str, formulas: Value) -> Value {
    let formulas = formulas.as_object().cloned().unwrap_or_default();
    std::iter::once(("of".to_owned(), table.into())).chain(formulas).collect()
}
