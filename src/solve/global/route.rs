//! Finds a global solution on a given grid, by each of these in turn until one succeeds:
//!
//! 1. plain time iteration from the first-order rule, if there is one;
//! 2. the same with every safeguard, from the user's guess, the first-order rule, and the steady state;
//! 3. continuation, which solves an easier model and then moves towards this one: from the user's
//!    parameters, or else from smaller shocks.

use std::sync::Arc;

use super::nodes::Care;
use super::policy::Reconstruction;
use super::start::{self, Advance, Affine, Guess};
use super::system::System;
use super::{Compiled, Global, Interpolated, Recipe};
use crate::error::{Error, Fault, Result};
use crate::model::Calibration;
use crate::model::formula::Formulas;
use crate::solve::economy::Economy;
use crate::solve::grid::spec::entries;
use crate::solve::state_space::{Choice, StateSpace};

const MAX_STAGES: usize = 14;
const LEAST_RISK: f64 = 0.2;

/// What the user knows of the way to the solution.
#[derive(Default)]
pub struct Hints<'a> {
    pub guess: Formulas,
    pub rule: Option<&'a Advance<'a>>,
    /// Where a continuation starts.
    pub easier: Option<Calibration>,
}

pub struct Route<'a> {
    pub economy: &'a Economy,
    hints: &'a Hints<'a>,
    compiled: Compiled,
    pub(super) linear: Result<Affine>,
}

impl<'a> Route<'a> {
    /// The grid's names choose the state space. If they fit both, or `is_open` and there are none, it is the smaller.
    pub fn new(
        economy: &'a Economy,
        recipe: &Recipe,
        hints: &'a Hints<'a>,
        is_open: bool,
    ) -> Result<Self> {
        let wants_policies = recipe.interpolated == Interpolated::Policies;
        let [apart, joint] = [false, true].map(|is_joint| Choice { is_joint, ..Choice::default() });
        let [own, shared] = [&apart, &joint]
            .map(|choice| StateSpace::chosen(economy.model(), choice).names(economy.model()));
        let chained = recipe.markov.as_ref().map_or(&[][..], |chain| &chain.names);
        let holds = |names: &[String]| {
            entries(&recipe.grid, names).is_ok() && chained.iter().all(|name| names.contains(name))
        };
        let is_whole =
            entries(&recipe.grid, &own).is_ok_and(|given| given.iter().all(Option::is_some));
        let is_joint = !wants_policies
            && !is_whole
            && (!holds(&own) || holds(&shared) && (shared.len() < own.len() || !is_open));
        let system = Arc::new(System::compile(economy, if is_joint { &joint } else { &apart })?);
        if wants_policies && !system.choice.promoted.is_empty() {
            return Err(Error::input(
                "this model's policies cannot be interpolated; interpolate its `expectations`",
            ));
        }
        let reconstruction =
            wants_policies.then(|| Reconstruction::compile(economy).map(Arc::new)).transpose()?;
        Ok(Self {
            economy,
            hints,
            linear: Affine::linear(economy, &system.space),
            compiled: Compiled { system, reconstruction },
        })
    }

    pub(super) fn system(&self) -> &System {
        &self.compiled.system
    }

    pub fn solve(&self, recipe: &Recipe) -> Result<Global> {
        let has_hints = !self.hints.guess.is_empty()
            || self.hints.rule.is_some()
            || self.hints.easier.is_some();
        let Some(plane) = self.linear.as_ref().ok().filter(|_| !has_hints) else {
            return self.with_care(recipe, Care::Strict);
        };
        match Global::attempt(
            self.economy,
            recipe,
            &self.compiled,
            plane,
            &|point| plane.at(point),
            Care::None,
        ) {
            Err(first) if first.fault == Fault::Failure => {
                self.with_care(recipe, Care::Strict).map_err(|_| first)
            }
            outcome => outcome,
        }
    }

    pub(super) fn with_care(&self, recipe: &Recipe, care: Care) -> Result<Global> {
        if let Some(easier) = &self.hints.easier {
            return self.continued(recipe, care, easier);
        }
        let first = match self.directly(self.economy, recipe, care) {
            Err(error) if error.fault == Fault::Failure && recipe.markov.is_none() => error,
            outcome => return outcome,
        };
        let mut calm = self.economy.calibration.clone();
        calm.shock_sd.iter_mut().for_each(|sd| *sd *= LEAST_RISK);
        self.continued(recipe, care, &calm).map_err(|_| first)
    }

    /// From a rule that solves this economy or another.
    pub(super) fn from(
        &self,
        (own, rule): (&Economy, &Global),
        economy: &Economy,
        recipe: &Recipe,
        care: Care,
    ) -> Result<Global> {
        let plane =
            self.linear.clone().unwrap_or_else(|_| Affine::steady(economy, &self.system().space));
        Global::attempt(
            economy,
            recipe,
            &self.compiled,
            &plane,
            &|point| plane.behind(point, rule.at(own, point)),
            care,
        )
    }

    fn directly(&self, economy: &Economy, recipe: &Recipe, care: Care) -> Result<Global> {
        let space = &self.system().space;
        let (motion, stated) =
            (space.motion(economy.constants()), start::stated(economy, space, &self.hints.guess)?);
        let lent: &Guess = &|point| {
            let (previous, shocks) = space.approach(&motion, &economy.steady, point);
            self.hints.rule.map_or_else(|| stated(point), |advance| advance(&previous, &shocks))
        };
        let attempt = |plane: &Affine| {
            Global::attempt(
                economy,
                recipe,
                &self.compiled,
                plane,
                &|point| plane.behind(point, lent(point)),
                care,
            )
        };
        let steady = Affine::steady(economy, space);
        match Affine::linear(economy, space).map(|plane| attempt(&plane)) {
            Ok(Err(first)) if first.fault == Fault::Failure => attempt(&steady).map_err(|_| first),
            Ok(outcome) => outcome,
            Err(cause) => attempt(&steady).map_err(|error| match error.fault {
                Fault::Failure => Error {
                    message: format!(
                        "{}\nNo global solution is found either: {}",
                        cause.message, error.message
                    ),
                    ..cause
                },
                _ => error,
            }),
        }
    }

    fn continued(&self, recipe: &Recipe, care: Care, easier: &Calibration) -> Result<Global> {
        let at = |share: f64| {
            let mut mixed = self.economy.calibration.clone();
            let ends = mixed
                .parameters
                .iter_mut()
                .zip(&easier.parameters)
                .chain(mixed.shock_sd.iter_mut().zip(&easier.shock_sd));
            ends.for_each(|(own, first)| *own += (1.0 - share) * (first - *own));
            self.economy.recalibrated(mixed).map(|economy| economy.standing_alone())
        };
        let mut economy = at(0.0)?;
        let mut rule = self
            .directly(&economy, recipe, Care::Lenient)
            .map_err(|error| error.context("at the start of the continuation"))?;
        let (mut done, mut stride, mut failure) = (0.0f64, 0.25, None);
        for _ in 0..MAX_STAGES {
            let share = (done + stride).min(1.0);
            if share == 1.0 {
                match self.from((&economy, &rule), self.economy, recipe, care) {
                    Err(error) => (stride, failure) = ((1.0 - done) / 2.0, Some(error)),
                    solved => return solved,
                }
            } else {
                match at(share)
                    .and_then(|next| Ok((self.from((&economy, &rule), &next, recipe, care)?, next)))
                {
                    Ok(found) => ((rule, economy), done, stride) = (found, share, 1.5 * stride),
                    Err(error) => (stride, failure) = (stride / 2.0, Some(error)),
                }
            }
            if stride < 0.02 {
                break;
            }
        }
        Err(failure
            .unwrap_or(Error::failure("it is too slow"))
            .context(format!("the continuation stops {:.0}% of the way", 100.0 * done)))
    }
}
