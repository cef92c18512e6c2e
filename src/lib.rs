//! `reprise` regenerates the tables and figures of a paper from YAML manifests and Dynare files.
//!
//! Its interface is the command line and the files that it reads and writes.

mod analyse;
mod cli;
mod csv_text;
mod data;
mod doubt;
mod error;
mod estimate;
mod files;
#[cfg(test)]
mod fingerprint;
mod fourier;
mod frame;
mod linalg;
mod matlab;
mod memory;
mod model;
mod numeric;
mod parallel;
mod pipeline;
mod random;
mod regress;
mod report;
mod simd;
mod solve;
mod steps;
mod walk;

pub use cli::main;
