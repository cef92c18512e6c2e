//! The numbers of a model. One that the file leaves unset takes the value at which its estimation
//! would start.

use super::values::Values;
use super::{Declared, Reader};
use crate::error::{Error, Result, position_of, require};
use crate::linalg::Matrix;
use crate::model::estimated::Estimand;
use crate::model::graph::{Expr, Symbol};
use crate::model::{Calibration, Comovement, Model};

impl Reader<'_> {
    pub(super) fn calibration(&self, model: &Model, values: &Values) -> Result<Calibration> {
        let sd = |declared: Declared, estimand: Estimand| {
            let given = self
                .overridden(&format!("stderr_{}", self.name_of(declared)))
                .map(f64::abs)
                .or(values.shocks.sd.get(&declared).copied());
            given.or_else(|| starting_value(model, estimand)).unwrap_or(0.0)
        };
        let (shocks, variables) = (0..model.shocks.len(), 0..model.declared);
        let mut calibration = Calibration {
            experiment: values.experiment.clone().into(),
            parameters: self.parameter_values(model, values)?,
            shock_correlation: Matrix::identity(shocks.len(), shocks.len()),
            shock_sd: shocks.map(|i| sd(Declared::Shock(i), Estimand::ShockSd(i))).collect(),
            comovements: values
                .shocks
                .pairs
                .iter()
                .map(|(&pair, own)| (pair, own.stated))
                .collect(),
            guess: variables.clone().map(|i| values.level(Declared::Variable(i))).collect(),
            measurement_sd: variables
                .map(|i| sd(Declared::Variable(i), Estimand::MeasurementSd(i)))
                .collect(),
        };
        let estimated = model.estimated.iter().filter_map(|line| match line.estimand {
            Estimand::ShockCorrelation(a, b) => {
                Some(([a, b], Comovement::Correlation(starting_value(model, line.estimand)?)))
            }
            _ => None,
        });
        let given = values.shocks.pairs.iter().map(|(&pair, own)| (pair, own.present));
        let set: Vec<_> = self
            .request
            .set
            .iter()
            .filter_map(|(name, value)| {
                Some((self.pair_named(name)?, Comovement::Correlation(*value)))
            })
            .collect();
        calibration.comovements.extend(set.iter().copied());
        for ([a, b], comovement) in estimated
            .chain(given.filter(|(pair, _)| set.iter().all(|(own, _)| own != pair)))
            .chain(set.iter().copied())
        {
            calibration.correlate([a, b], comovement);
            require!(
                a != b && calibration.shock_correlation[(a, b)].abs() <= 1.0 + 1e-12,
                "the correlation of `{}` and `{}` is not between -1 and 1",
                model.shocks[a],
                model.shocks[b]
            );
        }
        Ok(calibration)
    }

    /// The shocks of a name such as `corr_e_u`.
    pub(super) fn pair_named(&self, name: &str) -> Option<[usize; 2]> {
        let (shocks, both) = (
            &self.model.shocks,
            name.strip_prefix("corr_").filter(|_| self.declared(name).is_none())?,
        );
        let other = |first: &String| {
            shocks.iter().position(|own| {
                Some(&own[..])
                    == both.strip_prefix(first.as_str()).and_then(|rest| rest.strip_prefix('_'))
            })
        };
        shocks.iter().enumerate().find_map(|(a, first)| other(first).map(|b| [a.min(b), a.max(b)]))
    }

    /// The shock or observable of a name such as `stderr_e`.
    pub(super) fn sd_named(&self, name: &str) -> Option<Declared> {
        self.declared(name.strip_prefix("stderr_")?)
            .filter(|own| !matches!(own, Declared::Parameter(_)) && self.declared(name).is_none())
    }

    fn parameter_values(&self, model: &Model, values: &Values) -> Result<Vec<f64>> {
        let recipe = &model.steady;
        let mut inputs: Vec<Expr> =
            recipe.derived_parameters.iter().map(|&(_, value)| value).collect();
        inputs.extend(recipe.closed_form.iter().flatten());
        let steady_inputs = model.graph.symbols(&inputs);
        let mut uses = model.sides();
        uses.extend(recipe.sides.iter().flat_map(|&(left, right)| [left, right]));
        uses.extend(model.constraints.iter().flat_map(|c| [c.bind, c.relax]));
        let used = model.graph.symbols(&uses);
        let is_derived = |index| recipe.derived_parameters.iter().any(|&(other, _)| other == index);
        for (name, _) in
            self.request.set.iter().filter(|(name, _)| {
                self.sd_named(name).is_none() && self.pair_named(name).is_none()
            })
        {
            let known: Vec<String> = model
                .parameters
                .iter()
                .cloned()
                .chain(model.shocks.iter().map(|shock| format!("stderr_{shock}")))
                .collect();
            let index = position_of("parameter", name, &known)?;
            require!(
                !is_derived(index),
                "`{name}` cannot be set: `steady_state_model` computes it"
            );
        }
        let value = |(index, name): (usize, &String)| {
            let symbol = Symbol::Parameter(index);
            let is_needed =
                steady_inputs.contains(&symbol) || (used.contains(&symbol) && !is_derived(index));
            let value = (self.overridden(name).map(Ok))
                .or(values.declared.get(&Declared::Parameter(index)).cloned())
                .or(starting_value(model, Estimand::Parameter(index)).map(Ok))
                .or(values.workspace.get(name).cloned());
            let declaration = self.names[name.as_str()].1;
            let (offset, message) = match value {
                Some(Ok(value)) if !value.is_nan() => return Ok(value),
                _ if !is_needed => return Ok(f64::NAN),
                Some(Err(mistake))
                    if values.has_loaded && mistake.message.starts_with("unknown") =>
                {
                    let feature = "unsupported feature: values that MATLAB code loads";
                    (mistake.offset, format!("{feature} ({})", mistake.message))
                }
                Some(Err(mistake)) => (mistake.offset, mistake.message),
                Some(Ok(_)) => (declaration, format!("parameter `{name}` is NaN")),
                None => (declaration, format!("parameter `{name}` is never set")),
            };
            Err(Error::input(message).at(self.source.place(offset)))
        };
        model.parameters.iter().enumerate().map(value).collect()
    }
}

/// The stated initial value, or else the prior mean.
fn starting_value(model: &Model, estimand: Estimand) -> Option<f64> {
    let line = model.estimated.iter().find(|line| line.estimand == estimand)?;
    line.initial.or_else(|| line.prior?.mean)
}
