//! The statements that set numbers: assignments, `initval` and `shocks`.

use std::collections::BTreeMap;

use super::{Declared, Reader};
use crate::model::graph::{Expr, Graph};
use crate::model::lexer::{Mistake, Parsed, Token};
use crate::model::lower::{Scope, lower};
use crate::model::syntax::Syntax;

#[derive(Default)]
pub struct Draft {
    pub declared_at: BTreeMap<String, usize>,
    /// Parameters, `initval` entries and plain MATLAB scalars. An error says why a value is
    /// unknown, which matters only if the model needs it.
    pub known: BTreeMap<String, Parsed<f64>>,
    /// Of shocks and measurement errors, by name.
    pub sd: BTreeMap<String, f64>,
    pub comovements: BTreeMap<(usize, usize), Comovement>,
}

#[derive(Clone, Copy)]
pub enum Comovement {
    Covariance(f64),
    Correlation(f64),
}

/// Resolves names to their present values, and remembers the first that has none.
struct Numbers<'r, 'a> {
    reader: &'r Reader<'a>,
    offset: usize,
    unknown: Option<Mistake>,
}

impl Scope for Numbers<'_, '_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Option<Expr> {
        let value = match (self.reader.value_of(name), self.reader.declared(name)) {
            (Some(value), _) => value,
            (None, Some(Declared::Parameter(_))) => Err(Mistake::new(
                self.offset,
                format!("parameter `{name}` is used before it is set"),
            )),
            (None, Some(_)) => Ok(0.0),
            (None, None) if name == "pi" => Ok(std::f64::consts::PI),
            (None, None) => return None,
        };
        Some(graph.number(value.unwrap_or_else(|mistake| {
            self.unknown.get_or_insert(mistake);
            f64::NAN
        })))
    }

    fn names(&self) -> Vec<String> {
        let Draft { declared_at, known, .. } = &self.reader.values;
        declared_at.keys().chain(known.keys()).cloned().collect()
    }
}

impl Reader<'_> {
    pub(super) fn value_of(&self, name: &str) -> Option<Parsed<f64>> {
        let overridden = self.overrides.iter().rfind(|(other, _)| other == name);
        overridden.map(|&(_, value)| Ok(value)).or_else(|| self.values.known.get(name).cloned())
    }

    pub(super) fn number(&mut self) -> Parsed<f64> {
        let syntax = Syntax::read(&mut self.lexer)?;
        let mut graph = Graph::default();
        let mut numbers = Numbers { reader: self, offset: syntax.offset, unknown: None };
        let expr = lower(&syntax, &mut graph, &mut numbers)?;
        numbers.unknown.map_or(Ok(graph.as_number(expr).unwrap_or(f64::NAN)), Err)
    }

    /// `name = …`: a parameter, or a MATLAB variable that parameters may go on to use.
    pub(super) fn assignment(&mut self, name: &str) -> Parsed<()> {
        let start = self.lexer;
        if name == "vcov"
            && self.values.sd.is_empty()
            && start.rest().split(';').next().is_some_and(|text| text.contains('['))
        {
            return Err(Mistake::unsupported(
                start.offset(),
                "the `vcov` matrix of Dynare++; use `shocks`",
            ));
        }
        let is_parameter = matches!(self.declared(name), Some(Declared::Parameter(_)));
        self.lexer.take();
        self.lexer.take();
        let value = self.number();
        let value = match (self.lexer.eat(";"), value) {
            (true, value) => value,
            (false, Ok(_)) if is_parameter && !matches!(self.lexer.peek(), Token::Mark(_)) => {
                return Err(Mistake::new(
                    start.offset(),
                    format!("a `;` is missing after `{name} = …`"),
                ));
            }
            (false, value) => {
                let mistake = value.and_then(|_| self.lexer.expect(";")).err();
                self.lexer = start;
                self.matlab_line()?;
                Err(mistake.unwrap_or_else(|| start.expected("a number")))
            }
        };
        let value = match value {
            _ if self.foreign.is_inside_matlab() => Err(set_by_matlab(start.offset(), name)),
            Err(_) if !is_parameter => Err(set_by_matlab(start.offset(), name)),
            Err(mistake) if is_matlab_syntax(start.rest()) => Err(Mistake {
                message: format!("{} ({})", set_by_matlab(0, name).message, mistake.message),
                ..mistake
            }),
            value => value,
        };
        if is_parameter || self.declared(name).is_none() {
            self.set(name, value);
        }
        Ok(())
    }

    pub(super) fn set(&mut self, name: &str, value: Parsed<f64>) {
        if self.values.known.contains_key(name) && self.foreign.has_solved {
            self.foreign.ignored_later_changes |= self.declared(name).is_some();
        } else {
            self.values.known.insert(name.to_owned(), value);
        }
    }

    pub(super) fn initval_block(&mut self) -> Parsed<()> {
        self.open_block()?;
        while self.block_continues()? {
            let name = self.lexer.peek();
            self.declared_name()?;
            self.lexer.expect("=")?;
            let value = self.number()?;
            self.lexer.expect(";")?;
            if let Token::Name(name) = name {
                self.set(name, Ok(value));
            }
        }
        Ok(())
    }

    pub(super) fn shocks_block(&mut self) -> Parsed<()> {
        let options = self.open_block()?;
        if self.foreign.has_solved && !self.values.sd.is_empty() {
            self.foreign.ignored_later_changes = true;
            return self.skip_block_body();
        }
        if options.contains_key("overwrite") && !options.contains_key("surprise") {
            self.values.sd.clear();
            self.values.comovements.clear();
        }
        while self.block_continues()? {
            self.shock_entry()?;
        }
        Ok(())
    }

    fn shock_entry(&mut self) -> Parsed<()> {
        let offset = self.lexer.offset();
        let is_correlation = self.lexer.eat("corr");
        if !is_correlation {
            self.lexer.expect("var")?;
        }
        let start = self.lexer;
        let first = self.declared_name()?;
        let name = match first {
            Declared::Shock(index) => self.model.shocks[index].clone(),
            Declared::Variable(index) => self.model.variables[index].clone(),
            Declared::Parameter(_) => return Err(start.expected("a shock or a variable")),
        };
        if self.lexer.eat(",") {
            let (Declared::Shock(a), Declared::Shock(b)) = (first, self.declared_name()?) else {
                return Err(Mistake::unsupported(offset, "correlated measurement errors"));
            };
            self.lexer.expect("=")?;
            let kind =
                if is_correlation { Comovement::Correlation } else { Comovement::Covariance };
            let value = kind(self.number()?);
            self.values.comovements.insert((a.min(b), a.max(b)), value);
            return self.lexer.expect(";");
        }
        let sd = if self.lexer.eat("=") {
            self.number()?.sqrt()
        } else {
            self.lexer.expect(";")?;
            if self.lexer.is_at("periods") {
                self.foreign.note("a deterministic shock path");
                return self.skip_statement().and_then(|()| self.skip_statement());
            }
            self.lexer.expect("stderr")?;
            self.number()?.abs()
        };
        if !sd.is_finite() {
            return Err(Mistake::new(offset, format!("`{name}` has no valid standard deviation")));
        }
        self.values.sd.insert(name, sd);
        self.lexer.expect(";")
    }
}

pub fn set_by_matlab(offset: usize, name: &str) -> Mistake {
    Mistake::unsupported(offset, format!("`{name}` is set by MATLAB code; give it a value"))
}

/// Whether an assignment that we cannot compute looks like MATLAB, and not like a slip.
fn is_matlab_syntax(statement: &str) -> bool {
    let statement = statement.split([';', '\n']).next().unwrap_or_default().as_bytes();
    statement.iter().any(|byte| b"[{@'".contains(byte))
        || statement.windows(2).any(|pair| {
            (pair[0] == b'.' && pair[1].is_ascii_alphabetic())
                || (pair[0].is_ascii_alphanumeric() && pair[1] == b'(')
        })
}
