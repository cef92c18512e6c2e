//! `reprise worker`: what a cluster job runs.

use std::sync::Arc;

use blake3::Hash;

use super::run::start_threads;
use super::workspace::Selection;
use crate::error::{Error, Result};
use crate::pipeline::outcome::{Finished, Listener, Outcome, Payloads};
use crate::pipeline::runner::Runner;
use crate::pipeline::slurm::Report;
use crate::pipeline::step::Progress;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    #[arg(long)]
    step: String,
    #[arg(long)]
    recipe: Hash,
    #[arg(long)]
    jobs: u16,
}

/// Leaves a report for the driver, which also gets the error.
pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    start_threads(Some(arguments.jobs))?;
    let workspace = arguments.selection.load()?;
    crate::pipeline::children::end_on_signal(None)?;
    let compute = || -> Result<f64> {
        let plan = workspace.prepare()?.0.plan;
        let node = plan
            .nodes
            .iter()
            .position(|node| node.name == arguments.step)
            .filter(|&node| plan.recipe(node) == arguments.recipe);
        let node = node.ok_or_else(|| {
            Error::failure(
                "the files or the program changed after the job was submitted; run again",
            )
        })?;
        let mut finished =
            Runner { plan: &plan, cache: &workspace.cache, force: false, cluster: None }
                .run(&[vec![node]], &mut JobLog)?;
        match finished.swap_remove(node) {
            Some(Finished { outcome: Outcome::Ran(_) | Outcome::Cached(_), seconds }) => {
                Ok(seconds)
            }
            Some(Finished { outcome: Outcome::Failed(error), .. }) => Err(error),
            _ => Err(Error::failure("an input failed")),
        }
    };
    let outcome = compute();
    let error = outcome.as_ref().err().map(|error| (error.fault, error.to_string()));
    Report { seconds: *outcome.as_ref().unwrap_or(&0.0), error }
        .write(&workspace.cache, arguments.recipe)?;
    Ok(outcome.map(drop)?)
}

struct JobLog;

impl Listener for JobLog {
    fn started(&mut self, _: usize, _: Arc<Progress>) {}
    fn finished(&mut self, _: usize, _: &Finished) {}
    fn tick(&mut self) {}
    fn news(&mut self, line: &str) {
        super::say(line);
    }
    fn reached(&mut self, _: usize, _: &[Option<Finished>], _: &Payloads) {}
}
