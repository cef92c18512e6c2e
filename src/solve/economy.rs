//! A model at given parameter values, with its steady state.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::linearise::{Dynamics, Linearised};
use super::steady::{Effort, Found, SteadySolver};
use super::units::{Units, unit_for};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::linalg::portable::semidefinite_root;
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::program::Constants;
use crate::model::pullback::Adjoints;
use crate::model::scope::ModelScope;
use crate::model::{self, Calibration, ModFile, Model, ReadFile, Request};

/// Reads a model file, whose statements may use its steady state.
pub fn read(path: &Path, request: &Request, read_file: ReadFile) -> Result<ModFile> {
    model::read(path, request, read_file, &|model, mut calibration| {
        let found = SteadySolver::new(model).solve(model, &mut calibration, Effort::Full)?;
        Ok((found.steady, calibration))
    })
}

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
    pub units: Units,
    /// Whether the steady state was found from other starting values than the file's.
    pub has_own_start: bool,
    /// Whether it is one of many, as in a sampler, so that a failure gets no diagnosis.
    pub is_draw: bool,
    /// Why there is no steady state, if the file only asks for a path between stated ends.
    pub unsettled: Option<String>,
}

impl Economy {
    pub fn new(model: Model, mut calibration: Calibration) -> Result<Self> {
        let solver = SteadySolver::new(&model);
        let (Found { steady, has_own_start }, unsettled) =
            match solver.solve(&model, &mut calibration, Effort::Full) {
                Ok(found) => (found, None),
                Err(error) => {
                    let mut steady =
                        calibration.experiment.terminal.clone().ok_or_else(|| error.clone())?;
                    steady.resize(model.variables.len(), 0.0);
                    (Found { steady, has_own_start: false }, Some(error.message))
                }
            };
        let structure =
            Arc::new(Structure { model, steady: solver.into(), dynamics: OnceLock::new() });
        let units = Units::default();
        let mut economy = Self {
            structure,
            calibration,
            steady,
            units,
            has_own_start,
            is_draw: false,
            unsettled,
        };
        // Without derivatives it has no units, and a solver that needs them will say so.
        if let Ok((dynamics, system)) = economy.reference_system() {
            economy.units =
                Units::new(dynamics, &system, &economy.steady, &economy.calibration.shock_sd);
        }
        Ok(economy)
    }

    /// It keeps its units.
    pub fn recalibrated(&self, mut calibration: Calibration) -> Result<Self> {
        let effort = Effort::Near(&self.steady);
        let steady = self.steady_solver().solve(self.model(), &mut calibration, effort)?.steady;
        let (structure, units) = (Arc::clone(&self.structure), self.units.clone());
        Ok(Self {
            structure,
            calibration,
            steady,
            units,
            has_own_start: false,
            is_draw: true,
            unsettled: None,
        })
    }

    /// No longer one draw among many.
    pub fn standing_alone(self) -> Self {
        Self { is_draw: false, ..self }
    }

    /// The same economy at each other steady state that a search finds.
    pub fn alternatives(&self) -> impl Iterator<Item = Self> {
        let others = self.steady_solver().others(self.model(), &self.calibration, &self.steady);
        others.into_iter().map(|steady| Self { steady, is_draw: true, ..self.clone() })
    }

    /// The adjoints of the parameters as they were `given`, before the steady state was found.
    pub fn pull_back(&self, given: &[f64], adjoints: Adjoints) -> Option<Vec<f64>> {
        self.steady_solver().pull_back(self.model(), given, self.constants(), adjoints)
    }

    fn steady_solver(&self) -> &SteadySolver {
        self.structure.steady.get_or_init(|| SteadySolver::new(self.model()))
    }

    pub fn reference_system(&self) -> Result<(&Dynamics, Linearised)> {
        self.unsettled
            .iter()
            .try_for_each(|cause| Err(self.model().locate(Error::no_solution(cause), None)))?;
        let (dynamics, constants) = (self.dynamics()?, self.constants());
        let regime = dynamics.reference_regime(constants);
        Ok((dynamics, dynamics.equations(self.model(), constants, regime)?))
    }

    /// The value of a symbol in the steady state.
    pub fn level(&self, symbol: Symbol) -> f64 {
        match symbol {
            Symbol::Variable(index, _) => self.steady.get(index).copied().unwrap_or(0.0),
            Symbol::Shock(..) => 0.0,
            other => self.constants().value(other),
        }
    }

    /// The unit of an expression in the model's symbols, from its largest response to a variable.
    pub fn unit_of(&self, graph: &mut Graph, expr: Expr) -> f64 {
        let responses = graph.symbols(&[expr]).into_iter().filter_map(|symbol| {
            let Symbol::Variable(index, _) = symbol else { return None };
            let slope = graph.derivative(expr, symbol);
            Some(graph.evaluate(slope, |symbol| self.level(symbol)).abs() * self.units.of(index))
        });
        unit_for(responses.fold(0.0, f64::max))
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
        let value = graph.evaluate(expr, |symbol| match symbol {
            Symbol::Steady(_) if self.unsettled.is_some() => f64::NAN,
            _ => self.constants().value(symbol),
        });
        if value.is_nan() {
            return Err(formula.error("this is not a number; use parameters and `steady_state(x)`"));
        }
        Ok(value)
    }
}
