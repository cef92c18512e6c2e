//! From `.mod` text to equations, derivatives and compiled evaluators.

mod auxiliary;
pub mod derivative;
pub mod dialect;
pub mod estimated;
pub mod experiment;
pub mod formula;
pub mod frozen;
pub mod graph;
mod isolate;
pub mod lexer;
mod logs;
pub mod lower;
pub mod machine;
mod macros;
pub mod operators;
mod parse;
pub mod program;
#[cfg(test)]
mod properties;
pub mod pullback;
pub mod scope;
pub mod settings;
pub mod switching;
pub mod syntax;
pub mod task;
mod written;

use serde::{Deserialize, Serialize};

use self::estimated::Estimated;
use self::experiment::Experiment;
use self::graph::{Expr, Graph, Symbol};
pub use self::macros::ReadFile;
pub use self::parse::{Excerpt, ModFile, Moment, Request, excerpt, read};
use self::settings::Settings;
use crate::error::{Error, Place, Result, position_of, require};
use crate::linalg::Matrix;

/// The structure of a model: `E_t f(y₋₁, y, y₊₁, ε) = 0`, with no other leads or lags. It holds
/// no parameter values.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Model {
    pub graph: Graph,
    /// The declared variables, then the auxiliary ones that stand for longer leads and lags.
    pub variables: Vec<String>,
    pub declared: usize,
    pub shocks: Vec<String>,
    pub parameters: Vec<String>,
    pub equations: Vec<Equation>,
    pub constraints: Vec<Constraint>,
    pub steady: SteadyRecipe,
    /// The variables of `varobs`.
    pub observed: Vec<usize>,
    pub estimated: Vec<Estimated>,
    pub settings: Settings,
    /// The variables that stand for their logs. Only `loglinear` gives any.
    pub logged: Vec<usize>,
    /// Places are not stored, so that a comment cannot change a model's cached bytes.
    #[serde(skip)]
    pub place: Option<Place>,
}

/// Bit `k` is set where constraint `k` is in its `bind` regime.
pub type Regime = u64;

/// One row of the system. It has one version, unless constraints switch it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Equation {
    pub name: Option<String>,
    pub versions: Vec<Version>,
    #[serde(skip)]
    pub place: Option<Place>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Version {
    pub left: Expr,
    pub right: Expr,
    /// The constraints that must be bound, and relaxed, for this version to hold.
    pub bound: Regime,
    pub relaxed: Regime,
}

impl Version {
    pub fn holds_in(&self, regime: Regime) -> bool {
        regime & self.bound == self.bound && regime & self.relaxed == 0
    }
}

impl Equation {
    /// The parser has checked that exactly one version holds in each regime.
    pub fn version(&self, regime: Regime) -> Version {
        *self.versions.iter().find(|version| version.holds_in(regime)).unwrap_or(&self.versions[0])
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constraint {
    pub name: String,
    /// Positive where the constraint should enter its `bind` regime.
    pub bind: Expr,
    /// Positive where it should leave it.
    pub relax: Expr,
    /// If not, `relax` is the opposite of `bind`.
    pub is_relax_stated: bool,
}

/// How to find the steady state. Its expressions hold no leads, lags or shocks.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SteadyRecipe {
    /// What `steady_state_model` gives each declared variable, in terms of the parameters.
    pub closed_form: Option<Vec<Expr>>,
    /// The parameters that `steady_state_model` sets.
    pub derived_parameters: Vec<(usize, Expr)>,
    /// The two sides of each declared equation.
    pub sides: Vec<(Expr, Expr)>,
    /// Each auxiliary variable in terms of the declared ones.
    pub auxiliaries: Vec<Expr>,
    /// A MATLAB steady-state file that Dynare would have run.
    pub external_file: Option<String>,
}

/// The numbers that a model file sets. A parameter with no value is NaN, and unused.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Calibration {
    pub parameters: Vec<f64>,
    pub shock_sd: Vec<f64>,
    #[serde(with = "crate::linalg::stored")]
    pub shock_correlation: Matrix,
    /// What stays fixed for each pair of shocks when a standard deviation is estimated.
    pub comovements: Vec<([usize; 2], Comovement)>,
    /// By declared variable.
    pub measurement_sd: Vec<f64>,
    /// `initval`, by declared variable.
    pub guess: Vec<f64>,
    pub experiment: std::sync::Arc<Experiment>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Comovement {
    Covariance(f64),
    Correlation(f64),
}

impl Comovement {
    pub fn correlation(self, [sd, other_sd]: [f64; 2]) -> f64 {
        match self {
            Self::Correlation(value) | Self::Covariance(value @ 0.0) => value,
            Self::Covariance(value) => value / (sd * other_sd),
        }
    }
}

impl Calibration {
    pub fn correlate(&mut self, [a, b]: [usize; 2], comovement: Comovement) {
        let correlation = comovement.correlation([self.shock_sd[a], self.shock_sd[b]]);
        (self.shock_correlation[(a, b)], self.shock_correlation[(b, a)]) =
            (correlation, correlation);
    }
}

impl Model {
    pub fn declared_variables(&self) -> &[String] {
        &self.variables[..self.declared]
    }

    pub fn variable(&self, name: &str) -> Result<usize> {
        position_of("variable", name, self.declared_variables())
    }

    pub fn shock(&self, name: &str) -> Result<usize> {
        position_of("shock", name, &self.shocks)
    }

    /// The rows of a rule's state that every method has: the variables, then the constraints.
    pub fn visible_rows(&self) -> usize {
        self.variables.len() + self.constraints.len()
    }

    pub fn observed_names(&self) -> Result<Vec<String>> {
        require!(!self.observed.is_empty(), "the model needs a `varobs` statement");
        Ok(self.observed.iter().map(|&index| self.variables[index].clone()).collect())
    }

    /// Both sides of every version of every equation.
    pub fn sides(&self) -> Vec<Expr> {
        let versions = self.equations.iter().flat_map(|equation| &equation.versions);
        versions.flat_map(|version| [version.left, version.right]).collect()
    }

    /// The variables that appear with this lead or lag in any regime.
    pub fn variables_at(&self, shift: i32) -> Vec<usize> {
        let matching = |symbol| match symbol {
            Symbol::Variable(index, other) if other == shift => Some(index),
            _ => None,
        };
        self.graph.symbols(&self.sides()).into_iter().filter_map(matching).collect()
    }

    /// How a state is written in a decision rule: `k(-1)`, or `k(-2)` for the auxiliary `k(-1)`.
    pub fn lag_label(&self, variable: usize) -> String {
        let name = &self.variables[variable];
        let split = name.strip_suffix(')').and_then(|name| name.split_once('('));
        match split.map(|(base, lag)| (base, lag.parse::<i32>())) {
            Some((base, Ok(lag))) => format!("{base}({})", lag - 1),
            _ => format!("{name}(-1)"),
        }
    }

    /// A name that a formula can use: the equation's tag if that is one word, or else its number.
    pub fn equation_name(&self, index: usize) -> String {
        let is_word = |name: &&String| lexer::Lexer::new(name).peek() == lexer::Token::Name(name);
        let is_free = |name: &&String| {
            !self.variables.contains(name)
                && self.constraints.iter().all(|other| other.name != **name)
        };
        let tag = self.equations[index].name.as_ref().filter(is_word).filter(is_free);
        tag.cloned().unwrap_or_else(|| format!("equation_{}", index + 1))
    }

    pub fn equation_label(&self, index: usize) -> String {
        match &self.equations[index].name {
            Some(name) => format!("equation {} (`{name}`)", index + 1),
            None => format!("equation {}", index + 1),
        }
    }

    /// Points an error at an equation, or else at the model block.
    pub fn locate(&self, error: Error, equation: Option<usize>) -> Error {
        let place = equation.and_then(|index| self.equations[index].place.clone());
        place.or_else(|| self.place.clone()).into_iter().fold(error, Error::at)
    }
}
