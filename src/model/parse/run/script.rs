//! Lists the commands that ask for results.

use crate::model::dialect::{self, SOLVING, STATEMENTS, Status, is_among};
use crate::model::estimated::{Estimand, Estimated};
use crate::model::parse::Reader;
use crate::model::parse::statement::{Action, Effect};
use crate::model::task::{Script, Task};

pub fn script(reader: &Reader, estimated: &[Estimated]) -> Script {
    let (mut script, mut solving, mut drops_estimates) =
        (Script { matlab_lines: reader.matlab.lines, ..reader.script.clone() }, 0, false);
    for statement in &reader.statements {
        match &statement.action {
            Action::Assign(index, _) | Action::Matlab(Effect::Parameter(index, _)) => {
                drops_estimates |=
                    estimated.iter().any(|line| line.estimand == Estimand::Parameter(*index));
            }
            Action::Shocks { entries, .. } => drops_estimates |= !entries.is_empty(),
            Action::Command(command)
                if dialect::status(&command.name, STATEMENTS) == Some(Status::Task) =>
            {
                let number = is_among(&command.name, SOLVING).then_some(solving + 1);
                solving = number.unwrap_or(solving);
                drops_estimates &= command.name != "estimation";
                if statement.is_conditional {
                    script.unread.push(format!("{} inside a MATLAB `if` or loop", command.name));
                    continue;
                }
                let options =
                    command.options.0.iter().map(|option| {
                        (option.name.clone(), option.value.clone().unwrap_or_default())
                    });
                script.tasks.push(Task {
                    name: command.name.clone(),
                    options: options.collect(),
                    variables: command.words.clone(),
                    number,
                    drops_estimates,
                });
            }
            _ => {}
        }
    }
    script
}
