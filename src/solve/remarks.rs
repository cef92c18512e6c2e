//! What a user should know about an economy before trusting its results.

use super::economy::Economy;
use crate::error::listed;
use crate::model::graph::{Expr, Graph};
use crate::model::switching::Switched;

/// A margin within this share of its unit is zero.
const TIE: f64 = 1e-9;

pub fn remarks(economy: &Economy) -> Vec<String> {
    let (model, mut remarks) = (economy.model(), Vec::new());
    if !model.settings.accepted.is_empty() {
        let names = listed(&model.settings.accepted);
        remarks.push(format!(
            "the file has {names}, which reprise does not know and was told to skip"
        ));
    }
    if !model.logged.is_empty() {
        remarks.push("under `loglinear`, each variable stands for its log".into());
    }
    if economy.has_own_start {
        remarks.push("`initval` leads to no steady state, so this one was found from other starts; check that it is the one that you mean".into());
    }
    remarks.extend(binding(economy).map(|name| {
        format!("`{name}` binds in the steady state, but the model is expanded with it slack")
    }));
    if let Ok(Switched { mut graph, switches, .. }) = Switched::of(model) {
        for switch in switches {
            let gap = switch.second_wins.map(|gap| margin(economy, &mut graph, gap));
            if gap.is_some_and(|gap| gap.abs() <= TIE) {
                let label = switch.label;
                remarks.push(format!("{label} is at its kink in the steady state; as in Dynare, a tie takes the slope of its second argument"));
            }
        }
    }
    remarks
}

/// The constraints whose `bind` condition holds in the steady state.
pub fn binding(economy: &Economy) -> impl Iterator<Item = &str> {
    let binds = |bind: Expr| {
        economy.model().graph.evaluate(bind, |symbol| economy.level(symbol)) > 0.0
            && margin(economy, &mut economy.model().graph.clone(), bind) > TIE
    };
    economy
        .model()
        .constraints
        .iter()
        .filter(move |own| binds(own.bind))
        .map(|own| own.name.as_str())
}

/// In the steady state, and in its own unit.
fn margin(economy: &Economy, graph: &mut Graph, expr: Expr) -> f64 {
    graph.evaluate(expr, |symbol| economy.level(symbol)) / economy.unit_of(graph, expr)
}

pub fn slack_under_foresight(economy: &Economy) -> Option<String> {
    let names = listed(economy.model().constraints.iter().map(|constraint| &constraint.name));
    (!names.is_empty()).then(|| format!("as in Dynare, perfect foresight leaves {names} slack; write a bound with `max`, `min` or `mcp`"))
}
