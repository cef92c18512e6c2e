//! The `variance_decomposition` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::analyse::exact::{Gain, Linear};
use crate::error::{Result, listed, require};
use crate::frame::{Column, Frame, ROUNDING};
use crate::model::formula::Formulas;
use crate::pipeline::step::{Context, Input, Need, Step};
use crate::solve::rule::{Method, Rule};

const MAX_HORIZON: usize = 100_000;

/// For each `variable`, the percentage of its variance that each shock causes, at first order.
/// Correlated shocks are made orthogonal in their declared order.
///
/// ```yaml
/// sources: {variance_decomposition: {rule: linear, horizons: [1, 4, 40]}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct VarianceDecomposition {
    /// A `perturbation` step of order 1 or 2.
    rule: Input<Rule>,
    /// Formulas, which are taken to first order. The default is every variable.
    #[serde(default)]
    series: Formulas,
    /// Decomposes the filtered series.
    filter: Option<Gain>,
    /// Decomposes the forecast error at each `horizon`, where 1 is the period of the shock. The default
    /// is the long run.
    #[serde(default)]
    horizons: Vec<usize>,
}

impl Step for VarianceDecomposition {
    const KIND: &str = "variance_decomposition";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.rule.need()]
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        require!(
            self.horizons.iter().all(|horizon| (1..=MAX_HORIZON).contains(horizon)),
            "`horizons` must be from 1 to {MAX_HORIZON}"
        );
        let rule = context.get(&self.rule)?;
        let (linear, calibration) = (Linear::new(&rule, &self.series)?, &rule.economy.calibration);
        let horizons = if self.horizons.is_empty() {
            vec![None]
        } else {
            self.horizons.iter().copied().map(Some).collect()
        };
        let tables = horizons
            .iter()
            .map(|&horizon| linear.variances_by_shock(self.filter, horizon))
            .collect::<Result<Vec<_>>>()?;
        let rows = || {
            (0..linear.names.len())
                .flat_map(|series| (0..tables.len()).map(move |table| (series, table)))
        };
        let (mut frame, rounding) = (Frame::default(), linear.rounding());
        frame.set(
            "variable",
            Column::Labels(rows().map(|(series, _)| linear.names[series].clone()).collect()),
        );
        if !self.horizons.is_empty() {
            frame.set(
                "horizon",
                Column::Labels(rows().map(|(_, table)| self.horizons[table].to_string()).collect()),
            );
        }
        for (shock, name) in rule.economy.model().shocks.iter().enumerate() {
            let share = |(series, table): (usize, usize)| match tables[table].row(series).sum() {
                total if total.sqrt() > rounding[series] => {
                    100.0 * tables[table][(series, shock)] / total
                }
                _ => f64::NAN,
            };
            frame.add(name, Column::Numbers(rows().map(share).collect()))?;
            frame.rounding.insert(name.clone(), ROUNDING);
        }
        let trending: Vec<_> = (0..linear.names.len())
            .filter(|&series| tables[0].row(series).sum().is_nan())
            .map(|series| &linear.names[series])
            .collect();
        let remarks = [
            (!trending.is_empty()).then(|| {
                format!("a unit root leaves {} with no variance to share out", listed(trending))
            }),
            (!calibration.shock_correlation.is_identity(0.0))
                .then(|| "the shocks are correlated, so the shares depend on their order".into()),
            matches!(rule.method, Method::HigherOrder(_))
                .then(|| "the shares are those of the first-order rule".into()),
        ];
        remarks.into_iter().flatten().for_each(|remark| context.remark(remark));
        Ok(frame)
    }
}
