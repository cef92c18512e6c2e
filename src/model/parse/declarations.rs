//! The statements that declare names, and the tags that may follow a name or precede an equation.

use std::collections::BTreeMap;

use super::{Declared, Reader};
use crate::model::Model;
use crate::model::lexer::{Mistake, Parsed, Token};

const MAX_NAMES: usize = 20_000;

/// By lower-case key. A flag has an empty value.
pub type Tags<'a> = BTreeMap<String, &'a str>;

impl<'a> Reader<'a> {
    pub(super) fn declared(&self, name: &str) -> Option<Declared> {
        self.names.get(name).map(|&(declared, _)| declared)
    }

    pub(super) fn name_of(&self, declared: Declared) -> &str {
        match declared {
            Declared::Variable(index) => &self.model.variables[index],
            Declared::Shock(index) => &self.model.shocks[index],
            Declared::Parameter(index) => &self.model.parameters[index],
        }
    }

    pub(super) fn declared_name(&mut self) -> Parsed<Declared> {
        let (offset, name) = (self.lexer.offset(), self.lexer.name()?);
        let Model { variables, shocks, parameters, .. } = &self.model;
        let known = variables.iter().chain(shocks).chain(parameters);
        self.declared(name).ok_or_else(|| Mistake::unknown(offset, "name", name, known))
    }

    pub(super) fn declarations(&mut self, statement: &str) -> Parsed<()> {
        self.options("var")?;
        while !self.lexer.eat(";") {
            let (offset, name) = (self.lexer.offset(), self.lexer.name()?);
            if ["var", "varexo", "parameters", "model"].contains(&name) || self.lexer.is_at("=") {
                return Err(Mistake::new(offset, format!("a `;` is missing before `{name}`")));
            }
            let (list, kind): (_, fn(usize) -> Declared) = match statement {
                "var" => (&mut self.model.variables, Declared::Variable),
                "parameters" => (&mut self.model.parameters, Declared::Parameter),
                _ => (&mut self.model.shocks, Declared::Shock),
            };
            if !self.names.contains_key(name) {
                self.names.insert(name, (kind(list.len()), offset));
                list.push(name.to_owned());
            } else if !list.iter().any(|other| other == name) {
                return Err(Mistake::new(offset, format!("`{name}` is declared twice")));
            }
            if self.names.len() > MAX_NAMES {
                return Err(Mistake::new(offset, format!("more than {MAX_NAMES} names")));
            }
            if self.lexer.peek() == Token::Tex {
                self.lexer.take();
            }
            self.tags("(", ")")?;
            self.lexer.eat(",");
        }
        Ok(())
    }

    fn variable_list(&mut self) -> Parsed<Vec<usize>> {
        let mut variables = Vec::new();
        while !self.lexer.eat(";") {
            let start = self.lexer;
            match self.declared_name()? {
                Declared::Variable(index) if variables.contains(&index) => {}
                Declared::Variable(index) => variables.push(index),
                _ => return Err(start.expected("an endogenous variable")),
            }
            self.lexer.eat(",");
        }
        Ok(variables)
    }

    pub(super) fn predetermined(&mut self) -> Parsed<()> {
        self.variable_list().map(|variables| self.equations.predetermined.extend(variables))
    }

    pub(super) fn observed(&mut self) -> Parsed<()> {
        self.variable_list().map(|variables| self.model.observed = variables)
    }

    /// Reads `[key='value', flag]` or the same in other brackets, if it is there.
    pub(super) fn tags(&mut self, opener: &str, closer: &str) -> Parsed<Tags<'a>> {
        let mut tags = Tags::new();
        while self.lexer.eat(opener) {
            while !self.lexer.eat(closer) {
                let key = self.lexer.name()?.to_ascii_lowercase();
                let value = match self.lexer.eat("=").then(|| self.lexer.take()) {
                    Some(Token::Quoted(text) | Token::Name(text)) => text,
                    _ => "",
                };
                tags.insert(key, value);
                self.lexer.eat(",");
            }
        }
        Ok(tags)
    }
}
