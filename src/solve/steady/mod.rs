//! The deterministic steady state: from `steady_state_model`, by Newton's method from the file's
//! starting values, or else by a wider search.

mod adjoint;
mod newton;
mod search;
mod statics;
mod trust_region;

use std::sync::OnceLock;

use self::adjoint::Pullbacks;
use self::search::Search;
use self::statics::{Problem, Statics};
use crate::error::{Error, Result, listed};
use crate::model::graph::{Expr, Symbol};
use crate::model::program::{Constants, Program};
use crate::model::{Calibration, Model};
use crate::numeric::{brief, is_finite};

/// A stated steady state may be off by this share of an equation's terms, since files round.
const STATED: f64 = 1e-5;
/// Or by this share, if it also passes Dynare's test, which takes [`STATED`] in the model's units.
const STATED_IN_SMALL_UNITS: f64 = 1e-3;

pub struct SteadySolver {
    derived_parameters: Program,
    closed_form: Option<Program>,
    statics: Statics,
    auxiliaries: Program,
    /// Compiled only if a gradient is wanted.
    pullbacks: OnceLock<Pullbacks>,
}

#[derive(Clone, Copy)]
pub enum Effort<'a> {
    Full,
    /// A short search from the steady state at other parameter values.
    Near(&'a [f64]),
}

pub struct Found {
    pub steady: Vec<f64>,
    pub has_own_start: bool,
}

impl SteadySolver {
    pub fn new(model: &Model) -> Self {
        let (recipe, mut graph) = (&model.steady, model.graph.clone());
        let unknowns: Vec<Symbol> = (0..model.declared).map(|i| Symbol::Variable(i, 0)).collect();
        let derived: Vec<Expr> =
            recipe.derived_parameters.iter().map(|&(_, value)| value).collect();
        Self {
            derived_parameters: Program::compile(&mut graph, &[], &derived),
            closed_form: recipe
                .closed_form
                .as_ref()
                .map(|values| Program::compile(&mut graph, &[], values)),
            auxiliaries: Program::compile(&mut graph, &unknowns, &recipe.auxiliaries),
            statics: Statics::compile(graph, &unknowns, &recipe.sides),
            pullbacks: OnceLock::new(),
        }
    }

    /// Writes derived parameters into the calibration, and a better start if it needed one.
    pub fn solve(
        &self,
        model: &Model,
        calibration: &mut Calibration,
        effort: Effort,
    ) -> Result<Found> {
        let given = Constants { parameters: &calibration.parameters, steady: &[] };
        let stated = self.closed_form.as_ref().map(|program| program.evaluate(given, &[]));
        let derived = self.derived_parameters.evaluate(given, &[]);
        for (&(index, _), value) in model.steady.derived_parameters.iter().zip(derived) {
            calibration.parameters[index] = value;
        }
        let problem = self.statics.at(&calibration.parameters);
        let (levels, has_own_start) = match stated {
            Some(levels) => (check_stated(model, &problem, levels)?, false),
            None if matches!(effort, Effort::Near(_))
                && let Some(levels) = newton::only_root(&problem, model.declared) =>
            {
                (levels, false)
            }
            None => match problem
                .accepted(newton::root(&problem, &calibration.guess), &calibration.guess)
            {
                Ok(levels) => (levels, false),
                Err(stalled) => {
                    let mut search = Search::new(&problem, stalled);
                    let found = match effort {
                        Effort::Full => search.anywhere(&calibration.guess),
                        Effort::Near(near) => {
                            search.near(&in_levels(model, near)).map(|levels| (levels, false))
                        }
                    };
                    let found = found.ok_or_else(|| {
                        not_found(model, &problem, &calibration.guess, &search.best)
                    })?;
                    calibration.guess.clone_from(&found.0);
                    found
                }
            },
        };
        Ok(Found { steady: self.completed(model, calibration, levels)?, has_own_start })
    }

    /// Steady states other than `known`. A stated one has none.
    pub fn others(&self, model: &Model, calibration: &Calibration, known: &[f64]) -> Vec<Vec<f64>> {
        if self.closed_form.is_some() {
            return Vec::new();
        }
        let (problem, known) = (self.statics.at(&calibration.parameters), in_levels(model, known));
        let others = Search::new(&problem, known.clone()).others(&known);
        others.into_iter().flat_map(|levels| self.completed(model, calibration, levels)).collect()
    }

    /// With the auxiliary variables, and in logs where the model is.
    fn completed(
        &self,
        model: &Model,
        calibration: &Calibration,
        mut steady: Vec<f64>,
    ) -> Result<Vec<f64>> {
        let constants = Constants { parameters: &calibration.parameters, steady: &[] };
        steady.extend(self.auxiliaries.evaluate(constants, &steady));
        for &index in &model.logged {
            if steady[index] <= 0.0 {
                let (name, level) = (&model.variables[index], brief(steady[index]));
                let message = format!(
                    "`loglinear` needs a positive steady state, but that of `{name}` is {level}"
                );
                return Err(model.locate(Error::no_solution(message), None));
            }
            steady[index] = libm::log(steady[index]);
        }
        Ok(steady)
    }
}

fn in_levels(model: &Model, steady: &[f64]) -> Vec<f64> {
    let level = |index| {
        if model.logged.contains(&index) { libm::exp(steady[index]) } else { steady[index] }
    };
    (0..model.declared).map(level).collect()
}

fn check_stated(model: &Model, problem: &Problem, levels: Vec<f64>) -> Result<Vec<f64>> {
    if let Some(index) = levels.iter().position(|level| !level.is_finite()) {
        let cause =
            format!("`steady_state_model` gives `{}` = {}", model.variables[index], levels[index]);
        return Err(model.locate(Error::no_solution(format!("no steady state: {cause}")), None));
    }
    if !model.settings.checks_steady_state {
        return Ok(levels);
    }
    let tolerance =
        |residual: f64| if residual.abs() <= STATED { STATED_IN_SMALL_UNITS } else { STATED };
    match problem.worst(&levels, tolerance) {
        None => Ok(levels),
        Some(row) => Err(failure(
            model,
            "`steady_state_model` does not solve the model",
            problem,
            &levels,
            row,
        )),
    }
}

fn not_found(model: &Model, problem: &Problem, guess: &[f64], best: &[f64]) -> Error {
    let row = problem.worst(best, |_| statics::SOLVED).unwrap_or(0);
    let cause = "Newton's method fails from `initval`, and so does a search from other starts";
    let mut error = failure(model, cause, problem, best, row);
    let at_guess = problem.residuals(guess);
    if !is_finite(&at_guess) {
        let row = at_guess.iter().position(|residual| !residual.is_finite()).unwrap_or(0);
        let names = problem.statics.variables_in(row).map(|index| &model.variables[index]);
        let label = model.equation_label(row);
        error.message += &format!(
            "\nAt `initval`, {label} is not a number; check the values of {}.",
            listed(names)
        );
    }
    error
}

fn failure(model: &Model, cause: &str, problem: &Problem, levels: &[f64], row: usize) -> Error {
    let external = model.steady.external_file.as_ref().map_or(String::new(), |name| {
        format!("; unsupported feature: the external steady-state file `{name}`, which --allow-commands would run")
    });
    let (label, residual) = (model.equation_label(row), problem.residuals(levels)[row]);
    let message = format!("no steady state: {cause}; {label} is off by {residual:.3e}{external}");
    model.locate(Error::no_solution(message), Some(row))
}
