//! `reprise simulate`.

use std::path::PathBuf;

use super::model_file::ModelFile;
use super::shock_file;
use crate::analyse::observer::Observer;
use crate::analyse::simulation::follow;
use crate::data::options::ReadOptions;
use crate::error::Error;
use crate::frame::{Column, Frame};
use crate::model::Moment;
use crate::model::experiment::{Experiment, Spell, SpellKind};
use crate::model::formula::Formulas;
use crate::solve::economy::Economy;
use crate::solve::first_order::FirstOrder;
use crate::solve::occbin::{Limits, OccBin};
use crate::solve::rule::{Method, Rule};
use crate::solve::{foresight, remarks};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelFile,
    #[arg(long, value_enum)]
    method: MethodName,
    /// A column for each `varexo` and a row for each period, in the model's units. `foresight` takes the
    /// file's own by default.
    #[arg(long, value_name = "F.csv", required_if_eq_any([("method", "linear"), ("method", "occbin"), ("method", "extended-path")]))]
    shocks: Option<PathBuf>,
    /// The length of a `foresight` path [default: the file's].
    #[arg(long)]
    periods: Option<usize>,
    /// How many periods ahead OccBin checks the constraints, or the extended path looks [default: 200].
    #[arg(long)]
    horizon: Option<usize>,
    /// The most regime guesses that OccBin makes in one period [default: 30].
    #[arg(long)]
    max_iterations: Option<usize>,
    #[command(flatten)]
    reading: ReadOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    Linear,
    Occbin,
    /// The file's own experiment, under perfect foresight.
    Foresight,
    ExtendedPath,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let is_foreseen = matches!(arguments.method, MethodName::Foresight);
    let economy = arguments
        .model
        .load_at(if is_foreseen { Moment::Foresight } else { Moment::First }, None)?;
    let shocks = arguments
        .shocks
        .as_ref()
        .map(|path| shock_file::read(path, economy.model(), &arguments.reading))
        .transpose()?;
    if arguments.periods.is_some() && !is_foreseen {
        return Err(Error::input("`--periods` goes with `--method foresight`").into());
    }
    if matches!(arguments.method, MethodName::Foresight | MethodName::ExtendedPath) {
        remarks::slack_under_foresight(&economy)
            .iter()
            .for_each(|remark| super::say(format_args!("note: {remark}")));
    }
    let names = economy.model().declared_variables().to_vec();
    let method = match arguments.method {
        MethodName::Linear => Method::Linear(FirstOrder::solve(&economy)?),
        MethodName::Occbin => Method::OccBin(OccBin::solve(
            &economy,
            Limits::new(arguments.horizon, arguments.max_iterations)?,
        )?),
        MethodName::ExtendedPath => economy
            .reference_system()
            .map(|_| Method::ExtendedPath(arguments.horizon.unwrap_or(200).clamp(1, 10_000)))?,
        MethodName::Foresight => {
            let path =
                foresight::solve(&economy, &experiment(&economy, shocks, arguments.periods))?;
            return print(&names, (0..names.len()).map(|index| path.of_variable(index)).collect());
        }
    };
    let rule = Rule { economy, method };
    print(
        &names,
        follow(
            &rule,
            &mut Observer::new(&rule, &Formulas::new())?,
            rule.steady_start(),
            &shocks.unwrap_or_default(),
        )?,
    )
}

/// A file of `shocks` replaces the model's own.
fn experiment(
    economy: &Economy,
    shocks: Option<Vec<Vec<f64>>>,
    periods: Option<usize>,
) -> Experiment {
    let mut experiment = Experiment::clone(&economy.calibration.experiment);
    experiment.periods = periods.or(experiment.periods).or(shocks.as_ref().map(Vec::len));
    if let Some(shocks) = shocks {
        let spells = shocks.into_iter().zip(1..).flat_map(|(row, period)| {
            row.into_iter().enumerate().map(move |(shock, value)| Spell {
                shock,
                periods: [period; 2],
                value,
                kind: SpellKind::Level,
            })
        });
        experiment.spells = spells.collect();
    }
    experiment
}

fn print(names: &[String], series: Vec<Vec<f64>>) -> anyhow::Result<()> {
    let columns = names.iter().cloned().zip(series.into_iter().map(Column::Numbers));
    super::print(Frame { columns: columns.collect(), ..Frame::default() }.csv())
}
