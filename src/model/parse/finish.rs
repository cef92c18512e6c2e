//! Checks what was read as a whole, and assembles the model and its calibration.

use super::equations::{Role, Written};
use super::values::Comovement;
use super::{Declared, ModFile, Reader};
use crate::error::{Error, Result, position_of, require};
use crate::linalg::Matrix;
use crate::model::auxiliary::{shorten_leads_and_lags, timeless};
use crate::model::estimated::Estimand;
use crate::model::graph::{Expr, Symbol};
use crate::model::{Calibration, Equation, Regime, Version};

impl Reader<'_> {
    pub(super) fn finish(mut self) -> Result<ModFile> {
        require!(self.model.place.is_some(), "the file has no `model` block");
        self.model.declared = self.model.variables.len();
        self.assemble().map_err(|error| self.model.locate(error, None))?;
        let calibration = self.calibration()?;
        Ok(ModFile { model: self.model, calibration, notice: self.foreign.notice() })
    }

    fn assemble(&mut self) -> Result<()> {
        let most = Regime::BITS as usize;
        require!(self.model.constraints.len() <= most, "more than {most} constraints");
        let mut static_only = Vec::new();
        let mut dynamic_only = Vec::new();
        for mut written in std::mem::take(&mut self.equations.written) {
            written.left = self.retimed(written.left);
            written.right = self.retimed(written.right);
            match written.role {
                Role::StaticOnly => static_only.push((written.left, written.right)),
                role => {
                    let place = self.source.place(written.offset);
                    let row = self.add_equation(written).map_err(|error| error.at(place))?;
                    dynamic_only.extend((role == Role::DynamicOnly).then_some(row));
                }
            }
        }
        self.check_counts()?;
        self.check_regimes()?;
        require!(
            static_only.len() == dynamic_only.len(),
            "`[static]` and `[dynamic]` equations must be equal in number"
        );
        let model = &mut self.model;
        let versions = model.equations.iter().map(|equation| equation.version(0));
        let mut sides: Vec<_> = versions.map(|version| (version.left, version.right)).collect();
        for (row, replacement) in dynamic_only.into_iter().zip(static_only) {
            sides[row] = replacement;
        }
        let mut timeless = |expr| timeless(&mut model.graph, expr);
        model.steady.sides = sides.into_iter().map(|(a, b)| (timeless(a), timeless(b))).collect();
        self.steady_closed_form();
        shorten_leads_and_lags(&mut self.model)
    }

    fn initial_value(&self, name: &str) -> f64 {
        self.values.known.get(name).and_then(|value| value.clone().ok()).unwrap_or(0.0)
    }

    /// Applies `predetermined_variables`, and centres each shock on its `initval`.
    fn retimed(&mut self, expr: Expr) -> Expr {
        let means: Vec<f64> =
            self.model.shocks.iter().map(|name| self.initial_value(name)).collect();
        self.model.graph.substitute(expr, |graph, symbol| match symbol {
            Symbol::Variable(index, shift) if self.equations.predetermined.contains(&index) => {
                Some(graph.symbol(Symbol::Variable(index, shift - 1)))
            }
            Symbol::Shock(index, _) => {
                let shock = graph.symbol(symbol);
                Some(graph.affine(means[index], 1.0, shock))
            }
            _ => None,
        })
    }

    /// Returns the row that the equation is, or is a version of.
    fn add_equation(&mut self, written: Written) -> Result<usize> {
        let known: Vec<&String> = self.model.constraints.iter().map(|c| &c.name).collect();
        let mask = |names: &[String]| -> Result<Regime> {
            names
                .iter()
                .try_fold(0, |mask, name| Ok(mask | 1 << position_of("constraint", name, &known)?))
        };
        let Written { left, right, name, .. } = written;
        let version =
            Version { left, right, bound: mask(&written.bind)?, relaxed: mask(&written.relax)? };
        let equations = &mut self.model.equations;
        if version.bound | version.relaxed != 0 {
            require!(name.is_some(), "an equation with a `bind` or `relax` tag needs a `name` tag");
            if let Some(row) = equations.iter().position(|other| other.name == name) {
                equations[row].versions.push(version);
                return Ok(row);
            }
        }
        let place = Some(self.source.place(written.offset));
        equations.push(Equation { name, versions: vec![version], place });
        Ok(equations.len() - 1)
    }

    fn check_counts(&self) -> Result<()> {
        let model = &self.model;
        let (equations, variables) = (model.equations.len(), model.variables.len());
        let symbols = model.graph.symbols(&model.sides());
        let appears = |index: usize| {
            let dates = Symbol::Variable(index, i32::MIN)..=Symbol::Variable(index, i32::MAX);
            symbols.range(dates).next().is_some()
        };
        let unused = (0..variables).find(|&index| !appears(index));
        let unused =
            unused.map(|index| format!("`{}` appears in no equation", model.variables[index]));
        require!(
            equations == variables,
            "the model has {equations} equations for {variables} variables{}",
            unused.map(|text| format!("; {text}")).unwrap_or_default()
        );
        require!(variables > 0, "the model has no variables");
        unused.map_or(Ok(()), |text| Err(Error::input(text)))
    }

    /// Versions must not overlap, and their shares of all regimes must add up to one.
    fn check_regimes(&self) -> Result<()> {
        let mut tagged = 0;
        for (row, equation) in self.model.equations.iter().enumerate() {
            let versions = &equation.versions;
            let share = |v: &Version| 1u128 << (Regime::BITS - (v.bound | v.relaxed).count_ones());
            let overlap =
                |a: &Version, b: &Version| (a.bound | b.bound) & (a.relaxed | b.relaxed) == 0;
            let is_partition = versions.iter().map(share).sum::<u128>() == 1 << Regime::BITS
                && versions.iter().all(|a| versions.iter().filter(|b| overlap(a, b)).count() == 1);
            if !is_partition {
                let label = self.model.equation_label(row);
                let message =
                    format!("{label} needs exactly one `bind` or `relax` version per regime");
                return Err(self.model.locate(Error::input(message), Some(row)));
            }
            tagged = versions.iter().fold(tagged, |mask, version| mask | version.bound);
        }
        match (0..self.model.constraints.len()).find(|index| tagged >> index & 1 == 0) {
            Some(index) => {
                let name = &self.model.constraints[index].name;
                let place = self.source.place(self.equations.constraint_offsets[index]);
                Err(Error::input(format!("no equation is tagged `bind='{name}'`")).at(place))
            }
            None => Ok(()),
        }
    }

    fn steady_closed_form(&mut self) {
        let Some(assigned) = self.equations.steady.take() else { return };
        let mut variables = vec![None; self.model.declared];
        for (name, value) in assigned {
            let value = self.retimed(value);
            let value = timeless(&mut self.model.graph, value);
            match self.declared(&name) {
                Some(Declared::Variable(index)) => variables[index] = Some(value),
                Some(Declared::Parameter(index)) => {
                    self.model.steady.derived_parameters.push((index, value));
                }
                _ => {}
            }
        }
        let closed_form = variables.into_iter().enumerate().map(|(index, value)| {
            let initial = self.initial_value(&self.model.variables[index]);
            value.unwrap_or_else(|| self.model.graph.number(initial))
        });
        self.model.steady.closed_form = Some(closed_form.collect());
    }

    fn calibration(&mut self) -> Result<Calibration> {
        let parameters = self.parameter_values()?;
        let model = &self.model;
        let sd = |name: &String, estimand: Estimand| {
            let given = self.values.sd.get(name).copied();
            given.or_else(|| self.starting_value(estimand)).unwrap_or(0.0)
        };
        let shocks = model.shocks.iter().enumerate();
        let shock_sd: Vec<f64> = shocks.map(|(i, name)| sd(name, Estimand::ShockSd(i))).collect();
        let mut shock_correlation = Matrix::identity(shock_sd.len(), shock_sd.len());
        for (&(a, b), &comovement) in &self.values.comovements {
            let correlation = match comovement {
                Comovement::Correlation(value) | Comovement::Covariance(value @ 0.0) => value,
                Comovement::Covariance(value) => value / (shock_sd[a] * shock_sd[b]),
            };
            require!(
                a != b && correlation.abs() <= 1.0 + 1e-12,
                "the correlation of `{}` and `{}` is not between -1 and 1",
                model.shocks[a],
                model.shocks[b]
            );
            (shock_correlation[(a, b)], shock_correlation[(b, a)]) = (correlation, correlation);
        }
        let variables = || model.declared_variables().iter().enumerate();
        Ok(Calibration {
            parameters,
            shock_sd,
            shock_correlation,
            measurement_sd: variables()
                .map(|(i, name)| sd(name, Estimand::MeasurementSd(i)))
                .collect(),
            guess: variables().map(|(_, name)| self.initial_value(name)).collect(),
        })
    }

    /// Where estimation would start: the stated initial value, or else the prior mean.
    fn starting_value(&self, estimand: Estimand) -> Option<f64> {
        let line = self.model.estimated.iter().find(|line| line.estimand == estimand)?;
        line.initial.or_else(|| line.prior?.mean)
    }

    fn parameter_values(&self) -> Result<Vec<f64>> {
        let model = &self.model;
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
        for (name, _) in self.overrides {
            let index = position_of("parameter", name, &model.parameters)?;
            require!(
                !is_derived(index),
                "`{name}` cannot be set: `steady_state_model` computes it"
            );
        }
        let value = |(index, name): (usize, &String)| {
            let symbol = Symbol::Parameter(index);
            let is_needed =
                steady_inputs.contains(&symbol) || (used.contains(&symbol) && !is_derived(index));
            let value =
                self.value_of(name).or(self.starting_value(Estimand::Parameter(index)).map(Ok));
            let (offset, message) = match value {
                Some(Ok(value)) if !value.is_nan() => return Ok(value),
                _ if !is_needed => return Ok(f64::NAN),
                Some(Err(mistake))
                    if self.foreign.loads_data && mistake.message.starts_with("unknown") =>
                {
                    let feature = "unsupported feature: values that MATLAB code loads";
                    (mistake.offset, format!("{feature} ({})", mistake.message))
                }
                Some(Err(mistake)) => (mistake.offset, mistake.message),
                Some(Ok(_)) => {
                    (self.values.declared_at[name], format!("parameter `{name}` is NaN"))
                }
                None => (self.values.declared_at[name], format!("parameter `{name}` is never set")),
            };
            Err(Error::input(message).at(self.source.place(offset)))
        };
        model.parameters.iter().enumerate().map(value).collect()
    }
}
