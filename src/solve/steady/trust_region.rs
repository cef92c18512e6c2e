//! Powell's dogleg method for `F(u) = 0` (Nocedal and Wright, 2006, section 11.2).
//!
//! ```text
//! scale    each column of J to a length of at most 1            (Moré, 1978)
//! Newton   n = −J⁻¹F            Cauchy   c = −g·‖g‖²/‖J g‖²,  for g = J′F
//! step     along 0 → c → n, as far as the radius allows
//! judge    by ρ, the fall in ‖F‖² over that which J foretold
//! ```

use crate::linalg::{self, Matrix, Vector};
use crate::numeric::is_finite;

const MAX_ITERATIONS: usize = 100;
/// It gives up when this many steps in a row each gain less than a hundredth.
const PATIENCE: usize = 8;

/// The best point that it finds. `F` should be of order 1 or less.
pub fn descend(
    residuals: &dyn Fn(&Vector) -> Vector,
    jacobian: &dyn Fn(&Vector) -> Matrix,
    mut u: Vector,
) -> Vector {
    let mut f = residuals(&u);
    let (mut scales, mut radius, mut idle) = (Vector::zeros(u.len()), 1.0_f64, 0);
    for _ in 0..MAX_ITERATIONS {
        let mut slopes = jacobian(&u);
        if !f.norm().is_normal() || !is_finite(slopes.as_slice()) || idle == PATIENCE {
            break;
        }
        for (mut column, scale) in slopes.column_iter_mut().zip(&mut scales) {
            *scale = column.norm().max(*scale).max(1e-300);
            column /= *scale;
        }
        let Some(dogleg) = Dogleg::new(&slopes, &f) else { break };
        let before = f.norm_squared();
        loop {
            let step = dogleg.step(radius);
            let trial = &u + step.component_div(&scales);
            if trial == u || !step.norm().is_normal() {
                return u;
            }
            let trial_f = residuals(&trial);
            let foretold = before - (&f + &slopes * &step).norm_squared();
            let gain = (before - trial_f.norm_squared()) / foretold.max(1e-16 * before);
            radius = match gain {
                0.75.. => radius.max(2.0 * step.norm()),
                0.25.. => radius,
                _ => step.norm() / 4.0,
            };
            if gain > 1e-4 {
                (u, f) = (trial, trial_f);
                break;
            }
            if radius < 1e-12 * before.sqrt() {
                return u;
            }
        }
        idle = if f.norm_squared() > 0.99 * before { idle + 1 } else { 0 };
        if f.norm() < 1e-17 {
            break;
        }
    }
    u
}

struct Dogleg {
    newton: Vector,
    cauchy: Vector,
}

impl Dogleg {
    /// Where `J` is singular, the shortest step that does best stands in for Newton's.
    fn new(slopes: &Matrix, f: &Vector) -> Option<Self> {
        let column = |v: &Vector| Matrix::from_column_slice(v.len(), 1, v.as_slice());
        let gradient = slopes.tr_mul(f);
        let newton = linalg::solve(slopes.clone(), column(f)).or_else(|| {
            let damping = Matrix::identity(f.len(), f.len()) * 1e-12;
            linalg::solve(linalg::product(&slopes.transpose(), slopes) + damping, column(&gradient))
        })?;
        let length = gradient.norm_squared() / (slopes * &gradient).norm_squared();
        Some(Self { newton: -newton.column(0), cauchy: gradient * -length })
    }

    fn step(&self, radius: f64) -> Vector {
        let Self { newton, cauchy } = self;
        if newton.norm() <= radius {
            return newton.clone();
        }
        if cauchy.norm() >= radius {
            return cauchy * (radius / cauchy.norm());
        }
        let leg = newton - cauchy;
        let (a, b, c) =
            (leg.norm_squared(), cauchy.dot(&leg), cauchy.norm_squared() - radius * radius);
        cauchy + leg * (((b * b - a * c).sqrt() - b) / a)
    }
}
