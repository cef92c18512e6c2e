//! A model at given parameter values, with its steady state.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::linearise::Dynamics;
use super::steady::SteadySolver;
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::linalg::portable::semidefinite_root;
use crate::model::formula::Formula;
use crate::model::graph::Graph;
use crate::model::program::Constants;
use crate::model::scope::ModelScope;
use crate::model::{Calibration, Model};

/// A model and the programs compiled from it, which every calibration shares.
#[derive(Serialize, Deserialize)]
struct Structure {
    model: Model,
    #[serde(skip)]
    steady: OnceLock<SteadySolver>,
    #[serde(skip)]
    dynamics: OnceLock<Result<Dynamics>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Economy {
    structure: Arc<Structure>,
    /// Includes the parameters that `steady_state_model` sets.
    pub calibration: Calibration,
    pub steady: Vec<f64>,
}

impl Economy {
    pub fn new(model: Model, calibration: Calibration) -> Result<Self> {
        let structure = Structure { model, steady: OnceLock::new(), dynamics: OnceLock::new() };
        Self::solve(Arc::new(structure), calibration)
    }

    pub fn recalibrated(&self, calibration: Calibration) -> Result<Self> {
        Self::solve(Arc::clone(&self.structure), calibration)
    }

    fn solve(structure: Arc<Structure>, mut calibration: Calibration) -> Result<Self> {
        let solver = structure.steady.get_or_init(|| SteadySolver::new(&structure.model));
        let steady = solver.solve(&structure.model, &mut calibration)?;
        Ok(Self { structure, calibration, steady })
    }

    pub fn model(&self) -> &Model {
        &self.structure.model
    }

    pub fn dynamics(&self) -> Result<&Dynamics> {
        let compiled = self.structure.dynamics.get_or_init(|| Dynamics::compile(self.model()));
        compiled.as_ref().map_err(Error::clone)
    }

    pub fn constants(&self) -> Constants<'_> {
        Constants { parameters: &self.calibration.parameters, steady: &self.steady }
    }

    /// `L` such that `ε = L u` has the model's covariance when `u` is standard normal.
    pub fn shock_loading(&self) -> Result<Matrix> {
        let Calibration { shock_sd, shock_correlation, .. } = &self.calibration;
        let root = semidefinite_root(shock_correlation).ok_or_else(|| {
            Error::no_solution("the shocks' correlations do not form a valid covariance matrix")
        })?;
        Ok(root.map_with_location(|row, _, value| shock_sd[row] * value))
    }

    /// The value of a formula in parameters and steady states.
    pub fn number(&self, formula: &Formula) -> Result<f64> {
        let mut graph = Graph::default();
        let expr = formula.lower(&mut graph, &mut ModelScope::of(self.model(), &[]))?;
        let value = graph.evaluate(expr, |symbol| self.constants().value(symbol));
        if value.is_nan() {
            return Err(formula.error("this is not a number; use parameters and `steady_state(x)`"));
        }
        Ok(value)
    }
}
