//! Checks the equations as a whole, and assembles the model.

use super::equations::{Role, Written};
use super::options::Command;
use super::values::Values;
use super::{Declared, Reader};
use crate::error::{Error, Result, position_of, require};
use crate::model::auxiliary::{known_today, shorten_leads_and_lags, timeless};
use crate::model::dialect::{SOLVING, is_among};
use crate::model::estimated::Estimated;
use crate::model::graph::{Expr, Symbol};
use crate::model::operators::Binary;
use crate::model::settings::Settings;
use crate::model::{Calibration, Equation, Model, Regime, Version};

impl Reader<'_> {
    fn solving_commands(&self) -> impl Iterator<Item = &Command> {
        self.commands().filter(|command| is_among(&command.name, SOLVING))
    }

    /// Dynare does so only under `lmmcp`. A file that solves nothing is there for a manifest to solve.
    pub(super) fn heeds_mcp(&self) -> bool {
        let mut solving = self.solving_commands().peekable();
        solving.peek().is_none() || solving.any(|command| command.options.has("lmmcp"))
    }

    /// The model and its calibration, as they stand at one point of the file.
    pub(super) fn economy(
        &self,
        values: &Values,
        settings: &Settings,
        estimated: &[Estimated],
    ) -> Result<(Model, Calibration)> {
        let model = Model {
            declared: self.model.variables.len(),
            settings: settings.clone(),
            estimated: estimated.to_vec(),
            ..self.model.clone()
        };
        let mut assembly = Assembly { reader: self, values, model };
        assembly.assemble().map_err(|error| self.model.locate(error, None))?;
        let calibration = self.calibration(&assembly.model, values)?;
        Ok((assembly.model, calibration))
    }
}

struct Assembly<'r, 'a> {
    reader: &'r Reader<'a>,
    values: &'r Values,
    model: Model,
}

impl Assembly<'_, '_> {
    fn assemble(&mut self) -> Result<()> {
        let most = Regime::BITS as usize;
        require!(self.model.constraints.len() <= most, "more than {most} constraints");
        let mut static_only = Vec::new();
        let (mut dynamic_only, mut bounded) = (Vec::new(), Vec::new());
        for mut written in self.reader.equations.written.iter().cloned() {
            written.left = self.retimed(written.left);
            written.right = self.retimed(written.right);
            match written.role {
                Role::StaticOnly => static_only.push((written.left, written.right)),
                role => {
                    let (place, bounds) =
                        (self.reader.source.place(written.offset), written.bounds.clone());
                    let row = self.add_equation(written).map_err(|error| error.at(place))?;
                    bounded.push((row, bounds));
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
        for (row, bounds) in bounded.into_iter().filter(|_| self.reader.heeds_mcp()) {
            let added = self.model.equations.len();
            bounds.into_iter().for_each(|(op, gap)| self.bound(row, op, gap));
            // The expectation keeps the row, so that its errors go by the equation's name.
            if let Ok([own, new]) = self.model.equations.get_disjoint_mut([row, added])
                && own.versions.len() == 1
            {
                std::mem::swap(&mut own.versions, &mut new.versions);
            }
        }
        self.steady_closed_form();
        shorten_leads_and_lags(&mut self.model)
    }

    /// `x ≥ low ⊥ E F` is `min(x − low, E F) = 0`. Dynare's own commands leave the bound out of the steady state.
    fn bound(&mut self, row: usize, op: Binary, gap: Expr) {
        let gap = self.retimed(gap);
        let model = &mut self.model;
        let zero = model.graph.number(0.0);
        for position in 0..model.equations[row].versions.len() {
            let old = model.equations[row].versions[position];
            let residual = model.graph.sub(old.left, old.right);
            let residual = known_today(model, residual);
            let left = model.graph.binary(op, gap, residual);
            model.equations[row].versions[position] = Version { left, right: zero, ..old };
        }
        if self.reader.solving_commands().next().is_none() {
            let (left, right) = model.steady.sides[row];
            let (gap, residual) = (timeless(&mut model.graph, gap), model.graph.sub(left, right));
            model.steady.sides[row] = (model.graph.binary(op, gap, residual), zero);
        }
    }

    /// Applies `predetermined_variables`, and centres each shock on its `initval`.
    fn retimed(&mut self, expr: Expr) -> Expr {
        self.model.graph.substitute(expr, |graph, symbol| match symbol {
            Symbol::Variable(index, shift)
                if self.reader.equations.predetermined.contains(&index) =>
            {
                Some(graph.symbol(Symbol::Variable(index, shift - 1)))
            }
            Symbol::Shock(index, _) => {
                let shock = graph.symbol(symbol);
                Some(graph.affine(self.values.level(Declared::Shock(index)), 1.0, shock))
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
        let place = Some(self.reader.source.place(written.offset));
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
                let place =
                    self.reader.source.place(self.reader.equations.constraint_offsets[index]);
                Err(Error::input(format!("no equation is tagged `bind='{name}'`")).at(place))
            }
            None => Ok(()),
        }
    }

    fn steady_closed_form(&mut self) {
        let stated =
            self.reader.equations.steady.clone().filter(|_| !self.reader.matlab.finds_steady_state);
        let Some(assigned) = stated.or(self.reader.matlab.finds_steady_state.then(Vec::new)) else {
            return;
        };
        let mut variables = vec![None; self.model.declared];
        for (name, value) in assigned {
            let value = self.retimed(value);
            let value = timeless(&mut self.model.graph, value);
            match self.reader.declared(&name) {
                Some(Declared::Variable(index)) => variables[index] = Some(value),
                Some(Declared::Parameter(index)) => {
                    self.model.steady.derived_parameters.push((index, value));
                }
                _ => {}
            }
        }
        let closed_form = variables.into_iter().enumerate().map(|(index, value)| {
            let initial = self.values.level(Declared::Variable(index));
            value.unwrap_or_else(|| self.model.graph.number(initial))
        });
        self.model.steady.closed_form = Some(closed_form.collect());
    }
}
