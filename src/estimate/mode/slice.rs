//! The objective as a function of some of the parameters. Each other one is held, or else follows an
//! edge of the region in which the model has a likelihood, such as that of determinacy.

use super::hessian::SAME_HEIGHT;
use super::objective::{Axis, Objective};
use crate::estimate::optimise::{Peak, climb, curvature, spreads};
use crate::linalg::Matrix;
use crate::linalg::portable::symmetric_eigen;
use crate::numeric::is_finite;

/// For the gain of a round of the search.
const TOLERANCE: f64 = 1e-7;
/// An edge is placed to within this many conditional standard deviations.
const EDGE_PRECISION: f64 = 1e-10;
/// The search for an edge widens by this factor, and goes no further than [`EDGE_REACH`].
const WIDENING: f64 = 16.0;
const EDGE_REACH: f64 = 1e3;
/// Differences may be off by a few parts in 10,000, which is 1% of a curvature this weak.
const SENSITIVE: f64 = 0.05;
/// An error of this share of the weakest curvature is worth removing.
const NOTICEABLE: f64 = 0.01;
/// A normal peak falls by half a log point over one standard deviation, and a skewed one by at least this.
const LEAST_FALL: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Edge {
    pub parameter: usize,
    /// A step of one conditional standard deviation, towards the side that has no likelihood.
    pub outward: f64,
    /// How many of those steps inside the edge the parameter keeps.
    pub inset: f64,
}

impl Edge {
    pub fn new(parameter: usize, outward: f64) -> Self {
        Self { parameter, outward, inset: 0.0 }
    }
}

#[derive(Clone)]
pub struct Slice<'a> {
    pub objective: &'a Objective<'a>,
    /// Of every parameter.
    pub values: Vec<f64>,
    pub free: Vec<usize>,
    pub edges: Vec<Edge>,
}

impl<'a> Slice<'a> {
    pub fn whole(objective: &'a Objective<'a>, values: Vec<f64>) -> Self {
        Self { objective, free: (0..values.len()).collect(), values, edges: Vec::new() }
    }

    pub fn hold(&mut self, parameter: usize) {
        self.free.retain(|&other| other != parameter);
    }

    pub fn follow(&mut self, edge: Edge) {
        self.hold(edge.parameter);
        self.edges.push(edge);
    }

    /// The values of the free parameters.
    pub fn point(&self) -> Vec<f64> {
        self.free.iter().map(|&parameter| self.values[parameter]).collect()
    }

    pub fn height(&self, point: &[f64]) -> f64 {
        self.completed(point).height
    }

    /// The values of every parameter at this point, and the height there.
    pub fn completed(&self, point: &[f64]) -> Peak {
        let values = self.with_held(point);
        let height = self.objective.height(&values);
        let mut inside = self.retreated(Peak { point: values, height });
        if !inside.height.is_finite() {
            return inside;
        }
        for &edge in &self.edges {
            inside = advanced(self.objective, inside, edge);
        }
        for edge in self.edges.iter().filter(|edge| edge.inset > 0.0) {
            inside.point[edge.parameter] -= edge.inset * edge.outward;
            inside.height = self.objective.height(&inside.point);
        }
        inside
    }

    fn with_held(&self, point: &[f64]) -> Vec<f64> {
        let mut values = self.values.clone();
        for (&parameter, &value) in self.free.iter().zip(point) {
            values[parameter] = value;
        }
        values
    }

    /// Moves back from every edge until there is a likelihood.
    fn retreated(&self, from: Peak) -> Peak {
        if self.edges.is_empty() || from.height.is_finite() {
            return from;
        }
        for distance in widening_distances() {
            let mut point = from.point.clone();
            for edge in &self.edges {
                point[edge.parameter] -= distance * edge.outward;
            }
            let height = self.objective.height(&point);
            if height.is_finite() {
                return Peak { point, height };
            }
        }
        from
    }

    fn gradient(&self, point: &[f64]) -> Option<Vec<f64>> {
        if !self.edges.is_empty() {
            return None;
        }
        let whole = self.objective.gradient(&self.with_held(point))?;
        Some(self.free.iter().map(|&parameter| whole[parameter]).collect())
    }

    /// The nearest peak, with the values of every parameter.
    pub fn climb(&self) -> Peak {
        let axes: Vec<Axis> =
            self.free.iter().map(|&parameter| self.objective.axes[parameter]).collect();
        let peak = self.climb_along(&axes);
        // A far bound can stall a search, and yet the peak may lie on it. So both ways are tried.
        let open: Vec<Axis> = axes.iter().map(Axis::without_far_bounds).collect();
        if open == axes {
            return peak;
        }
        let other = self.climb_along(&open);
        if other.height > peak.height + SAME_HEIGHT { other } else { peak }
    }

    fn climb_along(&self, axes: &[Axis]) -> Peak {
        let axes = || axes.iter();
        let point =
            |z: &[f64]| -> Vec<f64> { axes().zip(z).map(|(axis, &z)| axis.value(z)).collect() };
        let gradient = |z: &[f64]| {
            let slopes = self.gradient(&point(z))?;
            Some(
                axes()
                    .zip(z)
                    .zip(slopes)
                    .map(|((axis, &z), slope)| slope * axis.stretch(z))
                    .collect(),
            )
        };
        let start = axes().zip(self.point()).map(|(axis, value)| axis.coordinate(value)).collect();
        let peak = climb(&|z| self.height(&point(z)), &gradient, start, TOLERANCE);
        self.completed(&point(&peak.point))
    }

    /// The conditional standard deviation of each free parameter.
    pub fn spreads(&self) -> Vec<f64> {
        let point = self.point();
        let widest =
            |&parameter: &usize| self.objective.axes[parameter].widest(self.values[parameter]);
        let widest: Vec<f64> = self.free.iter().map(widest).collect();
        let height = |point: &[f64]| self.height(point);
        let peak = Peak { height: height(&point), point };
        let mut found = spreads(&height, &peak, &widest);

        // Steps that dwarf the way to a bound cannot see a narrow peak beside it, so shorter ones look again.
        for (&parameter, spread) in self.free.iter().zip(&mut found) {
            let value = self.values[parameter];
            let room = self.objective.axes[parameter].room(value);
            if room < *spread {
                let alone = Self { free: vec![parameter], ..self.clone() };
                *spread = alone.narrow_spread(room).unwrap_or(*spread);
            }
        }
        found
    }

    /// Of the one free parameter, if its peak lies well within this much `room`. On a bound, such short steps
    /// measure only rounding, and the height does not fall on both sides.
    fn narrow_spread(&self, room: f64) -> Option<f64> {
        let height = |point: &[f64]| self.height(point);
        let peak = Peak { height: height(&self.point()), point: self.point() };
        let spread = spreads(&height, &peak, &[room])[0];
        let falls = |step: f64| height(&[peak.point[0] + step]) < peak.height - LEAST_FALL;
        (spread < room && falls(spread) && falls(-spread)).then_some(spread)
    }

    /// Minus the Hessian, in units of the `spreads`. The error of the differences can rival the curvature of
    /// a weak direction. Richardson's extrapolation from half the step then removes it.
    pub fn curvature(&self, spreads: &[f64]) -> Matrix {
        let plain = self.by_differences(spreads);
        let Some(least) = least_eigenvalue(&plain).filter(|&least| least < SENSITIVE) else {
            return plain;
        };
        let halves: Vec<f64> = spreads.iter().map(|spread| spread / 2.0).collect();
        let by_half_steps = self.by_differences(&halves) * 4.0;
        let extrapolated = (by_half_steps * 4.0 - &plain) / 3.0;
        match least_eigenvalue(&extrapolated) {
            Some(better) if (better - least).abs() > NOTICEABLE * better.abs() => extrapolated,
            _ => plain,
        }
    }

    fn by_differences(&self, spreads: &[f64]) -> Matrix {
        let ranges: Vec<[f64; 2]> =
            self.free.iter().map(|&parameter| self.objective.axes[parameter].range).collect();
        let gradient = |point: &[f64]| self.gradient(point);
        curvature(&|point| self.height(point), &gradient, &self.point(), spreads, &ranges)
    }
}

fn least_eigenvalue(matrix: &Matrix) -> Option<f64> {
    let is_usable = !matrix.is_empty() && is_finite(matrix.as_slice());
    is_usable.then(|| symmetric_eigen(matrix.clone()).0.min())
}

fn widening_distances() -> impl Iterator<Item = f64> {
    std::iter::successors(Some(EDGE_PRECISION), |distance| Some(distance * WIDENING))
        .take_while(|&distance| distance < EDGE_REACH)
}

/// The last point before the edge, by bisection. It is the point itself if no edge is in reach.
pub fn advanced(objective: &Objective, from: Peak, edge: Edge) -> Peak {
    let at = |distance: f64| {
        let mut point = from.point.clone();
        point[edge.parameter] += distance * edge.outward;
        Peak { height: objective.height(&point), point }
    };
    let Some(mut outside) = widening_distances().find(|&distance| !at(distance).height.is_finite())
    else {
        return from;
    };
    let mut inside = 0.0;
    let mut last = from.clone();
    while outside - inside > EDGE_PRECISION {
        let middle = (inside + outside) / 2.0;
        let trial = at(middle);
        if trial.height.is_finite() {
            inside = middle;
            last = trial;
        } else {
            outside = middle;
        }
    }
    last
}
