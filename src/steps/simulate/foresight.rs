//! The `foresight` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::columns::set_column;
use crate::analyse::observer::frame_for;
use crate::error::{Error, Result};
use crate::frame::{Column, Frame, Layout, ROUNDING};
use crate::model::experiment::{Experiment, Levels, Spell, SpellKind, Subject};
use crate::model::formula::{Formula, Formulas};
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;
use crate::solve::foresight;
use crate::solve::remarks::slack_under_foresight;

/// The path under perfect foresight, with a column `period` and one for each variable and shock. It is
/// the file's own experiment, with whatever these keys replace.
///
/// ```yaml
/// transition: {foresight: {model: model, periods: 100, initial: {k: 0.8*steady_state(k)}, shocks: {e: {"3:5": 1}}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Foresight {
    /// The model, with its `initval`, `endval`, `histval` and deterministic `shocks`.
    model: Input<Economy>,
    /// The length of the path.
    periods: Option<usize>,
    /// Levels of some variables in period 0.
    #[serde(default)]
    initial: Formulas,
    /// Levels of some variables after the last period.
    #[serde(default)]
    terminal: Formulas,
    /// For each shock, its level in some periods, such as `3` or `"3:5"`. All are known from the start.
    shocks: Option<IndexMap<String, IndexMap<String, Formula>>>,
    /// Further columns, as in `compute`.
    #[serde(default)]
    series: Formulas,
}

impl Foresight {
    fn experiment(&self, economy: &Economy) -> Result<Experiment> {
        let (model, mut experiment) =
            (economy.model(), Experiment::clone(&economy.calibration.experiment));
        let last = experiment.terminal.clone().unwrap_or(economy.steady[..model.declared].to_vec());
        experiment.periods = self.periods.or(experiment.periods);
        let initial = experiment
            .initial
            .get_or_insert(Levels { variables: last.clone(), shocks: experiment.centres.clone() });
        for (name, formula) in &self.initial {
            let (variable, level) = (model.variable(name)?, economy.number(formula)?);
            initial.variables[variable] = level;
            experiment
                .history
                .iter_mut()
                .for_each(|history| history.push((Subject::Variable(variable), 0, level)));
        }
        for (name, formula) in &self.terminal {
            experiment.terminal.get_or_insert(last.clone())[model.variable(name)?] =
                economy.number(formula)?;
        }
        if self.shocks.is_some() {
            experiment.spells.clear();
        }
        for (name, values) in self.shocks.iter().flatten() {
            for (range, formula) in values {
                let (first, last) = range.split_once(':').unwrap_or((range, range));
                let periods = first
                    .trim()
                    .parse()
                    .ok()
                    .zip(last.trim().parse().ok())
                    .filter(|(first, last)| 0 < *first && first <= last);
                let periods = periods.ok_or_else(|| {
                    Error::input(format!(
                        "`{range}` is not a period from 1, or a range like \"3:5\""
                    ))
                })?;
                experiment.spells.push(Spell {
                    shock: model.shock(name)?,
                    periods: periods.into(),
                    value: economy.number(formula)?,
                    kind: SpellKind::Level,
                });
            }
        }
        Ok(experiment)
    }
}

impl Step for Foresight {
    const KIND: &str = "foresight";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let economy = context.get(&self.model)?;
        let (path, model) =
            (foresight::solve(&economy, &self.experiment(&economy)?)?, economy.model());
        slack_under_foresight(&economy).into_iter().for_each(|remark| context.remark(remark));
        let mut frame = frame_for(&economy, Layout::Series);
        frame.set("period", Column::counting(path.periods));
        for (index, name) in model.declared_variables().iter().enumerate() {
            frame.add(name, Column::Numbers(path.of_variable(index)))?;
            frame.rounding.insert(name.clone(), ROUNDING * economy.units.of(index));
        }
        for (index, name) in model.shocks.iter().enumerate() {
            frame.add(
                name,
                Column::Numbers(
                    path.shocks[index..].iter().step_by(model.shocks.len()).copied().collect(),
                ),
            )?;
        }
        self.series.iter().try_for_each(|(name, formula)| set_column(&mut frame, name, formula))?;
        Ok(frame)
    }
}
