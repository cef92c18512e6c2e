//! One Metropolis–Hastings step: a random walk, an independent draw, or a Crank–Nicolson step between
//! the two (Cotter, Roberts, Stuart and White, 2013; Kamatani, 2017). With `μ` and `L` the ellipse:
//!
//! ```text
//! x′ = μ + √(1 − s²)·(x − μ) + s·√w·L u        w = (ν + ‖L⁻¹(x − μ)‖²) / χ²(ν + d)
//! ```
//!
//! It leaves the Student t of that shape as it is, so only the posterior's departure from it is rejected.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::estimate::target::{Lost, Score};
use crate::linalg::portable::{definite_root, solve_lower, solve_upper};
use crate::linalg::{Matrix, Vector};
use crate::random::{Seed, Stream};

/// The degrees of freedom of independent proposals. Heavy tails keep the chain from sticking.
const TAIL: usize = 8;

/// The share of independent proposals, in a kernel that has any.
pub const INDEPENDENT_SHARE: f64 = 0.6;

pub type Density<'a> = &'a (dyn Fn(&[f64], Seed) -> Result<Score> + Sync);

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    pub free: Vec<f64>,
    pub log_density: f64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Counts {
    pub proposed: usize,
    pub accepted: usize,
    pub unsolved: usize,
    pub unfinished: usize,
    /// Paths of the No-U-Turn sampler whose energy blew up.
    pub divergent: usize,
}

impl Counts {
    pub fn add(&mut self, other: Self) {
        self.proposed += other.proposed;
        self.accepted += other.accepted;
        self.unsolved += other.unsolved;
        self.unfinished += other.unfinished;
        self.divergent += other.divergent;
    }

    /// Scores a proposal, and accepts it with probability `exp(new − old + adjustment)`.
    pub fn decide(
        &mut self,
        new: Score,
        old: f64,
        adjustment: f64,
        stream: &mut Stream,
    ) -> Option<f64> {
        let accepted = new.ok().filter(|new| libm::log(stream.uniform()) < new - old + adjustment);
        self.record(new, accepted.is_some());
        accepted
    }

    pub fn record(&mut self, proposal: Score, is_accepted: bool) {
        self.proposed += 1;
        self.accepted += usize::from(is_accepted);
        self.unsolved += usize::from(proposal == Err(Lost::NoSolution));
        self.unfinished += usize::from(proposal == Err(Lost::Unfinished));
    }
}

/// A Gaussian approximation to a density.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ellipse {
    pub mean: Vec<f64>,
    #[serde(with = "crate::linalg::stored")]
    pub root: Matrix,
}

impl Ellipse {
    /// The moments of the draws. The old ellipse counts as a few draws, which keeps a poor sample
    /// from flattening the new one.
    pub fn refitted(&self, draws: &[Point]) -> Self {
        let size = self.mean.len();
        let mut centred = Matrix::from_fn(size, draws.len(), |row, column| draws[column].free[row]);
        let mean = centred.column_mean();
        centred.column_iter_mut().for_each(|mut column| column -= &mean);
        let weight = 10.0 * size as f64;
        let covariance = (&centred * centred.transpose()
            + &self.root * self.root.transpose() * weight)
            / (draws.len() as f64 + weight);
        Self {
            mean: mean.as_slice().to_vec(),
            root: definite_root(covariance).unwrap_or(self.root.clone()),
        }
    }

    /// Coordinates in which the ellipse is a standard normal.
    pub fn standardised(&self, free: &[f64]) -> Vector {
        solve_lower(&self.root, Vector::from_fn(free.len(), |row, _| free[row] - self.mean[row]))
    }

    /// The log density of the normal of this shape, but for a constant.
    pub fn log_normal(&self, free: &[f64]) -> f64 {
        -0.5 * self.standardised(free).norm_squared()
    }

    pub fn normal_gradient(&self, free: &[f64]) -> Vec<f64> {
        self.free_gradient(-self.standardised(free))
    }

    /// From a gradient in the standardised coordinates to that in the free ones.
    fn free_gradient(&self, gradient: Vector) -> Vec<f64> {
        let column = Matrix::from_vec(gradient.len(), 1, gradient.data.into());
        solve_upper(&self.root.transpose(), column).data.into()
    }

    /// `ln det L`.
    pub fn log_volume(&self) -> f64 {
        self.root.diagonal().iter().map(|&pivot| libm::log(pivot)).sum()
    }

    /// The log density of the Student t of this shape, but for a constant.
    pub fn log_student(&self, free: &[f64]) -> f64 {
        -0.5 * (TAIL + free.len()) as f64
            * libm::log1p(self.standardised(free).norm_squared() / TAIL as f64)
    }

    /// The constant that [`Self::log_student`] leaves out.
    pub fn log_student_constant(&self) -> f64 {
        let (tail, size) = (TAIL as f64, self.mean.len() as f64);
        libm::lgamma((tail + size) / 2.0)
            - libm::lgamma(tail / 2.0)
            - size / 2.0 * libm::log(tail * std::f64::consts::PI)
            - self.log_volume()
    }

    /// Of [`Self::log_student`].
    pub fn student_gradient(&self, free: &[f64]) -> Vec<f64> {
        let standardised = self.standardised(free);
        let scale = -((TAIL + free.len()) as f64) / (TAIL as f64 + standardised.norm_squared());
        self.free_gradient(standardised * scale)
    }

    pub fn student_draw(&self, stream: &mut Stream) -> Vec<f64> {
        // Its χ² is a sum of exponentials.
        let chi_square = -2.0 * libm::log((0..TAIL / 2).map(|_| stream.uniform()).product());
        self.displaced(&self.mean, (TAIL as f64 / chi_square).sqrt(), stream)
    }

    pub fn displaced(&self, from: &[f64], scale: f64, stream: &mut Stream) -> Vec<f64> {
        let step = &self.root * Vector::from_fn(from.len(), |_, _| scale * stream.normal());
        from.iter().zip(&step).map(|(from, step)| from + step).collect()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Kernel {
    pub ellipse: Ellipse,
    /// The random walk's step, relative to the ellipse.
    pub scale: f64,
    /// The probability of an independent proposal.
    pub independent_share: f64,
    /// Whether the other proposals are Crank–Nicolson steps, with `s` the scale.
    pub is_pulled: bool,
}

impl Kernel {
    /// With about the best step for a normal posterior of this shape (Roberts, Gelman and Gilks, 1997).
    pub fn random_walk(ellipse: Ellipse) -> Self {
        let scale = 2.0 / (ellipse.mean.len() as f64).sqrt();
        Self { ellipse, scale, independent_share: 0.0, is_pulled: false }
    }

    /// A random mixture of reversible steps, and so reversible itself.
    pub fn step(
        &self,
        density: Density,
        point: &mut Point,
        stream: &mut Stream,
        counts: &mut Counts,
    ) -> Result<()> {
        self.step_as(stream.uniform() < self.independent_share, density, point, stream, counts)
    }

    pub fn step_as(
        &self,
        is_independent: bool,
        density: Density,
        point: &mut Point,
        stream: &mut Stream,
        counts: &mut Counts,
    ) -> Result<()> {
        let ellipse = &self.ellipse;
        let (free, adjustment) = if is_independent {
            let free = ellipse.student_draw(stream);
            let adjustment = ellipse.log_student(&point.free) - ellipse.log_student(&free);
            (free, adjustment)
        } else if self.is_pulled {
            let (step, size) = (self.scale.min(1.0), point.free.len());
            let chi_square: f64 = (0..TAIL + size).map(|_| stream.normal().powi(2)).sum();
            let stretch =
                (TAIL as f64 + ellipse.standardised(&point.free).norm_squared()) / chi_square;
            let pulled = Vec::from_iter(
                point
                    .free
                    .iter()
                    .zip(&ellipse.mean)
                    .map(|(x, mean)| mean + (1.0 - step * step).sqrt() * (x - mean)),
            );
            let free = ellipse.displaced(&pulled, step * stretch.sqrt(), stream);
            let adjustment = ellipse.log_student(&point.free) - ellipse.log_student(&free);
            (free, adjustment)
        } else {
            (ellipse.displaced(&point.free, self.scale, stream), 0.0)
        };
        if let Some(log_density) =
            counts.decide(density(&free, stream.seed())?, point.log_density, adjustment, stream)
        {
            *point = Point { free, log_density };
        }
        Ok(())
    }
}
