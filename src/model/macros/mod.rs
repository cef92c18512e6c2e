//! Dynare's macro processor: `@#` directives and `@{…}` substitutions.

mod environment;
mod expression;
mod functions;
mod source;
mod value;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use self::environment::Environment;
use self::expression::{Loop, Term};
pub use self::source::Source;
use self::value::Value;
use super::lexer::{Lexer, Parsed, Token};
use crate::error::{Error, Place, Result, require};

/// How deeply conditionals, loops and included files may nest.
const MAX_BLOCK_DEPTH: usize = 64;

pub type ReadFile<'a> = &'a dyn Fn(&Path) -> Result<String>;

/// What Dynare's `-D` and `-I` give.
#[derive(Default)]
pub struct Preamble {
    /// Names and macro expressions. A later one replaces an earlier one.
    pub definitions: Vec<(String, String)>,
    pub folders: Vec<String>,
}

pub fn expand(path: &Path, text: &str, preamble: &Preamble, read: ReadFile) -> Result<Source> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let others = preamble.folders.iter().map(|other| folder.join(other));
    let mut processor = Processor {
        read,
        folders: [folder.to_owned()].into_iter().chain(others).collect(),
        environment: Environment::default(),
        source: Source::default(),
        redefined: BTreeSet::new(),
    };
    for (name, expression) in &preamble.definitions {
        let given = processor.predefine(name, expression);
        given.map_err(|error| error.context(format!("in the definition of `{name}`")))?;
    }
    processor.file(path, text, 0)?;
    for (name, _) in &preamble.definitions {
        if processor.redefined.contains(name) {
            let advice = "to let yours count, put that under `@#ifndef`";
            processor.source.notices.push(format!("the file defines `{name}` again; {advice}"));
        } else if !processor.environment.used.contains(name) {
            processor.source.notices.push(format!("the macro variable `{name}` is never used"));
        }
    }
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
            let mut text = line.to_owned();
            let is_open = |text: &str| {
                let last = text.rsplit_once("@{");
                last.is_some_and(|(before, rest)| {
                    !is_in_comment(before) && unquoted(rest, "}").is_none()
                })
            };
            while is_open(&text)
                && let Some((more, _)) = raw.next()
            {
                text.extend([" ", more]);
            }
            lines.push(Line { number, directive: None, text });
            continue;
        };
        let code =
            |line: &str| line[..unquoted(line, "//").unwrap_or(line.len())].trim().to_owned();
        let mut text = code(directive);
        while let Some(start) = text.strip_suffix("\\\\") {
            text = format!("{start} {}", code(raw.next().map_or("", |(line, _)| line)));
        }
        let rest = text.split_off(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
        lines.push(Line { number, directive: Some(text.to_lowercase()), text: rest });
    }
    lines
}

/// The first place outside double quotes where the text has this mark.
fn unquoted(text: &str, mark: &str) -> Option<usize> {
    let mut is_quoted = false;
    text.char_indices().find_map(|(position, letter)| {
        is_quoted ^= letter == '"';
        (!is_quoted && text[position..].starts_with(mark)).then_some(position)
    })
}

fn is_in_comment(line_so_far: &str) -> bool {
    line_so_far.contains("//") || line_so_far.contains('%')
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
    /// The names that the file has defined when they had a value already.
    redefined: BTreeSet<String>,
}

impl Processor<'_> {
    /// A bare word is text, since a shell takes the quotes off.
    fn predefine(&mut self, name: &str, expression: &str) -> Result<()> {
        parse(name, |lexer| lexer.name().map(drop))?;
        let term = parse(expression, Term::read)?;
        let value = self.environment.evaluate(&term).or_else(|error| match term {
            Term::Name(word) => Ok(Value::Text(word.into())),
            _ => Err(error),
        })?;
        self.environment.values.insert(name.to_owned(), value);
        Ok(())
    }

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
                self.source.begin_line(file, *number, text);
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
                // Dynare does not look beside the including file, so that comes last.
                let mut folders = self.folders.iter().map(|folder| &**folder).chain(file.parent());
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
            (_, None) => Value::Number(1.0),
        };
        if self.environment.values.insert(name.clone(), value).is_some() {
            self.redefined.insert(name);
        }
        Ok(())
    }

    fn interpolate(&mut self, mut line: &str) -> Result<()> {
        while let Some((before, rest)) = line.split_once("@{") {
            let end = unquoted(rest, "}").ok_or_else(|| Error::input("`@{` has no closing `}`"));
            match end.and_then(|end| Ok((self.text_of(&rest[..end])?, &rest[end + 1..]))) {
                Ok((value, after)) => {
                    self.source.text.extend([before, &value]);
                    line = after;
                }
                Err(_) if is_in_comment(before) => break,
                Err(error) => return Err(error),
            }
        }
        self.source.text.extend([line, "\n"]);
        Ok(())
    }
}
