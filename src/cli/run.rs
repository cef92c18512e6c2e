//! `reprise run` and `reprise check`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::display::Display;
use super::{print, say};
use crate::error::{Error, Result, require};
use crate::files;
use crate::pipeline::cache::Cache;
use crate::pipeline::explain::explain;
use crate::pipeline::manifest::{Library, Profile};
use crate::pipeline::plan::Plan;
use crate::pipeline::project;
use crate::pipeline::runner::{self, Finished, Listener, Outcome, Payloads};
use crate::pipeline::step::Progress;
use crate::random::Seed;
use crate::report::exhibit::{Built, Exhibit};
use crate::report::outputs::{Outputs, json};
use crate::report::run_record::RunRecord;
use crate::report::{snapshot, text};
use crate::steps::KINDS;

const DEFAULT_SEED: u64 = 1;

#[derive(clap::Args)]
pub struct Arguments {
    /// Manifests, or folders of them.
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, value_enum, default_value = "standard")]
    profile: Profile,
    /// The root of every step's random stream.
    #[arg(long, default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Threads to use [default: one per core].
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Where results go [default: output/, or a folder in it for another profile, seed or data].
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// [default: .reprise/ in the project]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// A folder to search for data before data/.
    #[arg(long, value_name = "DIR")]
    data: Vec<PathBuf>,
    /// Compute every step, even if it is cached.
    #[arg(long)]
    force: bool,
    /// Say which steps would run and why, and run none.
    #[arg(long)]
    dry_run: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Snapshots {
    Ignore,
    Compare,
    Accept,
}

impl Arguments {
    /// Only the standard run writes to `output/` itself, where the tracked files are.
    fn output_folder(&self, root: &Path) -> PathBuf {
        let mut name = self.profile.to_string();
        name.extend((self.seed != DEFAULT_SEED).then(|| format!("-seed-{}", self.seed)));
        name.extend((!self.data.is_empty()).then_some("-own-data"));
        let default =
            if name == "standard" { root.join("output") } else { root.join("output").join(name) };
        self.output.clone().unwrap_or(default)
    }
}

pub fn run(arguments: &Arguments, snapshots: Snapshots) -> anyhow::Result<u8> {
    let start = Instant::now();
    if snapshots == Snapshots::Accept
        && (arguments.seed != DEFAULT_SEED || !arguments.data.is_empty())
    {
        return Err(Error::input(
            "snapshots pin the default run, so `--accept` cannot go with `--seed` or `--data`",
        )
        .into());
    }
    if let Some(folder) = arguments.data.iter().find(|folder| !folder.is_dir()) {
        return Err(Error::input(format!(
            "`--data` names {}, which is not a folder",
            folder.display()
        ))
        .into());
    }
    let paths = project::find_manifests(&arguments.paths)?;
    let root = project::root_of(&paths[0]);
    let mut library = Library::new(arguments.profile);
    let named: indexmap::IndexSet<usize> =
        paths.iter().map(|path| library.load(path)).collect::<Result<_>>()?;
    let mut plan = Plan::new(&library, KINDS, Seed::root(arguments.seed))?;
    let exhibits = plan_exhibits(&mut plan, named)?;
    let goals: Vec<Vec<usize>> = exhibits.iter().map(|exhibit| exhibit.sources.clone()).collect();
    let needed = plan.ancestry(&goals.concat());
    let data = [&arguments.data[..], &[root.join("data")]].concat();
    plan.prepare(&needed, &data)?.iter().for_each(|notice| say(format_args!("note: {notice}")));
    let cache = Cache { folder: arguments.cache.clone().unwrap_or_else(|| root.join(".reprise")) };
    if arguments.dry_run {
        return dry_run(&plan, &needed, &cache, arguments.force).map(|()| 0);
    }

    let threads = rayon::ThreadPoolBuilder::new().stack_size(super::STACK_BYTES);
    threads.num_threads(arguments.jobs.map_or(0, usize::from)).build_global()?;
    let mut session = Session {
        plan: &plan,
        exhibits: &exhibits,
        seed: arguments.seed,
        snapshots,
        snapshot_folder: root.join("snapshots"),
        outputs: Outputs { folder: arguments.output_folder(&root), cache: &cache },
        display: Display::new(&plan, &needed),
        written: Vec::new(),
        tally: [0; 4],
        moves: Vec::new(),
        exit_code: 0,
    };
    let finished = runner::run(&plan, &goals, &cache, arguments.force, &mut session);
    session.display.close();

    // In the project's own output folder, an exhibit whose manifest is gone leaves the scoreboard.
    let experiments = root.join("experiments");
    let is_gone = |id: &str| {
        ["yaml", "yml"]
            .iter()
            .all(|extension| !experiments.join(format!("{id}.{extension}")).exists())
    };
    let prunes = arguments.output.is_none() && experiments.is_dir();
    session.outputs.write_scoreboard(&|record| {
        !(prunes && is_gone(&record.id)) || session.written.contains(&record.id)
    })?;
    let record = RunRecord::new(
        &plan,
        &finished,
        session.written.clone(),
        arguments.seed,
        start.elapsed().as_secs_f64(),
    );
    files::update(&session.outputs.folder.join("run.json"), &json(&record)?)?;
    session.summarise(&record)?;
    Ok(session.exit_code)
}

fn plan_exhibits<'a>(
    plan: &mut Plan<'a>,
    manifests: impl IntoIterator<Item = usize>,
) -> Result<Vec<Exhibit<'a>>> {
    let exhibits: Vec<Exhibit> = manifests
        .into_iter()
        .filter_map(|index| Exhibit::plan(plan, index).transpose())
        .collect::<Result<_>>()?;
    require!(
        !exhibits.is_empty(),
        "these files hold only shared steps; name a manifest with a `table` or a `figure`"
    );
    Ok(exhibits)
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

struct Session<'a> {
    plan: &'a Plan<'a>,
    exhibits: &'a [Exhibit<'a>],
    seed: u64,
    snapshots: Snapshots,
    snapshot_folder: PathBuf,
    outputs: Outputs<'a>,
    display: Display<'a>,
    written: Vec<String>,
    tally: [usize; 4],
    moves: Vec<Vec<String>>,
    exit_code: u8,
}

impl Session<'_> {
    fn complain(&mut self, exit_code: u8, message: impl std::fmt::Display) {
        self.exit_code = self.exit_code.max(exit_code);
        self.display.around(|| say(format_args!("error: {message}")));
    }

    fn deliver(&mut self, built: &Built) -> anyhow::Result<()> {
        let record = &built.record;
        self.outputs.write_exhibit(built)?;
        self.written.push(record.id.clone());
        self.tally.iter_mut().zip(record.tally()).for_each(|(total, count)| *total += count);
        if self.snapshots == Snapshots::Ignore {
            let figure = self.outputs.folder.join(format!("{}.svg", record.id));
            let figure = if record.has_figure {
                format!("\nFigure: {}\n", figure.display())
            } else {
                String::new()
            };
            let body = text::body(record, str::to_owned);
            self.display.around(|| {
                print(format!(
                    "== {} [{}, {}]\n{figure}{body}\n",
                    record.title, record.id, record.profile
                ))
            })?;
        } else {
            let (path, new) =
                (snapshot::path(&self.snapshot_folder, record), snapshot::text(built));
            match snapshot::read(&path) {
                Some(old) => self.moves.extend(snapshot::moves(&record.id, &old, &new)),
                None => self.moves.push(
                    [&record.id, "(all)", "(no snapshot)", "", ""].map(String::from).to_vec(),
                ),
            }
            if self.snapshots == Snapshots::Accept {
                snapshot::accept(&path, &new)?;
            }
        }
        for cell in record.unexplained() {
            let (id, published) = (&record.id, cell.printed());
            self.complain(
                1,
                format_args!(
                    "{id}: {} / {} is {} against the published {published}, and has no note",
                    cell.row, cell.column, cell.shown
                ),
            );
        }
        Ok(())
    }

    fn summarise(&mut self, record: &RunRecord) -> anyhow::Result<()> {
        if !self.moves.is_empty() {
            self.moves.sort_by(|a, b| a[0].cmp(&b[0]));
            print(text::pipe_table(&snapshot::MOVES_HEADER, &self.moves, 2))?;
        }
        match (self.snapshots, self.moves.len()) {
            (Snapshots::Compare, 0) => print(format!("{} snapshots hold\n", self.written.len()))?,
            (Snapshots::Compare, _) => self.complain(
                1,
                "snapshots moved; if the change is right, run `reprise check --accept`",
            ),
            (Snapshots::Accept, count) => print(format!("accepted {count} changes\n"))?,
            (Snapshots::Ignore, _) => {}
        }
        let count = |status: &str| record.steps.iter().filter(|step| step.status == status).count();
        let steps =
            ["ran", "cached", "failed", "skipped"].into_iter().filter(|status| count(status) > 0);
        let steps: Vec<String> =
            steps.map(|status| format!("{} {status}", count(status))).collect();
        let verdicts = if self.tally == [0; 4] {
            String::new()
        } else {
            format!(" Cells: {}.", text::tally_text(self.tally))
        };
        let (written, folder) = (self.written.len(), self.outputs.folder.display());
        let (all, steps, seconds) = (self.exhibits.len(), steps.join(", "), record.seconds);
        say(format_args!(
            "{written} of {all} exhibits written to {folder} in {seconds:.2} s. Steps: {steps}.{verdicts}"
        ));
        Ok(())
    }
}

impl Listener for Session<'_> {
    fn started(&mut self, node: usize, progress: Arc<Progress>) {
        self.display.started(node, progress);
    }

    fn finished(&mut self, node: usize, finished: &Finished) {
        if let Outcome::Failed(error) = &finished.outcome {
            self.exit_code = self.exit_code.max(error.exit_code());
        }
        self.display.finished(node, finished);
    }

    fn tick(&mut self) {
        self.display.tick();
    }

    fn reached(&mut self, goal: usize, finished: &[Option<Finished>], payloads: &Payloads) {
        let exhibit = &self.exhibits[goal];
        let delivered = match exhibit.build(self.plan, finished, payloads, self.seed) {
            Ok(Some(built)) => self.deliver(&built),
            Ok(None) => Err(anyhow::anyhow!(
                "{} was not updated, because a step failed",
                exhibit.manifest.id
            )),
            Err(error) => Err(error.into()),
        };
        if let Err(error) = delivered {
            self.complain(
                error.downcast_ref().map_or(1, Error::exit_code),
                format_args!("{error:#}"),
            );
        }
    }
}
