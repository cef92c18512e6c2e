//! Values from MATLAB: the text that Dynare must run to give them, and their use in place of ours.

use super::statement::Action;
use super::values::{Pair, Shocks, Values};
use super::{Declared, Reader};
use crate::error::{Result, require};
use crate::model::Comovement;
use crate::model::dialect::{self, FORESIGHT, STATEMENTS, Status, is_among};
use crate::model::estimated::{Estimand, Estimated};
use crate::model::experiment::Levels;
use crate::model::frozen::Frozen;
use crate::model::lexer::{Lexer, Mistake, Token};
use crate::model::settings::{Settings, Use};

pub struct Excerpt {
    /// Up to the chosen command, with its macros expanded and the user's `set` written in.
    pub text: String,
    /// Identifies it, whatever its comments and layout.
    pub source: String,
    pub parameters: Vec<String>,
    /// Whether the command starts from the steady state.
    pub needs_steady_state: bool,
}

fn digest(text: &str) -> String {
    let (mut lexer, mut hasher) = (Lexer::new(text), blake3::Hasher::new());
    while lexer.peek() != Token::End {
        hasher.update(lexer.written().as_bytes()).update(b" ");
        lexer.take();
    }
    hasher.finalize().to_hex()[..16].to_owned()
}

impl Reader<'_> {
    /// Earlier tasks are left out, since they only cost time.
    fn text_before(&self, chosen: Option<usize>, with_set: bool) -> String {
        let (whole, mut text, mut copied) = (&self.source.text, String::new(), 0);
        for statement in &self.statements[..chosen.unwrap_or(self.statements.len())] {
            let replacement = match &statement.action {
                Action::Assign(index, _) if with_set => {
                    let name = &self.model.parameters[*index];
                    self.overridden(name).map(|value| format!("{name} = {value:?};"))
                }
                Action::Command(command)
                    if self.matlab.lines == 0
                        && dialect::status(&command.name, STATEMENTS) == Some(Status::Task) =>
                {
                    Some(String::new())
                }
                _ => None,
            };
            if let Some((replacement, length)) =
                replacement.zip(whole[statement.offset..].find(';'))
            {
                text.extend([&whole[copied..statement.offset], &replacement]);
                copied = statement.offset + length + 1;
            }
        }
        text + &whole[copied..chosen.map_or(whole.len(), |at| self.statements[at].offset)]
    }

    pub(super) fn excerpt(&self, chosen: Option<usize>) -> Excerpt {
        let is_foresight = chosen.is_some_and(|at| matches!(&self.statements[at].action, Action::Command(command) if is_among(&command.name, FORESIGHT)));
        let text = self.text_before(chosen, true);
        Excerpt {
            source: digest(&text),
            text,
            parameters: self.model.parameters.clone(),
            needs_steady_state: !is_foresight || self.matlab.finds_steady_state,
        }
    }

    /// Fails if the values are for another file, or would not follow a parameter that is set.
    fn check(&self, frozen: &Frozen, chosen: Option<usize>) -> Result<()> {
        const REMEDY: &str = "add --allow-commands, so that Octave or MATLAB computes them again";
        if frozen.source == digest(&self.text_before(chosen, true)) {
            return Ok(());
        }
        let text = self.text_before(chosen, false);
        require!(
            frozen.source == digest(&text),
            "the file has changed since its values from MATLAB were stored; {REMEDY}"
        );
        for (name, _) in self
            .request
            .set
            .iter()
            .filter(|(name, _)| matches!(self.declared(name), Some(Declared::Parameter(_))))
        {
            // Its declaration and its assignment aside, only the equations may mention it.
            let (mut lexer, mut mentions, mut is_in_model) = (Lexer::new(&text), 0, false);
            while lexer.peek() != Token::End {
                is_in_model =
                    (is_in_model || lexer.is_at("model") || lexer.is_at("estimated_params"))
                        && !lexer.is_at("end");
                mentions += usize::from(
                    matches!(lexer.take(), Token::Name(word) | Token::Quoted(word) if word == name && !is_in_model),
                );
            }
            require!(
                mentions <= 2 && !frozen.used.contains(name),
                "`{name}` cannot be set, since the values stored from MATLAB may depend on it; {REMEDY}"
            );
        }
        Ok(())
    }

    pub(super) fn thaw(
        &self,
        frozen: &Frozen,
        chosen: Option<usize>,
        values: &mut Values,
        settings: &mut Settings,
        estimated: &[Estimated],
    ) -> Result<()> {
        self.check(frozen, chosen)?;
        (values.shocks, values.failed_steady) = (Shocks::default(), None);
        for (name, &value) in frozen.values.iter().filter(|(_, value)| !value.is_nan()) {
            values.declared.extend(self.declared(name).map(|declared| (declared, Ok(value))));
            values
                .shocks
                .sd
                .extend(self.sd_named(name).filter(|_| value != 0.0).map(|target| (target, value)));
            let stated = Comovement::Correlation(value);
            values
                .shocks
                .pairs
                .extend(self.pair_named(name).map(|pair| (pair, Pair { stated, present: stated })));
        }
        let earlier = |names: &[String]| {
            names
                .iter()
                .map(|name| frozen.values.get(&format!("initial_{name}")).copied())
                .collect::<Option<_>>()
        };
        if let (Some(initial), Some(variables), Some(shocks)) = (
            &mut values.experiment.initial,
            earlier(&self.model.variables),
            earlier(&self.model.shocks),
        ) {
            *initial = Levels { variables, shocks };
        }
        let is_stuck = |line: &&Estimated| {
            matches!(line.estimand, Estimand::Parameter(_)) && frozen.used.contains(&line.name)
        };
        if let Some(line) =
            estimated.iter().find(is_stuck).filter(|_| self.matlab.finds_steady_state)
        {
            let feature = format!(
                "estimating `{}`, on which the steady state from MATLAB depends; write a `steady_state_model` block",
                line.name
            );
            settings.refusals.push((Use::Posterior, Mistake::unsupported(0, feature).message));
        }
        Ok(())
    }
}
