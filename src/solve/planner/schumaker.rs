//! Schumaker's (1983) quadratic spline, which keeps the concavity or convexity of its data.

use crate::solve::grid::axis::Axis;

/// The value and two derivatives at `x` of the spline through `values` at the axis's evenly spaced
/// nodes. It continues as a straight line beyond them.
#[inline(always)]
pub fn evaluate(axis: &Axis, values: &[f64], x: f64) -> [f64; 3] {
    let scale = axis.per_unit();
    let position = (x - axis.from) * scale;
    let cell = (position as usize).min(axis.points - 2);
    let secant = |cell: usize| values[cell + 1] - values[cell];
    let rise = secant(cell);
    // A node's slope is the mean of the secants beside it, so it lies between them.
    let (before, after) = match cell {
        0 => (2.0 * rise - secant(1), secant(1)),
        _ if cell == axis.points - 2 => (secant(cell - 1), 2.0 * rise - secant(cell - 1)),
        _ => (secant(cell - 1), secant(cell + 1)),
    };
    let (left, right) = ((before + rise) / 2.0, (rise + after) / 2.0);
    // The slope is piecewise linear, with one knot placed so that it is monotone if it can be.
    let is_monotone = (left - rise) * (right - rise) < 0.0;
    let knot =
        if is_monotone { ((right - rise) / (right - left)).clamp(1e-9, 1.0 - 1e-9) } else { 0.5 };
    let middle = 2.0 * rise - knot * left - (1.0 - knot) * right;
    let t = position - cell as f64;
    let (level, slope, curvature, distance) = if t < knot {
        (values[cell], left, if t < 0.0 { 0.0 } else { (middle - left) / knot }, t)
    } else {
        (
            values[cell + 1],
            right,
            if t > 1.0 { 0.0 } else { (right - middle) / (1.0 - knot) },
            t - 1.0,
        )
    };
    [
        level + distance * (slope + 0.5 * curvature * distance),
        (slope + curvature * distance) * scale,
        curvature * scale * scale,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::grid::axis::Basis;

    const AXIS: Axis = Axis { basis: Basis::Linear, from: 0.0, to: 5.0, points: 6 };

    #[test]
    fn reproduces_a_parabola() {
        let values: Vec<f64> = AXIS.nodes().iter().map(|x| 3.0 * x - x * x).collect();
        for x in [0.2, 2.49, 4.9] {
            let [value, slope, curvature] = evaluate(&AXIS, &values, x);
            let errors = [value - (3.0 * x - x * x), slope - (3.0 - 2.0 * x), curvature + 2.0];
            assert!(errors.iter().all(|error| error.abs() < 1e-12));
        }
    }

    #[test]
    fn stays_concave_around_a_sharp_bend() {
        let values = [0.0, 1.0, 1.99, 2.0, 2.005, 2.006];
        for step in 0..=500 {
            assert!(evaluate(&AXIS, &values, f64::from(step) / 100.0)[2] <= 1e-12);
        }
    }
}
