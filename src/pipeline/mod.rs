//! Manifests, the graph of their steps, the cache and the runner. It knows no economics.

pub mod cache;
mod checkpoint;
pub mod children;
pub mod engine;
pub mod explain;
pub mod kind;
pub mod manifest;
pub mod outcome;
pub mod plan;
pub mod project;
pub mod runner;
mod scheduler;
pub mod slurm;
pub mod step;
pub mod sweep;
pub mod thinning;
mod workers;
pub mod yaml;
