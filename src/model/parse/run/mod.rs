//! The second pass: runs the statements in their order, and keeps what the chosen command sees.

mod estimated;
mod experiment;
mod script;
mod steady;

use indexmap::IndexSet;

use self::steady::Pending;
use super::matlab::set_by_matlab;
use super::options::{Command, Setting};
use super::statement::{Action, Effect, Expression, HomotopyLine, Statement};
use super::values::{Language, Shocks, Values};
use super::{Declared, FindSteadyState, ModFile, Moment, Reader};
use crate::error::{Error, Result, require};
use crate::model::dialect::{self, BLOCKS, FORESIGHT, SOLVING, STATEMENTS, Status, is_among};
use crate::model::estimated::Estimated;
use crate::model::lexer::{Mistake, Parsed};
use crate::model::settings::{Settings, Start, Use};

/// The commands whose options describe the data.
const FILTERING: &str = "estimation calib_smoother";

pub fn run(reader: &Reader, find_steady_state: FindSteadyState) -> Result<ModFile> {
    require!(reader.model.place.is_some(), "the file has no `model` block");
    let (chosen, filtering) = (chosen_command(reader)?, first_among(reader, FILTERING));
    let filtering =
        chosen.filter(|&at| is_command_among(&reader.statements[at], FILTERING)).or(filtering);
    let mut run = Run {
        reader,
        find_steady_state,
        values: Values::default(),
        settings: reader.model.settings.clone(),
        estimated: Vec::new(),
        homotopy: &[],
        pending: None,
        ends_steady: false,
        seen: None,
        doubt: None,
        notices: IndexSet::new(),
    };
    let mut at_filtering = None;
    for (position, statement) in reader.statements.iter().enumerate() {
        run.statement(statement).map_err(|mistake| reader.source.locate(mistake))?;
        if Some(position) == chosen {
            run.seen = Some((run.values.clone(), run.settings.clone()));
        }
        if Some(position) == filtering {
            let mut settings = run.settings.clone();
            settings.changes_before_estimation = run.has_changed();
            at_filtering = Some((settings, run.estimated.clone()));
        }
    }
    let has_changed = run.has_changed();
    let (mut values, mut settings) = run.seen.unwrap_or((run.values, run.settings));
    // Unless it is asked for, an estimation's `loglinear` is left to the likelihood.
    let is_for_data = matches!(reader.request.moment, Moment::First) && chosen == filtering;
    let is_in_logs = reader
        .request
        .loglinear
        .unwrap_or(settings.filtering.loglinear && !(is_for_data && chosen.is_some()));
    let mut estimated = run.estimated;
    if let Some((own, lines)) = at_filtering {
        settings = Settings {
            radius: settings.radius,
            checks_steady_state: settings.checks_steady_state,
            ..own
        };
        estimated = if lines.is_empty() { estimated } else { lines };
    }
    settings.filtering.loglinear = reader.request.loglinear.unwrap_or(settings.filtering.loglinear);
    if let Some(frozen) = &reader.request.frozen {
        reader.thaw(frozen, chosen, &mut values, &mut settings, &estimated)?;
    }
    let last = experiment::levels(&values, &reader.model);
    values.experiment.centres = last.shocks;
    values.experiment.terminal = values.experiment.terminal.take().map(|_| last.variables);
    if !reader.heeds_mcp()
        && reader.equations.written.iter().any(|written| !written.bounds.is_empty())
    {
        run.notices
            .insert("as in Dynare, `mcp` tags count only where a command has `lmmcp`".into());
    }
    let (mut model, calibration) = reader.economy(&values, &settings, &estimated)?;
    let seen = &reader.statements[..chosen.unwrap_or(reader.statements.len())];
    if let Some(message) = estimated::refusal_of_shocks(reader, seen, &model) {
        model.settings.refusals.push((Use::Posterior, message));
    }
    // Whoever numbers a command knows of the others.
    let notices = skipped(reader, has_changed)
        .into_iter()
        .filter(|_| !matches!(reader.request.moment, Moment::Numbered(_)))
        .chain(run.notices);
    Ok(ModFile {
        script: script::script(reader, &estimated),
        model: if is_in_logs { model.in_logs() } else { model },
        calibration,
        notices: notices.chain(reader.source.notices.iter().cloned()).collect(),
    })
}

fn is_command_among(statement: &Statement, names: &str) -> bool {
    matches!(&statement.action, Action::Command(command) if is_among(&command.name, names))
}

fn first_among(reader: &Reader, names: &str) -> Option<usize> {
    reader.statements.iter().position(|statement| is_command_among(statement, names))
}

/// Its position among the statements. `None` stands for the end of the file.
pub fn chosen_command(reader: &Reader) -> Result<Option<usize>> {
    let solving = |&at: &usize| is_command_among(&reader.statements[at], SOLVING);
    let solving: Vec<usize> = (0..reader.statements.len()).filter(solving).collect();
    let (found, wanted) = match &reader.request.moment {
        Moment::First => return Ok(solving.first().copied()),
        Moment::Filtering => return Ok(first_among(reader, FILTERING).or(solving.first().copied())),
        Moment::Foresight => return Ok(first_among(reader, FORESIGHT).or(solving.first().copied())),
        Moment::Named(name) => (first_among(reader, name), format!("`{name}`")),
        Moment::Numbered(number) => (
            number.checked_sub(1).and_then(|index| solving.get(index).copied()),
            number.to_string(),
        ),
    };
    let absent = format!(
        "the file has no command {wanted}; {} of its commands solve the model",
        solving.len()
    );
    found.map(Some).ok_or_else(|| Error::input(absent))
}

fn skipped(reader: &Reader, has_changed: bool) -> Option<String> {
    let mut skipped: Vec<String> = reader.skipped.iter().cloned().collect();
    match reader.matlab.lines {
        0 => {}
        1 => skipped.push("1 line of MATLAB".into()),
        lines => skipped.push(format!("{lines} lines of MATLAB")),
    }
    skipped.extend(has_changed.then(|| "values that only later commands see".into()));
    (!skipped.is_empty()).then(|| format!("skipped {}", skipped.join(", ")))
}

struct Run<'r, 'a> {
    reader: &'r Reader<'a>,
    find_steady_state: FindSteadyState<'r>,
    values: Values,
    settings: Settings,
    estimated: Vec<Estimated>,
    homotopy: &'r [HomotopyLine<'a>],
    /// A `steady` whose result nothing has needed yet.
    pending: Option<Pending>,
    /// Whether `endval_steady` has been asked for.
    ends_steady: bool,
    /// What the chosen command saw, once it has been passed.
    seen: Option<(Values, Settings)>,
    /// Why the values since then may be wrong.
    doubt: Option<Mistake>,
    notices: IndexSet<String>,
}

impl<'r, 'a> Run<'r, 'a> {
    fn statement(&mut self, statement: &'r Statement<'a>) -> Parsed<()> {
        let Statement { offset, is_conditional, action } = statement;
        let outcome = match action {
            Action::Estimated(..) if *is_conditional => {
                let feature = "`estimated_params` inside a MATLAB `if` or loop";
                self.settings
                    .refusals
                    .push((Use::Posterior, Mistake::unsupported(0, feature).message));
                return Ok(());
            }
            Action::Estimated(kind, lines) => match self.estimate(*kind, lines) {
                Err(mistake) if self.reader.request.frozen.is_some() => {
                    self.settings.refusals.push((Use::Posterior, mistake.message));
                    Ok(())
                }
                outcome => return outcome,
            },
            Action::Spells { overwrites: None, entries } if entries.is_empty() => Ok(()),
            Action::History(_) | Action::Spells { .. } | Action::OtherExperiment(_) => {
                let outcome = match action {
                    Action::History(entries) if !is_conditional => self.history(entries),
                    Action::Spells { overwrites, entries } if !is_conditional => {
                        self.spells(*overwrites, entries)
                    }
                    Action::OtherExperiment(name) => {
                        Err(Mistake::unsupported(*offset, format!("`{name}`")))
                    }
                    _ => Err(Mistake::unsupported(
                        *offset,
                        "this block inside a MATLAB `if` or loop",
                    )),
                };
                outcome.unwrap_or_else(|mistake| self.refuse_experiment(mistake));
                Ok(())
            }
            Action::Command(command) => return self.command(*offset, command),
            Action::Assign(parameter, value) => {
                self.assign(*offset, *parameter, value);
                Ok(())
            }
            Action::Matlab(effect) => self.matlab(*offset, effect),
            _ if *is_conditional => {
                Err(Mistake::unsupported(*offset, "this block inside a MATLAB `if` or loop"))
            }
            Action::Values { is_terminal, entries } => {
                self.settle();
                if *is_terminal {
                    self.keep_initial();
                }
                self.values.failed_steady = None;
                entries.iter().try_for_each(|(target, value)| {
                    let value = self.number(value, Language::Dynare)?;
                    self.set(*target, Ok(value));
                    Ok(())
                })
            }
            Action::Homotopy(lines) => {
                self.homotopy = lines;
                Ok(())
            }
            Action::Shocks { overwrites, entries } => {
                if *overwrites {
                    self.values.shocks = Shocks::default();
                }
                if !entries.is_empty() {
                    self.values.shocks.fix_covariances();
                }
                entries.iter().for_each(|entry| self.settle_for(&entry.value));
                let outcome = self.values.set_shocks(self.reader, entries);
                // A deterministic experiment may come before the first variances.
                if let Some((seen, _)) =
                    self.seen.as_mut().filter(|(seen, _)| seen.shocks.sd.is_empty())
                {
                    seen.shocks = self.values.shocks.clone();
                }
                outcome
            }
        };
        match outcome {
            Err(mistake) if self.seen.is_some() => drop(self.doubt.get_or_insert(mistake)),
            // Dynare has run it, and the values that it left are at hand.
            Err(_)
                if self.reader.request.frozen.is_some()
                    && !matches!(action, Action::Matlab(Effect::Option(..))) => {}
            other => other?,
        }
        Ok(())
    }

    /// Whether the values differ from those that the chosen command saw.
    fn has_changed(&self) -> bool {
        let given = |values: &Values| {
            let given =
                values.declared.iter().filter(|(name, _)| !matches!(name, Declared::Variable(_)));
            given
                .map(|(&name, value)| (name, value.clone().ok().map(f64::to_bits)))
                .collect::<Vec<_>>()
        };
        self.seen.as_ref().is_some_and(|(seen, _)| {
            self.doubt.is_some()
                || given(seen) != given(&self.values)
                || seen.shocks != self.values.shocks
        })
    }

    fn number(&mut self, expression: &Expression, language: Language) -> Parsed<f64> {
        self.settle_for(expression);
        self.values.number(self.reader, expression, language)
    }

    fn set(&mut self, target: Declared, value: Parsed<f64>) {
        if let (Some((seen, _)), Declared::Parameter(_)) = (&mut self.seen, target) {
            seen.declared.entry(target).or_insert(value.clone());
        }
        self.values.declared.insert(target, value);
    }

    fn assign(&mut self, offset: usize, parameter: usize, expression: &Expression) {
        let name = &self.reader.model.parameters[parameter];
        let value = self.number(expression, Language::Dynare).map_err(|mistake| {
            match looks_like_matlab(&self.reader.source.text[offset..]) {
                true if !mistake.message.contains("MATLAB") => Mistake {
                    message: format!("{} ({})", set_by_matlab(0, name).message, mistake.message),
                    ..mistake
                },
                _ => mistake,
            }
        });
        self.before_a_change();
        self.values.workspace.insert(name.clone(), value.clone());
        self.set(Declared::Parameter(parameter), value);
    }

    fn command(&mut self, offset: usize, command: &Command) -> Parsed<()> {
        command.options.0.iter().try_for_each(|option| option.apply(&mut self.settings))?;
        self.experiment_options(offset, command)
            .unwrap_or_else(|mistake| self.refuse_experiment(mistake));
        match command.name.as_str() {
            "steady" => self.steady(offset, &command.options)?,
            "unit_root_vars" => {
                self.settings.filtering.start = Start::Diffuse;
                self.settings.checks_steady_state = false;
            }
            _ => {}
        }
        Ok(())
    }

    fn matlab(&mut self, offset: usize, effect: &Effect) -> Parsed<()> {
        match effect {
            Effect::Variable(name, value) => {
                let value = self.values.number(self.reader, value, Language::Matlab);
                if let Some(parameter @ Declared::Parameter(_)) = self.reader.declared(name)
                    && self.seen.is_none()
                    && self.values.declared.get(&parameter).is_some_and(|own| *own != value)
                {
                    self.notices.insert(format!(
                        "MATLAB code assigns to `{name}`; as in Dynare, that leaves the parameter alone"
                    ));
                }
                let value = value.map_err(|_| set_by_matlab(offset, name));
                self.values.workspace.insert((*name).to_owned(), value);
            }
            Effect::Parameter(index, value) => {
                let value = self.values.number(self.reader, value, Language::Matlab);
                let name = &self.reader.model.parameters[*index];
                self.before_a_change();
                self.set(
                    Declared::Parameter(*index),
                    value.map_err(|_| set_by_matlab(offset, name)),
                );
            }
            Effect::Option(name, value) => self.matlab_option(offset, name, value)?,
            Effect::Load => {
                self.values.has_loaded = true;
                for (name, value) in &mut self.values.workspace {
                    *value = Err(set_by_matlab(offset, name));
                }
            }
            Effect::Unsupported(feature) => return Err(Mistake::unsupported(offset, feature)),
            Effect::Unknown(word)
                if self.values.workspace.contains_key(*word) || self.seen.is_some() => {}
            Effect::Unknown(word) => {
                let known = dialect::names(STATEMENTS).chain(dialect::names(BLOCKS));
                return Err(super::unknown(offset, "statement", word, known));
            }
        }
        Ok(())
    }

    /// The other fields of `options_` are Dynare's own business.
    fn matlab_option(&mut self, offset: usize, name: &str, value: &Expression) -> Parsed<()> {
        let status = |owner| dialect::status(name, dialect::options_of(owner)?);
        let Some(status @ (Status::Honoured | Status::Refused(..))) =
            status("estimation").or(status("steady"))
        else {
            return Ok(());
        };
        let unknown =
            || Mistake::unsupported(offset, format!("`options_.{name}` is set by MATLAB code"));
        let value = self.values.number(self.reader, value, Language::Matlab).map_err(|_| unknown());
        let option = value.map(|value| Setting {
            offset,
            name: name.to_owned(),
            value: Some(value.to_string()),
        });
        match (status, option) {
            (Status::Honoured, Ok(option)) => option.apply(&mut self.settings)?,
            (_, Ok(option)) if option.is_idle() => {}
            (Status::Refused(Use::Model, _), _) => return Err(unknown()),
            (Status::Refused(refused, _), _) => {
                self.settings.refusals.push((refused, unknown().message))
            }
            _ if is_among(name, "loglinear qz_criterium nocheck") => return Err(unknown()),
            _ => self.settings.refusals.push((Use::Likelihood, unknown().message)),
        }
        Ok(())
    }
}

/// Whether an assignment that we cannot compute looks like MATLAB, and not like a slip.
fn looks_like_matlab(statement: &str) -> bool {
    let statement = statement.split([';', '\n']).next().unwrap_or_default().as_bytes();
    statement.iter().any(|byte| b"[{@'".contains(byte))
        || statement.windows(2).any(|pair| {
            (pair[0] == b'.' && pair[1].is_ascii_alphabetic())
                || (pair[0].is_ascii_alphanumeric() && pair[1] == b'(')
        })
}
