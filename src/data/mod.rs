//! Time series from files: reading them, their calendar, and joining and converting them.

pub mod calendar;
mod cells;
pub mod combine;
mod dates;
pub mod fetch;
pub mod http;
mod layout;
mod matlab;
mod numbers;
pub mod options;
pub mod read;
pub mod resample;
mod reshape;
pub mod results;
mod stata;
