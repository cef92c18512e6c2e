//! The peak of a smooth function that is −∞ in places, and its curvature there.
//!
//! Each round measures every coordinate in its own conditional standard deviation, and runs BFGS (Nocedal
//! and Wright, 2006, chapters 6 and 8). Rounds go on until one gains nothing. Central differences stand
//! in for a gradient that is not given.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::BacktrackingLineSearch;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::quasinewton::BFGS;
use rayon::prelude::*;

use crate::linalg::Matrix;

pub type Height<'a> = &'a (dyn Fn(&[f64]) -> f64 + Sync);
pub type Slopes<'a> = &'a (dyn Fn(&[f64]) -> Option<Vec<f64>> + Sync);

const MAX_ROUNDS: usize = 40;
const MAX_ITERATIONS: u64 = 300;
const MAX_BACKTRACKS: usize = 25;
/// For a slope, and for a curvature, in standard deviations.
const DIFFERENCES: [f64; 2] = [1e-4, 0.02];
/// For a curvature from the gradient.
const GRADIENT_DIFFERENCE: f64 = 1e-3;
/// A spread is measured this often, each time with a step that suits the last result. The first guess is the
/// widest over [`FIRST_NARROWING`], and one whose steps find no height shrinks by [`NARROWING`].
const SPREAD_PASSES: usize = 3;
const FIRST_NARROWING: f64 = 20.0;
const NARROWING: f64 = 10.0;
/// The differences for a curvature are centred this many steps inside a bound, so that none crosses it.
const CLEARANCE: f64 = 1.5;
/// Two peaks are distinct if the line between them dips this far below the lower.
const VALLEY: f64 = 1.0;
/// That line is tried at the ends of this many equal steps.
const VALLEY_STEPS: u32 = 16;

#[derive(Clone)]
pub struct Peak {
    pub point: Vec<f64>,
    pub height: f64,
}

/// It stops when a round gains less than `tolerance`. Coordinates should be of order 1.
pub fn climb(height: Height, slopes: Slopes, start: Vec<f64>, tolerance: f64) -> Peak {
    let mut peak = Peak { height: height(&start), point: start };
    if peak.point.is_empty() || !peak.height.is_finite() {
        return peak;
    }
    for _ in 0..MAX_ROUNDS {
        let (size, before) = (peak.point.len(), peak.height);
        let scales = spreads(height, &peak, &vec![1.0; size]);
        let best = Mutex::new(peak.clone());
        let problem = Scaled {
            height,
            slopes,
            origin: &peak.point,
            scales,
            best: &best,
            backtracks: AtomicUsize::new(0),
        };
        let identity: Vec<Vec<f64>> =
            (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect();
        let run = || {
            let search = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.4)?;
            let solver = BFGS::new(search)
                .with_tolerance_grad(tolerance.sqrt() / 10.0)?
                .with_tolerance_cost(tolerance / 100.0)?;
            Executor::new(problem, solver)
                .configure(|state| {
                    state.param(vec![0.0; size]).inv_hessian(identity).max_iters(MAX_ITERATIONS)
                })
                .run()
                .map(drop)
        };
        // A line search that stalls ends the round, and the best point so far stands.
        run().ok();
        peak = best.into_inner().unwrap_or(peak);
        if peak.height - before < tolerance {
            break;
        }
    }
    peak
}

struct Scaled<'a> {
    height: Height<'a>,
    slopes: Slopes<'a>,
    origin: &'a [f64],
    scales: Vec<f64>,
    best: &'a Mutex<Peak>,
    backtracks: AtomicUsize,
}

impl Scaled<'_> {
    fn point(&self, u: &[f64]) -> Vec<f64> {
        u.iter()
            .zip(&self.scales)
            .zip(self.origin)
            .map(|((u, scale), origin)| origin + scale * u)
            .collect()
    }
}

impl CostFunction for Scaled<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, u: &Vec<f64>) -> Result<f64, Error> {
        anyhow::ensure!(
            self.backtracks.fetch_add(1, Relaxed) < MAX_BACKTRACKS,
            "the line search stalls"
        );
        let point = self.point(u);
        let height = (self.height)(&point);
        if let Some(mut best) = self.best.lock().ok().filter(|best| height > best.height) {
            *best = Peak { point, height };
        }
        Ok(if height.is_finite() { -height } else { f64::MAX })
    }
}

impl Gradient for Scaled<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    /// One-sided at an edge.
    fn gradient(&self, u: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.backtracks.store(0, Relaxed);
        let centre = self.point(u);
        if let Some(slopes) = (self.slopes)(&centre) {
            return Ok(slopes
                .iter()
                .zip(&self.scales)
                .map(|(slope, scale)| -slope * scale)
                .collect());
        }
        let slope = |axis: usize| {
            let at = |step: f64| (self.height)(&moved(&centre, [(axis, step * self.scales[axis])]));
            match [DIFFERENCES[0], -DIFFERENCES[0]].map(at) {
                [up, down] if (up + down).is_finite() => (down - up) / (2.0 * DIFFERENCES[0]),
                [up, _] if up.is_finite() => ((at(0.0) - up) / DIFFERENCES[0]).min(0.0),
                [_, down] if down.is_finite() => ((down - at(0.0)) / DIFFERENCES[0]).max(0.0),
                _ => 0.0,
            }
        };
        Ok((0..u.len()).into_par_iter().map(slope).collect())
    }
}

fn moved(point: &[f64], steps: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut point = point.to_vec();
    steps.into_iter().for_each(|(axis, step)| point[axis] += step);
    point
}

/// `|f″|^−½` along each axis, up to its `widest`.
pub fn spreads(height: Height, peak: &Peak, widest: &[f64]) -> Vec<f64> {
    let spread = |axis: usize| {
        (0..SPREAD_PASSES).fold(widest[axis] / FIRST_NARROWING, |spread, _| {
            let step = DIFFERENCES[1] * spread;
            let at = |steps: f64| {
                if steps == 0.0 {
                    peak.height
                } else {
                    height(&moved(&peak.point, [(axis, steps * step)]))
                }
            };
            let mut bends = [0.0, 1.0, -1.0]
                .into_iter()
                .map(|middle| at(middle - 1.0) - 2.0 * at(middle) + at(middle + 1.0));
            bends
                .find(|bend| bend.is_finite())
                .map_or(spread / NARROWING, |bend| (step / bend.abs().sqrt()).min(widest[axis]))
        })
    };
    (0..peak.point.len()).into_par_iter().map(spread).collect()
}

/// `−f″`, in units of the `spreads`. Near an end of its `ranges` it is taken just inside.
pub fn curvature(
    height: Height,
    slopes: Slopes,
    point: &[f64],
    spreads: &[f64],
    ranges: &[[f64; 2]],
) -> Matrix {
    let (size, step) = (point.len(), |axis: usize| DIFFERENCES[1] * spreads[axis]);
    let centre: Vec<f64> = (0..size)
        .map(|i| {
            point[i].max(ranges[i][0] + CLEARANCE * step(i)).min(ranges[i][1] - CLEARANCE * step(i))
        })
        .collect();
    if let Some(curvature) = curvature_by_gradient(slopes, &centre, spreads) {
        return curvature;
    }
    let level = height(&centre);
    let bend = |axes: &[usize]| {
        let at =
            |sign: f64| height(&moved(&centre, axes.iter().map(|&axis| (axis, sign * step(axis)))));
        (2.0 * level - at(1.0) - at(-1.0)) / (DIFFERENCES[1] * DIFFERENCES[1])
    };
    let own: Vec<f64> = (0..size).into_par_iter().map(|i| bend(&[i])).collect();
    let shared: Vec<Vec<f64>> = (0..size)
        .into_par_iter()
        .map(|i| (0..i).map(|j| (bend(&[i, j]) - own[i] - own[j]) / 2.0).collect())
        .collect();
    Matrix::from_fn(size, size, |i, j| if i == j { own[i] } else { shared[i.max(j)][i.min(j)] })
}

fn curvature_by_gradient(slopes: Slopes, centre: &[f64], spreads: &[f64]) -> Option<Matrix> {
    let column = |axis: usize| {
        let step = GRADIENT_DIFFERENCE * spreads[axis];
        let up = slopes(&moved(centre, [(axis, step)]))?;
        let down = slopes(&moved(centre, [(axis, -step)]))?;
        let bend = |i: usize| (down[i] - up[i]) * spreads[i] / (2.0 * GRADIENT_DIFFERENCE);
        Some((0..centre.len()).map(bend).collect())
    };
    let size = centre.len();
    let columns: Vec<Vec<f64>> = (0..size).into_par_iter().map(column).collect::<Option<_>>()?;
    Some(Matrix::from_fn(size, size, |i, j| (columns[i][j] + columns[j][i]) / 2.0))
}

/// The peaks that valleys part from every higher one, highest first.
pub fn distinct(height: Height, mut peaks: Vec<Peak>) -> Vec<Peak> {
    peaks.retain(|peak| peak.height.is_finite());
    peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
    let mut kept: Vec<Peak> = Vec::new();
    for peak in peaks {
        if kept.iter().all(|higher| are_parted(height, higher, &peak)) {
            kept.push(peak);
        }
    }
    kept
}

pub fn are_parted(height: Height, a: &Peak, b: &Peak) -> bool {
    valley(height, a, b).next().is_some()
}

/// The heights on the line between two peaks that lie well below both.
pub fn valley(height: Height, a: &Peak, b: &Peak) -> impl Iterator<Item = f64> {
    let height_at = move |step: u32| {
        let share = f64::from(step) / f64::from(VALLEY_STEPS);
        let point = a.point.iter().zip(&b.point).map(|(a, b)| a + share * (b - a));
        height(&point.collect::<Vec<_>>())
    };
    let rim = a.height.min(b.height) - VALLEY;
    (1..VALLEY_STEPS).map(height_at).filter(move |&height| height < rim)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_climbs_a_curved_ridge_beside_a_cliff() {
        let height = |x: &[f64]| {
            if x[0] > 1.05 {
                f64::NEG_INFINITY
            } else {
                -(1.0 - x[0]).powi(2) - 100.0 * (x[1] - x[0] * x[0]).powi(2)
            }
        };
        let peak = climb(&height, &|_| None, vec![-1.2, 1.0], 1e-9);
        assert!(peak.point.iter().all(|x| (x - 1.0).abs() < 1e-3), "{:?}", peak.point);
        let found = curvature(&height, &|_| None, &[1.0, 1.0], &[0.01; 2], &[[-9.0, 9.0]; 2]) * 1e4;
        assert!(
            (found - Matrix::from_row_slice(2, 2, &[802.0, -400.0, -400.0, 200.0])).amax() < 1e-3
        );
    }
}
