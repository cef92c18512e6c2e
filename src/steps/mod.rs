//! The kinds of step: the only bridge from the pipeline to the numerics.

mod bai_perron;
mod binned;
mod compute;
mod cumulate;
pub mod data;
mod dummies;
mod dynamic_programming;
mod enforce;
mod global;
mod join;
mod model;
mod moments;
mod occbin;
mod perturbation;
mod planner;
mod policy;
mod qlr;
mod regress;
mod resample;
mod responses;
mod rolling;
mod simulate;
mod values;
mod welfare;
mod window;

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
    Kind::of::<planner::Planner>(),
    Kind::of::<dynamic_programming::DynamicProgramming>(),
    Kind::of::<enforce::Enforce>(),
    Kind::of::<simulate::Simulate>(),
    Kind::of::<responses::Responses>(),
    Kind::of::<policy::Policy>(),
    Kind::of::<welfare::Welfare>(),
    Kind::of::<compute::Compute>(),
    Kind::of::<moments::Moments>(),
    Kind::of::<data::LoadData>(),
    Kind::of::<join::Join>(),
    Kind::of::<resample::Resample>(),
    Kind::of::<window::Window>(),
    Kind::of::<dummies::Dummies>(),
    Kind::of::<cumulate::Cumulate>(),
    Kind::of::<regress::Regress>(),
    Kind::of::<rolling::Rolling>(),
    Kind::of::<binned::Binned>(),
    Kind::of::<qlr::QlrTest>(),
    Kind::of::<bai_perron::BaiPerronTests>(),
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
