//! Decision rules: what every solver yields, and all that simulation and filtering see.

use serde::{Deserialize, Serialize};

use super::audit::POOR;
use super::bounded::BoundedStepper;
use super::economy::Economy;
use super::first_order::FirstOrder;
use super::foresight::extended::ExtendedStepper;
use super::global::{Global, Recipe};
use super::grid::domain::Domain;
use super::grid::markov::Placed;
use super::grid::merged::Sum;
use super::higher_order::HigherOrder;
use super::occbin::OccBin;
use super::planner::{Lender, Planned};
use super::shocks::Distribution;
use super::state_space::{Choice, StateSpace};
use super::stepper::{Stepper, Wanted};
use crate::doubt::Doubt;
use crate::error::{Error, Result, require};
use crate::model::{Calibration, Model};
use crate::simd::{Row, broadcast};

const AUDITED_PERIODS: usize = 800;

/// A rule's state is a block of rows: the levels of the model's variables, then one row per
/// declared constraint (1 in its `bind` regime), then whatever else the method remembers.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rule {
    pub economy: Economy,
    pub method: Method,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Method {
    Linear(FirstOrder),
    Bounded(FirstOrder),
    HigherOrder(HigherOrder),
    OccBin(OccBin),
    /// With its horizon.
    ExtendedPath(usize),
    /// With the recipe that solves it again, unless it came from a simulation.
    Global(Box<Global>, Option<Recipe>),
    Planned(Box<Planned<Rule>>),
}

impl Rule {
    pub fn stepper(&self) -> Result<Box<dyn Stepper + '_>> {
        self.stepper_for(Wanted::Everything)
    }

    pub fn stepper_for(&self, wanted: Wanted) -> Result<Box<dyn Stepper + '_>> {
        let economy = &self.economy;
        Ok(match &self.method {
            Method::Linear(rule) => Box::new(
                rule.stepper_for(&economy.steady, wanted.rows(economy.model(), &rule.states)),
            ),
            Method::Bounded(rule) => Box::new(BoundedStepper::new(rule, economy, wanted)?),
            Method::HigherOrder(rule) => Box::new(rule.stepper(economy, wanted)),
            Method::OccBin(rule) => Box::new(rule.stepper(economy, wanted)?),
            Method::ExtendedPath(horizon) => Box::new(ExtendedStepper::new(economy, *horizon)),
            Method::Global(rule, _) => rule.stepper(economy, wanted)?,
            Method::Planned(rule) => Box::new(rule.stepper()?),
        })
    }

    /// The same method with the same settings, at other parameter values.
    pub fn solved_at(&self, calibration: Calibration) -> Result<Self> {
        self.solved_for(self.economy.recalibrated(calibration)?)
    }

    /// The same rule, but it gives up wherever its coarse grid does, if it has one.
    pub fn hasty(&self) -> Option<Self> {
        let mut hasty = self.clone();
        let Method::Global(_, Some(recipe)) = &mut hasty.method else { return None };
        recipe.coarse.as_mut()?.is_decisive = true;
        Some(hasty)
    }

    /// The same method for the model in logs.
    pub fn in_logs(&self) -> Result<Self> {
        require!(
            !matches!(self.method, Method::Global(..) | Method::Planned(_)),
            "this rule's grid is in levels; for `loglinear`, set it in the `model` step"
        );
        let Economy { calibration, .. } = &self.economy;
        self.solved_for(Economy::new(self.economy.model().clone().in_logs(), calibration.clone())?)
    }

    fn solved_for(&self, economy: Economy) -> Result<Self> {
        let method = match &self.method {
            Method::Linear(_) => Method::Linear(FirstOrder::solve(&economy)?),
            Method::Bounded(_) => Method::Bounded(FirstOrder::solve(&economy)?),
            Method::HigherOrder(rule) => {
                Method::HigherOrder(HigherOrder::solve(&economy, rule.order, rule.is_pruned)?)
            }
            Method::OccBin(rule) => Method::OccBin(OccBin::solve(&economy, rule.limits)?),
            Method::ExtendedPath(horizon) => Method::ExtendedPath(*horizon),
            Method::Global(rule, Some(recipe)) => Method::Global(
                Box::new(rule.solved_at(&self.economy, &economy, recipe)?),
                Some(recipe.clone()),
            ),
            Method::Global(_, None) | Method::Planned(_) => {
                return Err(Error::input(
                    "only `perturbation`, `occbin` and `global` rules can be solved at other values",
                ));
            }
        };
        Ok(Self { economy, method })
    }

    /// The state in which the variables have these levels.
    pub fn start(&self, levels: &[Row]) -> Vec<Row> {
        let mut state = levels.to_vec();
        state.resize(self.economy.model().visible_rows(), Row::ZERO);
        match &self.method {
            Method::HigherOrder(rule) => state.resize(state.len() + rule.memory_rows(), Row::ZERO),
            Method::Planned(rule) => state.extend(rule.memory(levels)),
            _ => {}
        }
        state
    }

    pub fn steady_start(&self) -> Vec<Row> {
        self.start(&broadcast(&self.economy.steady))
    }

    /// The rows on which the next period depends.
    pub fn carried_rows(&self) -> Result<Vec<usize>> {
        let memory = self.economy.model().visible_rows()..self.steady_start().len();
        Ok(self.economy.dynamics()?.states.iter().copied().chain(memory).collect())
    }

    /// The name and row of each declared variable and constraint that the rule determines.
    pub fn outputs(&self) -> Result<Vec<(String, usize)>> {
        let model = self.economy.model();
        let constraints = model.constraints.iter().map(|constraint| constraint.name.clone());
        let variables = model.declared_variables().iter().cloned().zip(0..);
        let mut outputs: Vec<_> =
            variables.chain(constraints.zip(model.variables.len()..)).collect();
        if let Method::Planned(rule) = &self.method {
            let undetermined = rule.undetermined_rows()?;
            outputs.retain(|(_, row)| !undetermined.contains(row));
        }
        Ok(outputs)
    }

    /// The smallest state space, unless the rule has its own.
    pub fn space(&self) -> Result<StateSpace> {
        match &self.method {
            Method::Global(rule, _) => rule.space(&self.economy).cloned(),
            _ => Ok(StateSpace::chosen(
                self.economy.model(),
                &Choice { is_joint: true, ..Choice::default() },
            )),
        }
    }

    /// The Markov chain that it was solved on, if any.
    pub fn markov(&self) -> Result<Option<Placed>> {
        if let Method::Global(rule, _) = &self.method {
            rule.markov(&self.economy)
        } else {
            Ok(None)
        }
    }

    /// The shocks that the rule expects.
    pub fn shocks(&self) -> Result<Distribution> {
        self.markov()?.map_or_else(
            || Distribution::gaussian(&self.economy),
            |chain| Distribution::markov(&self.economy, chain),
        )
    }

    /// What is wrong with a global rule, if it is poor.
    pub fn complaints(&self) -> Result<Vec<(Doubt, String)>> {
        let Method::Global(rule, recipe) = &self.method else { return Ok(Vec::new()) };
        let limit = recipe.as_ref().and_then(|recipe| recipe.accuracy).unwrap_or(POOR);
        let audit = rule.audit(&self.economy, AUDITED_PERIODS)?;
        let inaccuracy =
            audit.complaint(&self.economy, limit).map(|text| (Doubt::Inaccurate, text));
        let short_axes = rule.short_axes(&self.economy, &audit)?.into_iter();
        Ok(short_axes.map(|text| (Doubt::OffGrid, text)).chain(inaccuracy).collect())
    }

    /// What the axes of a global rule measure, where shocks join them.
    pub fn sums(&self) -> Result<Vec<Sum>> {
        let Method::Global(rule, _) = &self.method else { return Ok(Vec::new()) };
        rule.sums(&self.economy)
    }

    pub fn domains(&self) -> Result<Vec<Domain>> {
        match &self.method {
            Method::Global(rule, _) => rule.domains(&self.economy),
            Method::Planned(rule) => rule.domains(),
            _ => Ok(Vec::new()),
        }
    }
}

impl From<Planned<Self>> for Rule {
    fn from(planned: Planned<Self>) -> Self {
        Self { economy: planned.problem.economy.clone(), method: Method::Planned(planned.into()) }
    }
}

impl Lender for Rule {
    fn model(&self) -> &Model {
        self.economy.model()
    }

    fn start(&self, levels: &[Row]) -> Vec<Row> {
        self.start(levels)
    }

    fn rows(&self) -> Result<Vec<usize>> {
        Ok(self.outputs()?.into_iter().map(|(_, row)| row).collect())
    }

    fn domains(&self) -> Result<Vec<Domain>> {
        self.domains()
    }

    fn stepper(&self) -> Result<Box<dyn Stepper + '_>> {
        self.stepper()
    }
}
