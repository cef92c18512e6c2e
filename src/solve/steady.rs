//! The deterministic steady state: from `steady_state_model`, or by Newton's method.

use crate::error::{Error, Result};
use crate::linalg::sparse::Sparse;
use crate::linalg::{self, Matrix, Vector};
use crate::model::graph::{Expr, Symbol};
use crate::model::program::{Constants, Program};
use crate::model::{Calibration, Model};

/// How closely a stated steady state must satisfy an equation. It admits values that a file has
/// rounded, as Dynare does.
const STATED_TOLERANCE: f64 = 1e-5;
const SOLVED_TOLERANCE: f64 = 1e-9;
const MAX_ITERATIONS: usize = 500;

pub struct SteadySolver {
    derived_parameters: Program,
    method: Method,
    /// The left and right side of each equation in turn.
    sides: Program,
    auxiliaries: Program,
}

enum Method {
    ClosedForm(Program),
    Newton { entries: Vec<(usize, usize)>, jacobian: Program },
}

impl SteadySolver {
    pub fn new(model: &Model) -> Self {
        let (recipe, mut graph) = (&model.steady, model.graph.clone());
        let unknowns: Vec<Symbol> = (0..model.declared).map(|i| Symbol::Variable(i, 0)).collect();
        let method = match &recipe.closed_form {
            Some(values) => Method::ClosedForm(Program::compile(&mut graph, &[], values)),
            None => {
                let (mut entries, mut slopes) = (Vec::new(), Vec::new());
                for (row, &(left, right)) in recipe.sides.iter().enumerate() {
                    let residual = graph.sub(left, right);
                    for symbol in graph.symbols(&[residual]) {
                        if let Symbol::Variable(column, _) = symbol {
                            entries.push((row, column));
                            slopes.push(graph.derivative(residual, symbol));
                        }
                    }
                }
                Method::Newton {
                    entries,
                    jacobian: Program::compile(&mut graph, &unknowns, &slopes),
                }
            }
        };
        let derived: Vec<Expr> =
            recipe.derived_parameters.iter().map(|&(_, value)| value).collect();
        let sides: Vec<Expr> =
            recipe.sides.iter().flat_map(|&(left, right)| [left, right]).collect();
        Self {
            derived_parameters: Program::compile(&mut graph, &[], &derived),
            method,
            sides: Program::compile(&mut graph, &unknowns, &sides),
            auxiliaries: Program::compile(&mut graph, &unknowns, &recipe.auxiliaries),
        }
    }

    /// Returns the steady state, and writes derived parameters into the calibration.
    pub fn solve(&self, model: &Model, calibration: &mut Calibration) -> Result<Vec<f64>> {
        let given = Constants { parameters: &calibration.parameters, steady: &[] };
        let derived = self.derived_parameters.evaluate(given, &[]);
        let (mut steady, tolerance, cause) = match &self.method {
            Method::ClosedForm(program) => (
                program.evaluate(given, &[]),
                STATED_TOLERANCE,
                "`steady_state_model` does not solve the model",
            ),
            Method::Newton { entries, jacobian } => {
                let residuals = |x: &Vector| {
                    let sides = self.sides.evaluate(given, x.as_slice());
                    Vector::from_fn(x.len(), |row, _| sides[2 * row] - sides[2 * row + 1])
                };
                let slopes = |x: &Vector| {
                    let mut matrix = Sparse::zeros(x.len());
                    for (&(row, column), slope) in
                        entries.iter().zip(jacobian.evaluate(given, x.as_slice()))
                    {
                        matrix.add(row, column, slope);
                    }
                    matrix
                };
                let root =
                    find_root(&residuals, &slopes, Vector::from_column_slice(&calibration.guess));
                (root.as_slice().to_vec(), SOLVED_TOLERANCE, "Newton's method fails from `initval`")
            }
        };
        for (&(index, _), value) in model.steady.derived_parameters.iter().zip(derived) {
            calibration.parameters[index] = value;
        }
        let constants = Constants { parameters: &calibration.parameters, steady: &[] };
        let sides = self.sides.evaluate(constants, &steady);
        let gap = |row: usize| {
            let (left, right) = (sides[2 * row], sides[2 * row + 1]);
            ((left - right) / left.abs().max(1.0)).abs()
        };
        let worst = (0..model.declared).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        if gap(worst) <= tolerance {
            steady.extend(self.auxiliaries.evaluate(constants, &steady));
            return Ok(steady);
        }
        let residual = sides[2 * worst] - sides[2 * worst + 1];
        let external = model.steady.external_file.as_ref().map_or(String::new(), |name| {
            format!("; unsupported feature: the external steady-state file `{name}`")
        });
        let label = model.equation_label(worst);
        let message =
            format!("no steady state: {cause}; {label} is off by {residual:.3e}{external}");
        Err(model.locate(Error::no_solution(message), Some(worst)))
    }
}

/// Newton steps with a line search, and Levenberg–Marquardt steps where those fail. Returns the
/// best point found. Two passes guard against the local minima that each alone can stall in.
fn find_root(
    residuals: &dyn Fn(&Vector) -> Vector,
    jacobian: &dyn Fn(&Vector) -> Sparse,
    guess: Vector,
) -> Vector {
    let descend = |shortest_newton_step: f64| {
        let mut x = guess.clone();
        let mut f = residuals(&x);
        for _ in 0..MAX_ITERATIONS {
            let slopes = jacobian(&x);
            let column = |v: Vector| Matrix::from_column_slice(v.len(), 1, v.as_slice());
            let newton = slopes.solve(column(f.clone()));
            let lengths = std::iter::successors(Some(1.0), |length| Some(length / 2.0));
            let lengths = lengths.take_while(|&length| length >= shortest_newton_step);
            let newton_steps = lengths.filter_map(|length| Some(newton.as_ref()? * length));
            let damped_steps = (-14..=6).step_by(2).filter_map(|power| {
                let slopes = slopes.dense();
                let mut normal = linalg::product(&slopes.transpose(), &slopes);
                let damping =
                    normal.diagonal().map(|d| (d + 1e-12) * (1.0 + libm::exp10(power.into())));
                normal.set_diagonal(&damping);
                linalg::solve(normal, column(slopes.tr_mul(&f)))
            });
            let better = newton_steps.chain(damped_steps).find_map(|step| {
                let trial = &x - step.column(0);
                let trial_f = residuals(&trial);
                (trial_f.norm() < f.norm() * (1.0 - 1e-9)).then_some((trial, trial_f))
            });
            let Some(better) = better else { break };
            (x, f) = better;
            if f.amax() < 1e-15 {
                break;
            }
        }
        (x, f.norm())
    };
    let (first, error) = descend(1e-6);
    if error < SOLVED_TOLERANCE {
        return first;
    }
    let (second, second_error) = descend(0.25);
    if second_error < error { second } else { first }
}
