//! What the regressions and break tests have in common.

use crate::analyse::columns::compute;
use crate::error::Result;
use crate::frame::{Estimate, Frame};
use crate::model::formula::Formula;
use crate::pipeline::step::{Context, Input};
use crate::regress::limit::Test;
use crate::regress::sample::{Regressor, Sample};
use crate::regress::stars;

/// The complete rows of a table, with a remark if any were lost. There is a constant by default.
pub fn sample<'a>(
    context: &Context,
    of: &Input<Frame>,
    y: &Formula,
    x: impl IntoIterator<Item = (&'a String, &'a Formula)>,
    constant: Option<bool>,
) -> Result<Sample> {
    let frame = context.get(of)?;
    let regressor = |(name, formula): (&String, &Formula)| {
        Ok(Regressor { name: name.clone(), values: compute(&frame, formula)? })
    };
    let x = x.into_iter().map(regressor).collect::<Result<_>>()?;
    let sample = Sample::new(&frame, &compute(&frame, y)?, x, constant.unwrap_or(true))?;
    sample.loss().into_iter().for_each(|loss| context.remark(loss));
    Ok(sample)
}

/// A regressor that its own formula names.
pub fn unnamed(x: &Formula) -> (&String, &Formula) {
    (&x.0, x)
}

/// The statistic with its stars, and its p-value.
pub fn test_columns(name: &str, test: &Test) -> [(String, Estimate); 2] {
    let statistic = Estimate { mark: stars(test.p_value), ..Estimate::new(test.statistic, None) };
    [(name.to_owned(), statistic), (format!("{name}_p"), Estimate::new(test.p_value, None))]
}
