//! `estimated_params` and the blocks that amend it.

use super::{Declared, Reader};
use crate::model::lexer::{Mistake, Parsed, Token};
use crate::model::{Estimated, Target};

impl Reader<'_> {
    /// Lines are `name, [initial, [lower, upper,]] shape, mean, sd [, p3, p4, scale];`.
    pub(super) fn estimated_block(&mut self) -> Parsed<()> {
        self.open_block()?;
        while self.block_continues()? {
            let offset = self.lexer.offset();
            let (name, target) = self.target()?;
            let before = self.optional_numbers()?;
            let shape = match self.lexer.peek() {
                Token::Name(_) => Some(self.lexer.name()?.to_ascii_lowercase()),
                _ => None,
            };
            let after = self.optional_numbers()?;
            self.lexer.expect(";")?;
            if self.model.estimated.iter().any(|other| other.target == target) {
                return Err(Mistake::new(offset, format!("`{name}` is estimated twice")));
            }
            self.model.estimated.push(Estimated {
                name,
                target,
                initial: before[0],
                bounds: [before[1], before[2]],
                prior: shape.map(|shape| (shape, [after[0], after[1], after[2], after[3]])),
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
            let (name, target) = self.target()?;
            let numbers = self.optional_numbers()?;
            self.lexer.expect(";")?;
            let line = self.model.estimated.iter_mut().find(|line| line.target == target);
            let absent = || Mistake::new(offset, format!("`{name}` is not in `estimated_params`"));
            change(line.ok_or_else(absent)?, numbers);
        }
        Ok(())
    }

    fn target(&mut self) -> Parsed<(String, Target)> {
        let start = self.lexer;
        let (is_sd, is_correlation) = (self.lexer.eat("stderr"), self.lexer.eat("corr"));
        Ok(match self.declared_name()? {
            Declared::Shock(a) if is_correlation => {
                self.lexer.expect(",")?;
                let Declared::Shock(b) = self.declared_name()? else {
                    return Err(start.expected("a correlation of two shocks"));
                };
                let name = format!("corr_{}_{}", self.model.shocks[a], self.model.shocks[b]);
                (name, Target::ShockCorrelation(a, b))
            }
            Declared::Shock(index) if is_sd => {
                (format!("stderr_{}", self.model.shocks[index]), Target::ShockSd(index))
            }
            Declared::Variable(index) if is_sd => {
                (format!("stderr_{}", self.model.variables[index]), Target::MeasurementSd(index))
            }
            Declared::Parameter(index) if !is_sd && !is_correlation => {
                (self.model.parameters[index].clone(), Target::Parameter(index))
            }
            _ => return Err(start.expected("a parameter, `stderr NAME` or `corr SHOCK, SHOCK`")),
        })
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
