//! Dynare's macro processor: `@#` directives and `@{…}` substitutions.

mod expression;
mod value;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use self::expression::{Loop, Term};
use self::value::{Environment, Value};
use super::lexer::{Lexer, Parsed, Token};
use crate::error::{Error, Place, Result, require};

/// How deeply conditionals, loops and included files may nest.
const MAX_BLOCK_DEPTH: usize = 64;

pub type ReadFile<'a> = &'a dyn Fn(&Path) -> Result<String>;

/// Macro-free text that remembers where each of its lines came from.
#[derive(Default)]
pub struct Source {
    pub text: String,
    /// The offset at which each line starts, and its origin.
    origins: Vec<(usize, Rc<Path>, usize)>,
}

impl Source {
    pub fn place(&self, offset: usize) -> Place {
        let after = self.origins.partition_point(|(start, ..)| *start <= offset);
        let origin = self.origins.get(after.saturating_sub(1));
        origin.map(|(_, file, line)| Place::line(&**file, *line)).unwrap_or_default()
    }
}

pub fn expand(path: &Path, read: ReadFile) -> Result<Source> {
    let folder = path.parent().unwrap_or(Path::new("")).to_owned();
    let mut processor = Processor {
        read,
        folders: vec![folder],
        environment: Environment::default(),
        source: Source::default(),
    };
    processor.file(path, &read(path)?, 0)?;
    Ok(processor.source)
}

struct Line {
    number: usize,
    /// The word after `@#`, if the line is a directive.
    directive: Option<String>,
    /// What follows that word, or the whole of an ordinary line.
    text: String,
}

fn split_lines(text: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut raw = text.lines().zip(1..);
    while let Some((line, number)) = raw.next() {
        let Some(directive) = line.trim_start().strip_prefix("@#") else {
            lines.push(Line { number, directive: None, text: line.to_owned() });
            continue;
        };
        let mut text = directive.trim().to_owned();
        while text.ends_with("\\\\") {
            text.truncate(text.len() - 2);
            text += raw.next().map_or("", |(line, _)| line.trim_end());
        }
        let rest = text.split_off(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
        lines.push(Line { number, directive: Some(text.to_lowercase()), text: rest });
    }
    lines
}

/// The positions of the directives that open, divide and close the block at `lines[0]`.
fn dividers(lines: &[Line], closer: &str) -> Result<Vec<usize>> {
    let mut found = vec![0];
    let mut depth = 0;
    for (position, line) in lines.iter().enumerate().skip(1) {
        match line.directive.as_deref() {
            Some("if" | "ifdef" | "ifndef" | "for") => depth += 1,
            Some("else" | "elseif") if depth == 0 && closer == "endif" => found.push(position),
            Some(word) if depth == 0 && word == closer => {
                found.push(position);
                return Ok(found);
            }
            Some("endif" | "endfor") => depth -= 1,
            _ => {}
        }
    }
    Err(Error::input(format!("this block has no `@#{closer}`")))
}

fn parse<T>(text: &str, read: impl FnOnce(&mut Lexer) -> Parsed<T>) -> Result<T> {
    let mut lexer = Lexer::new(text);
    let parsed = read(&mut lexer).and_then(|value| match lexer.peek() {
        Token::End => Ok(value),
        _ => Err(lexer.expected("the end of the macro expression")),
    });
    parsed.map_err(|mistake| Error::input(mistake.message))
}

struct Processor<'a> {
    read: ReadFile<'a>,
    /// Where `@#include` looks.
    folders: Vec<PathBuf>,
    environment: Environment,
    source: Source,
}

impl Processor<'_> {
    fn file(&mut self, path: &Path, text: &str, depth: usize) -> Result<()> {
        self.environment.spend(text.len() / 16)?;
        self.block(&path.into(), &split_lines(text), depth)
    }

    fn block(&mut self, file: &Rc<Path>, mut lines: &[Line], depth: usize) -> Result<()> {
        require!(depth <= MAX_BLOCK_DEPTH, "macro blocks nest more than {MAX_BLOCK_DEPTH} deep");
        while let Some(line) = lines.first() {
            let used = self.statement(file, lines, depth + 1);
            lines = &lines[used.map_err(|error| error.at(Place::line(&**file, line.number)))?..];
        }
        Ok(())
    }

    /// Processes the statement at `lines[0]`, and returns how many lines it spans.
    fn statement(&mut self, file: &Rc<Path>, lines: &[Line], depth: usize) -> Result<usize> {
        let Line { number, directive, text } = &lines[0];
        self.environment.spend(1 + text.len() / 16)?;
        match directive.as_deref() {
            None => {
                self.source.origins.push((self.source.text.len(), Rc::clone(file), *number));
                self.interpolate(text)?;
            }
            Some("if" | "ifdef" | "ifndef") => {
                let dividers = dividers(lines, "endif")?;
                self.environment.spend(dividers[dividers.len() - 1] / 16)?;
                for branch in dividers.windows(2) {
                    if self.branch_is_taken(&lines[branch[0]])? {
                        self.block(file, &lines[branch[0] + 1..branch[1]], depth)?;
                        break;
                    }
                }
                return Ok(dividers[dividers.len() - 1] + 1);
            }
            Some("for") => {
                let end = dividers(lines, "endfor")?[1];
                self.environment.spend(end / 16)?;
                let header = parse(text, Loop::read)?;
                for item in self.environment.items(&header)?.iter() {
                    if self.environment.enter(&header, item)? {
                        self.block(file, &lines[1..end], depth)?;
                    }
                }
                return Ok(end + 1);
            }
            Some("define") => self.define(text)?,
            Some("include") => {
                let name = self.text_of(text)?;
                let mut folders =
                    file.parent().into_iter().chain(self.folders.iter().map(|f| &**f));
                let found = folders.find_map(|folder| {
                    let path = folder.join(&name);
                    (self.read)(&path).ok().map(|text| (path, text))
                });
                let (path, text) = found
                    .ok_or_else(|| Error::input(format!("cannot read `{name}` to include")))?;
                self.file(&path, &text, depth)?;
            }
            Some("includepath") => {
                let folder = self.text_of(text)?;
                self.folders.push(self.folders[0].join(folder));
            }
            Some("error") => return Err(Error::input(self.text_of(text)?).context("@#error")),
            Some("echo" | "echomacrovars" | "line") => {}
            Some(word @ ("else" | "elseif" | "endif" | "endfor")) => {
                return Err(Error::input(format!("`@#{word}` belongs to no open block")));
            }
            Some(word) => {
                let known = ["define", "if", "ifdef", "ifndef", "else", "endif", "for", "endfor"];
                let known = known.into_iter().chain(["elseif", "include", "includepath", "error"]);
                return Err(Error::unknown("macro directive", word, known));
            }
        }
        Ok(1)
    }

    fn text_of(&mut self, expression: &str) -> Result<String> {
        self.environment.text(&parse(expression, Term::read)?)
    }

    fn branch_is_taken(&mut self, line: &Line) -> Result<bool> {
        match line.directive.as_deref() {
            Some("else") => parse(&line.text, |_| Ok(true)),
            Some(word @ ("ifdef" | "ifndef")) => {
                let name = parse(&line.text, |lexer| lexer.name().map(str::to_owned))?;
                Ok(self.environment.defines(&name) == (word == "ifdef"))
            }
            _ => self.environment.holds(&parse(&line.text, Term::read)?),
        }
    }

    fn define(&mut self, text: &str) -> Result<()> {
        let (name, arguments, body) = parse(text, |lexer| {
            let name = lexer.name()?.to_owned();
            let arguments = lexer.is_at("(").then(|| expression::names(lexer)).transpose()?;
            Ok((name, arguments, lexer.eat("=").then(|| Term::read(lexer)).transpose()?))
        })?;
        let value = match (arguments, body) {
            (Some(arguments), Some(body)) => {
                self.environment.functions.insert(name, Rc::new((arguments, body)));
                return Ok(());
            }
            (_, Some(body)) => self.environment.evaluate(&body)?,
            (_, None) => Value::Truth(true),
        };
        self.environment.values.insert(name, value);
        Ok(())
    }

    fn interpolate(&mut self, mut line: &str) -> Result<()> {
        while let Some((before, rest)) = line.split_once("@{") {
            if before.contains("//") {
                break;
            }
            let (inside, after) =
                rest.split_once('}').ok_or_else(|| Error::input("`@{` has no closing `}`"))?;
            let value = self.text_of(inside)?;
            self.source.text.extend([before, &value]);
            line = after;
        }
        self.source.text.extend([line, "\n"]);
        Ok(())
    }
}
