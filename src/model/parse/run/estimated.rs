//! Runs `estimated_params` and the blocks that amend it.

use super::Run;
use crate::model::Model;
use crate::model::estimated::{Estimand, Estimated, StatedPrior};
use crate::model::graph::Symbol;
use crate::model::lexer::{Mistake, Parsed};
use crate::model::parse::statement::{
    Action, EstimatedLine, Estimation, Numbers, ShockEntry, ShockMoment, Statement,
};
use crate::model::parse::values::Language;
use crate::model::parse::{Declared, Reader};

/// Why no posterior can be had, if these statements' `shocks` use a parameter that moves in estimation. Their
/// numbers would not follow it. An entry that is itself estimated only gives a start.
pub(super) fn refusal_of_shocks(
    reader: &Reader,
    statements: &[Statement],
    model: &Model,
) -> Option<String> {
    let mut in_force: Vec<&ShockEntry> = Vec::new();
    for statement in statements {
        let Action::Shocks { overwrites, entries } = &statement.action else { continue };
        if *overwrites {
            in_force.clear();
        }
        for entry in entries {
            in_force.retain(|earlier| estimand_of(earlier) != estimand_of(entry));
            in_force.push(entry);
        }
    }
    in_force.retain(|entry| !estimand_of(entry).is_some_and(|target| is_estimated(model, target)));
    // `set` may replace an entry, and a likelihood may replace or drop a measurement error.
    in_force.retain(|entry| match estimand_of(entry) {
        Some(Estimand::ShockSd(shock)) => {
            reader.overridden(&format!("stderr_{}", model.shocks[shock])).is_none()
        }
        Some(Estimand::ShockCorrelation(a, b)) => {
            reader.request.set.iter().all(|(name, _)| reader.pair_named(name) != Some([a, b]))
        }
        _ => false,
    });
    let is_used = |name: &String| {
        let mut values = in_force.iter().flat_map(|entry| &entry.value);
        values.any(|value| value.has_a_name(&|other| other == name))
    };
    let mut moving = (0..model.parameters.len()).filter(|&index| moves_in_estimation(model, index));
    let name = &model.parameters[moving.find(|&index| is_used(&model.parameters[index]))?];
    Some(format!(
        "`{name}` moves in estimation, but the `shocks` block that uses it is computed only once; estimate that `stderr` or `corr` itself, or scale the shock in the `model` block"
    ))
}

/// What would be estimated in its place.
fn estimand_of(entry: &ShockEntry) -> Option<Estimand> {
    match entry.moment {
        ShockMoment::Sd(target) | ShockMoment::Variance(target) => match target {
            Declared::Shock(index) => Some(Estimand::ShockSd(index)),
            Declared::Variable(index) => Some(Estimand::MeasurementSd(index)),
            Declared::Parameter(_) => None,
        },
        ShockMoment::Covariance([a, b]) | ShockMoment::Correlation([a, b]) => {
            Some(Estimand::ShockCorrelation(a, b))
        }
    }
}

fn is_estimated(model: &Model, estimand: Estimand) -> bool {
    let mirrored = match estimand {
        Estimand::ShockCorrelation(a, b) => Estimand::ShockCorrelation(b, a),
        other => other,
    };
    model.estimated.iter().any(|line| [estimand, mirrored].contains(&line.estimand))
}

/// It is estimated, or `steady_state_model` computes it from one that is.
fn moves_in_estimation(model: &Model, parameter: usize) -> bool {
    let is_estimated = |index: usize| is_estimated(model, Estimand::Parameter(index));
    let derived = model.steady.derived_parameters.iter().filter(|&&(index, _)| index == parameter);
    let mut sources = derived.flat_map(|&(_, value)| model.graph.symbols(&[value]));
    is_estimated(parameter)
        || sources.any(|symbol| matches!(symbol, Symbol::Parameter(index) if is_estimated(index)))
}

impl Run<'_, '_> {
    pub(super) fn estimate(&mut self, kind: Estimation, lines: &[EstimatedLine]) -> Parsed<()> {
        match kind {
            Estimation::Add { overwrites: true } => self.estimated.clear(),
            Estimation::Initial { uses_calibration: true } => {
                for position in 0..self.estimated.len() {
                    let calibrated = self.calibrated(self.estimated[position].estimand);
                    let initial = &mut self.estimated[position].initial;
                    *initial = calibrated.or(*initial);
                }
            }
            _ => {}
        }
        for EstimatedLine { offset, name, estimand, numbers, prior } in lines {
            let [first, second, third, ..] = self.numbers(numbers)?;
            let position = self.estimated.iter().position(|line| line.estimand == *estimand);
            match (kind, position) {
                (Estimation::Add { .. }, None) => {
                    let prior = prior.as_ref().map(|(shape, numbers)| {
                        let [mean, sd, low, high, _] = self.numbers(numbers)?;
                        Ok(StatedPrior { shape: *shape, mean, sd, ends: [low, high] })
                    });
                    let (name, prior) = (name.clone(), prior.transpose()?);
                    let (initial, bounds) = (first, [second, third]);
                    self.estimated.push(Estimated {
                        name,
                        estimand: *estimand,
                        initial,
                        bounds,
                        prior,
                    });
                }
                (Estimation::Add { .. }, Some(_)) => {
                    return Err(Mistake::new(*offset, format!("`{name}` is estimated twice")));
                }
                (_, None) => {
                    return Err(Mistake::new(
                        *offset,
                        format!("`{name}` is not in `estimated_params`"),
                    ));
                }
                (Estimation::Initial { .. }, Some(line)) => self.estimated[line].initial = first,
                (Estimation::Bounds, Some(line)) => self.estimated[line].bounds = [first, second],
                (Estimation::Remove, Some(line)) => drop(self.estimated.remove(line)),
            }
        }
        Ok(())
    }

    fn calibrated(&self, estimand: Estimand) -> Option<f64> {
        let sd = |declared| self.values.shocks.sd.get(&declared).copied();
        match estimand {
            Estimand::Parameter(index) => {
                self.values.declared.get(&Declared::Parameter(index))?.clone().ok()
            }
            Estimand::ShockSd(index) => sd(Declared::Shock(index)),
            Estimand::MeasurementSd(index) => sd(Declared::Variable(index)),
            Estimand::ShockCorrelation(a, b) => {
                let sds = [sd(Declared::Shock(a))?, sd(Declared::Shock(b))?];
                Some(self.values.shocks.pairs.get(&[a, b])?.present.correlation(sds))
            }
        }
    }

    /// NaN stands for a blank.
    fn numbers(&mut self, written: &Numbers) -> Parsed<[Option<f64>; 5]> {
        let mut numbers = [None; 5];
        for (number, syntax) in numbers.iter_mut().zip(written) {
            let value = syntax.clone().map(|syntax| self.number(&Ok(syntax), Language::Dynare));
            *number = value.transpose()?.filter(|value| !value.is_nan());
        }
        Ok(numbers)
    }
}
