//! Why a model has no first-order rule, and the likely cause.

use super::economy::Economy;
use super::linearise::{Dynamics, Linearised};
use crate::error::{Error, listed};
use crate::linalg::{Complex, Matrix, Vector, inverse};
use crate::model::Model;
use crate::model::graph::Symbol;
use crate::numeric::{brief, rank};

const SHOWN_ROOTS: usize = 10;
const SHOWN_LEVELS: usize = 12;
/// A matrix that a change this small makes singular is taken to be so.
const NUDGE: f64 = 1e-12;

#[derive(Clone, Copy)]
pub enum Failure {
    Singular,
    OnTheEdge,
    Count { explosive: usize },
    Rank,
}

/// `system` is in the economy's units. `has_rule` tries the economy at another steady state.
pub fn explain(
    failure: Failure,
    economy: &Economy,
    dynamics: &Dynamics,
    system: &Linearised,
    roots: impl Fn() -> Vec<Complex>,
    has_rule: impl Fn(&Economy) -> bool,
) -> Error {
    let (model, forward) = (economy.model(), dynamics.forward.len());
    let mut lines = vec![match failure {
        Failure::Singular => {
            "the linearised model is singular: an equation is implied by the others".into()
        }
        Failure::OnTheEdge => "a root lies on the edge of the stable region".into(),
        Failure::Rank => "no stable solution: the Blanchard–Kahn rank condition fails".into(),
        Failure::Count { explosive } => format!(
            "{}: the Blanchard–Kahn condition fails, with {explosive} explosive roots for {forward} \
             forward-looking variables",
            if explosive < forward { "indeterminacy" } else { "no stable solution" }
        ),
    }];
    if !economy.is_draw {
        if let Some(error) = collinearity(model, dynamics, system) {
            return error;
        }
        let names = dynamics.forward.iter().map(|&index| &model.variables[index]);
        lines.extend((forward > 0).then(|| format!("Forward-looking: {}.", listed(names))));
        lines.extend(near_the_circle(roots()));
        match economy.alternatives().find(has_rule) {
            Some(other) => lines.push(format!(
                "The steady state that was found has {}. There is a second steady state, with a unique \
                 stable solution, at {}; to use it, start `initval` there.",
                levels(economy, &other),
                levels(&other, economy)
            )),
            None => lines.extend(causes(failure, economy, dynamics, system)),
        }
    }
    model.locate(Error::no_solution(lines.join("\n")), None)
}

/// Equations are collinear if `A/λ + B + C λ` is singular at an arbitrary `λ`. The inverse of that
/// matrix, once nudged, is then huge along its two null vectors.
fn collinearity(model: &Model, dynamics: &Dynamics, system: &Linearised) -> Option<Error> {
    const LAMBDA: f64 = 0.713;
    let mut matrix = system.current.clone();
    for (block, variables, factor) in [
        (&system.lagged, &dynamics.states, 1.0 / LAMBDA),
        (&system.lead, &dynamics.forward, LAMBDA),
    ] {
        for (column, &variable) in block.column_iter().zip(variables) {
            matrix.column_mut(variable).axpy(factor, &column, 1.0);
        }
    }
    matrix.row_iter_mut().for_each(|mut row| row /= row.amax().max(f64::MIN_POSITIVE));
    let size = matrix.nrows();
    let nudge = Matrix::from_fn(size, size, |i, j| {
        NUDGE * libm::sin((1 + i * i + 3 * j * j + i * j) as f64)
    });
    let inverse =
        inverse(&(matrix + nudge)).filter(|inverse| inverse.amax() * NUDGE > 1e-2 / size as f64)?;
    let involved =
        |sizes: Vector| Vec::from_iter((0..size).filter(|&i| sizes[i] > 1e-6 * sizes.amax()));
    let rows = involved(Vector::from_fn(size, |row, _| inverse.column(row).amax()));
    let variables = involved(Vector::from_fn(size, |variable, _| inverse.row(variable).amax()));
    let labels: Vec<String> = rows.iter().map(|&row| model.equation_label(row)).collect();
    let cause = match labels.split_last()? {
        (only, []) => format!("{only} has no slope at the steady state"),
        (last, others) => format!(
            "{} and {last} are collinear, so one is implied by the others",
            others.join(", ")
        ),
    };
    let names = listed(variables.iter().map(|&index| &model.variables[index]));
    let message = format!(
        "the linearised model is singular: {cause}\nIt lacks an equation for some of {names}."
    );
    Some(model.locate(Error::no_solution(message), rows.last().copied()))
}

fn near_the_circle(roots: Vec<Complex>) -> Option<String> {
    let mut moduli: Vec<f64> = roots.iter().map(|root| root.norm_sqr().sqrt()).collect();
    moduli.sort_by(|a, b| libm::log(*a).abs().total_cmp(&libm::log(*b).abs()));
    moduli.truncate(SHOWN_ROOTS);
    moduli.sort_by(f64::total_cmp);
    let moduli: Vec<String> = moduli.into_iter().map(brief).collect();
    (!moduli.is_empty()).then(|| {
        format!("The finite roots nearest the unit circle have moduli {}.", moduli.join(", "))
    })
}

/// The steady state, with the variables that differ in the `other` first.
fn levels(economy: &Economy, other: &Economy) -> String {
    let (steady, mut shown) = (&economy.steady, Vec::from_iter(0..economy.model().declared));
    shown.sort_by_key(|&index| brief(steady[index]) == brief(other.steady[index]));
    let level =
        |index: usize| format!("{} = {}", economy.model().variables[index], brief(steady[index]));
    shown.into_iter().take(SHOWN_LEVELS).map(level).collect::<Vec<_>>().join(", ")
}

fn causes(
    failure: Failure,
    economy: &Economy,
    dynamics: &Dynamics,
    system: &Linearised,
) -> Vec<String> {
    let model = economy.model();
    let names =
        |variables: Vec<usize>| listed(variables.into_iter().map(|index| &model.variables[index]));
    let (stocks, explosive) =
        (stocks(model, dynamics, system), explosive_processes(dynamics, system));
    let mut causes = vec![match failure {
        Failure::Count { explosive } if explosive < dynamics.forward.len() && !stocks.is_empty() => format!(
            "Check the timing of {}. A stock or an exogenous process is dated when it is decided: write \
             `k = (1-delta)*k(-1) + i`, or list it in `predetermined_variables`.",
            names(stocks)
        ),
        Failure::Count { explosive } if explosive < dynamics.forward.len() => {
            "A policy rule may respond too weakly, or a variable that is known in advance may be written with a lead.".into()
        }
        _ if !explosive.is_empty() => format!("The law of {} has a root above 1 by itself.", names(explosive)),
        _ => "A stock such as debt may have nothing to stabilise it, or a variable that can jump may be \
              written with a lag."
            .into(),
    }];
    let is_dated = |symbol: Symbol| symbol.shift().is_some();
    if model.steady.closed_form.is_none()
        && !model.sides().iter().all(|&side| model.graph.is_affine(side, is_dated))
    {
        causes.push(format!(
            "Check that the steady state is the one that you mean: {}.",
            levels(economy, economy)
        ));
    }
    causes
}

/// Variables with no lag that have a law of motion: an equation in which theirs is the only lead, and
/// which has it on the left or lets it decay.
fn stocks(model: &Model, dynamics: &Dynamics, system: &Linearised) -> Vec<usize> {
    let has_law = |&variable: &usize| {
        (0..model.declared).any(|row| {
            let leads = system.lead.row(row);
            let (lead, today) =
                (leads[rank(&dynamics.forward, variable)], system.current[(row, variable)]);
            let is_on_the_left = model
                .graph
                .contains(model.equations[row].versions[0].left, Symbol::Variable(variable, 1));
            let is_alone = lead != 0.0 && leads.iter().filter(|&&slope| slope != 0.0).count() == 1;
            is_alone && (is_on_the_left || (today != 0.0 && today.abs() < lead.abs()))
        })
    };
    dynamics
        .forward
        .iter()
        .copied()
        .filter(|variable| !dynamics.states.contains(variable))
        .filter(has_law)
        .collect()
}

/// Variables that an equation gives from their own lag alone, with a root above 1.
fn explosive_processes(dynamics: &Dynamics, system: &Linearised) -> Vec<usize> {
    let entries = dynamics.entries(system);
    let explodes = |&variable: &usize| {
        (0..system.current.nrows()).any(|row| {
            let (lag, today) = (
                system.lagged[(row, rank(&dynamics.states, variable))],
                system.current[(row, variable)],
            );
            lag.abs() > today.abs()
                && entries.iter().all(|entry| entry.0 != row || entry.1 == variable)
        })
    };
    dynamics.states.iter().copied().filter(explodes).collect()
}
