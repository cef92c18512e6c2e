//! The statements of a `.mod` file. Assignments run as they are read, as they do in Dynare.

mod equations;
mod estimation;
mod finish;
mod foreign;
mod values;

use std::collections::BTreeMap;
use std::path::Path;

use super::graph::Expr;
use super::lexer::{Lexer, Mistake, Parsed, Token};
use super::macros::{self, ReadFile, Source};
use super::{Calibration, Model};
use crate::error::{Error, Place, Result};

pub struct ModFile {
    pub model: Model,
    pub calibration: Calibration,
    /// One line on what was skipped, if anything was.
    pub notice: Option<String>,
}

/// Reads a model. Each override stands in for the file's own assignments to that parameter.
pub fn read(path: &Path, overrides: &[(String, f64)], read_file: ReadFile) -> Result<ModFile> {
    let source = macros::expand(path, read_file)?;
    let mut reader = Reader {
        source: &source,
        lexer: Lexer::new(&source.text),
        overrides,
        model: Model::default(),
        equations: equations::Draft::default(),
        values: values::Draft::default(),
        foreign: foreign::Draft::default(),
    };
    reader.note_external_steady_state(path, read_file)?;
    let located = |mistake: Mistake| Error::input(mistake.message).at(source.place(mistake.offset));
    while reader.lexer.peek() != Token::End {
        reader.statement().map_err(located)?;
    }
    reader.equations.deferred.take().map_or(Ok(()), |mistake| Err(located(mistake)))?;
    reader.finish().map_err(|error| error.at(Place::file(path)))
}

struct Reader<'a> {
    source: &'a Source,
    lexer: Lexer<'a>,
    overrides: &'a [(String, f64)],
    model: Model,
    equations: equations::Draft,
    values: values::Draft,
    foreign: foreign::Draft,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Declared {
    Variable(usize),
    Shock(usize),
    Parameter(usize),
}

/// Tags and options by lower-case key. A flag has an empty value.
type Tags<'a> = BTreeMap<String, &'a str>;
type Locals = Vec<(String, Expr)>;

impl<'a> Reader<'a> {
    fn statement(&mut self) -> Parsed<()> {
        let word = match self.lexer.peek() {
            Token::Name(word) => word,
            Token::OpenComment => return Err(self.lexer.expected("a statement")),
            _ if self.lexer.eat(";") => return Ok(()),
            _ => return self.matlab_line(),
        };
        if self.lexer.peek_second() == Token::Mark("=") {
            return self.assignment(word);
        }
        let read: fn(&mut Self) -> Parsed<()> = match word.to_ascii_lowercase().as_str() {
            "var" => |reader| reader.declarations(|model| &mut model.variables),
            "varexo" | "varexo_det" => |reader| reader.declarations(|model| &mut model.shocks),
            "parameters" => |reader| reader.declarations(|model| &mut model.parameters),
            "predetermined_variables" => Self::predetermined,
            "varobs" => Self::observed,
            "model" => Self::model_block,
            "steady_state_model" => Self::steady_state_block,
            "occbin_constraints" => Self::constraints_block,
            "initval" => Self::initval_block,
            "shocks" => Self::shocks_block,
            "estimated_params" => Self::estimated_block,
            "estimated_params_init" => Self::estimated_initial_block,
            "estimated_params_bounds" => Self::estimated_bounds_block,
            _ => return self.foreign_statement(word),
        };
        self.refuse_inside_matlab(word)?;
        self.lexer.take();
        read(self)
    }

    fn declared(&self, name: &str) -> Option<Declared> {
        let find = |names: &[String]| names.iter().position(|other| other == name);
        (find(&self.model.variables).map(Declared::Variable))
            .or_else(|| find(&self.model.shocks).map(Declared::Shock))
            .or_else(|| find(&self.model.parameters).map(Declared::Parameter))
    }

    fn declared_name(&mut self) -> Parsed<Declared> {
        let (offset, name) = (self.lexer.offset(), self.lexer.name()?);
        let Model { variables, shocks, parameters, .. } = &self.model;
        let known = variables.iter().chain(shocks).chain(parameters);
        self.declared(name).ok_or_else(|| Mistake::unknown(offset, "name", name, known))
    }

    fn declarations(&mut self, list: fn(&mut Model) -> &mut Vec<String>) -> Parsed<()> {
        const MAX_NAMES: usize = 20_000;
        if self.lexer.is_at("(") {
            let feature = "options on a declaration (`log`, deflators)";
            return Err(Mistake::unsupported(self.lexer.offset(), feature));
        }
        while !self.lexer.eat(";") {
            let (offset, name) = (self.lexer.offset(), self.lexer.name()?);
            if ["var", "varexo", "parameters", "model"].contains(&name) || self.lexer.is_at("=") {
                return Err(Mistake::new(offset, format!("a `;` is missing before `{name}`")));
            }
            if !list(&mut self.model).iter().any(|other| other == name) {
                if self.declared(name).is_some() {
                    return Err(Mistake::new(offset, format!("`{name}` is declared twice")));
                }
                list(&mut self.model).push(name.to_owned());
                self.values.declared_at.insert(name.to_owned(), offset);
            }
            if self.values.declared_at.len() > MAX_NAMES {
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

    fn predetermined(&mut self) -> Parsed<()> {
        self.variable_list().map(|variables| self.equations.predetermined.extend(variables))
    }

    fn observed(&mut self) -> Parsed<()> {
        self.variable_list().map(|variables| self.model.observed = variables)
    }

    /// Reads `[key='value', flag]` or the same in other brackets, if it is there.
    fn tags(&mut self, opener: &str, closer: &str) -> Parsed<Tags<'a>> {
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

    /// Reads a block's options and `;`.
    fn open_block(&mut self) -> Parsed<Tags<'a>> {
        let options = self.tags("(", ")")?;
        self.lexer.expect(";")?;
        Ok(options)
    }

    /// Consumes `end;` and returns false, or returns true before another entry of the block.
    fn block_continues(&mut self) -> Parsed<bool> {
        while self.lexer.eat(";") {}
        if self.lexer.peek() == Token::End {
            return Err(self.lexer.expected("`end;`"));
        }
        if self.lexer.eat("end") { self.lexer.expect(";").map(|()| false) } else { Ok(true) }
    }
}
