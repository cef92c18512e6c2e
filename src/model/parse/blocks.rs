//! The syntax of the statements that set numbers: assignments, `initval`, `shocks` and the like.

use super::matlab::set_by_matlab;
use super::statement::{Action, Expression, HomotopyLine, ShockEntry, ShockMoment, SpellEntry};
use super::{Declared, Reader};
use crate::model::experiment::SpellKind;
use crate::model::lexer::{Lexer, Mistake, Parsed, Token};
use crate::model::syntax::{Form, Syntax};

impl<'a> Reader<'a> {
    /// Reads up to one of these marks. What cannot be read is skipped, since it may not be needed.
    fn expression_before(&mut self, ends: &[&str]) -> Expression<'a> {
        let start = self.lexer;
        let is_at_end = |lexer: &Lexer| ends.iter().any(|end| lexer.is_at(end));
        let syntax =
            Syntax::read(&mut self.lexer).and_then(|syntax| match is_at_end(&self.lexer) {
                true => Ok(syntax),
                false => Err(self.lexer.expected("`;`")),
            });
        if syntax.is_err() {
            self.lexer = start;
            let mut depth = 0;
            while !(depth <= 0 && self.lexer.is_at(";")) {
                match self.lexer.take() {
                    Token::Mark("[" | "{") => depth += 1,
                    Token::Mark("]" | "}") => depth -= 1,
                    Token::End => break,
                    _ => {}
                }
            }
        }
        syntax
    }

    pub(super) fn last_expression(&mut self) -> Parsed<Expression<'a>> {
        let start = self.lexer;
        // A name after a whole expression starts the next statement.
        let mut ahead = start;
        if Syntax::read(&mut ahead).is_ok() && matches!(ahead.peek(), Token::Name(_) | Token::End) {
            return Err(Mistake::new(start.offset(), "a `;` is missing after this value"));
        }
        let expression = self.expression_before(&[";"]);
        match self.lexer.expect(";") {
            Ok(()) => Ok(expression),
            Err(mistake) => Err(expression.err().unwrap_or(mistake)),
        }
    }

    pub(super) fn assignment(&mut self, parameter: usize) -> Parsed<()> {
        let (offset, name) = (self.lexer.offset(), self.lexer.name()?);
        self.lexer.take();
        let value = self.last_expression()?;
        let value = if self.matlab.depth > 0 { Err(set_by_matlab(offset, name)) } else { value };
        self.push(offset, Action::Assign(parameter, value));
        Ok(())
    }

    pub(super) fn values_block(&mut self, block: &str) -> Parsed<Action<'a>> {
        let mut entries = Vec::new();
        if self.open_block(block)?.get("learnt_in").is_some_and(|period| period.number() != Ok(1.0))
        {
            self.skipped.insert(format!("{block}(learnt_in)"));
            self.skip_block_body()?;
            return Ok(Action::OtherExperiment(format!("{block}(learnt_in)")));
        } else {
            while self.block_continues()? {
                let target = self.declared_name()?;
                self.lexer.expect("=")?;
                entries.push((target, self.last_expression()?));
            }
        }
        Ok(Action::Values { is_terminal: block == "endval", entries })
    }

    /// The file has a name and a number on each line.
    pub(super) fn stored_values(&mut self) -> Parsed<Action<'a>> {
        let offset = self.lexer.offset();
        let (name, _) = self.lexer.rest().split_once(';').unwrap_or_default();
        let name = name.trim_matches(|c: char| "()'\"".contains(c) || c.is_whitespace());
        self.skip_statement()?;
        let wrong = |cause: &str| Mistake::new(offset, format!("`{name}`: {cause}"));
        let text = (self.read_file)(&self.path.with_file_name(name));
        let text = text.map_err(|error| wrong(&error.message))?;
        let (mut words, mut entries) = (text.split_whitespace(), Vec::new());
        while let Some(word) = words.next() {
            let number = words.next().and_then(|number| number.parse().ok());
            let number =
                number.ok_or_else(|| wrong(&format!("`{word}` has no number after it")))?;
            let value = Ok(Syntax { offset, form: Form::Number(number) });
            entries.extend(self.declared(word).map(|target| (target, value)));
        }
        Ok(Action::Values { is_terminal: false, entries })
    }

    /// Lines are `name, [from,] to;`.
    pub(super) fn homotopy_block(&mut self) -> Parsed<Action<'a>> {
        self.open_block("homotopy_setup")?;
        let mut lines = Vec::new();
        while self.block_continues()? {
            let start = self.lexer;
            let target = self.declared_name()?;
            if let Declared::Variable(_) = target {
                return Err(start.expected("a parameter or a shock"));
            }
            self.lexer.expect(",")?;
            let first = self.expression_before(&[",", ";"]);
            lines.push(if self.lexer.eat(",") {
                HomotopyLine { target, from: Some(first), to: self.last_expression()? }
            } else {
                HomotopyLine { target, from: None, to: first }
            });
        }
        Ok(Action::Homotopy(lines))
    }

    /// `shocks` or `mshocks`.
    pub(super) fn shocks_block(&mut self, block: &str) -> Parsed<Action<'a>> {
        let (offset, options) = (self.lexer.offset(), self.open_block(block)?);
        let kind = match (block, options.has("surprise")) {
            ("mshocks", _) => SpellKind::Multiple,
            (_, true) => SpellKind::Surprise,
            _ => SpellKind::Level,
        };
        let (mut entries, mut spells) = (Vec::new(), Vec::new());
        while self.block_continues()? {
            entries.extend(self.shock_entry(kind, &mut spells)?);
        }
        let is_learnt = options.get("learnt_in").is_some_and(|period| period.number() != Ok(1.0));
        let other = if is_learnt {
            Some("learnt_in")
        } else {
            options.has("relative_to_initval").then_some("relative_to_initval")
        };
        self.push(
            offset,
            match other {
                Some(option) => Action::OtherExperiment(format!("{block}({option})")),
                None => Action::Spells {
                    overwrites: options.has("overwrite").then_some(kind),
                    entries: spells,
                },
            },
        );
        Ok(Action::Shocks {
            overwrites: options.has("overwrite")
                && kind == SpellKind::Level
                && !options.has("learnt_in"),
            entries,
        })
    }

    fn shock_entry(
        &mut self,
        kind: SpellKind,
        spells: &mut Vec<Parsed<SpellEntry<'a>>>,
    ) -> Parsed<Option<ShockEntry<'a>>> {
        let offset = self.lexer.offset();
        if self.lexer.is_at("skew") {
            return Err(Mistake::unsupported(offset, "skewed shocks (`skew`)"));
        }
        let is_correlation = self.lexer.eat("corr");
        if !is_correlation {
            self.lexer.expect("var")?;
        }
        let start = self.lexer;
        let first = self.declared_name()?;
        if let Declared::Parameter(_) = first {
            return Err(start.expected("a shock or a variable"));
        }
        let moment = if self.lexer.eat(",") {
            let (Declared::Shock(a), Declared::Shock(b)) = (first, self.declared_name()?) else {
                return Err(Mistake::unsupported(offset, "correlated measurement errors"));
            };
            self.lexer.expect("=")?;
            let moment =
                if is_correlation { ShockMoment::Correlation } else { ShockMoment::Covariance };
            moment([a.min(b), a.max(b)])
        } else if self.lexer.eat("=") {
            ShockMoment::Variance(first)
        } else {
            self.lexer.expect(";")?;
            if self.lexer.is_at("periods") {
                self.skipped.insert("a deterministic shock path".into());
                let start = self.lexer;
                match self.spells(first, kind) {
                    Ok(own) => spells.extend(own.into_iter().map(Ok)),
                    Err(mistake) => spells.push(Err(mistake)),
                }
                self.lexer = start;
                return self.skip_statement().and_then(|()| self.skip_statement()).map(|()| None);
            }
            self.lexer.expect("stderr")?;
            ShockMoment::Sd(first)
        };
        Ok(Some(ShockEntry { offset, moment, value: self.last_expression()? }))
    }

    /// `Sigma_e = […];`, an upper or a lower triangle of numbers and bracketed expressions.
    pub(super) fn covariance_matrix(&mut self) -> Parsed<Action<'a>> {
        let (offset, size) = (self.lexer.offset(), self.model.shocks.len());
        let wrong = || Mistake::new(offset, format!("`Sigma_e` must be a triangle of {size} rows"));
        self.lexer.expect("=").and_then(|()| self.lexer.expect("[")).map_err(|_| wrong())?;
        let mut rows = vec![Vec::new()];
        while !self.lexer.eat("]") {
            if self.lexer.eat(";") {
                rows.push(Vec::new());
            } else if !self.lexer.eat(",") {
                let entry = self.matrix_entry()?;
                rows.last_mut().into_iter().for_each(|row| row.push(entry.clone()));
            }
        }
        let (is_upper, mut entries) = (rows[0].len() == size, Vec::new());
        if rows.len() != size {
            return Err(wrong());
        }
        for (i, row) in rows.into_iter().enumerate() {
            let columns = if is_upper { i..size } else { 0..i + 1 };
            if row.len() != columns.len() {
                return Err(wrong());
            }
            entries.extend(columns.zip(row).map(|(j, value)| {
                let moment = match i == j {
                    true => ShockMoment::Variance(Declared::Shock(i)),
                    false => ShockMoment::Covariance([i.min(j), i.max(j)]),
                };
                ShockEntry { offset, moment, value: Ok(value) }
            }));
        }
        Ok(Action::Shocks { overwrites: false, entries })
    }

    pub(super) fn matrix_entry(&mut self) -> Parsed<Syntax<'a>> {
        let offset = self.lexer.offset();
        if self.lexer.eat("(") {
            let syntax = Syntax::read(&mut self.lexer)?;
            return self.lexer.expect(")").map(|()| syntax);
        }
        let (sign, start) = (if self.lexer.eat("-") { -1.0 } else { 1.0 }, self.lexer);
        match self.lexer.take() {
            Token::Number(value) => Ok(Syntax { offset, form: Form::Number(sign * value) }),
            _ => Err(start.expected("a number or a bracketed expression")),
        }
    }
}
