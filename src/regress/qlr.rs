//! Andrews's (1993) test for one break at an unknown date: the largest Wald statistic over the
//! central dates, also called QLR or sup-F.

use rayon::prelude::*;

use super::covariance::Estimator;
use super::limit::{Limit, Test};
use super::partition::added_break_rss;
use super::regimes::Regression;
use crate::error::{Result, position_of};
use crate::parallel::InOrder;

pub struct Qlr {
    /// Each candidate break, and its Wald statistic.
    pub path: Vec<(usize, f64)>,
    /// The break with the largest statistic.
    pub peak: usize,
    pub test: Test,
}

/// Tests the named breaking coefficients, or all of them if none is named. The others still shift.
pub fn qlr(regression: &Regression, trim: f64, tested: &[String]) -> Result<Qlr> {
    let names: Vec<&String> = regression.breaking.iter().map(|z| &z.name).collect();
    tested.iter().try_for_each(|name| position_of("breaking regressor", name, &names).map(drop))?;
    let tested: Vec<usize> =
        (0..names.len()).filter(|&i| tested.is_empty() || tested.contains(names[i])).collect();
    let shortest = regression.shortest_regime(trim)?;
    let breaks = shortest..regression.rows() - shortest + 1;

    let statistics: Vec<f64> =
        if regression.errors.estimator == Estimator::Classical && tested.len() == names.len() {
            // The regressors have full rank at every break if they have at the outermost two.
            let freedom = regression.fit(&[breaks.start])?.1.freedom();
            regression.fit(&[breaks.end - 1])?;
            let restricted = regression.fit(&[])?.1.rss;
            let wald = |rss: f64| freedom * (restricted - rss) / rss;
            added_break_rss(regression, &[], 0, shortest).into_iter().map(wald).collect()
        } else {
            breaks.clone().into_par_iter().map(|at| regression.wald(&[at], &tested)).in_order()?
        };
    let path: Vec<(usize, f64)> = breaks.zip(statistics).collect();
    let peak = path.iter().fold(path[0], |best, &next| if next.1 > best.1 { next } else { best }).0;
    let statistic = regression.wald(&[peak], &tested)?;
    Ok(Qlr { path, peak, test: Limit::of(tested.len(), trim, 1).sup_f(1).test(statistic) })
}
