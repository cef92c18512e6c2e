//! The `summarise` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::{Error, Result, require};
use crate::estimate::diagnostics::Trace;
use crate::estimate::mode::Mode;
use crate::estimate::posterior::{EFFECTIVE_SIZE, Posterior, R_HAT};
use crate::estimate::prior::Prior;
use crate::estimate::sampler::kernel::Counts;
use crate::estimate::tables::{densities, draws};
use crate::frame::{Column, Estimate, Frame};
use crate::pipeline::step::{Context, Input, Need, Step};

/// A posterior or a mode as a table.
///
/// ```yaml
/// estimates: {summarise: {posterior: constrained_fit, as: estimates}}
/// convergence: {summarise: {posterior: by_hand, as: diagnostics}}
/// ```
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Summarise {
    /// An `estimate` or `posterior` step.
    posterior: Option<Input<Posterior>>,
    /// Or a `mode` step.
    mode: Option<Input<Mode>>,
    /// The probability inside the `intervals` (default 0.9).
    level: Option<f64>,
    /// Which table to give.
    #[serde(rename = "as")]
    form: Form,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Form {
    /// For each `parameter`: `mean`, `p05`, `p50` and `p95`. Of a mode: `mode` and its standard error `sd`.
    Estimates,
    /// For each `parameter`: `mean`, and the shortest interval, from `low` to `high`.
    Intervals,
    /// For each `parameter`: `shape`, `mean` and `sd`.
    Priors,
    /// `log_ml`, by Geweke's harmonic mean, or from the weights of a `ladder` or `smc`. Of a mode: `log_likelihood`, and with priors
    /// also `log_prior`, `log_posterior` and Laplace's `log_ml`.
    MarginalLikelihood,
    /// The rank-normalised `r_hat`, the bulk `effective_size` and the `tail_size`, at their worst; and,
    /// counting the burn-in, `draws`, `accepted_pct`, `unsolved_pct` with no solution, and
    /// `unfinished_pct` that met the solver's limits. Under `nuts` those two count the paths that ended so.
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
        self.posterior.iter().map(Input::need).chain(self.mode.iter().map(Input::need)).collect()
    }

    /// The marginal likelihood evaluates the likelihood some hundreds of times.
    fn seconds(&self) -> f64 {
        if matches!(self.form, Form::MarginalLikelihood) && self.posterior.is_some() {
            10.0
        } else {
            0.01
        }
    }

    fn run(&self, context: &Context) -> Result<Frame> {
        if matches!(self.form, Form::Priors) {
            context.clear_doubts();
        }
        require!(
            self.level.is_none() || matches!(self.form, Form::Intervals),
            "`level` goes with `as: intervals`"
        );
        match (&self.posterior, &self.mode) {
            (Some(posterior), None) => self.of_posterior(&context.get(posterior)?),
            (None, Some(mode)) => self.of_mode(&context.get(mode)?),
            _ => Err(Error::input("give either a `posterior` or a `mode`")),
        }
    }
}

impl Summarise {
    fn of_posterior(&self, posterior: &Posterior) -> Result<Frame> {
        let (traces, mut frame) = (posterior.traces(), by_parameter(posterior.names()));
        let mut add = |name: &str, of: &dyn Fn(&Trace) -> Estimate| {
            frame.set(name, Column::Estimates(traces.iter().map(of).collect()))
        };
        match self.form {
            Form::Estimates => {
                add("mean", &Trace::mean);
                for (name, share) in [("p05", 0.05), ("p50", 0.5), ("p95", 0.95)] {
                    add(name, &|trace| trace.quantile(share));
                }
            }
            Form::Intervals => {
                let level = self.level.unwrap_or(0.9);
                require!(level > 0.0 && level < 1.0, "`level` must lie between 0 and 1");
                add("mean", &Trace::mean);
                add("low", &|trace| trace.end_of_shortest(level, 0));
                add("high", &|trace| trace.end_of_shortest(level, 1));
            }
            Form::Priors => return Ok(priors(frame, &posterior.target.priors)),
            Form::MarginalLikelihood => {
                return Ok(Frame::of_estimates([("log_ml", posterior.log_marginal_likelihood()?)]));
            }
            Form::Diagnostics => return Ok(diagnostics(posterior)),
            Form::Draws => return draws(posterior),
            Form::Densities => return densities(posterior),
        }
        Ok(frame)
    }

    fn of_mode(&self, mode: &Mode) -> Result<Frame> {
        let mut frame = by_parameter(
            mode.likelihood
                .rule
                .economy
                .model()
                .estimated
                .iter()
                .map(|line| line.name.clone())
                .collect(),
        );
        match self.form {
            Form::Estimates => {
                frame.set("mode", Column::Numbers(mode.values.clone()));
                frame.set("sd", Column::Numbers(mode.std_errors.clone()));
                Ok(frame)
            }
            Form::Priors if !mode.priors.is_empty() => Ok(priors(frame, &mode.priors)),
            Form::MarginalLikelihood => {
                let all = [
                    ("log_likelihood", mode.log_likelihood),
                    ("log_prior", mode.log_prior),
                    ("log_posterior", mode.log_likelihood + mode.log_prior),
                    ("log_ml", mode.laplace),
                ];
                let columns = all
                    .into_iter()
                    .take(if mode.priors.is_empty() { 1 } else { 4 })
                    .map(|(name, value)| (name.into(), Column::Numbers(vec![value])));
                Ok(Frame { columns: columns.collect(), ..Frame::default() })
            }
            _ => Err(Error::input(
                "a `mode` has only `estimates`, `marginal_likelihood` and any `priors`",
            )),
        }
    }
}

fn by_parameter(names: Vec<String>) -> Frame {
    Frame { columns: [("parameter".into(), Column::Labels(names))].into(), ..Frame::default() }
}

fn priors(mut frame: Frame, priors: &[Prior]) -> Frame {
    frame.set(
        "shape",
        Column::Text(
            priors.iter().map(|prior| prior.shape.name().trim_end_matches("_pdf").into()).collect(),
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
    frame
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
