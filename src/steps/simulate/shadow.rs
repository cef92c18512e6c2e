//! The `shadow` step.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::observer::Observer;
use crate::doubt::Doubt;
use crate::error::{Result, require};
use crate::frame::{Column, Frame, Layout};
use crate::model::formula::Formulas;
use crate::parallel::InOrder;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::simd::{LANES, Row, broadcast};
use crate::solve::grid::domain::TOLERATED;
use crate::solve::rule::Rule;

const BLOCKS_PER_TASK: usize = 64;

/// What one rule would do on another's path: in each period, it takes over from that path's state a few
/// periods earlier, and meets the same shocks. The first rows of each path are missing.
///
/// ```yaml
/// lived: {simulate: {rule: linear, periods: 5000, series: {k: k, a: a, e: e}}}
/// otherwise: {shadow: {rule: nonlinear, along: lived, lead: 2}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shadow {
    /// The rule that takes over.
    rule: Input<Rule>,
    /// Paths with a column for each of its shocks, and for each variable that has a lag.
    along: Input<Frame>,
    /// How many periods earlier it takes over (default 0).
    #[serde(default)]
    lead: usize,
    /// What to record. The default is every variable and constraint.
    #[serde(default)]
    series: Formulas,
}

impl Step for Shadow {
    const KIND: &str = "shadow";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need(), self.along.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let (rule, paths) = (context.get(&self.rule)?, context.get(&self.along)?);
        let (model, observer, length) =
            (rule.economy.model(), Observer::new(&rule, &self.series)?, paths.spans().0);
        require!(
            paths.layout != Layout::Points && self.lead < length - 1,
            "`along` must be paths that are longer than the `lead`"
        );
        let states: Vec<_> = model
            .variables_at(-1)
            .into_iter()
            .map(|state| Ok((state, paths.numbers(&model.variables[state])?)))
            .collect::<Result<_>>()?;
        let shocks: Vec<_> =
            model.shocks.iter().map(|name| paths.numbers(name)).collect::<Result<_>>()?;
        let rows = Vec::from_iter((0..paths.rows()).filter(|row| row % length > self.lead));
        let task = |rows: &[usize]| {
            let (mut stepper, mut observer) = (rule.stepper()?, observer.clone());
            let mut series = vec![Vec::new(); observer.names.len()];
            for rows in rows.chunks(LANES) {
                let before = |values: &[f64], lag: usize| {
                    Row::from_fn(|lane| values[rows[lane.min(rows.len() - 1)] - lag])
                };
                let mut levels = broadcast(&rule.economy.steady);
                states
                    .iter()
                    .for_each(|(state, values)| levels[*state] = before(values, self.lead + 1));
                let mut state = rule.start(&levels);
                for lag in (0..=self.lead).rev() {
                    observer.advance(
                        &mut *stepper,
                        &mut state,
                        &Vec::from_iter(shocks.iter().map(|values| before(values, lag))),
                        rows.len(),
                    )?;
                }
                series.iter_mut().enumerate().for_each(|(index, own)| {
                    own.extend_from_slice(&observer.series(index)[..rows.len()])
                });
            }
            Ok(series)
        };
        let parts = rows.par_chunks(LANES * BLOCKS_PER_TASK).map(task).in_order()?;
        context.doubt(Doubt::OffGrid, observer.excursions.remarks(TOLERATED, "periods"));
        let mut frame = observer.frame(&rule.economy, paths.layout);
        for (index, name) in observer.names.iter().enumerate() {
            let mut values = vec![f64::NAN; paths.rows()];
            rows.iter()
                .zip(parts.iter().flat_map(|part| &part[index]))
                .for_each(|(&row, &value)| values[row] = value);
            frame.add(name, Column::Numbers(values))?;
        }
        Ok(frame)
    }
}
