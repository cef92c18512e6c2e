//! The `global` step.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::doubt::Doubt;
use crate::error::{Result, position_of, require};
use crate::model::Calibration;
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::simd::{LANES, Row};
use crate::solve::audit::POOR;
use crate::solve::economy::Economy;
use crate::solve::global::automatic::{self, Chosen, default_accuracy};
use crate::solve::global::route::{Hints, Route};
use crate::solve::global::{Advance, Coarse, Interpolated, Recipe, Stopping};
use crate::solve::grid::axis::Basis;
use crate::solve::grid::markov::MarkovChain;
use crate::solve::grid::spec::{self, GridSpec, nodes};
use crate::solve::rule::{Method, Rule};

/// A global solution, by time iteration on the conditional expectations. Every solution is checked on
/// its own simulated path.
///
/// ```yaml
/// nonlinear:
///   global: {model: model, grid: {k: {from: 3, to: 4.1, points: 60}, a: {points: 9}}}
/// unaided: {global: {model: model}}
/// sparse: {global: {model: model, smolyak: 3, grid: {k: {from: 3, to: 4.1}, a: {level: 2}}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GlobalSolution {
    /// The model to solve.
    model: Input<Economy>,
    /// An axis for each state. Without it, a grid is chosen, and a remark reports it.
    grid: Option<GridSpec>,
    /// The mean Euler error at which a chosen grid is fine enough (default 1e-6, or 1e-4 if the model has
    /// a kink). With this key, whatever the `grid` leaves out is chosen too.
    accuracy: Option<f64>,
    /// The level of a sparse grid, for many states. Its axes take no `points`.
    smolyak: Option<usize>,
    /// A `markov_chain` step, which replaces the law of the states that it names.
    markov: Option<Input<MarkovChain>>,
    /// How the expectations are interpolated (default `linear`, or `cubic` on a chosen grid).
    basis: Option<Basis>,
    /// What the rule interpolates: `expectations` (the default), or `policies`.
    #[serde(default)]
    interpolate: Interpolated,
    /// Fewer `points` for some axes of the `grid`, by name. That [coarse grid](methods.md#large-grids)
    /// starts and speeds up the solution. The fine grid's equations still decide it.
    #[serde(default)]
    coarse: IndexMap<String, usize>,
    /// A first guess for some variables, as formulas in lagged states and today's exogenous ones.
    #[serde(default)]
    guess: Formulas,
    /// Or another rule for the same variables, to start from.
    start: Option<Input<Rule>>,
    /// Parameter values at which the model is easier. It is solved there first, and then moved to its own.
    #[serde(default)]
    continuation: IndexMap<String, f64>,
    /// For the relative change in the expectations (default 1e-10, or a thousandth of the `accuracy`).
    tolerance: Option<f64>,
    /// The most iterations, after which the step fails (default 10000).
    max_iterations: Option<usize>,
}

impl GlobalSolution {
    fn coarse(&self) -> Result<Option<Coarse>> {
        if self.coarse.is_empty() {
            return Ok(None);
        }
        require!(
            self.grid.is_some() && self.accuracy.is_none() && self.smolyak.is_none(),
            "with `coarse`, give the whole `grid`, and neither `accuracy` nor `smolyak`"
        );
        let mut grid = self.grid.clone().unwrap_or_default();
        let names: Vec<String> = grid.keys().cloned().collect();
        for (name, &points) in &self.coarse {
            let axis = &mut grid[position_of("axis", name, &names)?];
            require!(
                (2..=axis.points).contains(&points),
                "in `coarse`, `{name}` needs at least 2 points, and no more than in the `grid`"
            );
            axis.points = points;
        }
        Ok(Some(Coarse { grid, is_decisive: false }))
    }

    fn easier(&self, economy: &Economy) -> Result<Option<Calibration>> {
        let (model, mut easier) = (economy.model(), economy.calibration.clone());
        for (name, &value) in &self.continuation {
            match name.strip_prefix("stderr_").and_then(|shock| model.shock(shock).ok()) {
                Some(shock) => easier.shock_sd[shock] = value,
                None => {
                    easier.parameters[position_of("parameter", name, &model.parameters)?] = value
                }
            }
        }
        Ok((!self.continuation.is_empty()).then_some(easier))
    }
}

fn lender<'a>(rule: &'a Rule, economy: &Economy) -> Result<Box<Advance<'a>>> {
    let (own, other) = (economy.model(), rule.economy.model());
    require!(
        own.variables == other.variables && own.shocks == other.shocks,
        "the `start` must have the same variables and shocks"
    );
    Ok(Box::new(|previous: &[Row], shocks: &[Row]| {
        let mut state = rule.start(previous);
        rule.stepper().and_then(|mut stepper| stepper.advance(&mut state, shocks, LANES)).ok();
        state
    }))
}

impl Step for GlobalSolution {
    const KIND: &str = "global";
    type Output = Rule;

    fn inputs(&self) -> Vec<Need> {
        [self.model.need()]
            .into_iter()
            .chain(self.markov.iter().map(Input::need))
            .chain(self.start.iter().map(Input::need))
            .collect()
    }

    fn seconds(&self) -> f64 {
        self.grid.as_ref().filter(|_| self.smolyak.is_none()).map_or(5.0, |grid| 1e-5 * nodes(grid))
    }

    fn run(&self, context: &Context) -> Result<Rule> {
        let economy = context.get(&self.model)?;
        require!(
            self.start.is_none() || self.guess.is_empty(),
            "give either a `guess` or a `start`"
        );
        require!(
            self.accuracy.is_none_or(|accuracy| accuracy > 0.0),
            "the `accuracy` must be positive"
        );
        let accuracy = self.accuracy.or(self.grid.is_none().then(|| default_accuracy(&economy)));
        require!(
            accuracy.is_none() || self.interpolate == Interpolated::Expectations,
            "to interpolate `policies`, give the whole `grid`"
        );
        require!(
            accuracy.is_none() || self.grid.iter().flatten().all(|(_, axis)| axis.joins.is_none()),
            "with `joins`, give the whole `grid` and no `accuracy`"
        );
        let tolerance = self.tolerance.or(accuracy.map(automatic::tolerance_for)).unwrap_or(1e-10);
        let recipe = Recipe {
            grid: self.grid.clone().unwrap_or_default(),
            basis: self.basis.unwrap_or(Basis::Linear),
            stopping: Stopping::new(
                tolerance,
                self.max_iterations.unwrap_or(Stopping::ITERATIONS),
            )?,
            interpolated: self.interpolate,
            smolyak: self.smolyak,
            markov: self.markov.as_ref().map(|chain| context.get(chain)).transpose()?,
            coarse: self.coarse()?,
            accuracy: self.accuracy,
        };
        let start = self.start.as_ref().map(|rule| context.get(rule)).transpose()?;
        let lender = start.as_ref().map(|rule| lender(rule, &economy)).transpose()?;
        let hints = Hints {
            guess: self.guess.clone(),
            rule: lender.as_deref(),
            easier: self.easier(&economy)?,
        };
        let route =
            Route::new(&economy, &recipe, &hints, accuracy.is_some() || self.smolyak.is_some())?;
        let Some(accuracy) = accuracy else {
            let rule = Rule {
                method: Method::Global(Box::new(route.solve(&recipe)?), Some(recipe)),
                economy: economy.clone(),
            };
            for (doubt, remark) in rule.complaints()? {
                context.doubt(doubt, [remark]);
            }
            return Ok(rule);
        };
        let Chosen { rule, recipe, audit } =
            automatic::solve(&route, &recipe, self.basis, accuracy)?;
        let kind = recipe.smolyak.map_or(
            format!("basis: {}", serde_json::json!(recipe.basis)).replace('"', ""),
            |level| format!("smolyak: {level}"),
        );
        context.remark(format!(
            "the mean Euler error is {:.1e}, with `{kind}, grid: {}`",
            audit.error,
            spec::text(&recipe.grid)
        ));
        if rule.unsolved > 0.0 {
            context.remark(format!(
                "{}% of its nodes have no solution; to pin this grid, keep an `accuracy` beside it",
                crate::numeric::rounded(100.0 * rule.unsolved, 2)
            ));
        }
        context.doubt(Doubt::Inaccurate, audit.complaint(&economy, self.accuracy.unwrap_or(POOR)));
        Ok(Rule { method: Method::Global(Box::new(rule), Some(recipe)), economy: economy.clone() })
    }
}
