//! Steps that bring in data and shape a sample.

pub mod command;
pub mod cumulate;
pub mod dummies;
pub mod join;
pub mod load;
pub mod resample;
pub mod window;
