//! Reads a `.mod` file in two passes, as Dynare does. The first gathers the declarations and the
//! equations, wherever they stand. The second runs the other statements in their order.

mod assemble;
mod blocks;
mod calibration;
mod declarations;
mod equations;
mod estimation;
mod first_line;
mod matlab;
mod options;
mod paths;
mod run;
mod statement;
mod thaw;
mod values;

use std::collections::HashMap;
use std::path::Path;
use std::str::FromStr;

use indexmap::IndexSet;

use self::statement::{Action, Statement};
pub use self::thaw::Excerpt;
use super::dialect::{self, BLOCKS, STATEMENTS, Status};
use super::frozen::Frozen;
use super::lexer::{Lexer, Mistake, Parsed, Token};
use super::macros::{self, ReadFile, Source};
use super::settings::Use;
use super::task::Script;
use super::{Calibration, Model};
use crate::error::{Error, Place, Result};

/// What a user asks of the file.
#[derive(Clone, Default)]
pub struct Request {
    /// Each stands in for the file's own assignments to that parameter.
    pub set: Vec<(String, f64)>,
    /// Macro variables, and the expression for each.
    pub define: Vec<(String, String)>,
    /// Statements and options to skip, though we do not know them.
    pub accept_unknown: Vec<String>,
    pub moment: Moment,
    /// Replaces the file's `loglinear`.
    pub loglinear: Option<bool>,
    /// Stands in for whatever MATLAB code computes.
    pub frozen: Option<Frozen>,
}

/// The command, among those that solve the model, whose values are read.
#[derive(Clone, Default)]
pub enum Moment {
    #[default]
    First,
    /// Counted from 1.
    Numbered(usize),
    /// The first of this name.
    Named(String),
    /// The first that filters data, if any does.
    Filtering,
    /// The first that solves under perfect foresight, if any does.
    Foresight,
}

impl FromStr for Moment {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(text.parse().map_or_else(|_| Self::Named(text.to_owned()), Self::Numbered))
    }
}

pub struct ModFile {
    pub model: Model,
    pub calibration: Calibration,
    /// A line on what was skipped, if anything was, and others on what may surprise.
    pub notices: Vec<String>,
    pub script: Script,
}

/// Gives the steady state, and the calibration with the parameters that `steady_state_model` sets.
pub type FindSteadyState<'a> = &'a dyn Fn(&Model, Calibration) -> Result<(Vec<f64>, Calibration)>;

pub fn read(
    path: &Path,
    request: &Request,
    read_file: ReadFile,
    find_steady_state: FindSteadyState,
) -> Result<ModFile> {
    with_reader(path, request, read_file, &|reader| run::run(reader, find_steady_state))
}

/// The part of the file that Dynare must run to give the values that its MATLAB code computes.
pub fn excerpt(path: &Path, request: &Request, read_file: ReadFile) -> Result<Excerpt> {
    let request = Request { frozen: Some(Frozen::default()), ..request.clone() };
    with_reader(path, &request, read_file, &|reader| {
        Ok(reader.excerpt(run::chosen_command(reader)?))
    })
}

/// After the first pass.
fn with_reader<T>(
    path: &Path,
    request: &Request,
    read_file: ReadFile,
    finish: &dyn Fn(&Reader) -> Result<T>,
) -> Result<T> {
    let text = read_file(path)?;
    let (mut preamble, accepted) = first_line::read(path, &text, &request.accept_unknown)?;
    preamble.definitions.extend(request.define.iter().cloned());
    let in_file = |error: Error| error.at(Place::file(path));
    let source = macros::expand(path, &text, &preamble, read_file).map_err(in_file)?;
    let mut reader = Reader {
        path,
        read_file,
        request,
        source: &source,
        lexer: Lexer::new(&source.text),
        model: Model::default(),
        names: HashMap::new(),
        equations: equations::Draft::default(),
        statements: Vec::new(),
        matlab: matlab::Draft::default(),
        skipped: IndexSet::new(),
        script: Script::default(),
    };
    reader.model.settings.accepted = accepted;
    reader.note_external_steady_state()?;
    while reader.lexer.peek() != Token::End {
        reader.statement().map_err(|mistake| source.locate(mistake))?;
    }
    reader.equations.deferred.take().map_or(Ok(()), |mistake| Err(source.locate(mistake)))?;
    finish(&reader).map_err(in_file)
}

struct Reader<'a> {
    path: &'a Path,
    read_file: ReadFile<'a>,
    request: &'a Request,
    source: &'a Source,
    lexer: Lexer<'a>,
    model: Model,
    /// With the offset of each declaration.
    names: HashMap<&'a str, (Declared, usize)>,
    equations: equations::Draft,
    statements: Vec<Statement<'a>>,
    matlab: matlab::Draft,
    skipped: IndexSet<String>,
    script: Script,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Declared {
    Variable(usize),
    Shock(usize),
    Parameter(usize),
}

impl<'a> Reader<'a> {
    fn statement(&mut self) -> Parsed<()> {
        let word = match self.lexer.peek() {
            Token::Name(word) => word,
            Token::OpenComment => return Err(self.lexer.expected("a statement")),
            _ if self.lexer.eat(";") => return Ok(()),
            _ => return self.matlab_line(),
        };
        let (offset, after) = (self.lexer.offset(), self.lexer.peek_second());
        let block = dialect::status(word, BLOCKS);
        let status = match (after, self.declared(word)) {
            (Token::Mark("="), Some(Declared::Parameter(index))) => return self.assignment(index),
            (Token::Mark("="), _) if word == "Sigma_e" => Status::Honoured,
            (Token::Mark("=" | "."), _) => return self.matlab_line(),
            _ => match block.or(dialect::status(word, STATEMENTS)) {
                Some(status) => status,
                None => return self.unknown_statement(word),
            },
        };
        if let Status::Refused(refused, feature) = status {
            self.refuse(offset, refused, format!("{feature} (`{word}`)"))?;
        }
        self.lexer.take();
        let name = word.to_ascii_lowercase();
        let action = match name.as_str() {
            "var" | "varexo" | "varexo_det" | "parameters" => return self.declarations(&name),
            "predetermined_variables" => return self.predetermined(),
            "varobs" => return self.observed(),
            "model" => return self.model_block(),
            "steady_state_model" => return self.steady_state_block(),
            "occbin_constraints" => return self.constraints_block(),
            "verbatim" => return self.verbatim_block(),
            "initval" | "endval" => self.values_block(&name)?,
            "homotopy_setup" => self.homotopy_block()?,
            "shocks" | "mshocks" => self.shocks_block(&name)?,
            "histval" => self.history_block()?,
            "shock_groups" => return self.groups_block(),
            "sigma_e" => self.covariance_matrix()?,
            "load_params_and_steady_state" => self.stored_values()?,
            _ if name.starts_with("estimated_params") => self.estimated_block(&name)?,
            _ if block.is_some() => {
                if dialect::is_among(&name, "shock_paths perfect_foresight_controlled_paths") {
                    self.push(offset, Action::OtherExperiment(name.clone()));
                }
                self.script.unread.push(name.clone());
                self.skipped.insert(name);
                return self.skip_statement().and_then(|()| self.skip_block_body());
            }
            _ => {
                self.skipped.extend((status != Status::Honoured).then(|| name.clone()));
                Action::Command(self.command(name)?)
            }
        };
        self.push(offset, action);
        Ok(())
    }

    fn commands(&self) -> impl Iterator<Item = &options::Command> {
        self.statements.iter().filter_map(|statement| {
            if let Action::Command(command) = &statement.action { Some(command) } else { None }
        })
    }

    fn push(&mut self, offset: usize, action: Action<'a>) {
        self.statements.push(Statement { offset, is_conditional: self.matlab.depth > 0, action });
    }

    /// Fails now if the feature changes the model, and otherwise when it is put to that use.
    fn refuse(&mut self, offset: usize, refused: Use, feature: String) -> Parsed<()> {
        let mistake = Mistake::unsupported(offset, feature);
        if refused == Use::Model {
            return Err(mistake);
        }
        self.model.settings.refusals.push((refused, mistake.message));
        Ok(())
    }

    /// Whether the user has accepted this unknown name.
    fn accepts(&mut self, name: &str) -> bool {
        let accepted = &mut self.model.settings.accepted;
        let found = self.request.accept_unknown.iter().find(|own| own.eq_ignore_ascii_case(name));
        accepted.extend(found.filter(|found| !accepted.contains(found)).cloned());
        found.is_some()
    }

    /// A word that the table lacks starts a line of MATLAB, or a block of a later Dynare.
    fn unknown_statement(&mut self, word: &'a str) -> Parsed<()> {
        let offset = self.lexer.offset();
        if !self.opens_a_block(word) {
            return self.matlab_line();
        }
        if !self.accepts(word) {
            return Err(unknown(offset, "block", word, dialect::names(BLOCKS)));
        }
        self.skip_statement().and_then(|()| self.skip_block_body())
    }

    /// Whether an `end;` follows that nothing else opens.
    fn opens_a_block(&self, word: &str) -> bool {
        let mut ahead = self.lexer;
        let is_opener = |word: &str| {
            matlab::opens_a_block(word)
                || dialect::status(word, BLOCKS).is_some()
                || dialect::is_among(word, dialect::SOLVING)
        };
        if self.matlab.depth > 0 || matlab::is_known(word) {
            return false;
        }
        let mut starts_a_statement = false;
        loop {
            match ahead.take() {
                Token::Name("end") if starts_a_statement => return ahead.is_at(";"),
                Token::Name(word) if is_opener(word) => return false,
                Token::End => return false,
                token => starts_a_statement = token == Token::Mark(";"),
            }
        }
    }

    fn skip_statement(&mut self) -> Parsed<()> {
        let offset = self.lexer.offset();
        loop {
            match self.lexer.take() {
                Token::Mark(";") => return Ok(()),
                Token::End => {
                    return Err(Mistake::new(offset, "this statement has no closing `;`"));
                }
                _ => {}
            }
        }
    }

    fn skip_block_body(&mut self) -> Parsed<()> {
        while self.block_continues()? {
            self.skip_statement()?;
        }
        Ok(())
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

/// The refusal of a name that the table lacks.
fn unknown<'k>(
    offset: usize,
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'k str>,
) -> Mistake {
    let distance = |other: &&str| strsim::damerau_levenshtein(&name.to_lowercase(), other);
    let nearest = known.min_by_key(distance).filter(|other| distance(other) <= 1 + name.len() / 8);
    let slip = nearest.map(|other| format!("; did you mean `{other}`?")).unwrap_or_default();
    let advice = format!(
        "If it cannot change your results, pass `--accept-unknown {name}`, or list it under \
         `accept_unknown` in the `model` step."
    );
    Mistake::new(offset, format!("unknown {what} `{name}`{slip}\n{advice}"))
}
