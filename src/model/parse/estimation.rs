//! `estimated_params` and the blocks that amend it.

use super::statement::{Action, EstimatedLine, Estimation, Numbers};
use super::{Declared, Reader};
use crate::model::estimated::{Estimand, Shape};
use crate::model::lexer::{Mistake, Parsed, Token};
use crate::model::syntax::Syntax;

impl<'a> Reader<'a> {
    /// Lines are `name, [initial, [lower, upper,]] shape, mean, sd [, p3, p4, scale];`, or a start
    /// of that.
    pub(super) fn estimated_block(&mut self, block: &str) -> Parsed<Action<'a>> {
        let options = self.open_block(block)?;
        let kind = match block {
            "estimated_params" => Estimation::Add { overwrites: options.has("overwrite") },
            "estimated_params_init" => {
                Estimation::Initial { uses_calibration: options.has("use_calibration") }
            }
            "estimated_params_bounds" => Estimation::Bounds,
            _ => Estimation::Remove,
        };
        let mut lines = Vec::new();
        while self.block_continues()? {
            let offset = self.lexer.offset();
            let (name, estimand) = self.estimand()?;
            let numbers = self.optional_numbers()?;
            let prior = match (kind, self.lexer.peek()) {
                (Estimation::Add { .. }, Token::Name(_)) => {
                    Some((self.shape()?, self.optional_numbers()?))
                }
                _ => None,
            };
            self.lexer.expect(";")?;
            lines.push(EstimatedLine { offset, name, estimand, numbers, prior });
        }
        Ok(Action::Estimated(kind, lines))
    }

    fn estimand(&mut self) -> Parsed<(String, Estimand)> {
        let start = self.lexer;
        let (is_sd, is_correlation) = (self.lexer.eat("stderr"), self.lexer.eat("corr"));
        Ok(match self.declared_name()? {
            Declared::Shock(a) if is_correlation => {
                self.lexer.expect(",")?;
                let Declared::Shock(b) = self.declared_name()? else {
                    return Err(start.expected("a correlation of two shocks"));
                };
                let name = format!("corr_{}_{}", self.model.shocks[a], self.model.shocks[b]);
                (name, Estimand::ShockCorrelation(a.min(b), a.max(b)))
            }
            Declared::Shock(index) if is_sd => {
                (format!("stderr_{}", self.model.shocks[index]), Estimand::ShockSd(index))
            }
            Declared::Variable(index) if is_sd => {
                (format!("stderr_{}", self.model.variables[index]), Estimand::MeasurementSd(index))
            }
            Declared::Parameter(index) if !is_sd && !is_correlation => {
                (self.model.parameters[index].clone(), Estimand::Parameter(index))
            }
            _ => return Err(start.expected("a parameter, `stderr NAME` or `corr SHOCK, SHOCK`")),
        })
    }

    fn shape(&mut self) -> Parsed<Shape> {
        let (offset, word) = (self.lexer.offset(), self.lexer.name()?);
        let found = Shape::NAMES.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        let unknown =
            || Mistake::unknown(offset, "shape", word, Shape::NAMES.map(|(name, _)| name));
        found.map(|(_, shape)| shape).ok_or_else(unknown)
    }

    /// Comma-led numbers, any of which may be blank, up to a `;` or a prior's shape.
    fn optional_numbers(&mut self) -> Parsed<Numbers<'a>> {
        let mut numbers = Numbers::default();
        for number in &mut numbers {
            if !self.lexer.eat(",") {
                break;
            }
            match self.lexer.peek() {
                Token::Name(word) if word.to_ascii_lowercase().ends_with("_pdf") => break,
                Token::Mark("," | ";") => {}
                _ => *number = Some(Syntax::read(&mut self.lexer)?),
            }
        }
        Ok(numbers)
    }
}
