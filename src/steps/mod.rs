//! The kinds of step: the only bridge from the pipeline to the numerics.

mod at_mean;
mod average;
mod bai_perron;
mod binned;
mod chain;
mod command;
mod compute;
mod cumulate;
pub mod data;
mod dummies;
mod dynamic_programming;
mod enforce;
mod filter;
mod girf;
mod global;
mod histogram;
mod join;
mod likelihood;
mod log_likelihoods;
mod model;
mod moments;
mod occbin;
mod path_moments;
mod perturbation;
mod planner;
mod policy;
mod posterior;
mod predictive;
mod qlr;
mod regress;
mod resample;
mod responses;
mod rolling;
mod shared;
mod simulate;
mod simulated_expectations;
mod spells;
mod summarise;
mod tune;
mod values;
mod welfare;
mod window;

use crate::estimate::filter::Likelihood;
use crate::estimate::posterior::Posterior;
use crate::estimate::sampler::{Chain, Sampler};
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
    Kind::of::<path_moments::PathMoments>(),
    Kind::of::<average::Average>(),
    Kind::of::<spells::Spells>(),
    Kind::of::<histogram::Histogram>(),
    Kind::of::<girf::GeneralisedResponse>(),
    Kind::of::<likelihood::DefineLikelihood>(),
    Kind::of::<tune::Tune>(),
    Kind::of::<chain::RunChain>(),
    Kind::of::<posterior::GatherChains>(),
    Kind::of::<summarise::Summarise>(),
    Kind::of::<at_mean::AtMean>(),
    Kind::of::<filter::FilterData>(),
    Kind::of::<log_likelihoods::LogLikelihoods>(),
    Kind::of::<predictive::Predictive>(),
    Kind::of::<data::LoadData>(),
    Kind::of::<command::RunCommand>(),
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

impl Product for Likelihood {
    const NAME: &'static str = "a likelihood";
}

impl Product for Sampler {
    const NAME: &'static str = "a tuned sampler";
}

impl Product for Chain {
    const NAME: &'static str = "a chain";
}

impl Product for Posterior {
    const NAME: &'static str = "a posterior";
}
