//! Time series from files: reading them, their calendar, and joining and converting them.

pub mod calendar;
mod cells;
pub mod combine;
mod dates;
pub mod fetch;
mod layout;
mod matlab;
mod numbers;
pub mod options;
pub mod read;
pub mod resample;
pub mod results;
