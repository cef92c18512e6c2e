//! `reprise simulate`.

use std::path::PathBuf;

use super::model_file::ModelFile;
use super::shock_file;
use crate::analyse::observer::Observer;
use crate::analyse::simulation::follow;
use crate::data::options::ReadOptions;
use crate::frame::{Column, Frame};
use crate::model::formula::Formulas;
use crate::solve::first_order::FirstOrder;
use crate::solve::occbin::{Limits, OccBin};
use crate::solve::rule::{Method, Rule};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelFile,
    #[arg(long, value_enum)]
    method: MethodName,
    /// A column for each `varexo` and a row for each period, in the model's units.
    #[arg(long, value_name = "F.csv")]
    shocks: PathBuf,
    /// How many periods ahead OccBin checks the constraints [default: 200].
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
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let economy = arguments.model.load()?;
    let shocks = shock_file::read(&arguments.shocks, economy.model(), &arguments.reading)?;
    let method = match arguments.method {
        MethodName::Linear => Method::Linear(FirstOrder::solve(&economy)?),
        MethodName::Occbin => Method::OccBin(OccBin::solve(
            &economy,
            Limits::new(arguments.horizon, arguments.max_iterations)?,
        )?),
    };
    let rule = Rule { economy, method };
    let series =
        follow(&rule, &mut Observer::new(&rule, &Formulas::new())?, rule.steady_start(), &shocks)?;
    let columns = rule
        .economy
        .model()
        .declared_variables()
        .iter()
        .cloned()
        .zip(series.into_iter().map(Column::Numbers));
    super::print(Frame { columns: columns.collect(), ..Frame::default() }.csv())
}
