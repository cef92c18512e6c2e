//! Decision rules: what every solver yields, and all that simulation and filtering see.

use serde::{Deserialize, Serialize};

use super::economy::Economy;
use super::first_order::FirstOrder;
use super::global::Global;
use super::higher_order::HigherOrder;
use super::occbin::OccBin;
use super::planner::Planned;
use crate::error::Result;
use crate::simd::{Row, broadcast};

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
    HigherOrder(HigherOrder),
    OccBin(OccBin),
    Global(Global),
    Planned(Box<Planned>),
}

/// A rule with its working memory.
pub trait Stepper {
    /// Replaces last period's state by this period's. Only the first `lanes` lanes matter. A lane
    /// with no solution becomes NaN; the others still advance, and the error says why.
    fn advance(&mut self, state: &mut [Row], shocks: &[Row], lanes: usize) -> Result<()>;
}

/// The range of a variable over which a rule was solved.
pub struct Domain {
    pub variable: usize,
    pub from: f64,
    pub to: f64,
}

impl Rule {
    pub fn stepper(&self) -> Result<Box<dyn Stepper + '_>> {
        let economy = &self.economy;
        Ok(match &self.method {
            Method::Linear(rule) => Box::new(rule.stepper(&economy.steady)),
            Method::HigherOrder(rule) => Box::new(rule.stepper(&economy.steady)),
            Method::OccBin(rule) => Box::new(rule.stepper(economy)?),
            Method::Global(rule) => Box::new(rule.stepper(economy)?),
            Method::Planned(rule) => Box::new(rule.stepper()?),
        })
    }

    /// The state in which the variables have these levels.
    pub fn start(&self, levels: &[Row]) -> Vec<Row> {
        let mut state = levels.to_vec();
        state.resize(levels.len() + self.economy.model().constraints.len(), Row::ZERO);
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

    pub fn domains(&self) -> Result<Vec<Domain>> {
        match &self.method {
            Method::Global(rule) => rule.domains(&self.economy),
            Method::Planned(rule) => rule.domains(),
            Method::Linear(_) | Method::HigherOrder(_) | Method::OccBin(_) => Ok(Vec::new()),
        }
    }
}
