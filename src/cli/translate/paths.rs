//! The commands that trace one path: perfect foresight, the extended path and OccBin.

use serde_json::{Value, json};

use super::{Translator, line};
use crate::error::{Error, Result, require};
use crate::model::experiment::SpellKind;

impl Translator<'_> {
    fn show_path(&mut self, title: &str, panel: &Value, exports: &Value) {
        let variables = self.file.model.declared_variables().to_vec();
        let before = self.exhibits.len();
        self.figure("path", title, &variables, panel, &json!({}));
        if let Some((_, first)) = self.exhibits.get_mut(before) {
            first["exports"] = exports.clone();
        }
    }

    pub(super) fn foresight(&mut self) -> Result<()> {
        require!(self.estimates.is_none(), "a path at the estimates needs them written into `set`");
        if let Some(refusal) = &self.file.calibration.experiment.refusal {
            return Err(Error::input(refusal));
        }
        self.options.pass_over("periods lmmcp endval_steady");
        let path = self.step("path", json!({"foresight": {"model": self.model}}));
        self.show_path(
            "The path under perfect foresight",
            &line(&path, "period"),
            &json!({"path": path}),
        );
        Ok(())
    }

    pub(super) fn extended_path(&mut self) -> Result<()> {
        require!(
            !self.script.tasks.iter().any(|task| task.name == "extended_path"
                && task.options.get("order").is_some_and(|order| order != "0")),
            "the stochastic extended path is not supported"
        );
        self.options.pass_over("order lmmcp");
        let periods =
            self.options.count("periods")?.ok_or_else(|| Error::input("it needs `periods`"))?;
        let rule = self.step("rule", json!({"extended_path": {"model": self.model, "horizon": self.options.count("solver_periods")?}}));
        let rule = self.at_estimates(rule)?;
        let path = self.step(
            "path",
            json!({"simulate": {"rule": rule, "paths": 1, "periods": periods, "burn_in": 0}}),
        );
        let dated = self.step("dated", json!({"cumulate": {"of": path, "period": "1"}}));
        self.show_path("The extended path", &line(&dated, "period"), &json!({"path": dated}));
        Ok(())
    }

    pub(super) fn occbin(&mut self) -> Result<()> {
        let (mut shocks, mut periods) =
            (json!({}), self.options.count("simul_periods")?.unwrap_or(100));
        for spell in self
            .file
            .calibration
            .experiment
            .spells
            .iter()
            .filter(|spell| spell.kind == SpellKind::Surprise)
        {
            let [first, last] = spell.periods;
            for period in first..=last {
                shocks[&self.file.model.shocks[spell.shock]][period.to_string()] =
                    spell.value.into();
            }
            periods = periods.max(last);
        }
        let horizon =
            self.options.count("simul_check_ahead_periods")?.filter(|&horizon| horizon > 200);
        let rules = [
            ("piecewise", json!({"occbin": {"model": self.model, "horizon": horizon}})),
            ("linear", json!({"perturbation": {"model": self.model}})),
        ];
        let (mut curves, mut exports) = (Vec::new(), json!({}));
        for (method, rule) in rules {
            let mut rule = self.step(method, rule);
            if self.estimates.is_some() {
                let estimated = self.at_estimates(rule)?;
                let step = self.steps.shift_remove(&estimated).unwrap_or_default();
                rule = self.step(&format!("{method}_estimated"), step);
            }
            let path = self.step(
                &format!("{method}_path"),
                json!({"responses": {"rule": rule, "periods": periods, "shocks": shocks}}),
            );
            curves.push(json!({"from": path, "x": "period", "y": "$variable", "label": method}));
            exports[method] = path.into();
        }
        self.show_path(
            "The path with and without the constraints",
            &json!({"series": curves}),
            &exports,
        );
        Ok(())
    }
}
