//! Arguments and terminal output. Results go to stdout, and everything else to stderr.

mod breaks;
mod cache;
mod data;
mod data_file;
mod display;
mod excerpt;
mod init;
mod inspect;
mod likelihood;
mod model_file;
mod reference;
mod run;
mod schema;
mod session;
mod shock_file;
mod simulate;
mod solve;
mod translate;
mod worker;
mod workspace;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::session::Snapshots;
use crate::error::Error;

/// Deep enough for the longest chain of steps and the deepest expression that are allowed.
const STACK_BYTES: usize = 64 << 20;

/// A replication harness for nonlinear macroeconomics.
#[derive(Parser)]
#[command(name = "reprise", version)]
enum Command {
    /// Regenerate exhibits, and set each number beside the published one.
    Run(run::Arguments),
    /// Run, then compare the results with the snapshots.
    Check {
        #[command(flatten)]
        run: run::Arguments,
        /// Update the snapshots instead.
        #[arg(long, conflicts_with = "dry_run")]
        accept: bool,
        /// Pass a simulated number that moved by no more than its standard errors explain.
        #[arg(long, conflicts_with = "accept")]
        within_noise: bool,
    },
    /// Print a model's steady state, roots and decision rule.
    Solve(solve::Arguments),
    /// Print a model's path under a file of shocks, as CSV.
    Simulate(simulate::Arguments),
    /// Print the log likelihood of data under a model.
    Likelihood(likelihood::Arguments),
    /// Test a regression for breaks at unknown dates.
    Breaks(breaks::Arguments),
    /// Inspect or download data files.
    #[command(subcommand)]
    Data(data::Command),
    /// Start a new replication project.
    Init(init::Arguments),
    /// List the exhibits.
    List(workspace::Selection),
    /// Print the steps and their dependencies, in Graphviz's language.
    Graph(workspace::Selection),
    /// Measure or prune the cache.
    #[command(subcommand)]
    Cache(cache::Command),
    /// Print a README for a replication package, from the last run.
    Readme {
        #[arg(long, value_name = "DIR", default_value = "output")]
        output: std::path::PathBuf,
    },
    /// Print the JSON Schema of manifests.
    Schema {
        /// Print the reference of step kinds instead.
        #[arg(long)]
        markdown: bool,
    },
    /// Print a shell's completion script.
    Completions { shell: clap_complete::Shell },
    /// Compute one step for a driver that submitted it to a cluster.
    #[command(hide = true)]
    Worker(worker::Arguments),
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let command = Command::parse();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| execute(command));
    let outcome = thread.map_err(anyhow::Error::from).and_then(|thread| {
        thread.join().unwrap_or_else(|_| Err(anyhow::anyhow!("internal error; please report it")))
    });
    ExitCode::from(outcome.unwrap_or_else(|error| {
        say(format_args!("error: {}", excerpt::describe(&error)));
        error.downcast_ref().map_or(1, Error::exit_code)
    }))
}

/// Returns the exit code.
fn execute(command: Command) -> anyhow::Result<u8> {
    match command {
        Command::Run(arguments) => run::run(&arguments, Snapshots::Ignore),
        Command::Check { run, accept: true, .. } => run::run(&run, Snapshots::Accept),
        Command::Check { run, within_noise: true, .. } => {
            run::run(&run, Snapshots::CompareWithinNoise)
        }
        Command::Check { run, .. } => run::run(&run, Snapshots::Compare),
        Command::Solve(arguments) => solve::run(&arguments).map(|()| 0),
        Command::Simulate(arguments) => simulate::run(&arguments).map(|()| 0),
        Command::Breaks(arguments) => breaks::run(&arguments).map(|()| 0),
        Command::Data(command) => data::run(&command),
        Command::Likelihood(arguments) => likelihood::run(&arguments).map(|()| 0),
        Command::Init(arguments) => Ok(init::run(&arguments).map(|()| 0)?),
        Command::List(selection) => inspect::list(&selection).map(|()| 0),
        Command::Graph(selection) => inspect::graph(&selection).map(|()| 0),
        Command::Cache(command) => cache::run(command).map(|()| 0),
        Command::Readme { output } => inspect::readme(&output).map(|()| 0),
        Command::Schema { markdown: true } => {
            print(reference::markdown(&schema::strict())).map(|()| 0)
        }
        Command::Schema { markdown: false } => {
            print(format!("{:#}\n", schema::json_schema())).map(|()| 0)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "reprise", &mut script);
            print(script).map(|()| 0)
        }
        Command::Worker(arguments) => worker::run(&arguments).map(|()| 0),
    }
}

/// Writes to stdout. A reader that has gone away, as `head` does, is no error.
fn print(bytes: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(anyhow::Error::from(error).context("cannot write to stdout"))
        }
        _ => Ok(()),
    }
}

/// `None` unless stdout is a terminal.
fn terminal_width() -> Option<usize> {
    let (_, columns) = console::Term::stdout().size_checked()?;
    Some(
        std::env::var("COLUMNS")
            .ok()
            .and_then(|own| own.parse().ok())
            .unwrap_or(usize::from(columns))
            .max(20),
    )
}

/// Writes a line to stderr, if it can.
fn say(line: impl std::fmt::Display) {
    std::io::stderr().write_all(format!("{line}\n").as_bytes()).ok();
}
