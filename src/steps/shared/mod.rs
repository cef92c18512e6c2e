//! Settings and work that several kinds of step have in common.

pub mod errors;
pub mod regression;
pub mod runs;
pub mod start;
