//! Tests that drive the real binary. They share one executable, which keeps the build short.

mod bad_manifests;
mod bad_models;
mod cache;
mod dynare;
mod exhibits;
mod global;
mod harness;
mod mod_files;
mod occbin;
mod outputs;
mod perturbation;
mod simulation;
