//! Gathers the deterministic experiment. What is wrong with it matters only if it is run.

use super::Run;
use crate::model::Model;
use crate::model::experiment::{Levels, Spell, SpellKind, Subject};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::parse::Declared;
use crate::model::parse::options::Command;
use crate::model::parse::statement::{Expression, SpellEntry};
use crate::model::parse::values::{Language, Values};

pub fn levels(values: &Values, model: &Model) -> Levels {
    Levels {
        variables: (0..model.variables.len())
            .map(|index| values.level(Declared::Variable(index)))
            .collect(),
        shocks: (0..model.shocks.len()).map(|index| values.level(Declared::Shock(index))).collect(),
    }
}

impl Run<'_, '_> {
    pub(super) fn refuse_experiment(&mut self, mistake: Mistake) {
        let line = self.reader.source.place(mistake.offset).line.unwrap_or(0);
        self.values.experiment.refusal.get_or_insert(format!("{} (line {line})", mistake.message));
    }

    /// At an `endval`, once any `steady` before it has been settled.
    pub(super) fn keep_initial(&mut self) {
        self.values.experiment.initial = Some(levels(&self.values, &self.reader.model));
        if let Some(mistake) =
            self.values.failed_steady.clone().filter(|_| self.reader.request.frozen.is_none())
        {
            self.refuse_experiment(mistake);
        }
    }

    pub(super) fn history(&mut self, entries: &[(Declared, i32, Expression)]) -> Parsed<()> {
        let mut history = Vec::new();
        for (target, period, value) in entries {
            let subject = match *target {
                Declared::Variable(index) => Subject::Variable(index),
                Declared::Shock(index) => Subject::Shock(index),
                Declared::Parameter(_) => continue,
            };
            history.push((subject, *period, self.number(value, Language::Dynare)?));
        }
        self.values.experiment.history = Some(history);
        Ok(())
    }

    pub(super) fn spells(
        &mut self,
        overwrites: Option<SpellKind>,
        entries: &[Parsed<SpellEntry>],
    ) -> Parsed<()> {
        let is_surprise = |kind| kind == SpellKind::Surprise;
        self.values
            .experiment
            .spells
            .retain(|spell| overwrites.map(is_surprise) != Some(is_surprise(spell.kind)));
        for entry in entries {
            let &SpellEntry { shock, periods, ref value, kind } =
                entry.as_ref().map_err(Mistake::clone)?;
            let value = self.number(&Ok(value.clone()), Language::Dynare)?;
            self.values.experiment.spells.push(Spell { shock, periods, value, kind });
        }
        Ok(())
    }

    pub(super) fn experiment_options(&mut self, offset: usize, command: &Command) -> Parsed<()> {
        let has = |name| command.options.has(name);
        match command.name.as_str() {
            "periods" => {
                self.values.experiment.periods =
                    command.words.first().and_then(|word| word.parse().ok())
            }
            "histval_file" | "smoother2histval" => {
                return Err(Mistake::unsupported(offset, format!("`{}`", command.name)));
            }
            "perfect_foresight_setup" | "perfect_foresight_solver" | "simul" => {
                if let Some(option) =
                    ["datafile", "linear_approximation", "homotopy_max_completion_share"]
                        .into_iter()
                        .find(|name| has(name))
                {
                    return Err(Mistake::unsupported(offset, format!("the option `{option}`")));
                }
                let periods =
                    command.options.get("periods").map(|periods| periods.count(1)).transpose()?;
                self.values.experiment.periods = periods.or(self.values.experiment.periods);
                // Dynare evaluates a stated steady state here, even with no `steady`.
                let is_stated =
                    self.reader.equations.steady.is_some() || self.reader.matlab.finds_steady_state;
                self.ends_steady |= has("endval_steady");
                let is_steady = self.pending.is_some() || is_stated || self.ends_steady;
                self.values.experiment.terminal =
                    (!is_steady).then(|| levels(&self.values, &self.reader.model).variables);
                if let Some(mistake) = self
                    .values
                    .failed_steady
                    .clone()
                    .filter(|_| !is_steady && self.reader.request.frozen.is_none())
                {
                    return Err(mistake);
                }
            }
            _ => {}
        }
        Ok(())
    }
}
