//! A posterior's draws, and its marginal densities, as tables.

use super::posterior::Posterior;
use crate::error::Result;
use crate::frame::{Column, Estimate, Frame};
use crate::numeric::evenly_spaced;

const DENSITY_POINTS: usize = 81;

pub fn draws(posterior: &Posterior) -> Result<Frame> {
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
pub fn densities(posterior: &Posterior) -> Result<Frame> {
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
