//! Steps that put a decision rule to work.

pub mod accuracy;
mod bands;
pub mod den_haan_marcet;
mod errors;
pub mod forecast;
pub mod foresight;
pub mod girf;
pub mod irf;
pub mod paths;
pub mod policy;
pub mod responses;
pub mod shadow;
pub mod start;
pub mod welfare;
