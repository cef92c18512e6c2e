//! The Slurm executor, against the private cluster that `make test-slurm` starts.

use std::process::{Child, Command};

use crate::harness::{Project, Run, mean_project, wait_until};

/// A shell would trip on this name if it were not quoted.
const CACHE: &str = "it's$(a);%j\"cache";

fn slurm(program: &str, arguments: &[&str]) -> String {
    assert!(
        std::env::var_os("REPRISE_PRIVATE_SLURM").is_some(),
        "run these with `make test-slurm`"
    );
    Run::of(Command::new(program).args(arguments)).succeeds().stdout
}

fn queue(states: &str) -> Vec<String> {
    slurm("squeue", &["--noheader", "--array", "--format=%i", "--states", states])
        .lines()
        .map(String::from)
        .collect()
}

/// A project whose chains run for a few seconds, and its outputs from a local run in `local/`.
fn project() -> Project {
    wait_until(|| queue("pending,running,completing").is_empty());
    let project = mean_project();
    project.edit("t.yaml", "{chain: [1, 2]}", "{chain: [one, \"it's two\"]}");
    project.edit("t.yaml", "draws: 20000, thin: 2", "draws: 1500000, thin: 1000");
    project.run("run t.yaml --cache local-cache --output local").succeeds();
    project
}

fn driver(project: &Project, log: &str) -> Child {
    let flags = "--executor slurm --slurm-partition other --slurm-time 10 --slurm-memory 100M";
    let mut command = project.command(&format!("run t.yaml --verbose --cache {CACHE} {flags}"));
    let log = std::fs::File::create(project.path(log)).unwrap();
    command
        .env("REPRISE_CHECKPOINT_SECONDS", "0.1")
        .stdout(log.try_clone().unwrap())
        .stderr(log)
        .spawn()
        .unwrap()
}

/// The steps that the log says became jobs.
fn submitted(project: &Project, log: &str) -> Vec<String> {
    let step =
        |line: &str| Some(line.strip_prefix("submitted job ")?.split_once(" for ")?.1.into());
    project.read(log).lines().filter_map(step).collect()
}

/// The job that the log names for the first chain, once that is running.
fn first_chain(project: &Project, log: &str) -> String {
    let job = || {
        Some(
            project
                .read(log)
                .lines()
                .find(|line| line.ends_with("for t/chains[one]"))?
                .split(' ')
                .nth(2)?
                .to_owned(),
        )
    };
    wait_until(|| job().is_some_and(|job| queue("running").contains(&job)));
    job().unwrap()
}

#[track_caller]
fn assert_same_as_local(project: &Project, mut driver: Child, log: &str) {
    assert!(driver.wait().unwrap().success(), "{}", project.read(log));
    assert!(project.outputs("output") == project.outputs("local"));
}

#[test]
#[ignore = "needs Slurm"]
fn arrays_and_dependencies_give_the_local_bytes() {
    let project = project();
    let driver = driver(&project, "log");
    wait_until(|| submitted(&project, "log").len() >= 3);
    let log = project.read("log");
    let jobs: Vec<&str> = log
        .lines()
        .filter_map(|line| line.strip_prefix("submitted job ")?.split(' ').next())
        .collect();
    assert_eq!(jobs[1].replace("_0", "_1"), jobs[2], "the chains share an array");
    assert!(!log.contains("ran t/sampler"), "the chains are queued behind the tuning");
    let shown = slurm("scontrol", &["show", "job", jobs[1]]);
    assert!(
        ["Partition=other", "TimeLimit=00:10:00", "MinMemoryNode=100M"]
            .iter()
            .all(|setting| shown.contains(setting)),
        "{shown}"
    );
    assert_same_as_local(&project, driver, "log");
    assert_eq!(
        submitted(&project, "log"),
        ["t/sampler", "t/chains[one]", "t/chains[it's two]", "t/marginal"],
        "cheap steps stay local"
    );
    project.run(&format!("run t.yaml --cache {CACHE} --executor slurm --slurm-cpus 2")).succeeds();
    assert!(project.steps("ran").is_empty());
}

/// Has `end` stop the first chain's job once it has a checkpoint.
fn assert_resumes_after(end: fn(&str)) {
    let project = project();
    let driver = driver(&project, "log");
    let job = first_chain(&project, "log");
    // Five finished steps, and a checkpoint for each chain.
    wait_until(|| {
        project
            .path(CACHE)
            .join("entries")
            .read_dir()
            .unwrap()
            .flatten()
            .filter(|entry| entry.file_name().len() == 64)
            .count()
            >= 7
    });
    end(&job);
    assert_same_as_local(&project, driver, "log");
    assert!(project.read("log").contains(&format!("job {job} ended with no result")));
    let logs = project.outputs(&format!("{CACHE}/slurm"));
    assert!(
        logs.values().any(|log| String::from_utf8_lossy(log).contains("resumed t/chains[one]"))
    );
}

#[test]
#[ignore = "needs Slurm"]
fn a_cancelled_chain_resumes_from_its_checkpoint() {
    assert_resumes_after(|job| drop(slurm("scancel", &[job])));
}

/// Slurm looks at time limits only twice a minute, so the job is held still until it does.
#[test]
#[ignore = "needs Slurm"]
fn a_chain_that_times_out_resumes_from_its_checkpoint() {
    assert_resumes_after(|job| {
        slurm("scancel", &["--batch", "--signal=STOP", job]);
        slurm("scontrol", &["update", &format!("JobId={job}"), "EndTime=now+2"]);
        wait_until(|| queue("timeout").iter().any(|other| other == job));
    });
}

#[test]
#[ignore = "needs Slurm"]
fn a_restarted_driver_adopts_its_jobs() {
    let project = project();
    let mut first = driver(&project, "first");
    let job = first_chain(&project, "first");
    first.kill().unwrap();
    first.wait().unwrap();
    assert_same_as_local(&project, driver(&project, "second"), "second");
    let log = project.read("second");
    assert!(log.contains(&format!("adopted job {job}")), "{log}");
    assert_eq!(submitted(&project, "second"), ["t/marginal"]);
}

#[test]
#[ignore = "needs Slurm"]
fn an_interrupt_cancels_our_jobs_and_no_others() {
    let project = project();
    let other =
        slurm("sbatch", &["--parsable", "--output=/dev/null", "--mem=10M", "--wrap=sleep 100"])
            .trim()
            .to_owned();
    let mut driver = driver(&project, "log");
    first_chain(&project, "log");
    slurm("kill", &["-INT", &driver.id().to_string()]);
    assert_eq!(driver.wait().unwrap().code(), Some(130));
    assert_eq!(queue("pending,running"), std::slice::from_ref(&other));
    slurm("scancel", &[&other]);
}

#[test]
#[ignore = "needs Slurm"]
fn a_failed_step_and_a_refused_job_are_reported() {
    wait_until(|| queue("pending,running,completing").is_empty());
    let project = mean_project();
    project
        .run("run t.yaml --executor slurm --slurm-partition absent")
        .fails(1, &["`sbatch` failed", "partition"]);
    project.edit("mean.mod", "normal_pdf, 0.5, 2", "beta_pdf, 0.5, 2");
    project.run("run t.yaml --executor slurm").fails(2, &["t/sampler", "no beta_pdf has mean"]);
    assert_eq!(project.steps("failed"), ["t/sampler"]);
    assert!(queue("pending,running").is_empty());
}
