//! Least squares on time series: robust errors, rolling windows and tests for breaks.

pub mod bai_perron;
pub mod binned;
pub mod covariance;
pub mod date_interval;
pub mod dating;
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
