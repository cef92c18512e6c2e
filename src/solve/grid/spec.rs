//! A grid as a manifest describes it.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::axis::Basis;
use crate::model::formula::Formula;

/// One axis for each state, by name.
pub type GridSpec = IndexMap<String, AxisSpec>;

/// The nodes along one state.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AxisSpec {
    /// The number of nodes. An endogenous state that no choice depends on needs only 1.
    pub points: usize,
    /// The lowest value of an endogenous state.
    pub from: Option<Formula>,
    /// The highest value of an endogenous state.
    pub to: Option<Formula>,
    /// How to interpolate along this axis, if not as the step says.
    pub basis: Option<Basis>,
    /// How to integrate over an exogenous state. The default is `rouwenhorst`.
    pub method: Option<Integration>,
    /// Half the range of a `tauchen` or `tauchen_hussey` axis, in standard deviations (default 3).
    pub width: Option<f64>,
    /// The quadrature nodes of `tauchen_hussey` (default 5).
    pub nodes: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Integration {
    /// A Markov chain with the right variance and persistence.
    Rouwenhorst,
    /// A Markov chain in which each node takes the probability of the interval around it.
    Tauchen,
    /// Gauss–Hermite quadrature over the innovation, from every node.
    TauchenHussey,
}

/// Roughly how many points a model is solved at. It is a float, so that it cannot overflow.
pub fn nodes(spec: &GridSpec) -> f64 {
    spec.values().map(|axis| axis.points as f64 * axis.nodes.unwrap_or(1) as f64).product()
}
