//! Steps that put a decision rule to work.

mod bands;
mod errors;
pub mod forecast;
pub mod foresight;
pub mod girf;
pub mod irf;
pub mod paths;
pub mod policy;
pub mod responses;
pub mod start;
pub mod welfare;
