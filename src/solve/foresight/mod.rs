//! Paths under perfect foresight (Laffargue, 1990; Juillard, 1996).
//!
//! ```text
//! stack      f(yₜ₋₁, yₜ, yₜ₊₁, εₜ) = 0  for t = 1 … T,  given y₀ and y_T₊₁
//! solve      by Newton's method, which takes a `max` or `min` on its present side
//! homotopy   if that fails, move y₀ and the shocks from their terminal values in steps
//! ```

pub mod extended;
mod stacked;

use self::stacked::Stacked;
use super::economy::Economy;
use crate::error::{Error, Result, require};
use crate::memory;
use crate::model::experiment::{Experiment, SpellKind, Subject};
use crate::model::graph::Symbol;
use crate::model::program::Constants;

const MAX_UNKNOWNS: usize = 50_000_000;

pub struct Path {
    /// Each period's variables in turn, from period 1.
    pub variables: Vec<f64>,
    /// The same for the shocks' levels.
    pub shocks: Vec<f64>,
    pub periods: usize,
}

impl Path {
    pub fn of_variable(&self, index: usize) -> Vec<f64> {
        self.variables[index..]
            .iter()
            .step_by(self.variables.len() / self.periods)
            .copied()
            .collect()
    }
}

/// The levels that an experiment states, at any date.
struct Stated<'a> {
    economy: &'a Economy,
    experiment: &'a Experiment,
    terminal: Vec<f64>,
    /// From period 1, as deviations from the terminal level.
    shocks: Vec<f64>,
}

impl<'a> Stated<'a> {
    fn new(economy: &'a Economy, experiment: &'a Experiment, periods: usize) -> Result<Self> {
        experiment
            .refusal
            .iter()
            .try_for_each(|cause| Err(economy.model().locate(Error::input(cause), None)))?;
        let count = experiment.centres.len();
        let mut shocks = vec![0.0; periods * count];
        for spell in experiment
            .spells
            .iter()
            .filter(|spell| spell.kind != SpellKind::Surprise && periods > 0)
        {
            let (name, centre) =
                (&economy.model().shocks[spell.shock], experiment.centres[spell.shock]);
            require!(
                spell.periods[1] <= periods,
                "`{name}` has a value in period {}, after the last of the {periods} `periods`",
                spell.periods[1]
            );
            let level =
                if spell.kind == SpellKind::Multiple { spell.value * centre } else { spell.value };
            (spell.periods[0] - 1..spell.periods[1])
                .for_each(|period| shocks[period * count + spell.shock] = level - centre);
        }
        let mut terminal = economy.steady.clone();
        experiment
            .terminal
            .iter()
            .for_each(|stated| terminal[..stated.len()].copy_from_slice(stated));
        Ok(Self { economy, experiment, terminal, shocks })
    }

    fn past(&self, subject: Subject, period: i32) -> Option<f64> {
        let Experiment { history, initial, .. } = self.experiment;
        let in_history = |entries: &Vec<(Subject, i32, f64)>| {
            entries
                .iter()
                .rfind(|entry| (entry.0, entry.1) == (subject, period))
                .map(|entry| entry.2)
        };
        match (history, subject) {
            (Some(entries), _) => in_history(entries).or(Some(0.0)),
            (None, Subject::Variable(index)) => {
                initial.as_ref().map(|levels| levels.variables[index])
            }
            (None, Subject::Shock(index)) => initial.as_ref().map(|levels| levels.shocks[index]),
        }
    }

    /// Inside the path, a variable is guessed to be at its terminal level.
    fn level(&self, symbol: Symbol, period: i32) -> f64 {
        let (model, centres) = (self.economy.model(), &self.experiment.centres);
        match (symbol, period + symbol.shift().unwrap_or(0)) {
            (Symbol::Variable(index, _), date) if index >= model.declared => {
                model.graph.evaluate(model.equations[index].versions[0].right, |symbol| {
                    self.level(symbol, date)
                })
            }
            (Symbol::Variable(index, _), date) => self
                .past(Subject::Variable(index), date)
                .filter(|_| date <= 0)
                .unwrap_or(self.terminal[index]),
            (Symbol::Shock(index, _), date @ ..=0) => {
                self.past(Subject::Shock(index), date).map_or(0.0, |level| level - centres[index])
            }
            (Symbol::Shock(index, _), date) => {
                self.shocks.get((date as usize - 1) * centres.len() + index).copied().unwrap_or(0.0)
            }
            _ => self.constants().value(symbol),
        }
    }

    fn constants(&self) -> Constants<'_> {
        Constants { steady: &self.terminal, ..self.economy.constants() }
    }

    fn levels(&self, period: i32) -> Vec<f64> {
        (0..self.terminal.len())
            .map(|index| self.level(Symbol::Variable(index, 0), period))
            .collect()
    }
}

/// Every variable in period 0: by the file's `histval`, or else at the steady state.
pub fn stated_start(economy: &Economy) -> Result<Vec<f64>> {
    let experiment = &economy.calibration.experiment;
    if experiment.history.is_none() {
        return Ok(economy.steady.clone());
    }
    require!(
        economy.model().logged.is_empty(),
        "under `loglinear`, give a `start` in place of `histval`"
    );
    Ok(Stated::new(economy, experiment, 0)?.levels(0))
}

pub fn solve(economy: &Economy, experiment: &Experiment) -> Result<Path> {
    let model = economy.model();
    require!(
        model.logged.is_empty(),
        "perfect foresight is in levels, and does not go with `loglinear`"
    );
    let periods = experiment
        .periods
        .ok_or_else(|| Error::input("the number of `periods` is not given, in the file or here"))?;
    let width = model.variables.len();
    require!(
        (1..=MAX_UNKNOWNS / width).contains(&periods),
        "use from 1 to {} `periods`",
        MAX_UNKNOWNS / width
    );
    memory::require_room_for_numbers(periods * width * width.min(32))?;
    let stated = Stated::new(economy, experiment, periods)?;
    let (first, last) = (stated.levels(0), stated.levels(periods as i32 + 1));

    let mut path = [&first[..], &last.repeat(periods + 1)].concat();
    let solved = Stacked::compile(model)
        .solver(economy, stated.constants())
        .solve(&mut path, &stated.shocks);
    solved.map_err(|error| model.locate(error, None))?;
    let shocks = stated
        .shocks
        .iter()
        .zip(experiment.centres.iter().cycle())
        .map(|(shock, centre)| shock + centre);
    Ok(Path {
        variables: path[width..][..periods * width].to_vec(),
        shocks: shocks.collect(),
        periods,
    })
}
