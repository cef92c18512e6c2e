//! The numbers that the statements so far have set, and expressions in them.

use std::collections::BTreeMap;

use super::statement::{Expression, ShockEntry, ShockMoment};
use super::{Declared, Reader};
use crate::model::Comovement;
use crate::model::experiment::Experiment;
use crate::model::graph::{Expr, Graph};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::lower::{Scope, lower};
use crate::model::syntax::Syntax;

/// An error says why a value is unknown, which matters only if the model needs it.
#[derive(Clone, Default)]
pub struct Values {
    /// Parameters, and the present steady state of variables and shocks.
    pub declared: BTreeMap<Declared, Parsed<f64>>,
    /// MATLAB's variables.
    pub workspace: BTreeMap<String, Parsed<f64>>,
    /// A `load` may have defined any of them.
    pub has_loaded: bool,
    /// Why the variables that were set before the last `steady` have no values.
    pub failed_steady: Option<Mistake>,
    pub shocks: Shocks,
    pub experiment: Experiment,
}

#[derive(Clone, Default, PartialEq)]
pub struct Shocks {
    /// Of shocks and measurement errors.
    pub sd: BTreeMap<Declared, f64>,
    pub pairs: BTreeMap<[usize; 2], Pair>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Pair {
    pub stated: Comovement,
    /// A correlation becomes a covariance once its block has ended.
    pub present: Comovement,
}

/// Where a name is looked up first.
#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Dynare,
    Matlab,
}

impl Values {
    /// A variable or a shock that nothing has set is at zero.
    pub fn level(&self, declared: Declared) -> f64 {
        self.declared.get(&declared).and_then(|value| value.clone().ok()).unwrap_or(0.0)
    }

    pub fn evaluate(&self, reader: &Reader, syntax: &Syntax, language: Language) -> Parsed<f64> {
        let mut graph = Graph::default();
        let mut numbers =
            Numbers { values: self, reader, language, offset: syntax.offset, unknown: None };
        let expr = lower(syntax, &mut graph, &mut numbers)?;
        numbers.unknown.map_or(Ok(graph.as_number(expr).unwrap_or(f64::NAN)), Err)
    }

    pub fn number(
        &self,
        reader: &Reader,
        expression: &Expression,
        language: Language,
    ) -> Parsed<f64> {
        self.evaluate(reader, expression.as_ref().map_err(Mistake::clone)?, language)
    }

    /// Runs a `shocks` block.
    pub fn set_shocks(&mut self, reader: &Reader, entries: &[ShockEntry]) -> Parsed<()> {
        let mut correlations = Vec::new();
        for ShockEntry { offset, moment, value } in entries {
            let value = self.number(reader, value, Language::Dynare)?;
            match *moment {
                ShockMoment::Sd(target) | ShockMoment::Variance(target) => {
                    let sd =
                        if let ShockMoment::Sd(_) = moment { value.abs() } else { value.sqrt() };
                    if !sd.is_finite() {
                        let message =
                            format!("`{}` has no valid standard deviation", reader.name_of(target));
                        return Err(Mistake::new(*offset, message));
                    }
                    self.shocks.sd.insert(target, sd);
                }
                ShockMoment::Covariance(pair) => {
                    let stated = Comovement::Covariance(value);
                    self.shocks.pairs.insert(pair, Pair { stated, present: stated });
                }
                ShockMoment::Correlation(pair) => correlations.push((pair, value)),
            }
        }
        for (pair, value) in correlations {
            let stated = Comovement::Correlation(value);
            self.shocks.pairs.insert(pair, Pair { stated, present: stated });
        }
        Ok(())
    }
}

impl Shocks {
    /// Before another block, which leaves the covariances as they are whatever it does to a variance.
    pub fn fix_covariances(&mut self) {
        for (pair, Pair { present, .. }) in &mut self.pairs {
            let sd = pair.map(|index| self.sd.get(&Declared::Shock(index)));
            if let (Comovement::Correlation(value), [Some(a), Some(b)]) = (*present, sd) {
                *present = Comovement::Covariance(value * a * b);
            }
        }
    }
}

/// Resolves names to their present values, and remembers the first that has none.
struct Numbers<'r, 'a> {
    values: &'r Values,
    reader: &'r Reader<'a>,
    language: Language,
    offset: usize,
    unknown: Option<Mistake>,
}

impl Scope for Numbers<'_, '_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Option<Expr> {
        let declared = self.reader.declared(name);
        let own = declared.and_then(|declared| self.values.declared.get(&declared));
        let matlab = self.values.workspace.get(name);
        let found = match (self.language, declared) {
            (Language::Matlab, _) | (_, None) => matlab.or(own),
            (_, Some(Declared::Parameter(_))) => own.or(matlab),
            (_, Some(_)) => own,
        };
        if let (Some(Declared::Variable(_)), Some(failure)) = (declared, &self.values.failed_steady)
        {
            self.unknown.get_or_insert(failure.clone());
        }
        let value = match (self.reader.overridden(name).map(Ok).or(found.cloned()), declared) {
            (Some(value), _) => value,
            (None, Some(Declared::Parameter(_))) => Err(Mistake::new(
                self.offset,
                format!("parameter `{name}` is used before it is set"),
            )),
            (None, Some(_)) => Ok(0.0),
            (None, None) if name == "pi" => Ok(std::f64::consts::PI),
            (None, None) if self.language == Language::Matlab && name == "true" => Ok(1.0),
            (None, None) if self.language == Language::Matlab && name == "false" => Ok(0.0),
            (None, None) => return None,
        };
        Some(graph.number(value.unwrap_or_else(|mistake| {
            self.unknown.get_or_insert(mistake);
            f64::NAN
        })))
    }

    fn names(&self) -> Vec<String> {
        let model = &self.reader.model;
        let declared = model.parameters.iter().chain(&model.variables).chain(&model.shocks);
        declared.chain(self.values.workspace.keys()).cloned().collect()
    }
}

impl Reader<'_> {
    pub(super) fn overridden(&self, name: &str) -> Option<f64> {
        self.request.set.iter().rfind(|(other, _)| other == name).map(|&(_, value)| value)
    }
}
