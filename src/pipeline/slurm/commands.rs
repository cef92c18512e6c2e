//! `sbatch`, `squeue` and `scancel`. Nothing here needs an accounting database.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// What each job asks for. None of it is in a cache key.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "With --executor slurm")]
pub struct Settings {
    #[arg(long, value_name = "NAME")]
    slurm_partition: Option<String>,
    #[arg(long, value_name = "NAME")]
    slurm_account: Option<String>,
    #[arg(long, value_name = "NAME")]
    slurm_qos: Option<String>,
    /// Any other option of sbatch, such as --slurm-option=--constraint=avx2.
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    slurm_option: Vec<String>,
    /// The time limit of one job, as sbatch writes it. A chain that reaches it resumes in a new job.
    #[arg(long, value_name = "TIME")]
    slurm_time: Option<String>,
    /// The memory of one job, such as 4G.
    #[arg(long, value_name = "SIZE")]
    slurm_memory: Option<String>,
    /// The CPUs of one job.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub slurm_cpus: u16,
    /// Steps that are expected to take fewer seconds stay local.
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0)]
    pub slurm_min_seconds: f64,
    /// How often a job may end with neither a result nor progress.
    #[arg(long, value_name = "N", default_value_t = 3)]
    pub slurm_attempts: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    /// Waiting, running or suspended.
    Live,
    /// Its program came to an end, well or not.
    Exited,
    OutOfMemory,
    OutOfTime,
    /// Cancelled, preempted, or lost with its node.
    Killed,
}

/// Whether the same submission may be taken later.
pub fn is_passing(refusal: &Error) -> bool {
    let signs = [
        "temporarily",
        "timed out",
        "try again",
        "unable to contact",
        "submitjob",
        "submit limit",
        "zero bytes",
        "standby mode",
    ];
    signs.iter().any(|sign| refusal.message.to_lowercase().contains(sign))
}

fn on(cluster: Option<&str>) -> Option<String> {
    cluster.map(|name| format!("--clusters={name}"))
}

/// A word that a POSIX shell reads back as this very text.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn output_of(command: &mut Command, input: &str) -> Result<String> {
    let program = command.get_program().display().to_string();
    let mut run = || {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        // If it exits without reading, its own message says why.
        child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
        child.wait_with_output()
    };
    let output =
        run().map_err(|cause| Error::failure(format!("cannot run `{program}`: {cause}")))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(Error::failure(format!(
            "`{program}` failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))),
    }
}

/// Submits one array with a task for each shell command, and returns the tasks' ids and any cluster's name.
pub fn submit(
    settings: &Settings,
    name: &str,
    logs: &Path,
    tasks: &[String],
    after: &[String],
) -> Result<(Vec<String>, Option<String>)> {
    let cases: String = tasks
        .iter()
        .zip(0..)
        .map(|(task, index): (_, usize)| format!("{index}) {task} ;;\n"))
        .collect();
    let mut sbatch = Command::new("sbatch");
    // The script opens its own log, because Slurm would expand a `%` in the folder's name.
    let open_log = r#"exec >> "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.log" 2>&1"#;
    sbatch.args(["--parsable", "--ntasks=1", "--output=/dev/null", "--kill-on-invalid-dep=yes"]);
    sbatch.arg("--chdir").arg(logs);
    let options = [
        ("job-name", Some(name.to_owned())),
        ("array", Some(format!("0-{}", tasks.len() - 1))),
        ("cpus-per-task", Some(settings.slurm_cpus.to_string())),
        ("dependency", (!after.is_empty()).then(|| format!("afterok:{}", after.join(":")))),
        ("partition", settings.slurm_partition.clone()),
        ("account", settings.slurm_account.clone()),
        ("qos", settings.slurm_qos.clone()),
        ("time", settings.slurm_time.clone()),
        ("mem", settings.slurm_memory.clone()),
    ];
    sbatch.args(
        options.into_iter().filter_map(|(option, value)| Some(format!("--{option}={}", value?))),
    );
    sbatch.args(settings.slurm_option.iter().map(|option| {
        if option.starts_with('-') { option.clone() } else { format!("--{option}") }
    }));
    let reply = output_of(
        &mut sbatch,
        &format!("#!/bin/sh\n{open_log}\ncase \"$SLURM_ARRAY_TASK_ID\" in\n{cases}esac\n"),
    )?;
    // The last line is the job's number, perhaps with `;cluster`.
    let last = reply.lines().last().unwrap_or_default().trim();
    let (job, cluster) =
        last.split_once(';').map_or((last, None), |(job, cluster)| (job, Some(cluster.to_owned())));
    let job: u64 =
        job.parse().map_err(|_| Error::failure(format!("`sbatch` gave no job number: {reply}")))?;
    Ok(((0..tasks.len()).map(|index| format!("{job}_{index}")).collect(), cluster))
}

/// This user's array tasks of this name. The controller forgets one some minutes after it ends.
pub fn states(name: &str, cluster: Option<&str>) -> Result<HashMap<String, State>> {
    let state = |word: &str| match word {
        "COMPLETED" | "FAILED" => State::Exited,
        "OUT_OF_MEMORY" => State::OutOfMemory,
        "TIMEOUT" => State::OutOfTime,
        "BOOT_FAIL" | "CANCELLED" | "DEADLINE" | "NODE_FAIL" | "PREEMPTED" => State::Killed,
        _ => State::Live,
    };
    let mut squeue = Command::new("squeue");
    // The default filter would hide suspended jobs, and `SQUEUE_` variables could hide more.
    for (variable, _) in std::env::vars_os()
        .filter(|(variable, _)| variable.to_string_lossy().starts_with("SQUEUE_"))
    {
        squeue.env_remove(variable);
    }
    squeue.args([
        "--me",
        "--all",
        "--array",
        "--noheader",
        "--states=all",
        "--format=%i %T",
        &format!("--name={name}"),
    ]);
    let listing = output_of(squeue.args(on(cluster)), "")?;
    let jobs = listing.lines().filter_map(|line| line.trim().split_once(' '));
    Ok(jobs.map(|(id, word)| (id.to_owned(), state(word))).collect())
}

pub fn cancel(ids: &[&str], cluster: Option<&str>) -> Result<()> {
    if ids.is_empty() {
        Ok(())
    } else {
        output_of(Command::new("scancel").arg("--quiet").args(on(cluster)).args(ids), "").map(drop)
    }
}
