//! What a one-machine Slurm will not do on request, from scripts that answer as its manual says.

#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use crate::harness::{Project, Run, mean_project};

/// `sbatch` runs these lines first, and `squeue` gives every job this state.
fn run(sbatch: &str, state: &str, flags: &str) -> (Project, Run) {
    let project = mean_project();
    for (name, script) in [
        ("sbatch", format!("echo \"$@\" >> submitted\ncat > job.sh\n{sbatch}\necho '7;far'")),
        (
            "squeue",
            format!("echo \"$@\" >> asked\nfor task in 0 1 2 3; do echo \"7_$task {state}\"; done"),
        ),
        ("scancel", String::new()),
    ] {
        project.write(&format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(
            project.path(&format!("bin/{name}")),
            std::fs::Permissions::from_mode(0o755),
        )
        .unwrap();
    }
    let path = format!("{}:{}", project.path("bin").display(), std::env::var("PATH").unwrap());
    let run =
        Run::of(project.command(&format!("run t.yaml --executor slurm{flags}")).env("PATH", path));
    (project, run)
}

#[test]
fn a_job_that_ran_out_of_memory_is_not_submitted_again() {
    let (_, run) = run("", "OUT_OF_MEMORY", "");
    assert_eq!(
        run.fails(1, &["memory limit", "--slurm-memory"]).stderr.matches("for t/sampler").count(),
        1
    );
}

#[test]
fn a_passing_refusal_is_retried_and_a_late_result_is_awaited() {
    let sbatch = "[ -e refused ] || { touch refused; echo 'Resource temporarily unavailable' >&2; exit 1; }
script=$(cat job.sh)
(sleep 2; for task in 0 1 2 3; do SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_ID=$task sh -c \"$script\"; done) > /dev/null 2>&1 &";
    let (project, run) =
        run(sbatch, "COMPLETED", " --slurm-qos short --slurm-option=--constraint=avx2");
    assert!(!run.fails(0, &["trying again"]).stderr.contains("ended with no result"));
    assert!(
        project.read("submitted").contains("--qos=short")
            && project.read("submitted").contains("--constraint=avx2")
    );
    assert!(project.read("asked").contains("--clusters=far"));
}
