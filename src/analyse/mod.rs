//! What is done with a decision rule. Each tool is written once, for every kind of rule.

pub mod accuracy;
pub mod coefficients;
pub mod columns;
pub mod conditional;
pub mod cycles;
pub mod euler;
pub mod exact;
pub mod moments;
pub mod observer;
pub mod points;
pub mod rounding;
pub mod simulation;
mod sums;
pub mod trends;
mod vocabulary;
pub mod welfare;
