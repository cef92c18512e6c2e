//! All regimes of a model as one system, in which [`Symbol::Switch`] inputs pick the branches.

use super::graph::{Expr, Graph, Node, Symbol};
use super::operators::Binary;
use super::{Equation, Model, Regime};
use crate::error::{Result, require};

pub struct Switched {
    pub graph: Graph,
    pub residuals: Vec<Expr>,
    /// The declared constraints, then one for each `max` or `min` of variables.
    pub switches: Vec<Switch>,
}

pub struct Switch {
    pub label: String,
    /// Positive where the switch is in the wrong position.
    pub violation: Expr,
    /// For a `max` or `min`: not negative where its second argument is the one that counts.
    pub second_wins: Option<Expr>,
}

impl Switched {
    pub fn of(model: &Model) -> Result<Self> {
        let mut graph = model.graph.clone();
        let mut switches = Vec::new();
        for (index, constraint) in model.constraints.iter().enumerate() {
            let position = graph.symbol(Symbol::Switch(index));
            let violation = graph.select(position, constraint.relax, constraint.bind);
            let label = format!("`{}`", constraint.name);
            switches.push(Switch { label, violation, second_wins: None });
        }
        let mut residuals = Vec::new();
        let mut kinks: Vec<Expr> = Vec::new();
        for (row, equation) in model.equations.iter().enumerate() {
            let residual = equation.residual(&mut graph);
            residuals.extend(graph.rewrite(&[residual], &mut |graph, original, node| {
                let Node::Binary(op @ (Binary::Max | Binary::Min), a, b) = node else {
                    return None;
                };
                graph.symbols(&[original]).iter().find_map(|symbol| symbol.shift())?;
                let known = kinks.iter().position(|&kink| kink == original);
                let index = model.constraints.len() + known.unwrap_or(kinks.len());
                let position = graph.symbol(Symbol::Switch(index));
                if known.is_none() {
                    kinks.push(original);
                    let (word, high, low) =
                        if op == Binary::Max { ("max", b, a) } else { ("min", a, b) };
                    let (second, first) = (graph.sub(high, low), graph.sub(low, high));
                    switches.push(Switch {
                        label: format!("the `{word}` in {}", model.equation_label(row)),
                        violation: graph.select(position, first, second),
                        second_wins: Some(second),
                    });
                }
                Some(graph.select(position, b, a))
            }));
        }
        let most = Regime::BITS as usize;
        require!(switches.len() <= most, "more than {most} constraints, counting `max` and `min`");
        Ok(Self { graph, residuals, switches })
    }
}

impl Equation {
    /// Left side less right side, in whichever version the switches select.
    pub fn residual(&self, graph: &mut Graph) -> Expr {
        let first = graph.sub(self.versions[0].left, self.versions[0].right);
        self.versions[1..].iter().fold(first, |others, version| {
            let own = graph.sub(version.left, version.right);
            let holds = in_regime(graph, version.bound, version.relaxed);
            graph.select(holds, own, others)
        })
    }
}

/// 1 where the switches of `bound` are on and those of `relaxed` are off.
fn in_regime(graph: &mut Graph, bound: Regime, relaxed: Regime) -> Expr {
    let mut holds = graph.number(1.0);
    for index in (0..Regime::BITS as usize).filter(|index| (bound | relaxed) >> index & 1 == 1) {
        let on = graph.symbol(Symbol::Switch(index));
        let factor = if bound >> index & 1 == 1 { on } else { graph.affine(1.0, -1.0, on) };
        holds = graph.mul(holds, factor);
    }
    holds
}
