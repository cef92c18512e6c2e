//! The options of commands and blocks, checked against the table.

use super::Reader;
use crate::model::dialect::{self, Status};
use crate::model::lexer::{Mistake, Parsed, Token};
use crate::model::settings::{Settings, Start, Use};

/// Dynare's default cuts 1e-10 off each tail of a prior. Up to this, no posterior can tell.
const NEGLIGIBLE_TAIL: f64 = 1e-6;

#[derive(Clone)]
pub struct Command {
    /// In lower case, as an option's is.
    pub name: String,
    pub options: Options,
    /// What follows the options: variables, or the number in `periods 100;`.
    pub words: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Options(pub Vec<Setting>);

#[derive(Clone)]
pub struct Setting {
    pub offset: usize,
    pub name: String,
    /// As written. A flag has none.
    pub value: Option<String>,
}

impl Options {
    pub fn get(&self, name: &str) -> Option<&Setting> {
        self.0.iter().rfind(|option| option.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }
}

impl Setting {
    /// A flag is 1.
    pub fn number(&self) -> Parsed<f64> {
        let text = self.value.as_deref().unwrap_or("1").trim_matches(['[', ']', ' ']);
        let number = match &*text.to_ascii_lowercase().replace('d', "e") {
            "true" => Some(1.0),
            "false" => Some(0.0),
            other => other.parse().ok().filter(|number: &f64| number.is_finite()),
        };
        number.ok_or_else(|| self.wrong("a number"))
    }

    pub fn count(&self, least: usize) -> Parsed<usize> {
        let whole = self.number().ok().filter(|x| x.fract() == 0.0 && *x >= least as f64);
        whole
            .map(|x| x as usize)
            .ok_or_else(|| self.wrong(&format!("a whole number, {least} or more")))
    }

    fn wrong(&self, expected: &str) -> Mistake {
        Mistake::new(self.offset, format!("`{}` must be {expected}", self.name))
    }

    /// As in Dynare, an option holds for the later commands too.
    pub fn apply(&self, settings: &mut Settings) -> Parsed<()> {
        let (filtering, is_on) = (&mut settings.filtering, || Ok(self.number()? != 0.0));
        match self.name.as_str() {
            "first_obs" | "nobs" if self.number().is_err() => {
                let feature = format!("a range or a date in `{}`; pass one number", self.name);
                settings.refusals.push((Use::Sample, Mistake::unsupported(0, feature).message));
            }
            "first_obs" => filtering.first_obs = Some(self.count(1)?),
            "nobs" => filtering.nobs = Some(self.count(1)?),
            "presample" => filtering.presample = self.count(0)?,
            "prefilter" => filtering.prefilter = is_on()?,
            "loglinear" => filtering.loglinear = is_on()?,
            "logdata" => filtering.logdata = is_on()?,
            "lik_init" if filtering.start == Start::Diffuse => {}
            "lik_init" => {
                filtering.start =
                    Start::numbered(self.count(1)?).map_err(|_| self.wrong("from 1 to 5"))?;
            }
            "kalman_algo" if self.count(0)? > 2 => filtering.start = Start::Diffuse,
            "diffuse_filter" if is_on()? => {
                (filtering.start, settings.checks_steady_state) = (Start::Diffuse, false);
            }
            "nocheck" => settings.checks_steady_state = !is_on()?,
            "qz_criterium" if self.number()? <= 0.0 => return Err(self.wrong("positive")),
            "qz_criterium" => settings.radius = self.number()?,
            _ => {}
        }
        Ok(())
    }

    /// Whether an option that we refuse has a value at which it does nothing.
    pub fn is_idle(&self) -> bool {
        self.number().is_ok_and(|value| match self.name.as_str() {
            "prior_trunc" => value <= NEGLIGIBLE_TAIL,
            "nonlinear_filter_initialization" => value == 1.0,
            _ => value == 0.0,
        })
    }
}

impl Reader<'_> {
    pub(super) fn command(&mut self, name: String) -> Parsed<Command> {
        let options = self.options(&name)?;
        let (mut ahead, mut words) = (self.lexer, Vec::new());
        self.skip_statement()?;
        ahead.eat("=");
        while let Token::Name(_) | Token::Number(_) = ahead.peek() {
            words.push(ahead.written().to_owned());
            ahead.take();
            ahead.eat(",");
        }
        Ok(Command { name, options, words })
    }

    /// Reads a block's options and `;`.
    pub(super) fn open_block(&mut self, block: &str) -> Parsed<Options> {
        let options = self.listed_options()?;
        let options =
            self.checked(options, block, dialect::options_of(block).unwrap_or_default())?;
        self.lexer.expect(";").map(|()| options)
    }

    pub(super) fn options(&mut self, statement: &str) -> Parsed<Options> {
        let Some(known) = dialect::options_of(statement) else { return Ok(Options::default()) };
        self.listed_options().and_then(|options| self.checked(options, statement, known))
    }

    /// Leaves out those that are refused, or unknown and accepted.
    fn checked(
        &mut self,
        listed: Vec<Setting>,
        owner: &str,
        known: &[dialect::Group],
    ) -> Parsed<Options> {
        let mut options = Options::default();
        for option in listed {
            let Setting { offset, name, .. } = &option;
            match dialect::status(name, known) {
                Some(Status::Refused(..)) if option.is_idle() => {}
                Some(Status::Refused(refused, feature)) => {
                    self.refuse(*offset, refused, format!("{feature} (`{name}`)"))?;
                }
                Some(_) => options.0.push(option),
                None if self.accepts(name) => {}
                None => {
                    let what = format!("`{owner}` option");
                    return Err(super::unknown(*offset, &what, name, dialect::names(known)));
                }
            }
        }
        Ok(options)
    }

    fn listed_options(&mut self) -> Parsed<Vec<Setting>> {
        let mut options = Vec::new();
        if self.lexer.eat("(") {
            while !self.lexer.eat(")") {
                let (offset, name) = (self.lexer.offset(), self.lexer.name()?.to_ascii_lowercase());
                let value = self.lexer.eat("=").then(|| self.option_value()).transpose()?;
                options.push(Setting { offset, name, value });
                if !self.lexer.is_at(")") {
                    self.lexer.expect(",")?;
                }
            }
        }
        Ok(options)
    }

    /// The tokens up to the next `,` or `)` outside brackets, without comments or quotes.
    fn option_value(&mut self) -> Parsed<String> {
        let (mut text, mut depth) = (String::new(), 0);
        loop {
            match self.lexer.peek() {
                Token::Mark("," | ")") if depth == 0 => return Ok(text.trim().to_owned()),
                Token::Mark("(" | "[" | "{") => depth += 1,
                Token::Mark(")" | "]" | "}") => depth -= 1,
                Token::Mark(";") if depth == 0 => return Err(self.lexer.expected("`)`")),
                Token::End => return Err(self.lexer.expected("`)`")),
                _ => {}
            }
            let (start, written) = (self.lexer.offset(), self.lexer.written());
            text += if let Token::Quoted(inside) = self.lexer.take() { inside } else { written };
            if self.lexer.offset() > start + written.len() {
                text.push(' ');
            }
        }
    }
}
