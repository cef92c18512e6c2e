//! Steps that run regressions and test for breaks.

pub mod bai_perron;
pub mod binned;
pub mod least_squares;
pub mod qlr;
pub mod rolling;
mod sample;
