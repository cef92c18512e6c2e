//! The `simulate` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::errors::{Errors, observer};
use super::start::{Start, levels};
use crate::analyse::simulation::{Design, simulate};
use crate::doubt::Doubt;
use crate::error::{Error, Result, require};
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::grid::domain::TOLERATED;
use crate::solve::grid::markov::MarkovChain;
use crate::solve::grid::spec::GridSpec;
use crate::solve::rule::Rule;
use crate::solve::shocks::Distribution;

/// Independent paths under random shocks.
///
/// ```yaml
/// paths: {simulate: {rule: nonlinear, periods: 20000, errors: {equations: {euler: 1/c}}}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Simulate {
    /// The rule to simulate.
    rule: Input<Rule>,
    /// The length of each of the `paths`. Without that key, it is the total over 128 paths.
    periods: usize,
    /// The number of paths.
    paths: Option<usize>,
    /// The state before each path. The default is the steady state.
    start: Option<Start>,
    /// Steps that give the same name here draw the same shocks, if their paths and burn-ins agree.
    common_shocks: Option<String>,
    /// Periods dropped at the start of each path (default 500, or 0 with a `start`).
    burn_in: Option<usize>,
    /// Moves the exogenous states along these Markov chains, in place of Gaussian shocks.
    chains: Option<GridSpec>,
    /// Or along this `markov_chain`. The default is the one that the rule was solved on, if any.
    markov: Option<Input<MarkovChain>>,
    /// What to record. The default is every variable and constraint.
    #[serde(default)]
    series: Formulas,
    /// Also records Euler-equation errors.
    errors: Option<Errors>,
}

impl Step for Simulate {
    const KIND: &str = "simulate";
    const IS_RANDOM: bool = true;
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        [self.rule.need()]
            .into_iter()
            .chain(self.start.iter().flat_map(Start::need))
            .chain(self.markov.iter().map(Input::need))
            .collect()
    }

    fn seconds(&self) -> f64 {
        3e-7 * self.periods as f64 * self.paths.unwrap_or(1) as f64
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let rule = context.get(&self.rule)?;
        let observer = observer(&rule, &self.series, self.errors.as_ref())?;
        let (burn_in, series) = (
            self.burn_in.unwrap_or(if self.start.is_some() { 0 } else { 500 }),
            observer.names.len(),
        );
        let design = self.paths.map_or_else(
            || Design::new(self.periods, burn_in, series),
            |paths| Design::of_paths(paths, self.periods, burn_in, series),
        )?;
        let start =
            levels(self.start.as_ref(), &rule, context)?.unwrap_or(rule.economy.steady.clone());
        let seed = self
            .common_shocks
            .as_ref()
            .map_or(context.seed, |name| context.root_seed.named("common shocks").named(name));
        let shocks = match (&self.chains, &self.markov) {
            (Some(chains), None) => Distribution::chains(&rule.economy, chains)?,
            (None, Some(chain)) => Distribution::markov(
                &rule.economy,
                context.get(chain)?.placed(&rule.economy, &rule.space()?)?,
            )?,
            (None, None) => rule.shocks()?,
            _ => return Err(Error::input("give either `chains` or `markov`")),
        };
        require!(
            self.start.is_none() || matches!(shocks, Distribution::Gaussian(_)),
            "`chains` start at the steady state, and take no `start`"
        );
        let simulated = simulate(&rule, &observer, &shocks, design, &start, seed)?;
        context.doubt(Doubt::OffGrid, observer.excursions.remarks(TOLERATED, "periods"));
        let mut frame =
            observer.frame(&rule.economy, Layout::Paths { length: design.length, per_group: 1 });
        for (name, values) in observer.names.iter().zip(simulated) {
            frame.add(name, Column::Numbers(values))?;
        }
        Ok(Frame { trends: observer.trends(&rule.economy), ..frame })
    }
}
