//! Steps that put a decision rule to work.

mod errors;
pub mod girf;
pub mod paths;
pub mod policy;
pub mod responses;
pub mod start;
pub mod welfare;
