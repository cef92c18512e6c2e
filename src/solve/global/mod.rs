//! Global solutions that honour the constraints, by approximating the conditional expectations.
//! One engine serves every basis and quadrature.

pub mod automatic;
mod collocation;
mod expectations_rule;
mod newton;
mod nodes;
mod period;
mod policy;
pub mod route;
mod scheme;
mod separation;
mod simulated;
mod slots;
mod start;
mod steep;
mod surface;
mod system;
mod two_grid;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::collocation::Stopping;
use self::expectations_rule::Expectations;
use self::nodes::{Care, Nodes};
use self::policy::{Policies, Reconstruction};
use self::scheme::{Product, Scheme, Sparse};
pub use self::start::Advance;
use self::start::{Affine, Guess};
use self::system::System;
use super::audit::{self, Audit};
use super::economy::Economy;
use super::grid::axis::{Axis, Basis};
use super::grid::domain::{Domain, TOLERATED};
use super::grid::markov::{MarkovChain, Placed};
use super::grid::merged::{Merged, Sum};
use super::grid::spec::GridSpec;
use super::state_space::{Choice, Exogenous, StateSpace};
use super::stepper::{Stepper, Wanted};
use crate::error::{Error, Fault, Result, require};
use crate::numeric::rank;
use crate::simd::Row;

#[derive(Clone, Serialize, Deserialize)]
pub struct Recipe {
    pub grid: GridSpec,
    pub basis: Basis,
    pub stopping: Stopping,
    pub interpolated: Interpolated,
    /// The level of a sparse grid.
    pub smolyak: Option<usize>,
    pub markov: Option<MarkovChain>,
    pub coarse: Option<Coarse>,
    /// The largest mean error that passes the check, if the user has stated one.
    pub accuracy: Option<f64>,
}

/// A grid with fewer points, which starts and speeds up the solution.
#[derive(Clone, Serialize, Deserialize)]
pub struct Coarse {
    pub grid: GridSpec,
    /// Whether to give up if that fails. Otherwise the fine grid is then tried alone.
    pub is_decisive: bool,
}

/// What the rule interpolates between the nodes.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Interpolated {
    /// The expectations. Today's equations are then solved exactly.
    #[default]
    Expectations,
    /// The choices themselves, which is faster and less exact.
    Policies,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Global {
    form: Form,
    choice: Choice,
    merged: Vec<Merged>,
    /// How it was found. With no care, it started from the first-order rule.
    care: Care,
    /// The share of its nodes that have no solution.
    pub unsolved: f64,
    #[serde(skip)]
    system: OnceLock<Result<Arc<System>>>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Form {
    Expectations(Expectations),
    Policies(Policies),
}

/// What is compiled for a model, whatever its parameters.
#[derive(Clone)]
struct Compiled {
    system: Arc<System>,
    reconstruction: Option<Arc<Reconstruction>>,
}

impl Global {
    /// One run of time iteration. With no care, the guess is the `plane` itself.
    fn attempt(
        economy: &Economy,
        recipe: &Recipe,
        compiled: &Compiled,
        plane: &Affine,
        guess: &Guess,
        care: Care,
    ) -> Result<Self> {
        let Compiled { system, reconstruction } = compiled;
        require!(
            recipe.smolyak.is_none() || reconstruction.is_none(),
            "policies are interpolated on a tensor grid, not under `smolyak`"
        );
        let (product, sparse);
        let (scheme, grid): (&dyn Scheme, _) = if let Some(level) = recipe.smolyak {
            sparse = Sparse::new(economy, system, recipe, level)?;
            (&sparse, None)
        } else {
            product = Product::new(economy, system, recipe)?;
            (&product, Some(&product.grid))
        };
        let kept = reconstruction.as_ref().map_or(&[][..], |compiled| &compiled.interpolated);
        let fresh = || Nodes::new(system, economy, scheme, guess, kept, care, collocation::COPIES);
        let mut nodes = fresh()?;
        let expectations = match recipe.coarse.as_ref().zip(grid) {
            None => collocation::iterate(&mut nodes, recipe.stopping, None)?,
            Some((coarse, grid)) => {
                match two_grid::iterate(&mut nodes, grid, &coarse.grid, recipe, guess) {
                    Err(error) if error.fault != Fault::Input && !coarse.is_decisive => {
                        nodes = fresh()?;
                        collocation::iterate(&mut nodes, recipe.stopping, None)?
                    }
                    outcome => outcome?,
                }
            }
        };
        let form = match (reconstruction, grid) {
            (Some(reconstruction), Some(grid)) => {
                Form::Policies(Policies::new(grid, Arc::clone(reconstruction), nodes.kept())?)
            }
            _ => {
                let fitted = (care > Care::None || !economy.is_draw)
                    .then(|| nodes.plane(&expectations))
                    .flatten();
                let mut guesses = Vec::from_iter([plane.clone()].into_iter().chain(fitted));
                if care > Care::None {
                    guesses.reverse();
                }
                let (surface, coefficients) = scheme.surface(expectations);
                Form::Expectations(Expectations {
                    surface,
                    coefficients,
                    guesses,
                    markov: recipe.markov.clone(),
                    is_chained: care > Care::None,
                })
            }
        };
        let unsolved = nodes.unsolved.map_or(0.0, |own| own.0);
        Ok(Self {
            form,
            choice: system.choice.clone(),
            merged: grid.iter().flat_map(|grid| &grid.merged).map(|(merged, _)| *merged).collect(),
            care,
            unsolved,
            system: OnceLock::from(Ok(Arc::clone(system))),
        })
    }

    /// One attempt on the same grid, with what was compiled for the economy that this rule solves.
    pub fn solved_at(&self, own: &Economy, other: &Economy, recipe: &Recipe) -> Result<Self> {
        let reconstruction = match &self.form {
            Form::Policies(policies) => Some(Arc::clone(policies.reconstruction(own)?)),
            Form::Expectations(_) => None,
        };
        let compiled = Compiled { system: Arc::clone(self.system(own)?), reconstruction };
        let space = &compiled.system.space;
        if self.care == Care::None {
            let plane = Affine::linear(other, space)?;
            return Self::attempt(
                other,
                recipe,
                &compiled,
                &plane,
                &|point| plane.at(point),
                Care::None,
            );
        }
        let plane = Affine::steady(other, space);
        Self::attempt(
            other,
            recipe,
            &compiled,
            &plane,
            &|point| plane.behind(point, self.at(own, point)),
            self.care,
        )
    }

    /// The variables at these coordinates, as a guess for another solution. It may be empty, or hold NaN.
    fn at(&self, economy: &Economy, point: &[Row]) -> Vec<Row> {
        let found = || {
            let system = self.system(economy)?;
            if let Form::Expectations(rule) = &self.form {
                return Ok(
                    rule.guesses[0].behind(point, rule.stepper(system, economy, false)?.at(point))
                );
            }
            let (mut state, shocks) = system.space.approach(
                &system.space.motion(economy.constants()),
                &economy.steady,
                point,
            );
            self.stepper(economy, Wanted::Everything)?
                .advance(&mut state, &shocks, 0)
                .map(|()| state)
        };
        found().unwrap_or_default()
    }

    fn system(&self, economy: &Economy) -> Result<&Arc<System>> {
        let compiled =
            self.system.get_or_init(|| System::compile(economy, &self.choice).map(Arc::new));
        compiled.as_ref().map_err(Error::clone)
    }

    pub fn stepper<'a>(
        &'a self,
        economy: &'a Economy,
        wanted: Wanted,
    ) -> Result<Box<dyn Stepper + 'a>> {
        // A filter loses many particles that no rescue could save.
        let rescues = wanted == Wanted::Everything || self.care > Care::None;
        Ok(match &self.form {
            Form::Expectations(rule) => {
                Box::new(rule.stepper(self.system(economy)?, economy, rescues)?)
            }
            Form::Policies(rule) => Box::new(rule.stepper(economy, &self.merged, wanted)?),
        })
    }

    pub fn space(&self, economy: &Economy) -> Result<&StateSpace> {
        Ok(&self.system(economy)?.space)
    }

    /// The chain that it was solved on, if any.
    pub fn markov(&self, economy: &Economy) -> Result<Option<Placed>> {
        let Form::Expectations(Expectations { markov: Some(chain), .. }) = &self.form else {
            return Ok(None);
        };
        chain.placed(economy, self.space(economy)?).map(Some)
    }

    fn axes(&self) -> &[Axis] {
        match &self.form {
            Form::Expectations(rule) => rule.surface.axes(),
            Form::Policies(rule) => &rule.table.axes,
        }
    }

    /// What each axis measures, if shocks join it.
    pub fn sums(&self, economy: &Economy) -> Result<Vec<Sum>> {
        let space = self.space(economy)?;
        let mut sums = BTreeMap::new();
        for merged in &self.merged {
            let Exogenous::Shock(shock) = space.exogenous[merged.shock] else { continue };
            let Axis { from, to, .. } = self.axes()[merged.state];
            let variable = space.endogenous[merged.state - space.exogenous.len()];
            let alone = Sum { domain: Domain { variable, from, to }, slopes: Vec::new() };
            sums.entry(variable).or_insert(alone).slopes.push((shock, merged.slope));
        }
        Ok(sums.into_values().collect())
    }

    /// A remark on each axis that is too short for the shocks that join it, so that the expectations suffer.
    pub fn short_axes(&self, economy: &Economy, audit: &Audit) -> Result<Vec<String>> {
        let endogenous = &self.space(economy)?.endogenous;
        let mut remarks = Vec::new();
        for sum in self.sums(economy)? {
            let path = &audit.states[rank(endogenous, sum.domain.variable)];
            let share = sum.share_off_axis(path, &economy.calibration.shock_sd);
            if share > TOLERATED {
                remarks.push(format!(
                    "what `joins` the axis of `{}` takes the sum outside it in {:.1}% of periods; widen that axis",
                    economy.model().variables[sum.domain.variable],
                    100.0 * share
                ));
            }
        }
        Ok(remarks)
    }

    pub fn domains(&self, economy: &Economy) -> Result<Vec<Domain>> {
        let mut axes = self.axes().to_vec();
        self.markov(economy)?
            .iter()
            .flat_map(|chain| &chain.axes)
            .for_each(|&axis| axes[axis].points = 1);
        Ok(Domain::all(self.space(economy)?, &axes))
    }

    pub fn audit(&self, economy: &Economy, periods: usize) -> Result<Audit> {
        let stepper = || self.stepper(economy, Wanted::Everything);
        audit::on_its_own_path(
            economy,
            &stepper,
            self.space(economy)?,
            self.markov(economy)?,
            periods,
        )
    }
}
