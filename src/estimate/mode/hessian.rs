//! The Hessian at a peak, and the parameters for which it fails.
//!
//! Differences cannot tell a flat direction from a nearly flat one. So each weak direction is put to a
//! test: the parameter that weighs most in it is moved, and the others are maximised again. If that costs
//! nothing, every parameter that moved is not identified. The moved one is then held, which leaves the
//! errors of the identified ones as they are (Rothenberg, 1971). An axis along which the peak is no
//! quadratic, as at a kink, is put to the same test.

use std::ops::Range;

use super::search::MATERIAL_GAP;
use super::slice::Slice;
use crate::estimate::optimise::Peak;
use crate::linalg::portable::{definite_root, solve_lower, symmetric_eigen};
use crate::linalg::{Matrix, Vector};
use crate::numeric::is_finite;

/// A direction is weak if its curvature is below this, where each parameter's own is 1.
const WEAK: f64 = 1e-3;
/// A Cholesky factor with a smaller pivot is mere rounding.
const LEAST_PIVOT: f64 = 1e-4;
/// The moves that are tried, in conditional standard deviations.
const MOVES: [f64; 4] = [3.0, 1.0, 0.3, 0.1];
/// Enough to cross the weakest direction that [`LEAST_PIVOT`] allows.
const MAX_DOUBLINGS: i32 = 14;
/// Heights that differ by less are the same, to the precision of the search.
pub const SAME_HEIGHT: f64 = 1e-6;
/// A fall that the search measures well.
const TELLING_FALL: f64 = 1e-3;
/// A fall bears the curvature out if it is within a factor of two of what that foretells.
const AS_FORETOLD: Range<f64> = 0.5..2.0;
/// A standard error says little unless the peak is close to a quadratic over this share of it.
const SPAN: f64 = 0.2;
/// A rough likelihood has many peaks close together, and one that is no higher than this is not worth a search.
const MERE_ROUGHNESS: f64 = 1.0;
/// For a slope, in conditional standard deviations.
const SLOPE_STEP: f64 = 1e-3;
/// Of a Newton step, which may overshoot.
const NEWTON_SHARES: [f64; 3] = [1.0, 0.3, 0.1];
/// A parameter belongs to a direction if it moves by this share of the one that moves most.
const BELONGS: f64 = 0.02;

/// The Gaussian that fits the peak, over the free parameters of a slice.
pub struct Gaussian {
    pub covariance: Matrix,
    /// `ln((2π)^(d/2)·det(H)^(−½))`.
    pub log_volume: f64,
}

#[derive(Default)]
pub struct Findings {
    /// Of each parameter. It is NaN where there is none.
    pub std_errors: Vec<f64>,
    pub gaussian: Option<Gaussian>,
    pub unidentified: Vec<usize>,
    /// Those along which this is no peak, or the curvature cannot be measured.
    pub failed: Vec<usize>,
    /// A higher point, if a test came upon one.
    pub higher: Option<Peak>,
}

/// `curvature` is in units of the `spreads`.
pub fn gaussian(curvature: Matrix, spreads: &[f64]) -> Option<Gaussian> {
    if !is_finite(curvature.as_slice()) {
        return None;
    }
    let root = definite_root(curvature)?;
    if root.diagonal().iter().any(|&pivot| pivot <= LEAST_PIVOT) {
        return None;
    }
    let inverse = solve_lower(&root, Matrix::from_diagonal(&Vector::from_column_slice(spreads)));
    let log_width = |sd: &f64| libm::log(sd * std::f64::consts::TAU.sqrt());
    Some(Gaussian {
        log_volume: inverse.diagonal().iter().map(log_width).sum(),
        covariance: inverse.tr_mul(&inverse),
    })
}

pub fn examine(mut slice: Slice) -> Findings {
    let mut findings = Findings::default();
    let mut spreads = slice.spreads();
    let mut curvature = slice.curvature(&spreads);
    while let Some(position) = findings.note_a_fault(&slice, &curvature, &spreads) {
        slice.hold(slice.free[position]);
        spreads.remove(position);
        curvature = curvature.remove_row(position).remove_column(position);
    }
    findings.gaussian = gaussian(curvature, &spreads);
    if let (None, Some(fit)) = (&findings.higher, &findings.gaussian) {
        findings.higher = newton_step(&slice, &spreads, &fit.covariance);
    }
    findings.std_errors = vec![f64::NAN; slice.values.len()];
    for (position, &parameter) in slice.free.iter().enumerate() {
        let is_at_fault =
            findings.unidentified.contains(&parameter) || findings.failed.contains(&parameter);
        match &findings.gaussian {
            _ if is_at_fault => {}
            Some(fit) => {
                findings.std_errors[parameter] = fit.covariance[(position, position)].sqrt()
            }
            None => findings.failed.push(parameter),
        }
    }
    for list in [&mut findings.unidentified, &mut findings.failed] {
        list.sort_unstable();
        list.dedup();
    }
    findings
}

/// A higher point, if Newton's method finds one. A sound Hessian does not show that the search reached the peak.
fn newton_step(slice: &Slice, spreads: &[f64], covariance: &Matrix) -> Option<Peak> {
    let point = Vector::from_vec(slice.point());
    let slope = |axis: usize, _| {
        let mut step = Vector::zeros(point.len());
        step[axis] = SLOPE_STEP * spreads[axis];
        let [up, down] =
            [&point + &step, &point - &step].map(|moved| slice.height(moved.as_slice()));
        if (up - down).is_finite() { (up - down) / (2.0 * step[axis]) } else { 0.0 }
    };
    let step = covariance * Vector::from_fn(point.len(), slope);
    let least = slice.height(point.as_slice()) + MATERIAL_GAP;
    let mut tried =
        NEWTON_SHARES.iter().map(|&share| slice.completed((&point + &step * share).as_slice()));
    tried.find(|moved| moved.height > least)
}

impl Findings {
    /// Notes what is wrong with the curvature, and gives the position of the parameter to hold for it.
    fn note_a_fault(
        &mut self,
        slice: &Slice,
        curvature: &Matrix,
        spreads: &[f64],
    ) -> Option<usize> {
        let gaps =
            |&row: &usize| curvature.row(row).iter().filter(|entry| !entry.is_finite()).count();
        let worst = (0..slice.free.len()).max_by_key(gaps)?;
        if gaps(&worst) > 0 {
            self.failed.push(slice.free[worst]);
            return Some(worst);
        }
        let (bends, directions) = symmetric_eigen(curvature.clone());
        let mut weak: Vec<usize> = (0..bends.len()).filter(|&index| bends[index] < WEAK).collect();
        weak.sort_by(|&a, &b| bends[a].total_cmp(&bends[b]));
        for index in weak {
            let direction = directions.column(index).into_owned();
            let leader = direction.iamax();
            // With the others maximised again, the leader moves along every direction that it weighs in.
            let weights = directions.row(leader).transpose();
            let variance = weights.component_mul(&weights).component_div(&bends).sum();
            let bend = direction[leader].powi(2) / variance;
            let is_measured = bends[index] > LEAST_PIVOT * LEAST_PIVOT;
            if is_measured && falls_as_foretold(slice, spreads, &direction, bend) {
                continue;
            }
            if let Some(higher) = self.note_direction(slice, spreads, &direction) {
                self.higher.get_or_insert_with(|| followed(slice, spreads, &direction, higher));
            }
            return Some(leader);
        }
        let size = slice.free.len();
        let rough =
            (0..size).find(|&axis| is_rough(slice, spreads, axis, curvature[(axis, axis)]))?;
        let direction = Vector::from_fn(size, |axis, _| f64::from(axis == rough));
        if let Some(higher) = self.note_direction(slice, spreads, &direction)
            && higher.height > slice.height(&slice.point()) + MERE_ROUGHNESS
        {
            self.higher.get_or_insert(higher);
        }
        Some(rough)
    }

    /// Notes whether a direction that belies its curvature is flat, or has failed. Gives any higher point on it.
    fn note_direction(
        &mut self,
        slice: &Slice,
        spreads: &[f64],
        direction: &Vector,
    ) -> Option<Peak> {
        let top = slice.height(&slice.point());
        // A long move may run off the end of a ridge. A shorter one must cost less in proportion.
        let not_lower = |&distance: &f64| {
            let allowed = SAME_HEIGHT * (distance / MOVES[0]).powi(2);
            let moved = best_after_move(slice, spreads, direction, distance)?;
            (moved.height >= top - allowed).then_some(moved)
        };
        match MOVES.iter().find_map(not_lower) {
            Some(moved) if moved.height <= top + SAME_HEIGHT => {
                let change = |position: usize, _| {
                    let parameter = slice.free[position];
                    (moved.point[parameter] - slice.values[parameter]) / spreads[position]
                };
                self.unidentified.extend(members(slice, &Vector::from_fn(spreads.len(), change)));
                None
            }
            higher => {
                self.failed.extend(members(slice, direction));
                higher
            }
        }
    }
}

/// Whether a move that should cost [`TELLING_FALL`] costs about what the `bend` says. Between close bounds it is
/// a shorter move.
fn falls_as_foretold(slice: &Slice, spreads: &[f64], direction: &Vector, bend: f64) -> bool {
    let top = slice.height(&slice.point());
    let telling = (2.0 * TELLING_FALL / bend).sqrt();
    for distance in [telling].into_iter().chain(MOVES) {
        if let Some(moved) = best_after_move(slice, spreads, direction, distance) {
            let foretold = 0.5 * bend * distance * distance;
            return AS_FORETOLD.contains(&((top - moved.height) / foretold));
        }
    }
    false
}

/// Whether an axis bends quite otherwise over a longer span than over that of the differences, as at a kink.
fn is_rough(slice: &Slice, spreads: &[f64], axis: usize, bend: f64) -> bool {
    let at = |spans: f64| {
        let mut point = slice.point();
        point[axis] += spans * SPAN * spreads[axis] / bend.sqrt();
        slice.height(&point)
    };
    let ratio =
        |middle: f64| (2.0 * at(middle) - at(middle - 1.0) - at(middle + 1.0)) / SPAN.powi(2);
    // Beside a bound, only one side has room.
    let measured = [0.0, 1.0, -1.0].into_iter().map(ratio).find(|ratio| ratio.is_finite());
    measured.is_some_and(|ratio| !AS_FORETOLD.contains(&ratio))
}

/// Doubles a move up a ridge for as long as that gains.
fn followed(slice: &Slice, spreads: &[f64], direction: &Vector, mut highest: Peak) -> Peak {
    for doublings in 1..=MAX_DOUBLINGS {
        let distance = MOVES[0] * 2_f64.powi(doublings);
        match best_after_move(slice, spreads, direction, distance) {
            Some(further) if further.height > highest.height => highest = further,
            _ => break,
        }
    }
    highest
}

fn members(slice: &Slice, direction: &Vector) -> Vec<usize> {
    let belongs = |&position: &usize| direction[position].abs() >= BELONGS * direction.amax();
    (0..direction.len()).filter(belongs).map(|position| slice.free[position]).collect()
}

/// The higher of the two peaks that remain once the direction's leader is moved along it, either way.
fn best_after_move(
    slice: &Slice,
    spreads: &[f64],
    direction: &Vector,
    distance: f64,
) -> Option<Peak> {
    let leader = slice.free[direction.iamax()];
    let moved_by = |distance: f64| {
        let mut moved = slice.clone();
        for (position, &parameter) in slice.free.iter().enumerate() {
            moved.values[parameter] += distance * direction[position] * spreads[position];
        }
        moved.hold(leader);
        moved.height(&moved.point()).is_finite().then_some(moved)
    };
    let peaks = [distance, -distance].into_iter().filter_map(moved_by).map(|moved| moved.climb());
    peaks.max_by(|a, b| a.height.total_cmp(&b.height))
}
