//! `reprise likelihood`.

use std::path::PathBuf;

use serde_json::json;

use super::model_file::ModelFile;
use super::{data_file, print, say};
use crate::data::options::ReadOptions;
use crate::error::{Error, Place};
use crate::estimate::filter::sample::Choices;
use crate::estimate::filter::{DEFAULT_PARTICLES, Detail, FilterName, Likelihood, Observations};
use crate::model::Moment;
use crate::model::settings::Use;
use crate::random::Seed;
use crate::report::outputs::json;
use crate::solve::first_order::FirstOrder;
use crate::solve::higher_order::HigherOrder;
use crate::solve::occbin::{Limits, OccBin};
use crate::solve::rule::{Method, Rule};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelFile,
    /// A column for each variable of `varobs`.
    #[arg(long, value_name = "F.csv")]
    data: PathBuf,
    #[arg(long, value_enum)]
    filter: FilterName,
    /// How to solve the model [default: occbin if it has constraints and the filter allows, else linear].
    #[arg(long, value_enum)]
    method: Option<MethodName>,
    /// Rounded up to a multiple of 64.
    #[arg(long, default_value_t = DEFAULT_PARTICLES)]
    particles: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Drop the model's measurement errors.
    #[arg(long)]
    no_measurement_error: bool,
    /// Print JSON, with each period's density.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    reading: ReadOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    Linear,
    Occbin,
    /// Pruned second-order perturbation.
    Second,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let economy = arguments.model.load_at(Moment::Filtering, arguments.choices.loglinear)?;
    let (model, mut choices) = (economy.model(), arguments.choices);
    if choices.first_obs.or(choices.nobs).is_none() {
        model.settings.allow(Use::Sample)?;
    }
    choices.first_obs = choices.first_obs.or(model.settings.filtering.first_obs);
    choices.nobs = choices.nobs.or(model.settings.filtering.nobs);
    let names = model.observed_names().map_err(|error| model.locate(error, None))?;
    let frame = data_file::read(&arguments.data, &names, &arguments.reading)?.frame;
    let at_data = |error: Error| error.at(Place::file(&arguments.data));
    let data = Observations::of(&frame, model).map_err(at_data)?;
    let filter = arguments.filter.with(arguments.particles, None)?;
    let is_constrained = !economy.dynamics()?.switch_labels.is_empty();
    let is_piecewise = is_constrained && arguments.filter != FilterName::Kalman;
    if is_constrained && arguments.method.is_none() {
        say(if is_piecewise {
            "note: the constraints are solved by OccBin"
        } else {
            "note: the Kalman filter ignores the constraints"
        });
    }
    let method = match arguments.method.unwrap_or(if is_piecewise {
        MethodName::Occbin
    } else {
        MethodName::Linear
    }) {
        MethodName::Linear => Method::Linear(FirstOrder::solve(&economy)?),
        MethodName::Occbin => Method::OccBin(OccBin::solve(&economy, Limits::new(None, None)?)?),
        MethodName::Second => Method::HigherOrder(HigherOrder::solve(&economy, 2, true)?),
    };
    let (likelihood, sample) = Likelihood::new(
        Rule { economy, method },
        data,
        filter,
        !arguments.no_measurement_error,
        choices,
    )?;
    say(format_args!("note: the sample is {sample}"));
    likelihood.doubts().iter().for_each(|doubt| say(format_args!("note: {doubt}")));
    let seed = Seed::root(arguments.seed);
    let filtered = likelihood.evaluate(&likelihood.rule, seed, Detail::Densities)?.trusted()?;
    let on_the_start = likelihood.remark_on_the_start(&likelihood.rule, seed, Detail::Densities);
    for remark in on_the_start.into_iter().chain(filtered.remark()) {
        say(format_args!("note: {remark}"));
    }
    if arguments.json && arguments.filter == FilterName::Guided {
        say(
            "note: under `guided` only the sum of the densities is precise; for each period's, use `particle`",
        );
    }
    if arguments.json {
        print(json(
            &json!({"log_likelihood": filtered.log_likelihood(), "densities": filtered.counted(), "sample": sample}),
        )?)
    } else {
        print(format!(
            "log likelihood {:.6} over {} periods\n",
            filtered.log_likelihood(),
            filtered.counted().len()
        ))
    }
}
