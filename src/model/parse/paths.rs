//! The syntax of deterministic shocks, `histval` and `shock_groups`.

use super::statement::{Action, SpellEntry};
use super::{Declared, Reader};
use crate::model::experiment::SpellKind;
use crate::model::lexer::{Mistake, Parsed, Token};
use crate::model::syntax::Syntax;

const LAST_PERIOD: f64 = 1e7;

impl<'a> Reader<'a> {
    /// `periods 1 2:4; values 0.1 (2*x);`
    pub(super) fn spells(
        &mut self,
        target: Declared,
        kind: SpellKind,
    ) -> Parsed<Vec<SpellEntry<'a>>> {
        let (offset, mut ranges) = (self.lexer.offset(), Vec::new());
        let Declared::Shock(shock) = target else {
            return Err(Mistake::new(offset, "only a shock has `periods`"));
        };
        self.lexer.expect("periods")?;
        while !self.lexer.eat(";") {
            let first = self.period()?;
            ranges.push([first, if self.lexer.eat(":") { self.period()? } else { first }]);
            self.lexer.eat(",");
        }
        self.lexer.expect("values")?;
        let mut entries = Vec::new();
        for periods in ranges {
            entries.push(SpellEntry { shock, periods, value: self.matrix_entry()?, kind });
            self.lexer.eat(",");
        }
        self.lexer.expect(";").map(|()| entries)
    }

    fn period(&mut self) -> Parsed<usize> {
        let start = self.lexer;
        match self.lexer.take() {
            Token::Number(period @ 1.0..=LAST_PERIOD) if period.fract() == 0.0 => {
                Ok(period as usize)
            }
            _ => Err(start.expected("a period, counted from 1")),
        }
    }

    /// Lines are `name(period) = value;`.
    pub(super) fn history_block(&mut self) -> Parsed<Action<'a>> {
        self.open_block("histval")?;
        let mut entries = Vec::new();
        while self.block_continues()? {
            let target = self.declared_name()?;
            self.lexer.expect("(")?;
            let start = self.lexer;
            let period = Syntax::read(&mut self.lexer)?
                .as_integer()
                .ok_or_else(|| start.expected("a period"))?;
            self.lexer.expect(")").and_then(|()| self.lexer.expect("="))?;
            entries.push((target, period, self.last_expression()?));
        }
        Ok(Action::History(entries))
    }

    /// Lines are `label = shock, shock;`.
    pub(super) fn groups_block(&mut self) -> Parsed<()> {
        let name =
            self.open_block("shock_groups")?.get("name").and_then(|option| option.value.clone());
        let mut groups = indexmap::IndexMap::new();
        while self.block_continues()? {
            let (label, mut shocks) = (
                if let Token::Name(_) = self.lexer.peek() {
                    self.lexer.name()
                } else {
                    self.lexer.quoted()
                }?,
                Vec::new(),
            );
            self.lexer.expect("=")?;
            while !self.lexer.eat(";") {
                shocks.push(self.lexer.name()?.to_owned());
                self.lexer.eat(",");
            }
            groups.insert(label.to_owned(), shocks);
        }
        self.script.groups.insert(name.unwrap_or("default".into()), groups);
        Ok(())
    }
}
