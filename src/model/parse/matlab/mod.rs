//! Lines of MATLAB. We run none, but follow what each may do to the model.

mod split;

use std::ops::Range;

use super::statement::{Action, Effect, Expression, ShockEntry, ShockMoment};
use super::{Declared, Reader};
use crate::error::{Place, Result};
use crate::model::dialect::is_among;
use crate::model::lexer::{Lexer, Mistake, Parsed, Token};
use crate::model::settings::Use;
use crate::model::syntax::Syntax;

const OPENERS: &str = "if for parfor while switch try";
const CLOSERS: &str = "end endif endfor endwhile endswitch end_try_catch";
/// What prints, draws, writes files or steers the flow.
const HARMLESS: &str = "else elseif case otherwise catch break continue return global disp display \
    fprintf sprintf printf skipline dyntable warning error assert close clc clear clearvars format \
    more beep pause tic toc diary addpath rmpath path cd pwd mkdir pkg save fopen fclose delete \
    csvwrite dlmwrite xlswrite writematrix writetable figure subplot plot hold grid box axis title \
    legend xlabel ylabel xlim ylim set drawnow print saveas clf rng randn rand set_dynare_seed \
    dynare_version datestr who whos profile dbstop set_dynare_threads";
/// Code that has none of these cannot reach the model.
const HANDLES: [&str; 6] =
    ["M_.params", "M_.Sigma_e", "M_.H", "set_param_value", "set_shock_stderr_value", "assignin"];

#[derive(Default)]
pub struct Draft {
    pub lines: usize,
    /// How many `if`, `for` or similar blocks are open.
    pub depth: usize,
    /// Whether the steady state is among the values that MATLAB gave.
    pub finds_steady_state: bool,
}

pub fn opens_a_block(word: &str) -> bool {
    OPENERS.split(' ').any(|opener| opener == word)
}

pub fn is_known(word: &str) -> bool {
    [OPENERS, CLOSERS, HARMLESS, "load eval evalc"].iter().any(|words| is_among(word, words))
}

pub fn set_by_matlab(offset: usize, name: &str) -> Mistake {
    Mistake::unsupported(offset, format!("`{name}` is set by MATLAB code; give it a value"))
}

/// Whether a MATLAB file assigns to the model's values.
fn changes_the_model(script: &str) -> bool {
    let changes = |line: &str| {
        let code = line.split('%').next().unwrap_or_default();
        let target = code.split_once('=').map_or("", |(target, _)| target);
        HANDLES
            .iter()
            .any(|handle| if handle.contains('.') { target } else { code }.contains(handle))
    };
    script.lines().any(changes)
}

impl<'a> Reader<'a> {
    /// As in Dynare, all the rest of the line is MATLAB.
    pub(super) fn matlab_line(&mut self) -> Parsed<()> {
        let start = self.lexer.offset();
        let end = self.matlab_statements(start..self.source.text.len())?;
        self.lexer.skip(end - start);
        Ok(())
    }

    pub(super) fn verbatim_block(&mut self) -> Parsed<()> {
        let (offset, text) = (self.lexer.offset(), self.source.text.as_str());
        self.lexer.expect(";")?;
        let mut start = self.lexer.offset();
        let is_end = |&(position, _): &(usize, &str)| {
            text[start + position + 3..].trim_start().starts_with(';')
        };
        let found = text[start..].match_indices("end").find(is_end);
        let end = start + found.ok_or_else(|| Mistake::new(offset, "`verbatim` has no `end;`"))?.0;
        while Lexer::within(text, start..end).peek() != Token::End {
            start = self.matlab_statements(Lexer::within(text, start..end).offset()..end)?;
        }
        self.lexer = Lexer::within(text, end + 3..text.len());
        Ok(())
    }

    /// Follows the first line of this part of the text, and returns where that line ends.
    fn matlab_statements(&mut self, part: Range<usize>) -> Parsed<usize> {
        let (statements, end) = split::line(&self.source.text, part);
        self.matlab.lines += 1;
        statements.into_iter().try_for_each(|statement| self.matlab_statement(statement))?;
        Ok(end)
    }

    fn matlab_statement(&mut self, statement: split::Statement) -> Parsed<()> {
        let text = self.source.text.as_str();
        let mut lexer = Lexer::within(text, statement.whole.clone());
        let (offset, code) = (lexer.offset(), lexer.rest());
        let word = if let Token::Name(word) = lexer.peek() { word } else { "" };
        self.matlab.depth += usize::from(opens_a_block(word));
        if CLOSERS.split(' ').any(|closer| closer == word) {
            self.matlab.depth = self.matlab.depth.saturating_sub(1);
        }
        if [").prior(", ").options(", ".subsamples("].iter().any(|call| code.contains(call))
            || (self.declared(word).is_some() && lexer.peek_second() == Token::Mark("."))
        {
            let feature =
                format!("a `prior` or `options` statement on `{word}`; use `estimated_params`");
            return self.refuse(offset, Use::Posterior, feature);
        }
        self.called_files(lexer);
        if let Some(equals) = statement.equals {
            let target = Lexer::within(text, offset..equals);
            return self
                .matlab_assignment(target, Lexer::within(text, equals + 1..statement.whole.end));
        }
        lexer.take();
        let effect = match word {
            "set_param_value" | "set_shock_stderr_value" => {
                self.setter(offset, lexer);
                return Ok(());
            }
            "eval" | "evalc" if HANDLES.iter().any(|handle| code.contains(handle)) => {
                Effect::Unsupported("parameters are set by MATLAB's `eval`".into())
            }
            "load" | "eval" | "evalc" => Effect::Load,
            _ if word.is_empty() || is_known(word) || self.declared(word).is_some() => {
                return Ok(());
            }
            _ if lexer.is_at(".") || self.accepts(word) => return Ok(()),
            _ => match self.matlab_file(word) {
                Some(script) if Lexer::new(&script).is_at("function") => return Ok(()),
                Some(_) => Effect::Load,
                None => Effect::Unknown(word),
            },
        };
        self.push(offset, Action::Matlab(effect));
        Ok(())
    }

    fn matlab_file(&self, name: &str) -> Option<String> {
        (self.read_file)(&self.path.with_file_name(format!("{name}.m"))).ok()
    }

    /// A function or a script beside the model may set parameters through the global `M_`.
    fn called_files(&mut self, mut lexer: Lexer<'a>) {
        while lexer.peek() != Token::End {
            let offset = lexer.offset();
            if let Token::Name(name) = lexer.take()
                && self.matlab_file(name).is_some_and(|script| changes_the_model(&script))
            {
                let feature = format!("values are set by the MATLAB code in `{name}.m`");
                self.push(offset, Action::Matlab(Effect::Unsupported(feature)));
            }
        }
    }

    /// The arguments of `set_param_value('name', value)`, or of its like for a shock.
    fn setter(&mut self, offset: usize, mut arguments: Lexer<'a>) {
        let name =
            arguments.eat("(").then(|| arguments.quoted().ok()).flatten().unwrap_or_default();
        let value = arguments.expect(",").and_then(|()| Syntax::read(&mut arguments));
        let value = self.known(value.ok().filter(|_| arguments.eat(")")), offset, name);
        let action = match self.declared(name) {
            Some(Declared::Parameter(index)) => Action::Matlab(Effect::Parameter(index, value)),
            Some(shock @ Declared::Shock(_)) => {
                let entry = ShockEntry { offset, moment: ShockMoment::Sd(shock), value };
                Action::Shocks { overwrites: false, entries: vec![entry] }
            }
            _ => Action::Matlab(Effect::Unsupported("parameters are set by MATLAB code".into())),
        };
        self.push(offset, action);
    }

    /// A value under an `if` or in a loop is not known, even if we can read it.
    fn known(&self, value: Option<Syntax<'a>>, offset: usize, name: &str) -> Expression<'a> {
        value.filter(|_| self.matlab.depth == 0).ok_or_else(|| set_by_matlab(offset, name))
    }

    fn matlab_assignment(&mut self, mut target: Lexer<'a>, mut value: Lexer<'a>) -> Parsed<()> {
        let offset = target.offset();
        let tokens: Vec<Token> =
            std::iter::from_fn(|| Some(target.take()).filter(|token| *token != Token::End))
                .collect();
        if tokens == [Token::Name("vcov")] && value.is_at("[") && self.sets_no_shocks() {
            return Err(Mistake::unsupported(
                offset,
                "the `vcov` matrix of Dynare++; use `shocks`",
            ));
        }
        let value = Syntax::read(&mut value).ok().filter(|_| value.peek() == Token::End);
        let effects = match tokens[..] {
            [Token::Name("options_"), .., Token::Name(field)] => {
                vec![Effect::Option(field, self.known(value, offset, field))]
            }
            [Token::Name("M_"), _, Token::Name(field @ ("params" | "Sigma_e" | "H")), ..] => {
                vec![Effect::Unsupported(format!("`M_.{field}` is set by MATLAB code"))]
            }
            [
                Token::Name("oo_"),
                _,
                Token::Name(field @ ("steady_state" | "exo_steady_state")),
                ..,
            ] => {
                vec![Effect::Unsupported(format!("`oo_.{field}` is set by MATLAB code"))]
            }
            [Token::Name("estim_params_"), ..] => {
                let feature = "`estim_params_` is set by MATLAB code".to_owned();
                return self.refuse(offset, Use::Posterior, feature);
            }
            [Token::Name(name)] => vec![Effect::Variable(name, self.known(value, offset, name))],
            _ => {
                let unknown = |name| Effect::Variable(name, Err(set_by_matlab(offset, name)));
                assigned_names(&tokens).into_iter().map(unknown).collect()
            }
        };
        effects.into_iter().for_each(|effect| self.push(offset, Action::Matlab(effect)));
        Ok(())
    }

    fn sets_no_shocks(&self) -> bool {
        !self.statements.iter().any(|statement| matches!(statement.action, Action::Shocks { .. }))
    }

    /// Dynare runs `NAME_steadystate.m` if it exists. We can do without it only if it leaves the
    /// parameters alone.
    pub(super) fn note_external_steady_state(&mut self) -> Result<()> {
        let stem = format!("{}_steadystate", self.path.file_stem().unwrap_or_default().display());
        let Some(script) = self.matlab_file(&stem) else { return Ok(()) };
        let sets_its_result = |line: &str| {
            let code = line.trim_start().trim_start_matches("eval");
            code.trim_start_matches(['(', '[', ' ', '\'']).starts_with("params(")
        };
        let name = format!("{stem}.m");
        if self.request.frozen.is_some() {
            self.matlab.finds_steady_state = true;
            return Ok(());
        }
        if changes_the_model(&script) || script.lines().any(sets_its_result) {
            let feature = format!("the external steady-state file `{name}`, which sets parameters");
            let error = crate::error::Error::input(Mistake::unsupported(0, feature).message);
            return Err(error.at(Place::file(self.path)));
        }
        self.skipped.insert(name.clone());
        self.model.steady.external_file = Some(name);
        Ok(())
    }
}

/// The variables that these tokens, before a `=`, assign to in whole or in part.
fn assigned_names<'a>(target: &[Token<'a>]) -> Vec<&'a str> {
    let name = |token: &Token<'a>| if let Token::Name(name) = token { Some(*name) } else { None };
    match target {
        [Token::Mark("["), ..] => target.iter().filter_map(name).collect(),
        // As in `for i` or `else x`.
        [Token::Name(first), .., Token::Name(last)] if is_known(first) => vec![last],
        _ => target.first().and_then(name).into_iter().collect(),
    }
}
