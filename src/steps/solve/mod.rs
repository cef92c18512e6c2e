//! Steps that read a model and solve it.

pub mod coefficients;
pub mod dynamic_programming;
pub mod enforce;
pub mod extended_path;
pub mod global;
pub mod markov_chain;
pub mod model;
pub mod occbin;
pub mod perturbation;
pub mod planner;
pub mod simulated_expectations;
pub mod values;

use crate::pipeline::step::Product;
use crate::solve::economy::Economy;
use crate::solve::grid::markov::MarkovChain;
use crate::solve::planner::problem::Problem;
use crate::solve::rule::Rule;

impl Product for Economy {
    const NAME: &'static str = "a model";
}

impl Product for Rule {
    const NAME: &'static str = "a decision rule";
}

impl Product for Problem {
    const NAME: &'static str = "a planner's problem";
}

impl Product for MarkovChain {
    const NAME: &'static str = "a Markov chain";
}
