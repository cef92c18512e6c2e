//! Tests that drive the real binary. They share one executable, which keeps the build short.

mod architecture;
mod authors;
mod bad_manifests;
mod bad_models;
mod breaks;
mod cache;
mod data_files;
mod data_steps;
mod downloads;
mod dynare;
mod estimation;
mod exhibits;
mod fetch;
mod filters;
mod global;
mod harness;
mod mod_files;
mod occbin;
mod outputs;
mod perturbation;
mod regression;
mod simulation;
mod slurm;
mod trust;
