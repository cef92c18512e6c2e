//! The `summarise` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::estimate::diagnostics::Trace;
use crate::estimate::posterior::{EFFECTIVE_SIZE, Posterior, R_HAT};
use crate::estimate::sampler::kernel::Counts;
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
    /// The rank-normalised `r_hat`, the bulk `effective_size` and the `tail_size`, at their worst; and,
    /// counting the burn-in, `draws`, `accepted_pct`, `unsolved_pct` with no solution, and
    /// `unfinished_pct` that met the solver's limits.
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
        let priors = &posterior.target.priors;
        let mut frame = Frame::default();
        match self.form {
            Form::Estimates => {
                let traces = posterior.traces();
                let column = |of: &dyn Fn(&Trace) -> Estimate| {
                    Column::Estimates(traces.iter().map(of).collect())
                };
                frame.set("parameter", Column::Labels(posterior.names()));
                frame.set("mean", column(&Trace::mean));
                for (name, share) in [("p05", 0.05), ("p50", 0.5), ("p95", 0.95)] {
                    frame.set(name, column(&|trace| trace.quantile(share)));
                }
            }
            Form::Priors => {
                context.clear_doubts();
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
                frame = Frame::of_estimates([("log_ml", posterior.log_marginal_likelihood()?)])
            }
            Form::Diagnostics => frame = diagnostics(&posterior),
            Form::Draws => frame = draws(&posterior)?,
            Form::Densities => frame = densities(&posterior)?,
        }
        Ok(frame)
    }
}

fn diagnostics(posterior: &Posterior) -> Frame {
    let (convergence, total) = (posterior.convergence(), posterior.counts().proposed as f64);
    // Its error is that across the chains, and at least that of independent draws.
    let percent = |count: fn(&Counts) -> usize| {
        let shares: Vec<f64> = posterior
            .chains
            .iter()
            .map(|chain| 100.0 * count(&chain.counts) as f64 / chain.counts.proposed as f64)
            .collect();
        let Estimate { value, std_error, .. } = Estimate::mean_of(&shares);
        Estimate::new(
            value,
            Some(
                ((value + 100.0 / total) * (100.0 - value) / total)
                    .sqrt()
                    .max(std_error.unwrap_or(0.0)),
            ),
        )
    };
    let mut frame = Frame::of_estimates([
        ("r_hat", Estimate::new(convergence.r_hat, None)),
        ("effective_size", Estimate::new(convergence.effective_size, None)),
        ("tail_size", Estimate::new(convergence.tail_size, None)),
        ("draws", Estimate::new(total, None)),
        ("accepted_pct", percent(|counts| counts.accepted)),
        ("unsolved_pct", percent(|counts| counts.unsolved)),
        ("unfinished_pct", percent(|counts| counts.unfinished)),
    ]);
    frame.limits =
        [("r_hat", R_HAT), ("effective_size", EFFECTIVE_SIZE), ("tail_size", EFFECTIVE_SIZE)]
            .map(|(name, limit)| (name.into(), limit))
            .into();
    frame
}
