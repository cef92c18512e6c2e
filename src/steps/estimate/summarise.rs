//! The `summarise` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::estimate::diagnostics::Trace;
use crate::estimate::posterior::Posterior;
use crate::estimate::tables::{densities, draws};
use crate::frame::{Column, Estimate, Frame};
use crate::pipeline::step::{Context, Input, Need, Step};

/// A posterior as a table.
///
/// ```yaml
/// estimates: {summarise: {posterior: constrained_fit, as: estimates}}
/// convergence: {summarise: {posterior: by_hand, as: diagnostics}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Summarise {
    /// An `estimate` or `posterior` step.
    posterior: Input<Posterior>,
    /// Which table to give.
    #[serde(rename = "as")]
    form: Form,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Form {
    /// For each `parameter`: `mean`, `p05`, `p50` and `p95`.
    Estimates,
    /// For each `parameter`: `shape`, `mean` and `sd`.
    Priors,
    /// `log_ml`, by Geweke's harmonic mean.
    MarginalLikelihood,
    /// `r_hat` and `effective_size` at their worst; and, counting the burn-in, `draws`,
    /// `accepted_pct` and `unsolved_pct`.
    Diagnostics,
    /// For each `chain` and `draw`: every parameter, and `log_posterior`.
    Draws,
    /// For a parameter `x`: `x` and `x_density`, and for its prior `x_prior` and `x_prior_density`.
    Densities,
}

impl Step for Summarise {
    const KIND: &str = "summarise";
    type Output = Frame;

    fn inputs(&self) -> Vec<Need> {
        vec![self.posterior.need()]
    }

    /// The marginal likelihood evaluates the likelihood some hundreds of times.
    fn seconds(&self) -> f64 {
        if matches!(self.form, Form::MarginalLikelihood) { 10.0 } else { 0.01 }
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        let posterior = context.get(&self.posterior)?;
        let (convergence, priors) = (posterior.convergence(), &posterior.target.priors);
        let marked = |estimate: Estimate| Estimate {
            mark: if convergence.is_reached() { "" } else { "†" }.into(),
            ..estimate
        };
        let mut frame = Frame::default();
        match self.form {
            Form::Estimates => {
                let traces = posterior.traces();
                let column = |of: &dyn Fn(&Trace) -> Estimate| {
                    Column::Estimates(traces.iter().map(of).map(marked).collect())
                };
                frame.set("parameter", Column::Labels(posterior.names()));
                frame.set("mean", column(&Trace::mean));
                for (name, share) in [("p05", 0.05), ("p50", 0.5), ("p95", 0.95)] {
                    frame.set(name, column(&|trace| trace.quantile(share)));
                }
            }
            Form::Priors => {
                frame.set("parameter", Column::Labels(posterior.names()));
                frame.set(
                    "shape",
                    Column::Text(
                        priors
                            .iter()
                            .map(|prior| prior.shape.name().trim_end_matches("_pdf").into())
                            .collect(),
                    ),
                );
                frame.set("mean", Column::Numbers(priors.iter().map(|prior| prior.mean).collect()));
                frame.set(
                    "sd",
                    Column::Numbers(
                        priors
                            .iter()
                            .map(|prior| if prior.sd.is_finite() { prior.sd } else { f64::NAN })
                            .collect(),
                    ),
                );
            }
            Form::MarginalLikelihood => {
                frame =
                    Frame::of_estimates([("log_ml", marked(posterior.log_marginal_likelihood()?))])
            }
            Form::Diagnostics => {
                let counts = posterior.counts();
                let percent = |count: usize| 100.0 * count as f64 / counts.proposed as f64;
                let numbers = [
                    ("r_hat", convergence.r_hat),
                    ("effective_size", convergence.effective_size),
                    ("draws", counts.proposed as f64),
                    ("accepted_pct", percent(counts.accepted)),
                    ("unsolved_pct", percent(counts.unsolved)),
                ];
                frame = Frame::of_estimates(
                    numbers.map(|(name, value)| (name, marked(Estimate::new(value, None)))),
                );
            }
            Form::Draws => frame = draws(&posterior)?,
            Form::Densities => frame = densities(&posterior)?,
        }
        Ok(frame)
    }
}
