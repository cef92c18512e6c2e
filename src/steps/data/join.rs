//! The `join` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::calendar::{Frequency, dates_of};
use crate::data::combine::{self, Keep};
use crate::error::{Result, require};
use crate::frame::Frame;
use crate::pipeline::step::{Context, Input, Need, Step};

/// Sets series of one frequency side by side, matched on their dates.
///
/// ```yaml
/// joined: {join: {of: [accounts, quarterly]}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Join {
    /// Two or more steps with dated series. No two columns may share a name.
    of: Vec<Input<Frame>>,
    /// Which dates to keep (default `common`).
    #[serde(default)]
    keep: Keep,
}

impl Step for Join {
    const KIND: &str = "join";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        self.of.iter().map(Input::need).collect()
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        require!(self.of.len() > 1, "`of` needs at least two steps");
        let frames: Vec<Frame> =
            self.of.iter().map(|input| context.get(input)).collect::<Result<_>>()?;
        let names: Vec<String> = self.inputs().into_iter().map(|need| need.reference).collect();
        let first = Frequency::of(dates_of(&frames[0])?);
        for (name, frame) in names.iter().zip(&frames) {
            let own = Frequency::of(dates_of(frame)?);
            require!(
                own == first,
                "`{name}` is {own} but `{}` is {first}; `resample` one",
                names[0]
            );
        }
        let joined = combine::join(&frames, self.keep)?;
        let losses: Vec<String> = (names.iter().zip(&frames))
            .filter(|(_, frame)| frame.rows() > joined.rows())
            .map(|(name, frame)| format!("{} of {name}", frame.rows() - joined.rows()))
            .collect();
        if !losses.is_empty() {
            let (kept, losses) = (joined.rows(), losses.join(", "));
            context.remark(format!("the join keeps {kept} dates; rows lost: {losses}"));
        }
        Ok(joined)
    }
}
