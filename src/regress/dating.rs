//! The best dates for each number of breaks, and how well each number fits.

use super::limit;
use super::partition::{Partition, minimisers};
use super::regimes::Regression;
use crate::error::{Result, require};

pub struct Dating {
    /// From 0 breaks up.
    pub partitions: Vec<Partition>,
    /// Of each partition.
    pub bic: Vec<f64>,
    pub lwz: Vec<f64>,
    pub remark: Option<String>,
}

impl Dating {
    pub fn of(regression: &Regression, trim: f64, max_breaks: usize) -> Result<Self> {
        let (shortest, most) = room(regression, trim, max_breaks)?;
        let partitions = minimisers(regression, shortest, most)?;
        Ok(Self {
            bic: partitions.iter().map(|partition| bic(regression, partition)).collect(),
            lwz: partitions.iter().map(|partition| lwz(regression, partition)).collect(),
            partitions,
            remark: (most < max_breaks)
                .then(|| format!("a trim of {trim} has room for {most} breaks")),
        })
    }

    /// The number of breaks with the least BIC.
    pub fn by_bic(&self) -> usize {
        least(&self.bic)
    }

    pub fn by_lwz(&self) -> usize {
        least(&self.lwz)
    }
}

fn least(values: &[f64]) -> usize {
    (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

/// The rows of the shortest regime, and the most breaks that have room.
pub fn room(regression: &Regression, trim: f64, max_breaks: usize) -> Result<(usize, usize)> {
    require!(max_breaks > 0, "`max_breaks` must be at least 1");
    Ok((regression.shortest_regime(trim)?, max_breaks.min(limit::most_breaks(trim))))
}

/// `−2 log L + p log T` under normal errors. The dates and the variance count as parameters.
fn bic(regression: &Regression, partition: &Partition) -> f64 {
    let (rows, regimes) = (regression.rows() as f64, partition.breaks.len() + 1);
    let parameters = regimes * (regression.breaking.len() + 1) + regression.fixed.len();
    rows * (libm::log(std::f64::consts::TAU * partition.rss / rows) + 1.0)
        + parameters as f64 * libm::log(rows)
}

/// Liu, Wu and Zidek's (1997) criterion, `ln(RSS/(T − p)) + p·0.299·(ln T)^2.1/T`. The dates count in `p`.
fn lwz(regression: &Regression, partition: &Partition) -> f64 {
    let (rows, breaks) = (regression.rows() as f64, partition.breaks.len());
    let parameters =
        ((breaks + 1) * regression.breaking.len() + breaks + regression.fixed.len()) as f64;
    libm::log(partition.rss / (rows - parameters))
        + parameters * 0.299 * libm::pow(libm::log(rows), 2.1) / rows
}
