//! Runs `estimated_params` and the blocks that amend it.

use super::Run;
use crate::model::estimated::{Estimand, Estimated, StatedPrior};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::parse::Declared;
use crate::model::parse::statement::{
    Action, EstimatedLine, Estimation, Numbers, ShockEntry, ShockMoment, Statement,
};
use crate::model::parse::values::Language;

/// Why no posterior can be had, if these statements' `shocks` use an estimated parameter. Their numbers would
/// not follow it. An entry that is itself estimated only gives a start.
pub(super) fn refusal_of_shocks(
    statements: &[Statement],
    estimated: &[Estimated],
) -> Option<String> {
    let is_estimated = |entry: &&ShockEntry| {
        let estimand = match entry.moment {
            ShockMoment::Sd(target) | ShockMoment::Variance(target) => match target {
                Declared::Shock(index) => Estimand::ShockSd(index),
                Declared::Variable(index) => Estimand::MeasurementSd(index),
                Declared::Parameter(_) => return false,
            },
            ShockMoment::Covariance([a, b]) | ShockMoment::Correlation([a, b]) => {
                let either_order =
                    [Estimand::ShockCorrelation(a, b), Estimand::ShockCorrelation(b, a)];
                return estimated.iter().any(|line| either_order.contains(&line.estimand));
            }
        };
        estimated.iter().any(|line| line.estimand == estimand)
    };
    let mut values = Vec::new();
    for statement in statements {
        if let Action::Shocks { overwrites, entries } = &statement.action {
            if *overwrites {
                values.clear();
            }
            let fixed = entries.iter().filter(|entry| !is_estimated(entry));
            values.extend(fixed.flat_map(|entry| &entry.value));
        }
    }
    let line = estimated.iter().find(|line| {
        matches!(line.estimand, Estimand::Parameter(_))
            && values.iter().any(|value| value.has_a_name(&|name| name == line.name))
    })?;
    Some(format!(
        "`{}` is estimated, but the `shocks` block that uses it is computed only once; estimate that `stderr` or `corr` itself, or scale the shock in the `model` block",
        line.name
    ))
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
