//! Global solutions that honour the constraints, by approximating the conditional expectations.
//! One engine serves every basis and quadrature.

mod collocation;
mod expectations_rule;
mod newton;
mod period;
mod policy;
mod separation;
mod simulated;
mod slots;
mod system;

use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::collocation::Collocation;
pub use self::collocation::Stopping;
use self::expectations_rule::Expectations;
use self::policy::{Policies, Reconstruction};
use self::system::System;
use super::economy::Economy;
use super::first_order::FirstOrder;
use super::grid::Grid;
use super::grid::axis::Basis;
use super::grid::banded::Banded;
use super::grid::domain::Domain;
use super::grid::spec::GridSpec;
use super::stepper::{Stepper, Wanted};
use crate::error::{Error, Result};

#[derive(Clone, Serialize, Deserialize)]
pub struct Recipe {
    pub grid: GridSpec,
    pub basis: Basis,
    pub stopping: Stopping,
    pub interpolated: Interpolated,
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
    #[serde(skip)]
    system: OnceLock<Result<Arc<System>>>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Form {
    Expectations(Expectations),
    Policies(Policies),
}

impl Global {
    pub fn solve(economy: &Economy, recipe: &Recipe) -> Result<Self> {
        let wants_policies = recipe.interpolated == Interpolated::Policies;
        let reconstruction =
            wants_policies.then(|| Reconstruction::compile(economy).map(Arc::new)).transpose()?;
        Self::solve_compiled(economy, recipe, Arc::new(System::compile(economy)?), reconstruction)
    }

    /// Reuses what was compiled for the economy that this rule solves.
    pub fn solved_at(&self, own: &Economy, other: &Economy, recipe: &Recipe) -> Result<Self> {
        let reconstruction = match &self.form {
            Form::Policies(policies) => Some(Arc::clone(policies.reconstruction(own)?)),
            Form::Expectations(_) => None,
        };
        Self::solve_compiled(other, recipe, Arc::clone(self.system(own)?), reconstruction)
    }

    fn solve_compiled(
        economy: &Economy,
        recipe: &Recipe,
        system: Arc<System>,
        reconstruction: Option<Arc<Reconstruction>>,
    ) -> Result<Self> {
        let grid = Grid::new(&recipe.grid, recipe.basis, economy, &system.space)?;
        let linear = FirstOrder::solve(economy)?;
        let kept =
            reconstruction.as_ref().map_or(Vec::new(), |compiled| compiled.interpolated.clone());
        let mut collocation = Collocation::new(&system, economy, &grid, &linear, &kept)?;
        let expectations = collocation.solve(recipe.stopping)?;
        let form = match reconstruction {
            Some(reconstruction) => {
                Form::Policies(Policies::new(&grid, reconstruction, collocation.kept())?)
            }
            None => {
                let fits = grid.axes.iter().map(|axis| axis.fit().as_ref().map(Banded::new));
                let coefficients =
                    expectations.transformed(&[None].into_iter().chain(fits).collect::<Vec<_>>());
                Form::Expectations(Expectations { axes: grid.axes.clone(), coefficients, linear })
            }
        };
        Ok(Self { form, system: OnceLock::from(Ok(system)) })
    }

    fn system(&self, economy: &Economy) -> Result<&Arc<System>> {
        let compiled = self.system.get_or_init(|| System::compile(economy).map(Arc::new));
        compiled.as_ref().map_err(Error::clone)
    }

    pub fn stepper<'a>(
        &'a self,
        economy: &'a Economy,
        wanted: Wanted,
    ) -> Result<Box<dyn Stepper + 'a>> {
        Ok(match &self.form {
            Form::Expectations(rule) => Box::new(rule.stepper(self.system(economy)?, economy)),
            Form::Policies(rule) => Box::new(rule.stepper(economy, wanted)?),
        })
    }

    pub fn domains(&self, economy: &Economy) -> Result<Vec<Domain>> {
        let axes = match &self.form {
            Form::Expectations(rule) => &rule.axes,
            Form::Policies(rule) => &rule.table.axes,
        };
        Ok(Domain::all(&self.system(economy)?.space, axes))
    }
}
