//! A peak that lies on a parameter's bound, or at an edge of the region that has a likelihood.

use super::objective::Objective;
use super::slice::{Edge, Slice, advanced};
use crate::estimate::optimise::Peak;

/// A parameter is on its bound within this many conditional standard deviations.
const ON_A_BOUND: f64 = 0.01;
/// The same for an edge. It is beyond the reach of the differences for a Hessian.
const AT_AN_EDGE: f64 = 0.05;
/// How far inside a boundary a higher point is looked for, in the same unit.
const PROBES: [f64; 6] = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0];
/// The integral away from a boundary grows its steps by this factor, and ends this far below the peak.
const GROWTH: f64 = 1.05;
const DEPTH: f64 = 20.0;
/// Its first step, in conditional standard deviations, and its most steps.
const FIRST_STEP: f64 = 1e-6;
const MAX_STEPS: usize = 500;

pub struct Boundary<'a> {
    /// It holds the parameters that are on a bound, and follows the edges.
    pub slice: Slice<'a>,
    /// Those on a bound.
    pub bounds: Vec<Edge>,
}

impl<'a> Boundary<'a> {
    pub fn at(objective: &'a Objective<'a>, values: Vec<f64>) -> Self {
        let mut slice = Slice::whole(objective, values);
        let spreads = slice.spreads();
        let mut bounds = Vec::new();
        for (parameter, axis) in objective.axes.iter().enumerate() {
            let gap = |side: usize| (slice.values[parameter] - axis.range[side]).abs();
            if let Some(side) = (0..2).find(|&side| gap(side) < ON_A_BOUND * spreads[parameter]) {
                bounds.push(Edge::new(parameter, [-1.0, 1.0][side] * spreads[parameter]));
                slice.hold(parameter);
            }
        }
        while let Some(edge) = nearest_edge(&slice, &spreads) {
            slice.follow(edge);
        }
        Self { slice, bounds }
    }

    /// The highest of a few points further inside. A search can rest at a boundary where the slope is merely
    /// flat, as it is in a standard deviation of zero.
    pub fn highest_inside(&self) -> Option<Peak> {
        let mut points = Vec::new();
        for &edge in self.bounds.iter().chain(&self.slice.edges) {
            for distance in PROBES {
                points.push(self.inside(edge, distance).completed(&self.slice.point()));
            }
        }
        points.into_iter().max_by(|a, b| a.height.total_cmp(&b.height))
    }

    /// The log of the integral of `exp(ℓ − ℓ̂)` over the parameters at the boundary. Each is taken alone,
    /// along the line on which the `free` ones stay near their best values.
    pub fn log_volume(&self) -> f64 {
        let all = self.bounds.iter().chain(&self.slice.edges);
        all.map(|&edge| libm::log(self.width(edge))).sum()
    }

    /// The slice with one parameter this far inside its bound or its edge.
    fn inside(&self, edge: Edge, distance: f64) -> Slice<'a> {
        let mut slice = self.slice.clone();
        match slice.edges.iter_mut().find(|followed| followed.parameter == edge.parameter) {
            Some(followed) => followed.inset = distance,
            None => slice.values[edge.parameter] -= distance * edge.outward,
        }
        slice
    }

    fn width(&self, edge: Edge) -> f64 {
        let peak = self.slice.point();
        let top = self.slice.height(&peak);
        let fall_at = |response: &[f64], distance: f64| {
            let point: Vec<f64> =
                peak.iter().zip(response).map(|(x, slope)| x + distance * slope).collect();
            top - self.inside(edge, distance).height(&point)
        };
        let distances = || {
            std::iter::successors(Some(FIRST_STEP), |distance| Some(distance * GROWTH))
                .take(MAX_STEPS)
        };

        // The others' response is measured where the density has halved, or else where it ends.
        let none = vec![0.0; peak.len()];
        let typical = distances()
            .take_while(|&distance| fall_at(&none, distance) < std::f64::consts::LN_2)
            .last()
            .unwrap_or(FIRST_STEP);
        let best = self.inside(edge, typical).climb().point;
        let change =
            |&parameter: &usize| (best[parameter] - self.slice.values[parameter]) / typical;
        let response: Vec<f64> = self.slice.free.iter().map(change).collect();

        let (mut area, mut reached, mut density) = (0.0, 0.0, 1.0);
        for distance in distances() {
            let fall = fall_at(&response, distance);
            let next = libm::exp(-fall);
            area += (distance - reached) * (density + next) / 2.0;
            reached = distance;
            density = next;
            if fall > DEPTH {
                break;
            }
        }
        area * edge.outward.abs()
    }
}

/// Of the free parameters that a small step takes over an edge, the one that meets it most squarely.
fn nearest_edge(slice: &Slice, spreads: &[f64]) -> Option<Edge> {
    let objective = slice.objective;
    let is_crossed = |edge: &Edge| {
        let mut moved = slice.clone();
        moved.values[edge.parameter] += AT_AN_EDGE * edge.outward;
        objective.axes[edge.parameter].holds(moved.values[edge.parameter])
            && !moved.height(&moved.point()).is_finite()
    };
    let both_ways = |&parameter: &usize| {
        [-1.0, 1.0].map(|sign| Edge::new(parameter, sign * spreads[parameter]))
    };
    let crossed: Vec<Edge> = slice.free.iter().flat_map(both_ways).filter(is_crossed).collect();

    let mut point = slice.values.clone();
    for edge in &crossed {
        point[edge.parameter] -= AT_AN_EDGE * edge.outward;
    }
    let inside = Peak { height: objective.height(&point), point };
    let distance = |edge: Edge| {
        let reached = advanced(objective, inside.clone(), edge).point[edge.parameter];
        let distance = (reached - inside.point[edge.parameter]) / edge.outward;
        if distance > 0.0 { distance } else { f64::INFINITY }
    };
    let distances = crossed.into_iter().map(|edge| (distance(edge), edge));
    distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, edge)| edge)
}
