//! The `steady` command. Its result replaces the starting values, and later statements may use it.
//! Most files never do, so it is computed only when one does.

use super::Run;
use crate::error::Result;
use crate::model::lexer::{Mistake, Parsed};
use crate::model::parse::Declared;
use crate::model::parse::options::Options;
use crate::model::parse::statement::{Expression, HomotopyLine};
use crate::model::parse::values::Language;
use crate::model::syntax::Syntax;

const HOMOTOPY_STEPS: usize = 10;
/// A step that fails is halved, down to this share of the way.
const LEAST_STEP: f64 = 1e-4;

pub struct Pending {
    offset: usize,
}

impl Run<'_, '_> {
    pub(super) fn steady(&mut self, offset: usize, options: &Options) -> Parsed<()> {
        let is_off = options.get("homotopy_mode").is_some_and(|mode| mode.number() == Ok(0.0));
        if !self.homotopy.is_empty()
            && !is_off
            && self.seen.is_none()
            && !self.reader.matlab.finds_steady_state
        {
            self.settle();
            self.follow_homotopy(offset)?;
        }
        self.pending = Some(Pending { offset });
        Ok(())
    }

    /// A new steady state is sought from the last one, which may decide which of several is found.
    pub(super) fn before_a_change(&mut self) {
        if self.seen.is_none() {
            self.settle();
        }
    }

    pub(super) fn settle_for(&mut self, expression: &Expression) {
        if self.pending.is_some()
            && expression.as_ref().is_ok_and(|syntax| self.depends_on_it(syntax))
        {
            self.settle();
        }
    }

    fn depends_on_it(&self, syntax: &Syntax) -> bool {
        let is_computed = |name: &str| {
            let assigned = self.reader.equations.steady.iter().flatten();
            matches!(self.reader.declared(name), Some(Declared::Variable(_)))
                || assigned.into_iter().any(|(other, _)| other == name)
        };
        syntax.has_a_name(&is_computed)
    }

    /// If it fails, the variables have no values, which is an error only where one is used.
    pub(super) fn settle(&mut self) {
        let Some(Pending { offset }) = self.pending.take() else { return };
        if let Err(error) = self.solve() {
            let mistake = Mistake::new(offset, format!("`steady` fails: {}", error.message));
            self.values.failed_steady = Some(mistake);
        }
    }

    fn solve(&mut self) -> Result<()> {
        crate::error::require!(
            !self.reader.matlab.finds_steady_state,
            "MATLAB code gives this steady state"
        );
        let (model, calibration) =
            self.reader.economy(&self.values, &self.settings, &self.estimated)?;
        let (steady, calibration) = (self.find_steady_state)(&model, calibration)?;
        self.values.failed_steady = None;
        for (index, &level) in steady[..model.declared].iter().enumerate() {
            self.values.declared.insert(Declared::Variable(index), Ok(level));
        }
        for &(index, _) in &model.steady.derived_parameters {
            self.set(Declared::Parameter(index), Ok(calibration.parameters[index]));
        }
        Ok(())
    }

    /// Moves the values from their starts to their ends, and solves at each step.
    fn follow_homotopy(&mut self, offset: usize) -> Parsed<()> {
        let mut paths = Vec::new();
        for HomotopyLine { target, from, to } in self.homotopy {
            let from = from.as_ref().map(|from| self.number(from, Language::Dynare)).transpose()?;
            paths.push((
                *target,
                from.unwrap_or(self.values.level(*target)),
                self.number(to, Language::Dynare)?,
            ));
        }
        let (mut done, mut share, mut step) = (None, 0.0, 1.0 / HOMOTOPY_STEPS as f64);
        while done != Some(1.0) {
            for &(target, from, to) in &paths {
                self.set(target, Ok(if share == 1.0 { to } else { from + share * (to - from) }));
            }
            match (self.solve(), done) {
                (Ok(()), _) => done = Some(share),
                (Err(_), Some(_)) if step > LEAST_STEP => step /= 2.0,
                (Err(error), _) => {
                    let message = format!("the homotopy stops at {:.1}% of the way", 100.0 * share);
                    return Err(Mistake::new(offset, format!("{message}: {}", error.message)));
                }
            }
            share = (done.unwrap_or(0.0) + step).min(1.0);
        }
        Ok(())
    }
}
