//! Hamiltonian Monte Carlo (Neal, 2011). With `L L′` close to the posterior's covariance, and a momentum
//! `p ~ N(0, I)`, a path follows the density's gradient:
//!
//! ```text
//! energy     H = p′p/2 − ln π(x)
//! leapfrog   p ← p + (ε/2)·L′∇ln π       x ← x + ε·L p       p ← p + (ε/2)·L′∇ln π
//! ```
//!
//! It bounces off a parameter's bounds, and ends where the model has no solution. Neither changes the
//! stationary distribution.

use serde::{Deserialize, Serialize};

use super::kernel::{Counts, Point};
use super::nuts;
use crate::error::Result;
use crate::estimate::target::{Lost, Score};
use crate::linalg::{Matrix, Vector};
use crate::random::Stream;

/// A path has diverged once its energy has risen this far, as in Stan.
const DIVERGENCE: f64 = 1000.0;
/// A step that bounces more often is lost in a corner.
const MAX_BOUNCES: usize = 100;
/// For a slope by differences, in standard deviations. Its error lowers the acceptance rate and no more.
const DIFFERENCE: f64 = 1e-5;
/// The time of a path of fixed length is drawn from this range. Under a normal density, the point after
/// π/2 is independent of the first.
const QUARTER_TURN: [f64; 2] = [1.3, 2.1];
const MAX_QUARTER_STEPS: f64 = 32.0;

/// A log density without noise, and its gradient if that is known.
pub type Sloped<'a> = &'a (dyn Fn(&[f64]) -> Result<(Score, Option<Vec<f64>>)> + Sync);

#[derive(Clone, Serialize, Deserialize)]
pub struct Hamiltonian {
    /// `L`, lower triangular.
    #[serde(with = "crate::linalg::stored")]
    pub root: Matrix,
    /// `ε`.
    pub step: f64,
    /// Of each coordinate. They may be infinite.
    pub bounds: Vec<[f64; 2]>,
    /// Whether each No-U-Turn path shortens its step at random. Only short steps get close to an edge of the
    /// region that has a solution, such as a unit root.
    pub varies_step: bool,
}

/// The paths that make one draw.
#[derive(Clone, Copy)]
pub enum Paths {
    NoUTurn,
    /// This many of a fixed length. They are cheaper where the density is close to normal.
    QuarterTurns(usize),
}

/// What a draw cost, and what tuning learns from it.
pub struct Transition {
    pub evaluations: usize,
    /// The mean of `min(1, exp(−ΔH))` along the paths, if they had a density anywhere.
    pub acceptance: Option<f64>,
    /// `L′∇ln π` at the new point.
    pub force: Vector,
    pub counts: Counts,
}

#[derive(Clone)]
pub struct Phase {
    pub point: Point,
    pub momentum: Vector,
    force: Vector,
}

/// Takes the steps of one draw, and keeps their score.
pub struct Integrator<'a> {
    pub hamiltonian: &'a Hamiltonian,
    density: Sloped<'a>,
    /// At the start of the path.
    energy: f64,
    evaluations: usize,
    acceptances: Vec<f64>,
    counts: Counts,
}

impl Hamiltonian {
    /// With the step that suits a normal density of this shape (Beskos and others, 2013).
    pub fn new(root: Matrix, bounds: Vec<[f64; 2]>) -> Self {
        Self { step: 1.0 / (bounds.len() as f64).sqrt().sqrt(), root, bounds, varies_step: false }
    }

    pub fn draw(
        &self,
        paths: Paths,
        density: Sloped,
        point: &mut Point,
        stream: &mut Stream,
    ) -> Result<Transition> {
        let size = point.free.len();
        let mut integrator = Integrator {
            hamiltonian: self,
            density,
            energy: 0.0,
            evaluations: 0,
            acceptances: Vec::new(),
            counts: Counts { proposed: 1, ..Counts::default() },
        };
        let mut force = Vector::zeros(size);
        if let Some(mut phase) = integrator.evaluate(point.free.clone(), Vector::zeros(size))? {
            match paths {
                Paths::NoUTurn => {
                    integrator.launch(&mut phase, stream);
                    phase = nuts::follow(&mut integrator, phase, stream)?;
                }
                Paths::QuarterTurns(count) => {
                    for _ in 0..count {
                        integrator.launch(&mut phase, stream);
                        phase = integrator.quarter_turn(phase, stream)?;
                    }
                }
            }
            integrator.counts.accepted = usize::from(phase.point.free != point.free);
            *point = phase.point;
            force = phase.force;
        }
        let Integrator { evaluations, acceptances, counts, .. } = integrator;
        let acceptance = (!acceptances.is_empty()).then(|| crate::numeric::mean(&acceptances));
        Ok(Transition { evaluations, acceptance, force, counts })
    }

    /// Moves for this time at the velocity `L p`. Returns false if it never gets clear of the bounds.
    fn drift(&self, free: &mut [f64], momentum: &mut Vector, mut time: f64) -> bool {
        for _ in 0..MAX_BOUNCES {
            let shift = &self.root * &*momentum * time;
            let mut share = 1.0;
            let mut wall = None;
            for (axis, &[low, high]) in self.bounds.iter().enumerate() {
                let room = if shift[axis] > 0.0 { high - free[axis] } else { free[axis] - low };
                if room < share * shift[axis].abs() {
                    share = room / shift[axis].abs();
                    wall = Some(axis);
                }
            }
            for (x, shift) in free.iter_mut().zip(&shift) {
                *x += share * shift;
            }
            let Some(axis) = wall else { return true };
            let normal = self.root.row(axis).transpose().normalize();
            *momentum -= &normal * (2.0 * normal.dot(momentum));
            time *= 1.0 - share;
        }
        false
    }
}

impl Phase {
    fn energy(&self) -> f64 {
        0.5 * self.momentum.norm_squared() - self.point.log_density
    }
}

impl Integrator<'_> {
    fn launch(&mut self, phase: &mut Phase, stream: &mut Stream) {
        phase.momentum.iter_mut().for_each(|momentum| *momentum = stream.normal());
        self.energy = phase.energy();
    }

    /// `−ΔH` since the start of the path.
    pub fn log_weight(&self, phase: &Phase) -> f64 {
        self.energy - phase.energy()
    }

    /// The path's end with probability `min(1, exp(−ΔH))`, and otherwise its start.
    fn quarter_turn(&mut self, start: Phase, stream: &mut Stream) -> Result<Phase> {
        let [shortest, longest] = QUARTER_TURN;
        let time = shortest + (longest - shortest) * stream.uniform();
        let steps = (time / self.hamiltonian.step).ceil().min(MAX_QUARTER_STEPS);
        let step = self.hamiltonian.step.min(time / steps);
        let mut end = start.clone();
        for _ in 0..steps as usize {
            let Some(next) = self.leapfrog(&end, step)? else { return Ok(start) };
            end = next;
        }
        Ok(if libm::log(stream.uniform()) < self.log_weight(&end) { end } else { start })
    }

    /// `None` if the path diverges, or loses the density.
    pub fn leapfrog(&mut self, from: &Phase, step: f64) -> Result<Option<Phase>> {
        let mut momentum = &from.momentum + &from.force * (step / 2.0);
        let mut free = from.point.free.clone();
        if !self.hamiltonian.drift(&mut free, &mut momentum, step) {
            self.acceptances.push(0.0);
            return Ok(None);
        }
        let Some(mut next) = self.evaluate(free, momentum)? else { return Ok(None) };
        next.momentum += &next.force * (step / 2.0);
        let log_weight = self.log_weight(&next);
        if log_weight.is_nan() || log_weight < -DIVERGENCE {
            self.acceptances.push(0.0);
            self.counts.divergent = 1;
            return Ok(None);
        }
        self.acceptances.push(libm::exp(log_weight.min(0.0)));
        Ok(Some(next))
    }

    fn evaluate(&mut self, free: Vec<f64>, momentum: Vector) -> Result<Option<Phase>> {
        self.evaluations += 1;
        let (score, gradient) = (self.density)(&free)?;
        let log_density = match score {
            Ok(log_density) if log_density.is_finite() => log_density,
            lost => {
                self.counts.unsolved = usize::from(lost == Err(Lost::NoSolution));
                self.counts.unfinished = usize::from(lost == Err(Lost::Unfinished));
                return Ok(None);
            }
        };
        let point = Point { free, log_density };
        let force = match gradient {
            Some(gradient) => self.hamiltonian.root.tr_mul(&Vector::from_vec(gradient)),
            None => self.force_by_differences(&point)?,
        };
        Ok(Some(Phase { point, momentum, force }))
    }

    /// Forward differences, or backward ones at an edge.
    fn force_by_differences(&self, point: &Point) -> Result<Vector> {
        let mut force = Vector::zeros(point.free.len());
        for (slope, direction) in force.iter_mut().zip(self.hamiltonian.root.column_iter()) {
            for step in [DIFFERENCE, -DIFFERENCE] {
                let moved: Vec<f64> = point
                    .free
                    .iter()
                    .zip(&direction)
                    .map(|(x, component)| x + step * component)
                    .collect();
                let there = (self.density)(&moved)?.0.unwrap_or(f64::NEG_INFINITY);
                if there.is_finite() {
                    *slope = (there - point.log_density) / step;
                    break;
                }
            }
        }
        Ok(force)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::diagnostics::Trace;
    use crate::random::Seed;

    /// An exponential `x`, and a normal `y` about `x` that has no solution below `x`.
    #[test]
    fn both_kinds_of_path_are_exact_with_a_bound_and_an_edge() {
        let root = Matrix::from_row_slice(2, 2, &[0.8, 0.0, 0.5, 0.7]);
        let unbounded = [f64::NEG_INFINITY, f64::INFINITY];
        let bounds = vec![[0.0, f64::INFINITY], unbounded];
        for (paths, has_gradient, varies_step) in [
            (Paths::NoUTurn, true, false),
            (Paths::NoUTurn, true, true),
            (Paths::NoUTurn, false, false),
            (Paths::QuarterTurns(2), true, false),
        ] {
            let hamiltonian =
                Hamiltonian { root: root.clone(), step: 0.5, bounds: bounds.clone(), varies_step };
            let density = |free: &[f64]| {
                let gap = free[1] - free[0];
                let score =
                    if gap < 0.0 { Err(Lost::NoSolution) } else { Ok(-free[0] - gap * gap / 2.0) };
                Ok((score, has_gradient.then(|| vec![gap - 1.0, -gap])))
            };
            let mut point = Point { free: vec![1.0, 2.0], log_density: -1.5 };
            let (mut stream, mut counts) = (Seed::root(1).stream(0), Counts::default());
            let mut draws = Vec::new();
            for _ in 0..200_000 {
                counts.add(
                    hamiltonian.draw(paths, &density, &mut point, &mut stream).unwrap().counts,
                );
                draws.push([point.free[0], point.free[1] - point.free[0]]);
            }
            let half_normal = (2.0 / std::f64::consts::PI).sqrt();
            for (axis, power, exact) in [(0, 1, 1.0), (0, 2, 2.0), (1, 1, half_normal), (1, 2, 1.0)]
            {
                let values = draws.iter().map(|draw| draw[axis].powi(power)).collect();
                let mean = Trace::new([values].into_iter()).mean();
                let error = mean.std_error.unwrap();
                assert!((mean.value - exact).abs() < 4.0 * error, "{} for {exact}", mean.value);
                assert!(error < 0.04 * exact, "{error}");
            }
            assert!(counts.unsolved > 0 && counts.divergent == 0);
        }
    }
}
