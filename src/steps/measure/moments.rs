//! The `moments` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::moments::{statistic, unit_root_in};
use crate::error::Result;
use crate::frame::{Column, Frame};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};

/// One row of statistics. Every other key names a formula, such as `100*sd(log(c))`.
///
/// ```yaml
/// statistics: {moments: {of: paths, volatility: 100*sd(log(c)), at_floor: mean(floor)}}
/// ```
#[derive(Deserialize, JsonSchema)]
pub struct Moments {
    /// The table whose columns the formulas use.
    of: Input<Frame>,
    #[serde(flatten)]
    statistics: Formulas,
}

impl Step for Moments {
    const KIND: &str = "moments";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let frame = context.get(&self.of)?;
        let mut results = Frame::default();
        for (name, formula) in &self.statistics {
            let (estimate, rounding) = statistic(&frame, formula)?;
            results.set(name, Column::Estimates(vec![estimate]));
            results.rounding.insert(name.clone(), rounding);
            unit_root_in(&frame, formula).into_iter().for_each(|remark| context.remark(remark));
        }
        Ok(Frame { constants: frame.constants, ..results })
    }
}
