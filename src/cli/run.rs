//! `reprise run` and `reprise check`.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::display::Display;
use super::session::{Session, Snapshots};
use super::workspace::{Planned, Selection};
use super::{print, say};
use crate::error::Error;
use crate::pipeline::cache::Cache;
use crate::pipeline::explain::explain;
use crate::pipeline::plan::Plan;
use crate::pipeline::runner::Runner;
use crate::pipeline::slurm::{self, Slurm};
use crate::pipeline::{children, project, thinning};
use crate::report::outputs::Outputs;
use crate::report::run_record::RunRecord;
use crate::report::snapshot::summary::Summary;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Threads to use [default: one per core].
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Where results go [default: output/, or a folder in it for another profile, seed or data].
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Compute every step, even if it is cached.
    #[arg(long)]
    force: bool,
    /// Say which steps would run and why, and run none.
    #[arg(long)]
    dry_run: bool,
    /// Print a line for each step, and the tables of every exhibit in a folder.
    #[arg(long, short)]
    verbose: bool,
    /// Where costly steps run.
    #[arg(long, value_enum, default_value = "local")]
    executor: Executor,
    #[command(flatten)]
    slurm: slurm::Settings,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Executor {
    Local,
    Slurm,
}

impl Arguments {
    /// Only the standard run writes to `output/` itself, where the tracked files are.
    fn output_folder(&self, root: &Path) -> PathBuf {
        let name = format!("{}{}", self.selection.profile, self.selection.departures());
        let default =
            if name == "standard" { root.join("output") } else { root.join("output").join(name) };
        self.output.clone().unwrap_or(default)
    }

    /// After a run that could not start, no earlier result of its exhibits may pass for a new one.
    fn mark_stale(&self) -> Result<(), Error> {
        let paths = self.selection.manifests().ok().filter(|_| !self.dry_run).unwrap_or_default();
        let Some(root) = self.selection.root().ok().filter(|_| !paths.is_empty()) else {
            return Ok(());
        };
        let outputs =
            Outputs { folder: self.output_folder(&root), cache: &self.selection.cache_in(&root) };
        let marked = paths
            .iter()
            .map(|path| outputs.mark_stale(&project::id_of(path)))
            .collect::<Result<Vec<_>, _>>()?;
        let last_run = std::fs::read(outputs.folder.join("run.json"))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok());
        last_run
            .filter(|_| marked.contains(&true))
            .map_or(Ok(()), |run| outputs.write_summaries(&run, &|_| true))
    }
}

pub fn start_threads(jobs: Option<u16>) -> anyhow::Result<()> {
    let threads = rayon::ThreadPoolBuilder::new().stack_size(super::STACK_BYTES);
    Ok(threads.num_threads(jobs.map_or(0, usize::from)).build_global()?)
}

pub fn run(arguments: &Arguments, snapshots: Snapshots) -> anyhow::Result<u8> {
    static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
    let (start, selection) = (Instant::now(), &arguments.selection);
    if snapshots == Snapshots::Accept && !selection.departures().is_empty() {
        return Err(Error::input(
            "snapshots pin the default run, so `--accept` cannot go with `--seed` or `--data`",
        )
        .into());
    }
    let budget = thinning::budget()?;
    let give_up = |_: &Error| {
        arguments.mark_stale().unwrap_or_else(|error| say(format_args!("error: {error}")))
    };
    // Loading a `.mod` file may already solve it.
    start_threads(arguments.jobs)?;
    let workspace = selection.load().inspect_err(give_up)?;
    let (root, cache) = (&workspace.root, &workspace.cache);
    let (Planned { plan, exhibits, needed }, notices) = workspace.prepare().inspect_err(give_up)?;
    notices.iter().for_each(|notice| say(format_args!("note: {notice}")));
    if arguments.dry_run {
        return dry_run(&plan, &needed, cache, arguments.force).map(|()| 0);
    }

    let mut runner = Runner { plan: &plan, cache, force: arguments.force, cluster: None };
    if arguments.executor == Executor::Slurm {
        runner.cluster = Some((
            Slurm::new(&plan, cache, &arguments.slurm, &selection.arguments())?,
            &IS_INTERRUPTED,
        ));
        children::end_on_signal(Some(&IS_INTERRUPTED))?;
    } else if selection.allow_commands {
        children::end_on_signal(None)?;
    }
    let mut session = Session {
        plan: &plan,
        exhibits: &exhibits,
        seed: selection.seed,
        snapshots,
        snapshot_folder: root.join("snapshots"),
        outputs: Outputs { folder: arguments.output_folder(root), cache },
        display: Display::new(&plan, &needed, arguments.verbose),
        prints_tables: arguments.verbose || exhibits.len() == 1 || !selection.names_a_folder(),
        written: Vec::new(),
        doubts: Default::default(),
        tally: [0; 4],
        summary: Summary {
            allows_noise: snapshots == Snapshots::CompareWithinNoise,
            ..Summary::default()
        },
        exit_code: 0,
    };
    let goals: Vec<Vec<usize>> = exhibits.iter().map(|exhibit| exhibit.sources.clone()).collect();
    let finished = runner.run(&goals, &mut session);
    session.display.close();
    let finished = finished?;
    thinning::thin(&plan, &goals, &finished, cache, budget);
    let record = RunRecord::new(
        &plan,
        &finished,
        session.written.clone(),
        selection.seed,
        start.elapsed().as_secs_f64(),
    );

    // In the project's own output folder, an exhibit whose manifest is gone leaves the scoreboard.
    let experiments = root.join("experiments");
    let is_gone = |id: &str| {
        ["yaml", "yml"]
            .iter()
            .all(|extension| !experiments.join(format!("{id}.{extension}")).exists())
    };
    let prunes = arguments.output.is_none() && experiments.is_dir();
    session.outputs.write_summaries(&record, &|old| {
        !(prunes && is_gone(&old.id) || selection.translates(&old.id))
            || session.written.contains(&old.id)
    })?;
    if snapshots != Snapshots::Ignore {
        session.find_orphans(|id| selection.covers(id))?;
    }
    session.summarise(&record)?;
    Ok(session.exit_code)
}

fn dry_run(plan: &Plan, needed: &[usize], cache: &Cache, force: bool) -> anyhow::Result<()> {
    let reasons = needed.iter().zip(explain(plan, needed, cache, force));
    let lines: Vec<String> = reasons
        .filter_map(|(&node, reason)| {
            Some(format!("would run {}: {}\n", plan.nodes[node].name, reason?))
        })
        .collect();
    print(format!("{}{} of {} steps would run\n", lines.concat(), lines.len(), needed.len()))
}
