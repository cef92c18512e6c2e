//! The `binned` step.

use schemars::JsonSchema;
use serde::Deserialize;

use super::sample::{sample, unnamed};
use crate::error::Result;
use crate::frame::{Column, Frame};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::regress::binned::means;
use crate::regress::ols::Fit;

/// A binned scatter plot: the means `x` and `y` in bins of equal count, and `fitted`, the
/// regression line through all the rows.
///
/// ```yaml
/// scatter: {binned: {of: sample, y: growth, x: funds, bins: 8}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Binned {
    /// The table whose columns the formulas use. A row with a missing value is left out.
    of: Input<Frame>,
    /// The dependent variable.
    y: Formula,
    /// The regressor, by which the rows are binned.
    x: Formula,
    /// The number of bins (default 20).
    bins: Option<usize>,
}

impl Step for Binned {
    const KIND: &str = "binned";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let sample = sample(context, &self.of, &self.y, [unnamed(&self.x)], None)?;
        let line = Fit::new(&sample.y, &sample.x)?.coefficients;
        let (x, y) = means(&sample.x[1].values, &sample.y, self.bins.unwrap_or(20))?;
        let fitted = x.iter().map(|x| line[0] + line[1] * x).collect();
        let mut results = Frame::default();
        for (name, values) in [("x", x), ("y", y), ("fitted", fitted)] {
            results.set(name, Column::Numbers(values));
        }
        Ok(results)
    }
}
