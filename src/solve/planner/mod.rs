//! Rules that set one control, and take every other variable from the exact constraints.

mod bellman;
mod chooser;
pub mod problem;
mod schumaker;
mod search;

use serde::{Deserialize, Serialize};

pub use self::bellman::Continuation;
use self::chooser::Chooser;
use self::problem::{Problem, Technology};
use super::grid::domain::Domain;
use super::state_space::{Motion, StateSpace};
use super::stepper::Stepper;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::formula::Formula;
use crate::model::machine::Machine;
use crate::model::scope::ModelScope;
use crate::simd::Row;

/// What a planner needs of a rule whose control it borrows.
pub trait Lender {
    fn model(&self) -> &Model;
    fn start(&self, levels: &[Row]) -> Vec<Row>;
    /// The rows of its state that it determines.
    fn rows(&self) -> Result<Vec<usize>>;
    fn domains(&self) -> Result<Vec<Domain>>;
    fn stepper(&self) -> Result<Box<dyn Stepper + '_>>;
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Planned<L> {
    pub problem: Problem,
    control: Control<L>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Control<L> {
    /// The best choice against a continuation value.
    Optimal(Continuation),
    /// What another rule would choose. That rule keeps its own view of the exogenous processes,
    /// and supplies the multipliers and the regime.
    Borrowed(L),
    /// A formula in the state.
    Stated(Formula),
}

impl<L: Lender> Planned<L> {
    pub fn new(problem: Problem, control: Control<L>) -> Result<Self> {
        if let Control::Borrowed(rule) = &control {
            problem.check_model(rule.model())?;
        }
        let planned = Self { problem, control };
        planned.stepper()?;
        Ok(planned)
    }

    /// The rows that follow the variables and constraints in the state.
    pub fn memory(&self, levels: &[Row]) -> Vec<Row> {
        match &self.control {
            Control::Borrowed(rule) => rule.start(levels),
            _ => Vec::new(),
        }
    }

    pub fn undetermined_rows(&self) -> Result<Vec<usize>> {
        let mut known: Vec<usize> =
            self.problem.technology()?.decided.iter().map(|&(row, _)| row).collect();
        if let Control::Borrowed(rule) = &self.control {
            known.extend(rule.rows()?);
        }
        Ok((0..self.problem.economy.model().visible_rows())
            .filter(|row| !known.contains(row))
            .collect())
    }

    pub fn domains(&self) -> Result<Vec<Domain>> {
        match &self.control {
            Control::Optimal(table) => {
                Ok(Domain::all(&StateSpace::of(self.problem.economy.model()), &table.axes))
            }
            Control::Borrowed(rule) => rule.domains(),
            Control::Stated(_) => Ok(Vec::new()),
        }
    }

    pub fn stepper(&self) -> Result<PlannedStepper<'_>> {
        let (economy, mut technology) = (&self.problem.economy, self.problem.technology()?);
        let source = match &self.control {
            Control::Optimal(table) => Source::Optimal(
                Box::new(Chooser::new(&self.problem, &mut technology, &table.axes)?),
                table,
            ),
            Control::Borrowed(rule) => {
                technology.decided.retain(|&(row, _)| row < economy.steady.len());
                Source::Borrowed(rule.stepper()?)
            }
            Control::Stated(formula) => Source::Stated(self.stated(formula, &mut technology)?),
        };
        let (rows, values): (Vec<usize>, Vec<_>) = technology.decided.iter().copied().unzip();
        Ok(PlannedStepper {
            problem: &self.problem,
            source,
            machine: technology.program(&values).machine(economy.constants()),
            rows,
            motion: technology.space.motion(economy.constants()),
            point: vec![Row::ZERO; technology.space.symbols().len()],
            space: technology.space,
        })
    }

    fn stated(&self, formula: &Formula, technology: &mut Technology) -> Result<Machine> {
        let (economy, Technology { graph, space, .. }) = (&self.problem.economy, &mut *technology);
        let expr = formula.lower(graph, &mut ModelScope::of(economy.model(), &[]))?;
        let control = space.bind(graph, &[expr]);
        if !graph
            .symbols(&control)
            .iter()
            .all(|s| s.shift().is_none() || space.symbols().contains(s))
        {
            return Err(formula.error("a rule may use only lagged states and exogenous variables"));
        }
        Ok(technology.program(&control).machine(economy.constants()))
    }
}

enum Source<'a> {
    Optimal(Box<Chooser<'a>>, &'a Continuation),
    Borrowed(Box<dyn Stepper + 'a>),
    Stated(Machine),
}

pub struct PlannedStepper<'a> {
    problem: &'a Problem,
    source: Source<'a>,
    /// Computes the state's `rows`.
    machine: Machine,
    rows: Vec<usize>,
    space: StateSpace,
    motion: Motion,
    point: Vec<Row>,
}

impl Stepper for PlannedStepper<'_> {
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()> {
        self.space.locate(&self.motion, state, shocks, &mut self.point);
        let (visible, memory) = state.split_at_mut(self.problem.economy.model().visible_rows());
        let mut outcome = Ok(());
        let control = match &mut self.source {
            Source::Optimal(chooser, table) => {
                chooser.choose(&self.point, Some(table.values()), lanes).unwrap_or_else(|error| {
                    outcome = Err(error);
                    Row::splat(f64::NAN)
                })
            }
            Source::Borrowed(stepper) => {
                self.space.endogenous.iter().for_each(|&index| memory[index] = visible[index]);
                outcome = stepper.advance(memory, shocks, lanes);
                visible.copy_from_slice(&memory[..visible.len()]);
                memory[self.problem.control]
            }
            Source::Stated(machine) => {
                machine.set_inputs(0, &self.point);
                machine.run();
                *machine.output(0)
            }
        };
        self.machine.set_inputs(0, &self.point);
        *self.machine.input(self.point.len()) = control;
        self.machine.run();
        for (output, &row) in self.rows.iter().enumerate() {
            visible[row] = *self.machine.output(output);
        }
        outcome?;
        let Some(lane) =
            (0..lanes).find(|&lane| self.rows.iter().any(|&row| visible[row][lane].is_nan()))
        else {
            return Ok(());
        };

        let state = self.space.describe(self.problem.economy.model(), &self.point, lane);
        Err(Error::failure(format!("the rule's choice is infeasible at {state}")))
    }
}
