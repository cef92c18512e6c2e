//! Series defined by formulas in a rule's variables, their first lags, and the shocks.

use std::sync::Arc;

use indexmap::IndexMap;

use super::euler::Residuals;
use super::rounding;
use super::trends;
use super::vocabulary::Vocabulary;
use crate::error::{Error, Result};
use crate::frame::{Frame, Layout, ROUNDING, Trend};
use crate::model::formula::Formulas;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::machine::Machine;
use crate::model::program::Program;
use crate::simd::Row;
use crate::solve::audit::load;
use crate::solve::economy::Economy;
use crate::solve::excursions::Excursions;
use crate::solve::rule::Rule;
use crate::solve::stepper::Stepper;

#[derive(Clone)]
pub struct Observer {
    pub names: Vec<String>,
    pub excursions: Excursions,
    series: Arc<(Graph, Vec<Expr>)>,
    inputs: Vec<Symbol>,
    machine: Machine,
    /// Its errors are the last series.
    residuals: Option<Residuals>,
}

impl Observer {
    /// With no formulas, it records every variable and constraint that the rule determines. A
    /// formula may use the ones before it.
    pub fn new(rule: &Rule, formulas: &Formulas) -> Result<Self> {
        let mut vocabulary = Vocabulary::of(rule, Graph::default())?;
        let mut series = if formulas.is_empty() { vocabulary.outputs.clone() } else { Vec::new() };
        for (name, formula) in formulas {
            let expr = vocabulary.lower(formula, &series)?;
            vocabulary.inputs(&[expr], 0).map_err(|error| formula.error(&error.message))?;
            series.push((name.clone(), expr));
        }
        let (names, exprs): (Vec<String>, Vec<_>) = series.into_iter().unzip();
        let inputs = vocabulary.inputs(&exprs, 0)?;
        let machine = Program::compile(&mut vocabulary.graph, &inputs, &exprs)
            .machine(rule.economy.constants());
        Ok(Self {
            names,
            excursions: Excursions::of(rule)?,
            series: Arc::new((vocabulary.graph, exprs)),
            inputs,
            machine,
            residuals: None,
        })
    }

    pub fn trends(&self, economy: &Economy) -> IndexMap<String, Trend> {
        let (graph, exprs) = &*self.series;
        self.names
            .iter()
            .cloned()
            .zip(trends::in_model(economy, &mut graph.clone(), exprs))
            .collect()
    }

    /// An empty frame that knows the rounding error of each series. An equation's error is relative.
    pub fn frame(&self, economy: &Economy, layout: Layout) -> Frame {
        let (graph, exprs) = &*self.series;
        let errors = exprs.iter().map(|&expr| rounding::in_model(economy, graph, expr));
        let rounding =
            self.names.iter().cloned().zip(errors.chain(std::iter::repeat(ROUNDING))).collect();
        Frame { rounding, ..frame_for(economy, layout) }
    }

    pub fn with_errors(mut self, residuals: Residuals) -> Self {
        self.names.extend_from_slice(&residuals.names);
        Self { residuals: Some(residuals), ..self }
    }

    /// Advances the state by one period, and computes the series there.
    pub fn advance(
        &mut self,
        stepper: &mut dyn Stepper,
        state: &mut [Row],
        shocks: &[Row],
        lanes: usize,
    ) -> Result<()> {
        load(&mut self.machine, &self.inputs, state, shocks, -1);
        self.excursions.record_sums(
            lanes,
            |variable| &state[variable][..],
            |shock| &shocks[shock][..],
        );
        match &mut self.residuals {
            Some(residuals) => residuals.advance(stepper, state, shocks, lanes)?,
            None => stepper.advance(state, shocks, lanes)?,
        }
        self.excursions.record(lanes, |variable| &state[variable][..]);
        load(&mut self.machine, &self.inputs, state, shocks, 0);
        self.machine.run();
        let is_finite = |series: &usize| {
            self.series(*series)[..lanes].iter().fold(true, |all, x| all & x.is_finite())
        };
        match (0..self.names.len()).find(|series| !is_finite(series)) {
            Some(series) => {
                Err(Error::failure(format!("`{}` is not a finite number", self.names[series])))
            }
            None => Ok(()),
        }
    }

    pub fn series(&self, index: usize) -> &Row {
        let errors = self.residuals.as_ref().map_or(&[][..], |residuals| &residuals.errors);
        match (index + errors.len()).checked_sub(self.names.len()) {
            Some(error) => &errors[error],
            None => self.machine.output(index),
        }
    }
}

/// An empty frame whose formulas can use the model's parameters.
pub fn frame_for(economy: &Economy, layout: Layout) -> Frame {
    let parameters = economy
        .model()
        .parameters
        .iter()
        .cloned()
        .zip(economy.calibration.parameters.iter().copied());
    Frame { constants: parameters.collect(), ..Frame::new(layout) }
}
