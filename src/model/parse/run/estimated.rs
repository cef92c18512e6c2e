//! Runs `estimated_params` and the blocks that amend it.

use super::Run;
use crate::model::estimated::{Estimand, Estimated, StatedPrior};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::parse::Declared;
use crate::model::parse::statement::{EstimatedLine, Estimation, Numbers};
use crate::model::parse::values::Language;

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
