//! The `summarise` step.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::estimate::diagnostics::Trace;
use crate::estimate::posterior::Posterior;
use crate::frame::{Column, Estimate, Frame};
use crate::numeric::evenly_spaced;
use crate::pipeline::step::{Context, Input, Need, Step};

const DENSITY_POINTS: usize = 81;

/// A posterior as a table.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Summarise {
    posterior: Input<Posterior>,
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
                            .map(|prior| prior.shape.trim_end_matches("_pdf").into())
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

fn draws(posterior: &Posterior) -> Result<Frame> {
    let points = || posterior.chains.iter().flat_map(|chain| &chain.draws);
    let (mut frame, length) = (Frame::default(), posterior.chains[0].draws.len());
    frame.set(
        "chain",
        Column::Labels((0..points().count()).map(|row| (row / length + 1).to_string()).collect()),
    );
    frame.set(
        "draw",
        Column::Numbers((0..points().count()).map(|row| (row % length + 1) as f64).collect()),
    );
    for (index, (name, prior)) in posterior.names().iter().zip(&posterior.target.priors).enumerate()
    {
        frame.add(
            name,
            Column::Numbers(points().map(|point| prior.at(point.free[index]).0).collect()),
        )?;
    }
    // The sampler's density is that of the free coordinates, so their Jacobian comes off.
    let stretch = |free: &[f64]| {
        posterior
            .target
            .priors
            .iter()
            .zip(free)
            .map(|(prior, &x)| libm::log(prior.stretch(x)))
            .sum::<f64>()
    };
    frame.add(
        "log_posterior",
        Column::Numbers(points().map(|point| point.log_density - stretch(&point.free)).collect()),
    )?;
    Ok(frame)
}

/// Gaussian kernel estimates in the free coordinates, so that no mass leaks past a bound.
fn densities(posterior: &Posterior) -> Result<Frame> {
    let (mut frame, effective) = (Frame::default(), posterior.convergence().effective_size);
    for (index, (name, prior)) in posterior.names().iter().zip(&posterior.target.priors).enumerate()
    {
        let sample: Vec<f64> = posterior
            .chains
            .iter()
            .flat_map(|chain| &chain.draws)
            .map(|point| point.free[index])
            .collect();
        let (mean, count) = (Estimate::mean_of(&sample), sample.len() as f64);
        let sd = (mean.std_error.unwrap_or(0.0) * count.sqrt()).max(1e-9);
        let width = 1.06 * sd * libm::pow(effective, -0.2);
        let bump = |gap: f64| {
            libm::exp(-0.5 * gap * gap / (width * width))
                / (width * (2.0 * std::f64::consts::PI).sqrt())
        };
        let estimate = |free: f64| sample.iter().map(|draw| bump(draw - free)).sum::<f64>() / count;
        let (low, high) = (mean.value - 3.5 * sd, mean.value + 3.5 * sd);
        let table = prior.tabulate();
        let wide = (low.min(table.quantile(0.05)), high.max(table.quantile(0.8)));
        type Density<'a> = &'a dyn Fn(f64) -> f64;
        let curves: [(String, (f64, f64), Density); 2] = [
            (name.clone(), (low, high), &estimate),
            (format!("{name}_prior"), wide, &|free| libm::exp(prior.at(free).1)),
        ];
        for (name, (from, to), density) in curves {
            let points = evenly_spaced(from, to, DENSITY_POINTS);
            frame.add(
                &name,
                Column::Numbers(points.iter().map(|&free| prior.at(free).0).collect()),
            )?;
            frame.add(
                &format!("{name}_density"),
                Column::Numbers(
                    points.iter().map(|&free| density(free) / prior.stretch(free)).collect(),
                ),
            )?;
        }
    }
    Ok(frame)
}
