//! Manifests that compare the solution methods on a user's own model.

use std::path::Path;

use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Map, Value, json};

use super::Files;
use super::draft::on_one_line;
use super::source::Source;
use crate::analyse::observer::Observer;
use crate::analyse::simulation::{Design, simulate};
use crate::cli::say;
use crate::error::{Error, Result, require};
use crate::model::Moment;
use crate::model::formula::Formulas;
use crate::numeric::{rank, rounded};
use crate::pipeline::yaml;
use crate::random::Seed;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::global::{Global, Interpolated, Recipe, Stopping};
use crate::solve::grid::axis::Basis;
use crate::solve::higher_order::HigherOrder;
use crate::solve::occbin::{Limits, OccBin};
use crate::solve::rule::{Method, Rule};
use crate::solve::shocks::Distribution;
use crate::solve::state_space::StateSpace;
use crate::solve::unit_roots::LongRun;

const SHOWN_VARIABLES: usize = 6;
const SHOWN_SHOCKS: usize = 3;
const MAX_GRID_STATES: usize = 4;
const PERIODS: usize = 50_000;
const TEMPLATES: [(&str, &str); 4] = [
    ("methods.steps.yaml", include_str!("../../../templates/comparison/methods.steps.yaml")),
    ("moments.yaml", include_str!("../../../templates/comparison/moments.yaml")),
    ("responses.yaml", include_str!("../../../templates/comparison/responses.yaml")),
    ("errors.yaml", include_str!("../../../templates/comparison/errors.yaml")),
];

pub fn files(source: &Source) -> Result<Files> {
    let (file, settings) = source.read(source.dialect.at.clone().unwrap_or(Moment::First), "")?;
    let (path, economy) = (source.path, Economy::new(file.model, file.calibration)?);
    let (model, linear) = (economy.model(), FirstOrder::solve(&economy)?);
    let shocks =
        model.shocks.iter().zip(&economy.calibration.shock_sd).filter(|(_, sd)| **sd > 0.0);
    let shocks: Vec<Value> =
        shocks.map(|(name, &sd)| json!({"name": name, "sd": rounded(sd, 6)})).collect();
    require!(
        !shocks.is_empty(),
        "no shock in {} has a variance, so there is nothing to simulate",
        path.display()
    );

    // Only a method that solves and simulates this model goes into the project.
    let mut methods = vec!["linear"];
    let mut offer = |name: &'static str, method: Result<Method>| match method
        .and_then(|method| try_out(&economy, method))
    {
        Ok(()) => methods.push(name),
        Err(error) => say(format_args!("note: the {name} method is left out: {}", error.message)),
    };
    offer("second_order", HigherOrder::solve(&economy, 2, true).map(Method::HigherOrder));
    if !economy.dynamics()?.switch_labels.is_empty() {
        offer("piecewise", OccBin::solve(&economy, Limits::new(None, None)?).map(Method::OccBin));
    }
    let grid = grid_for(&economy, &linear);
    offer(
        "nonlinear",
        grid.clone().and_then(|grid| {
            let grid = yaml::typed(&grid.into()).map_err(|(error, _)| error)?;
            let recipe = Recipe {
                grid,
                basis: Basis::Linear,
                stopping: Stopping::new(1e-8, 2000)?,
                interpolated: Interpolated::Expectations,
            };
            Ok(Method::Global(Box::new(Global::solve(&economy, &recipe)?), None))
        }),
    );

    let grid: Vec<String> = grid
        .iter()
        .flatten()
        .map(|(name, axis)| {
            format!(
                "{}: {}",
                json!(name),
                axis.to_string().replace('"', "").replace([':'], ": ").replace(',', ", ")
            )
        })
        .collect();
    let equations = (0..model.declared).filter(|&row| {
        let sides: Vec<_> = model.equations[row]
            .versions
            .iter()
            .flat_map(|version| [version.left, version.right])
            .collect();
        model.graph.has_lead(&sides)
    });
    let equations: Vec<String> =
        equations.map(|row| json!(model.equation_name(row)).to_string()).collect();
    let context = json!({
        "model": on_one_line(&settings),
        "methods": methods,
        "grid": grid,
        "periods": PERIODS,
        "variables": model.declared_variables().iter().take(SHOWN_VARIABLES).collect::<Vec<_>>(),
        "shocks": shocks.iter().take(SHOWN_SHOCKS).collect::<Vec<_>>(),
        "equations": equations,
        // The quadrature has `nodes` points for each shock.
        "nodes": match model.shocks.len() { ..=2 => 7, 3..=4 => 3, 5..=9 => 2, _ => 1 },
    });
    let mut files = Files::new();
    for (name, template) in
        TEMPLATES.into_iter().filter(|(name, _)| *name != "errors.yaml" || !equations.is_empty())
    {
        let text = Environment::new()
            .render_str(template, Serde(&context))
            .map_err(|cause| Error::failure(cause.to_string()))?;
        files.push((Path::new("experiments").join(name), (text + "\n").into_bytes()));
    }
    Ok(files)
}

fn try_out(economy: &Economy, method: Method) -> Result<()> {
    let rule = Rule { economy: economy.clone(), method };
    let (observer, shocks) =
        (Observer::new(&rule, &Formulas::new())?, Distribution::gaussian(economy)?);
    simulate(
        &rule,
        &observer,
        &shocks,
        Design::new(2 * PERIODS, 500, observer.names.len())?,
        &economy.steady,
        Seed::root(0),
    )
    .map(drop)
}

/// Each endogenous state spans four of its first-order standard deviations either way.
fn grid_for(economy: &Economy, linear: &FirstOrder) -> Result<Map<String, Value>> {
    let space = StateSpace::of(economy.model());
    let names = space.names(economy.model());
    require!(
        names.len() <= MAX_GRID_STATES,
        "it has {} states, so its grid needs choosing by hand",
        names.len()
    );
    let long_run = LongRun::of(economy, linear)?;
    long_run.require_stationary(economy, &linear.states)?;
    let (exogenous, endogenous) = if names.len() <= 2 { (21, 101) } else { (11, 15) };
    let chains = space.exogenous.iter().map(|_| json!({"points": exogenous}));
    let ranges = space.endogenous.iter().map(|&state| {
        let position = rank(&linear.states, state);
        let (centre, reach) = (economy.steady[state], (4.0 * long_run.covariance[(position, position)].sqrt()).max(1e-3 * economy.units.of(state)));
        json!({"from": rounded(centre - reach, 6), "to": rounded(centre + reach, 6), "points": endogenous})
    });
    Ok(names.into_iter().zip(chains.chain(ranges)).collect())
}
