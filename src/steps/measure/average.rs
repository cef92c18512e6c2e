//! The `average` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Result, require};
use crate::frame::{Column, Estimate, Frame};
use crate::pipeline::step::{Context, Input, Need, Step};

/// The mean of each number over independent replications, with its standard error.
///
/// ```yaml
/// replications: {for: {run: [1, 2, 3]}, simulate: {rule: linear, periods: 2000}}
/// means: {moments: {of: replications, capital: mean(k)}}
/// pooled: {average: {of: means, over: run}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Average {
    /// A step with a case for each replication.
    of: Input<Frame>,
    /// The sweep dimension that holds the replications.
    over: String,
}

impl Step for Average {
    const KIND: &str = "average";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need_all(&self.over)]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let frames: Vec<Frame> = context.get_all(&self.of).collect::<Result<_>>()?;
        let mut result = frames[0].clone();
        require!(
            frames.iter().all(|frame| frame.rows() == result.rows()),
            "the replications differ in length"
        );
        for (name, column) in
            result.columns.iter_mut().filter(|(_, column)| column.numbers().is_some())
        {
            let replications =
                frames.iter().map(|frame| frame.numbers(name)).collect::<Result<Vec<_>>>()?;
            let mean = |row: usize| {
                Estimate::mean_of(
                    &replications.iter().map(|values| values[row]).collect::<Vec<_>>(),
                )
            };
            *column = Column::Estimates((0..column.rows()).map(mean).collect());
        }
        Ok(result)
    }
}
