//! Bai and Perron's (1998, 2003) tests for several breaks at unknown dates.

use super::date_interval;
use super::dating::{Dating, room};
use super::limit::{Limit, Test, weighted_maximum};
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
    /// No break against 1, 2, …
    pub sup_f: Vec<Test>,
    pub udmax: Test,
    pub wdmax: Test,
    /// 1 break against 2, 2 against 3, … It stops where no regime has room for another.
    pub sequential: Vec<Test>,
    /// The number of breaks that the tests choose.
    pub by_tests: usize,
    /// The first and last break that is plausible, for each that the tests choose.
    pub intervals: Vec<[usize; 2]>,
}

pub fn bai_perron(regression: &Regression, settings: &Settings) -> Result<(Dating, BaiPerron)> {
    let &Settings { trim, max_breaks, level } = settings;
    require!((0.001..=0.5).contains(&level), "`level` must be from 0.001 to 0.5");
    let (shortest, most) = room(regression, trim, max_breaks)?;
    let all: Vec<usize> = (0..regression.breaking.len()).collect();
    let (dating, limit) = rayon::join(
        || Dating::of(regression, trim, max_breaks),
        || Limit::of(all.len(), trim, most),
    );
    let dating = dating?;
    let partitions = &dating.partitions;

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
    let tests = BaiPerron {
        sup_f: statistics.iter().zip(1..).map(|(&f, breaks)| limit.sup_f(breaks).test(f)).collect(),
        wdmax: double_maximum(&limit.equalising_weights(level)),
        intervals: date_interval::intervals(regression, &partitions[by_tests].breaks, level)?,
        udmax,
        sequential,
        by_tests,
    };
    Ok((dating, tests))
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
