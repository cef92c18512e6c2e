//! A grid as a manifest describes it.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::axis::Basis;
use crate::error::{Result, position_of};
use crate::model::formula::Formula;

/// One axis for each state, by name. A name such as `k_*` stands for all that start alike.
pub type GridSpec = IndexMap<String, AxisSpec>;

/// The nodes along one state.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AxisSpec {
    /// The number of nodes. An endogenous state that no choice depends on needs only 1.
    #[serde(default)]
    pub points: usize,
    /// The lowest value of an endogenous state, or of any state under `quadrature` or `smolyak`.
    pub from: Option<Formula>,
    /// The highest value.
    pub to: Option<Formula>,
    /// How to interpolate along this axis, if not as the step says.
    pub basis: Option<Basis>,
    /// How to integrate over an exogenous state. The default is `rouwenhorst`. States that are not
    /// independent always take `quadrature`.
    pub method: Option<Integration>,
    /// Half the range of an exogenous axis, in standard deviations (default 3, or 4 under `quadrature`
    /// or `smolyak`).
    pub width: Option<f64>,
    /// The quadrature nodes of `tauchen_hussey` (default 5), or of `quadrature` (default 15).
    pub nodes: Option<usize>,
    /// Under `smolyak`, a lower level for this state alone.
    pub level: Option<usize>,
    /// For a shock that enters only in a sum with the lag of this endogenous state. That state's axis then
    /// measures the sum, so it must span that too, and the shock's `points` add no nodes. Only `global` takes it.
    pub joins: Option<String>,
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
    /// The same, but what is integrated is interpolated between the nodes, which costs far less.
    Quadrature,
}

/// Roughly how many points a model is solved at. It is a float, so that it cannot overflow.
pub fn nodes(spec: &GridSpec) -> f64 {
    spec.values()
        .filter(|axis| axis.joins.is_none())
        .map(|axis| {
            axis.points.max(1) as f64
                * axis.nodes.filter(|_| axis.method != Some(Integration::Quadrature)).unwrap_or(1)
                    as f64
        })
        .product()
}

fn covers(key: &str, name: &str) -> bool {
    key == name || key.strip_suffix('*').is_some_and(|start| name.starts_with(start))
}

/// The entry for each of these states, if it has one. An entry for no state is refused.
pub fn entries<'a>(spec: &'a GridSpec, names: &[String]) -> Result<Vec<Option<&'a AxisSpec>>> {
    if let Some(stray) = spec.keys().find(|key| names.iter().all(|name| !covers(key, name))) {
        position_of("state", stray, names)?;
    }
    let entry = |name: &String| {
        spec.get(name).or_else(|| Some(spec.iter().find(|(key, _)| covers(key, name))?.1))
    };
    Ok(names.iter().map(entry).collect())
}

/// As a manifest would give it.
pub fn text(spec: &GridSpec) -> String {
    let axis = |(name, axis): (&String, &AxisSpec)| {
        let value = serde_json::to_value(axis).unwrap_or_default();
        let keys =
            value.as_object().into_iter().flatten().filter(|(_, own)| !own.is_null() && **own != 0);
        let keys = Vec::from_iter(
            keys.map(|(key, own)| format!("{key}: {}", own.to_string().replace('"', ""))),
        );
        format!("{name}: {{{}}}", keys.join(", "))
    };
    format!("{{{}}}", Vec::from_iter(spec.iter().map(axis)).join(", "))
}
