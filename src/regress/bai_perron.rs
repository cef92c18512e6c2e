//! Bai and Perron's (1998, 2003) tests for several breaks at unknown dates.

use super::date_interval;
use super::limit::{self, Limit, Test, weighted_maximum};
use super::partition::{self, Partition};
use super::regimes::{Regression, spans};
use crate::error::{Result, require};

pub const DEFAULT_MAX_BREAKS: usize = 5;
pub const DEFAULT_LEVEL: f64 = 0.05;

pub struct Settings {
    pub trim: f64,
    pub max_breaks: usize,
    /// Of the sequential tests and WDmax; the intervals cover the rest.
    pub level: f64,
}

pub struct BaiPerron {
    /// From 0 breaks up.
    pub partitions: Vec<Partition>,
    /// No break against 1, 2, …
    pub sup_f: Vec<Test>,
    pub udmax: Test,
    pub wdmax: Test,
    /// 1 break against 2, 2 against 3, … It stops where no regime has room for another.
    pub sequential: Vec<Test>,
    /// The number of breaks that the tests choose.
    pub by_tests: usize,
    pub by_bic: usize,
    /// The first and last break that is plausible, for each that the tests choose.
    pub intervals: Vec<[usize; 2]>,
    pub remark: Option<String>,
}

/// The rows of the shortest regime, and the most breaks that have room.
pub fn room(regression: &Regression, trim: f64, max_breaks: usize) -> Result<(usize, usize)> {
    require!(max_breaks > 0, "`max_breaks` must be at least 1");
    Ok((regression.shortest_regime(trim)?, max_breaks.min(limit::most_breaks(trim))))
}

pub fn bai_perron(regression: &Regression, settings: &Settings) -> Result<BaiPerron> {
    let &Settings { trim, max_breaks, level } = settings;
    require!((0.001..=0.5).contains(&level), "`level` must be from 0.001 to 0.5");
    let (shortest, most) = room(regression, trim, max_breaks)?;
    let all: Vec<usize> = (0..regression.breaking.len()).collect();
    let (partitions, limit) = rayon::join(
        || partition::minimisers(regression, shortest, most),
        || Limit::of(all.len(), trim, most),
    );
    let partitions = partitions?;

    let per_break = |partition: &Partition| {
        Ok(regression.wald(&partition.breaks, &all)? / partition.breaks.len() as f64)
    };
    let statistics: Vec<f64> = partitions[1..].iter().map(per_break).collect::<Result<_>>()?;
    let double_maximum = |weights: &[f64]| {
        limit.double_maximum(weights).test(weighted_maximum(&statistics, weights))
    };
    let udmax = double_maximum(&vec![1.0; most]);
    let (single, mut sequential) = (limit.sup_f(1), Vec::new());
    for Partition { breaks, .. } in &partitions[1..most] {
        let Some(statistic) = one_more_break(regression, breaks, shortest, &all)? else { break };
        sequential.push(single.test_largest_of(breaks.len() + 1, statistic));
    }
    // UDmax decides on the first break, because supF(1) can miss two breaks that cancel.
    let by_tests =
        [&udmax].into_iter().chain(&sequential).take_while(|t| t.p_value < level).count();
    let bic: Vec<f64> = partitions.iter().map(|partition| bic(regression, partition)).collect();
    Ok(BaiPerron {
        sup_f: statistics.iter().zip(1..).map(|(&f, breaks)| limit.sup_f(breaks).test(f)).collect(),
        wdmax: double_maximum(&limit.equalising_weights(level)),
        by_bic: (0..=most).min_by(|&a, &b| bic[a].total_cmp(&bic[b])).unwrap_or(0),
        intervals: date_interval::intervals(regression, &partitions[by_tests].breaks, level)?,
        remark: (most < max_breaks).then(|| format!("a trim of {trim} has room for {most} breaks")),
        partitions,
        udmax,
        sequential,
        by_tests,
    })
}

/// `supF(l + 1 | l)`: the largest statistic for a break inside one regime, at its best date.
fn one_more_break(
    regression: &Regression,
    breaks: &[usize],
    shortest: usize,
    tested: &[usize],
) -> Result<Option<f64>> {
    let roomy =
        spans(breaks, regression.rows()).into_iter().filter(|span| span.len() >= 2 * shortest);
    let statistics = roomy.map(|span| {
        let regime = regression.slice(span);
        regime.wald(&[partition::best_added_break(&regime, &[], 0, shortest)], tested)
    });
    Ok(statistics.collect::<Result<Vec<_>>>()?.into_iter().reduce(f64::max))
}

/// `−2 log L + p log T` under normal errors. The dates and the variance count as parameters.
pub fn bic(regression: &Regression, partition: &Partition) -> f64 {
    let (rows, regimes) = (regression.rows() as f64, partition.breaks.len() + 1);
    let parameters = regimes * (regression.breaking.len() + 1) + regression.fixed.len();
    rows * (libm::log(std::f64::consts::TAU * partition.rss / rows) + 1.0)
        + parameters as f64 * libm::log(rows)
}
