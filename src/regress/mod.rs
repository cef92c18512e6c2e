//! Least squares on time series: robust errors, rolling windows and tests for breaks.

pub mod bai_perron;
pub mod binned;
pub mod covariance;
mod date_interval;
pub mod limit;
mod long_run;
pub mod ols;
pub mod partition;
pub mod qlr;
pub mod regimes;
pub mod rolling;
pub mod sample;
mod triangle;

/// The levels of significance that earn one, two and three stars.
pub const LEVELS: [f64; 3] = [0.10, 0.05, 0.01];

pub fn stars(p_value: f64) -> String {
    "*".repeat(LEVELS.iter().filter(|&&level| p_value < level).count())
}

/// Summed in eight interleaved parts, which the compiler can vectorise without reordering.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut parts = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for part in 0..8 {
            parts[part] += a[part] * b[part];
        }
    }
    parts.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
}
