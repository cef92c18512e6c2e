//! The `values` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::rounding;
use crate::error::Result;
use crate::frame::{Column, Estimate, Frame};
use crate::model::formula::Formulas;
use crate::model::graph::Graph;
use crate::model::scope::ModelScope;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::economy::Economy;

/// Numbers from a model's parameters and steady state. Every other key names a formula.
///
/// ```yaml
/// levels: {values: {model: model, capital: steady_state(k), interest: 100*(1/beta - 1)}}
/// ```
#[derive(Deserialize, JsonSchema)]
pub struct Values {
    /// The model, at its calibration.
    model: Input<Economy>,
    #[serde(flatten)]
    formulas: Formulas,
}

impl Step for Values {
    const KIND: &str = "values";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.model.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let economy = context.get(&self.model)?;
        let (mut frame, mut graph) = (Frame::default(), Graph::default());
        for (name, formula) in &self.formulas {
            frame.set(name, Column::Estimates(vec![Estimate::new(economy.number(formula)?, None)]));
            let expr = formula.lower(&mut graph, &mut ModelScope::of(economy.model(), &[]))?;
            frame.rounding.insert(name.clone(), rounding::in_model(&economy, &graph, expr));
        }
        Ok(frame)
    }
}
