//! The `path_moments` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::moments::by_path;
use crate::error::Result;
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};

/// Like `moments`, with a row for each simulated path.
///
/// ```yaml
/// by_path: {path_moments: {of: paths, lowest: min(c)}}
/// ```
#[derive(Deserialize, JsonSchema)]
pub struct PathMoments {
    /// Simulated paths.
    of: Input<Frame>,
    #[serde(flatten)]
    statistics: Formulas,
}

impl Step for PathMoments {
    const KIND: &str = "path_moments";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.of.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let paths = context.get(&self.of)?;
        let (length, group) = paths.spans();
        let mut frame = Frame::new(Layout::Paths { length: 1, per_group: group / length });
        for (name, formula) in &self.statistics {
            let (values, rounding) = by_path(&paths, formula)?;
            frame.set(name, Column::Numbers(values));
            frame.rounding.insert(name.clone(), rounding);
        }
        Ok(Frame { constants: paths.constants, ..frame })
    }
}
