//! Steps that turn tables of numbers into statistics.

pub mod average;
pub mod compute;
pub mod contrast;
pub mod episode;
pub mod exact_moments;
pub mod histogram;
pub mod moments;
pub mod path_moments;
pub mod spells;
pub mod variance_decomposition;
