//! `estimated_params` and the blocks that amend it.

use super::{Declared, Reader};
use crate::model::estimated::{Estimand, Estimated, Shape, StatedPrior};
use crate::model::lexer::{Mistake, Parsed, Token};

impl Reader<'_> {
    /// Lines are `name, [initial, [lower, upper,]] shape, mean, sd [, p3, p4, scale];`.
    pub(super) fn estimated_block(&mut self) -> Parsed<()> {
        self.open_block()?;
        while self.block_continues()? {
            let offset = self.lexer.offset();
            let (name, estimand) = self.estimand()?;
            let before = self.optional_numbers()?;
            let shape = match self.lexer.peek() {
                Token::Name(_) => Some(self.shape()?),
                _ => None,
            };
            let after = self.optional_numbers()?;
            self.lexer.expect(";")?;
            if self.model.estimated.iter().any(|other| other.estimand == estimand) {
                return Err(Mistake::new(offset, format!("`{name}` is estimated twice")));
            }
            self.model.estimated.push(Estimated {
                name,
                estimand,
                initial: before[0],
                bounds: [before[1], before[2]],
                prior: shape.map(|shape| StatedPrior {
                    shape,
                    mean: after[0],
                    sd: after[1],
                    ends: [after[2], after[3]],
                }),
            });
        }
        Ok(())
    }

    pub(super) fn estimated_initial_block(&mut self) -> Parsed<()> {
        self.amend(|line, [initial, ..]| line.initial = initial)
    }

    pub(super) fn estimated_bounds_block(&mut self) -> Parsed<()> {
        self.amend(|line, [lower, upper, ..]| line.bounds = [lower, upper])
    }

    fn amend(&mut self, change: fn(&mut Estimated, [Option<f64>; 5])) -> Parsed<()> {
        self.open_block()?;
        while self.block_continues()? {
            let offset = self.lexer.offset();
            let (name, estimand) = self.estimand()?;
            let numbers = self.optional_numbers()?;
            self.lexer.expect(";")?;
            let line = self.model.estimated.iter_mut().find(|line| line.estimand == estimand);
            let absent = || Mistake::new(offset, format!("`{name}` is not in `estimated_params`"));
            change(line.ok_or_else(absent)?, numbers);
        }
        Ok(())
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
                (name, Estimand::ShockCorrelation(a, b))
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
    fn optional_numbers(&mut self) -> Parsed<[Option<f64>; 5]> {
        let mut numbers = [None; 5];
        for number in &mut numbers {
            if !self.lexer.eat(",") {
                break;
            }
            match self.lexer.peek() {
                Token::Name(word) if word.to_ascii_lowercase().ends_with("_pdf") => break,
                Token::Mark("," | ";") => {}
                _ => *number = Some(self.number()?).filter(|value| !value.is_nan()),
            }
        }
        Ok(numbers)
    }
}
