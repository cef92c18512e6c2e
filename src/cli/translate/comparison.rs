//! Manifests that compare the solution methods on a user's own model.

use std::path::Path;

use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value, json};

use super::Files;
use super::draft::{literal, on_one_line};
use super::source::Source;
use crate::analyse::observer::Observer;
use crate::analyse::simulation::{Design, simulate};
use crate::cli::say;
use crate::error::{Error, Result, require};
use crate::model::formula::Formulas;
use crate::model::graph::{Node, Symbol};
use crate::model::operators::Binary;
use crate::model::{Equation, Moment};
use crate::numeric::rounded;
use crate::pipeline::cache::{Cache, encode};
use crate::pipeline::engine;
use crate::random::Seed;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::global::automatic::{self, default_accuracy, tolerance_for};
use crate::solve::global::route::{Hints, Route};
use crate::solve::global::{Interpolated, Recipe, Stopping};
use crate::solve::grid::axis::Basis;
use crate::solve::higher_order::HigherOrder;
use crate::solve::occbin::{Limits, OccBin};
use crate::solve::rule::{Method, Rule};

const SHOWN_VARIABLES: usize = 6;
const SHOWN_SHOCKS: usize = 3;
const PERIODS: usize = 50_000;
/// Beyond this, even compiling a global solver takes long.
const MAX_VARIABLES: usize = 150;
const TEMPLATES: [(&str, &str); 6] = [
    ("methods.steps.yaml", include_str!("../../../templates/comparison/methods.steps.yaml")),
    ("comparison.yaml", include_str!("../../../templates/comparison/comparison.yaml")),
    ("moments.yaml", include_str!("../../../templates/comparison/moments.yaml")),
    ("constraints.yaml", include_str!("../../../templates/comparison/constraints.yaml")),
    ("responses.yaml", include_str!("../../../templates/comparison/responses.yaml")),
    ("errors.yaml", include_str!("../../../templates/comparison/errors.yaml")),
];

/// Each method's name, and why it cannot solve and simulate the model, if it cannot.
type Trials = Vec<(String, Option<String>)>;

pub fn files(source: &Source, cache: Option<&Cache>) -> Result<Files> {
    let (file, settings) = source.read(source.dialect.at.clone().unwrap_or(Moment::First), "")?;
    let economy = Economy::new(file.model, file.calibration)?;
    let model = economy.model();
    let shocks =
        model.shocks.iter().zip(&economy.calibration.shock_sd).filter(|(_, sd)| **sd > 0.0);
    let shocks: Vec<Value> =
        shocks.map(|(name, &sd)| json!({"name": name, "sd": rounded(sd, 6)})).collect();
    require!(
        !shocks.is_empty(),
        "no shock in {} has a variance, so there is nothing to simulate",
        source.path.display()
    );

    let (key, run) = (blake3::hash(&encode(&(engine::WHOLE, "trials", &economy))?), || {
        encode(&trials(&economy))
    });
    let bytes = cache.map_or_else(run, |cache| cache.remember(key, run))?;
    let trials: Trials =
        postcard::from_bytes(&bytes).map_err(|cause| Error::failure(cause.to_string()))?;
    let methods = Vec::from_iter(trials.iter().filter(|own| own.1.is_none()).map(|own| &own.0));
    let left_out = Vec::from_iter(trials.iter().filter_map(|(name, cause)| {
        Some(format!("the {name} method is left out: {}", cause.as_ref()?))
    }));
    left_out.iter().for_each(|why| say(format_args!("note: {why}")));
    require!(!methods.is_empty(), "none of them solves the model");

    let looks_ahead = |&row: &usize| {
        model.graph.has_lead(&Vec::from_iter(
            model.equations[row].versions.iter().flat_map(|own| [own.left, own.right]),
        ))
    };
    let equations = Vec::from_iter(
        (0..model.declared)
            .filter(looks_ahead)
            .map(|row| json!(model.equation_name(row)).to_string()),
    );
    let constraints = constraints(&economy);
    let context = json!({
        "model": on_one_line(&settings),
        "methods": methods,
        "left_out": left_out.iter().map(|why| literal(&format!("T{}.", why[1..].replace('\n', " ")))).collect::<Vec<_>>(),
        "periods": PERIODS,
        "variables": model.declared_variables().iter().take(SHOWN_VARIABLES).collect::<Vec<_>>(),
        "shocks": shocks.iter().take(SHOWN_SHOCKS).collect::<Vec<_>>(),
        "equations": equations,
        "constraints": constraints,
        // The quadrature has `nodes` points for each shock.
        "nodes": match shocks.len() { ..=2 => 7, 3..=4 => 3, 5..=9 => 2, _ => 1 },
    });
    let is_wanted = |name: &str| match name {
        "errors.yaml" => !equations.is_empty(),
        "constraints.yaml" => !constraints.is_empty(),
        "comparison.yaml" => methods.len() > 1,
        _ => true,
    };
    let render = |(name, template)| {
        let text = Environment::new()
            .render_str(template, Serde(&context))
            .map_err(|cause| Error::failure(cause.to_string()))?;
        Ok((Path::new("experiments").join(name), (text + "\n").into_bytes()))
    };
    TEMPLATES.into_iter().filter(|(name, _)| is_wanted(name)).map(render).collect()
}

/// Each one's label, and a formula that is 1 where it is met. A `max` or `min` counts as met where it
/// takes the other side than in the steady state, and an `mcp` bound on an expectation where it binds.
fn constraints(economy: &Economy) -> Vec<(String, String)> {
    let (model, graph) = (economy.model(), &economy.model().graph);
    let mut found =
        Vec::from_iter(model.constraints.iter().map(|own| (own.name.clone(), own.name.clone())));
    for expr in graph.reachable(&model.sides()) {
        let Node::Binary(op @ (Binary::Max | Binary::Min), a, b) = graph.node(expr) else {
            continue;
        };
        let symbols = graph.symbols(&[expr]);
        let is_hidden = |own: &Symbol| {
            own.shift() == Some(1)
                || matches!(own, Symbol::Variable(index, _) if *index >= model.declared)
        };
        let is_complementary =
            |own: &Equation| own.versions[0].left == expr && graph.is_zero(own.versions[0].right);
        if graph.symbols(&[b]).iter().any(is_hidden)
            && !graph.symbols(&[a]).iter().any(is_hidden)
            && model.equations.iter().any(is_complementary)
        {
            let gap = model.written(a);
            found.push((format!("{gap} = 0"), format!("abs({gap}) < 1e-9")));
        } else if symbols.iter().any(|own| own.shift().is_some()) && !symbols.iter().any(is_hidden)
        {
            let [left, right] =
                [a, b].map(|side| graph.evaluate(side, |symbol| economy.level(symbol)));
            let sign = if left > right || left == right && op == Binary::Max { "<" } else { ">" };
            let [a, b] = [a, b].map(|side| model.written(side));
            found.push((format!("{a} {sign} {b}"), format!("({a}) {sign} ({b})")));
        }
    }
    found
}

fn trials(economy: &Economy) -> Trials {
    let has_constraints =
        economy.dynamics().is_ok_and(|dynamics| !dynamics.switch_labels.is_empty());
    let methods = [
        Some(("linear", FirstOrder::solve(economy).map(Method::Linear))),
        Some(("second_order", HigherOrder::solve(economy, 2, true).map(Method::HigherOrder))),
        has_constraints.then(|| {
            (
                "piecewise",
                Limits::new(None, None)
                    .and_then(|limits| OccBin::solve(economy, limits))
                    .map(Method::OccBin),
            )
        }),
        Some(("nonlinear", global(economy))),
    ];
    let trial = |(name, method): (&str, Result<Method>)| {
        (
            name.to_owned(),
            method.and_then(|method| try_out(economy, method)).err().map(|error| error.message),
        )
    };
    methods.into_iter().flatten().map(trial).collect()
}

/// As the step `global` does with no other keys.
fn global(economy: &Economy) -> Result<Method> {
    require!(
        economy.steady.len() <= MAX_VARIABLES,
        "with {} variables, the model is too large for it",
        economy.steady.len()
    );
    let (accuracy, hints) = (default_accuracy(economy), Hints::default());
    let stopping = Stopping::new(tolerance_for(accuracy), Stopping::ITERATIONS)?;
    let recipe = Recipe {
        grid: Default::default(),
        basis: Basis::Linear,
        stopping,
        interpolated: Interpolated::Expectations,
        smolyak: None,
        markov: None,
        coarse: None,
        accuracy: None,
    };
    let chosen =
        automatic::solve(&Route::new(economy, &recipe, &hints, true)?, &recipe, None, accuracy)?;
    Ok(Method::Global(Box::new(chosen.rule), None))
}

/// On the very shocks that the project will draw by default.
fn try_out(economy: &Economy, method: Method) -> Result<()> {
    let rule = Rule { economy: economy.clone(), method };
    let (observer, seed) = (
        Observer::new(&rule, &Formulas::new())?,
        Seed::root(1).named("common shocks").named("methods"),
    );
    simulate(
        &rule,
        &observer,
        &rule.shocks()?,
        Design::new(PERIODS, 500, observer.names.len())?,
        &economy.steady,
        seed,
    )
    .map(drop)
}
