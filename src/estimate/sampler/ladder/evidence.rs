//! The marginal likelihood, from a ladder's points. They are draws from the emulator `q`, whose integral `Z`
//! comes from a bridge to a Student t of its shape (Meng and Wong, 1996):
//!
//! ```text
//! evidence   p(y) = Z·mean_q(π/q)
//! odds       r = q/(Z·t)
//! bridge     mean_t(r/(1 + r)) = mean_q(1/(1 + r))
//! ```
//!
//! Both sides of the bridge are bounded. So a narrow peak of `q` that the chains never find counts for little,
//! whereas one draw there would swamp `mean_t(q/t)`.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::estimate::diagnostics::Trace;
use crate::estimate::sampler::kernel::Ellipse;
use crate::estimate::sampler::ridge::logistic;
use crate::frame::Estimate;
use crate::numeric::mean;
use crate::parallel::InOrder;
use crate::random::Seed;

const STUDENT_DRAWS: usize = 2000;
/// Of the bridge's equation for `Z`. Each gives a consistent estimate, and the later ones only lower its error.
const ITERATIONS: usize = 10;
/// A [`Trace`] needs this many points.
const SHORTEST_TRACE: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bridge {
    student: Ellipse,
    /// `ln(q/t)` at draws from `t`.
    log_ratios: Vec<f64>,
}

/// A draw from `q`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Weighed {
    /// `π/q`, in any unit.
    pub weight: f64,
    /// `ln(q/t)`.
    pub log_ratio: f64,
}

fn log_student(student: &Ellipse, free: &[f64]) -> f64 {
    student.log_student(free) + student.log_student_constant()
}

impl Bridge {
    pub fn new(
        student: Ellipse,
        emulator: impl Fn(&[f64]) -> Result<f64> + Sync,
        seed: Seed,
    ) -> Result<Self> {
        let log_ratio = |index: usize| {
            let free = student.student_draw(&mut seed.stream(index));
            Ok(emulator(&free)? - log_student(&student, &free))
        };
        let log_ratios = (0..STUDENT_DRAWS).into_par_iter().map(log_ratio).in_order()?;
        Ok(Self { student, log_ratios })
    }

    /// `ln(q/t)` at a point where `ln q` is `emulated`.
    pub fn log_ratio(&self, free: &[f64], emulated: f64) -> f64 {
        emulated - log_student(&self.student, free)
    }

    /// `ln p(y)`, in the unit of the weights. The `points` are in the order of their chains.
    pub fn log_evidence(&self, points: &[Weighed]) -> Estimate {
        let mut log_mass = mean(&points.iter().map(|point| point.log_ratio).collect::<Vec<_>>());
        let mut from_student = Vec::new();
        let mut from_emulator = Vec::new();
        for _ in 0..ITERATIONS {
            from_student = self.log_ratios.iter().map(|ratio| logistic(ratio - log_mass)).collect();
            from_emulator =
                points.iter().map(|point| logistic(log_mass - point.log_ratio)).collect();
            log_mass += libm::log(mean(&from_student) / mean(&from_emulator));
        }
        let weight = mean(&points.iter().map(|point| point.weight).collect::<Vec<_>>());

        // The delta method. The two means over `q` share their points, so their errors partly cancel.
        let overlap = mean(&from_emulator);
        let influence = |(point, side): (&Weighed, &f64)| point.weight / weight - side / overlap;
        let influences: Vec<f64> = points.iter().zip(&from_emulator).map(influence).collect();
        let of_chains = match points.len() {
            ..SHORTEST_TRACE => Estimate::mean_of(&influences),
            _ => Trace::new([influences].into_iter()).mean(),
        };
        let of_student = Estimate::mean_of(&from_student);
        let std_error = libm::hypot(
            of_chains.std_error.unwrap_or(0.0),
            of_student.std_error.unwrap_or(0.0) / of_student.value,
        );
        Estimate::new(log_mass + libm::log(weight), Some(std_error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;

    const SIZE: usize = 6;
    /// Of `π`, a standard normal density. The draws are from one that is this much wider.
    const LOG_EVIDENCE: f64 = 3.0;
    const WIDTH: f64 = 1.2;

    fn log_normal(free: &[f64], sd: f64) -> f64 {
        let log_density =
            |x: &f64| -0.5 * (x / sd).powi(2) - libm::log(sd * std::f64::consts::TAU.sqrt());
        free.iter().map(log_density).sum()
    }

    /// The error over its standard error, at each of many seeds.
    fn scores(emulator: impl Fn(&[f64]) -> f64 + Sync) -> Vec<f64> {
        let score = |seed: u64| {
            let seed = Seed::root(seed);
            let student = Ellipse { mean: vec![0.3; SIZE], root: Matrix::identity(SIZE, SIZE) };
            let bridge = Bridge::new(student, |free| Ok(emulator(free)), seed).unwrap();
            let stream = &mut seed.named("points").stream(0);
            let mut points = Vec::new();
            for _ in 0..1000 {
                let free: Vec<f64> = (0..SIZE).map(|_| WIDTH * stream.normal()).collect();
                let emulated = emulator(&free);
                let weight = libm::exp(LOG_EVIDENCE + log_normal(&free, 1.0) - emulated);
                points.push(Weighed { weight, log_ratio: bridge.log_ratio(&free, emulated) });
            }
            let found = bridge.log_evidence(&points);
            (found.value - LOG_EVIDENCE) / found.std_error.unwrap()
        };
        (0..200).map(score).collect()
    }

    #[track_caller]
    fn assert_standard_normal(scores: &[f64]) {
        let variance = mean(&scores.iter().map(|score| score * score).collect::<Vec<_>>());
        assert!(mean(scores).abs() < 0.3, "{}", mean(scores));
        assert!((0.7..1.4).contains(&variance), "{variance}");
    }

    #[test]
    fn the_evidence_is_right_and_so_is_its_error() {
        assert_standard_normal(&scores(|free| log_normal(free, WIDTH) - 7.0));
    }

    #[test]
    fn a_peak_that_the_chains_never_find_changes_nothing() {
        let peak = |free: &[f64]| if free[0] > 6.0 { 30.0 } else { 0.0 };
        assert_standard_normal(&scores(|free| log_normal(free, WIDTH) + peak(free)));
    }
}
