//! The kinds of step: the only bridge from the pipeline to the numerics.

mod average;
mod compute;
mod dynamic_programming;
mod enforce;
mod errors;
mod global;
mod model;
mod moments;
mod occbin;
mod perturbation;
mod planner;
mod policy;
mod responses;
mod simulate;
mod simulated_expectations;
mod values;
mod welfare;

use crate::pipeline::step::{Kind, Product};
use crate::solve::economy::Economy;
use crate::solve::planner::problem::Problem;
use crate::solve::rule::Rule;

pub static KINDS: &[Kind] = &[
    Kind::of::<model::LoadModel>(),
    Kind::of::<values::Values>(),
    Kind::of::<perturbation::Perturbation>(),
    Kind::of::<occbin::PiecewiseLinear>(),
    Kind::of::<global::GlobalSolution>(),
    Kind::of::<simulated_expectations::SimulatedExpectations>(),
    Kind::of::<planner::Planner>(),
    Kind::of::<dynamic_programming::DynamicProgramming>(),
    Kind::of::<enforce::Enforce>(),
    Kind::of::<simulate::Simulate>(),
    Kind::of::<responses::Responses>(),
    Kind::of::<policy::Policy>(),
    Kind::of::<welfare::Welfare>(),
    Kind::of::<compute::Compute>(),
    Kind::of::<moments::Moments>(),
    Kind::of::<average::Average>(),
];

impl Product for Economy {
    const NAME: &'static str = "a model";
}

impl Product for Rule {
    const NAME: &'static str = "a decision rule";
}

impl Product for Problem {
    const NAME: &'static str = "a planner's problem";
}
