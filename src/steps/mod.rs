//! The kinds of step: the only bridge from the pipeline to the numerics. Each folder holds those for
//! one thing that a user wants to do.

pub mod data;
mod estimate;
mod measure;
mod regress;
mod simulate;
mod solve;

use crate::estimate::posterior::Posterior;
use crate::pipeline::kind::Kind;

/// Each folder's title and kinds, in the manual's order.
pub static GROUPS: [(&str, &[Kind]); 6] = [
    (
        "Solve a model",
        &[
            Kind::of::<solve::model::LoadModel>(),
            Kind::of::<solve::values::Values>(),
            Kind::of::<solve::perturbation::Perturbation>(),
            Kind::of::<solve::coefficients::Coefficients>(),
            Kind::of::<solve::occbin::PiecewiseLinear>(),
            Kind::of::<solve::extended_path::SolveExtendedPath>(),
            Kind::of::<solve::global::GlobalSolution>(),
            Kind::of::<solve::markov_chain::DefineChain>(),
            Kind::of::<solve::simulated_expectations::SimulatedExpectations>(),
            Kind::of::<solve::planner::Planner>(),
            Kind::of::<solve::dynamic_programming::DynamicProgramming>(),
            Kind::of::<solve::enforce::Enforce>(),
        ],
    ),
    (
        "Simulate a rule",
        &[
            Kind::of::<simulate::paths::Simulate>(),
            Kind::of::<simulate::responses::Responses>(),
            Kind::of::<simulate::irf::ImpulseResponse>(),
            Kind::of::<simulate::girf::GeneralisedResponse>(),
            Kind::of::<simulate::forecast::Forecast>(),
            Kind::of::<simulate::foresight::Foresight>(),
            Kind::of::<simulate::policy::Policy>(),
            Kind::of::<simulate::shadow::Shadow>(),
            Kind::of::<simulate::accuracy::Accuracy>(),
            Kind::of::<simulate::den_haan_marcet::DenHaanMarcet>(),
            Kind::of::<simulate::welfare::Welfare>(),
        ],
    ),
    (
        "Measure results",
        &[
            Kind::of::<measure::compute::Compute>(),
            Kind::of::<measure::moments::Moments>(),
            Kind::of::<measure::exact_moments::ExactMoments>(),
            Kind::of::<measure::variance_decomposition::VarianceDecomposition>(),
            Kind::of::<measure::path_moments::PathMoments>(),
            Kind::of::<measure::average::Average>(),
            Kind::of::<measure::spells::Spells>(),
            Kind::of::<measure::episode::Episode>(),
            Kind::of::<measure::contrast::Contrast>(),
            Kind::of::<measure::histogram::Histogram>(),
        ],
    ),
    (
        "Prepare data",
        &[
            Kind::of::<data::load::LoadData>(),
            Kind::of::<data::resample::Resample>(),
            Kind::of::<data::join::Join>(),
            Kind::of::<data::window::Window>(),
            Kind::of::<data::dummies::Dummies>(),
            Kind::of::<data::cumulate::Cumulate>(),
            Kind::of::<data::command::RunCommand>(),
        ],
    ),
    (
        "Estimate a model",
        &[
            Kind::compound::<estimate::whole::Estimate, Posterior>("estimate"),
            Kind::of::<estimate::summarise::Summarise>(),
            Kind::of::<estimate::mode::FindMode>(),
            Kind::of::<estimate::at_mode::AtMode>(),
            Kind::of::<estimate::at_mean::AtMean>(),
            Kind::of::<estimate::filter::FilterData>(),
            Kind::of::<estimate::smooth::Smooth>(),
            Kind::of::<estimate::historical_decomposition::HistoricalDecomposition>(),
            Kind::of::<estimate::log_likelihoods::LogLikelihoods>(),
            Kind::of::<estimate::predictive::Predictive>(),
            Kind::of::<estimate::likelihood::DefineLikelihood>(),
            Kind::of::<estimate::tune::Tune>(),
            Kind::of::<estimate::chain::RunChain>(),
            Kind::of::<estimate::smc::RunSmc>(),
            Kind::of::<estimate::posterior::GatherChains>(),
        ],
    ),
    (
        "Regress and test for breaks",
        &[
            Kind::of::<regress::least_squares::Regress>(),
            Kind::of::<regress::rolling::Rolling>(),
            Kind::of::<regress::binned::Binned>(),
            Kind::of::<regress::qlr::QlrTest>(),
            Kind::of::<regress::bai_perron::BaiPerronTests>(),
        ],
    ),
];

pub fn kinds() -> impl Iterator<Item = &'static Kind> {
    GROUPS.iter().flat_map(|(_, kinds)| *kinds)
}
