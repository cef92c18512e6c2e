//! A failure never looks like a result.

use crate::harness::{Cells, Project, Run, wait_until};

const MODEL: &str = "var x; varexo e; parameters rho; rho = 0.5; model; x = rho*x(-1) + e; end; shocks; var e = 1; end;";

fn sweep(cases: &str) -> Project {
    let manifest = format!(
        "format: 1\ntitle: t\ntable: {{from: path, at: {{period: 2}}, show: [x]}}\npublished: {{'0.5': {{x: '0.5'}}}}\nsteps:
  model: {{for: {{rho: {cases}}}, model: {{file: m.mod, set: {{rho: $rho}}}}}}
  rule: {{perturbation: {{model: model}}}}
  path: {{responses: {{rule: rule, periods: 2, shocks: {{e: {{1: 1}}}}}}}}"
    );
    Project::new(&[("m.mod", MODEL), ("t.yaml", &manifest)])
}

#[test]
fn one_failing_case_leaves_the_other_rows_and_no_snapshot() {
    let project = sweep("[0.5, 2, 0.25]");
    project.run("check t.yaml --accept").fails(2, &["t/rule[2]"]);
    assert_eq!(project.read("output/t.csv"), "row,x\n0.5,0.5\n2,\n0.25,0.25\n");
    assert!(
        project.read("output/t.tex").contains("2 & failed") && !project.path("snapshots").exists()
    );
}

#[test]
fn earlier_results_are_marked_however_the_run_fails() {
    let project = sweep("[0.5]");
    project.run("run t.yaml").succeeds();
    let fresh = project.outputs("output");
    for (file, old, new) in [
        ("m.mod", "rho*x", "9*rho*x"),
        ("m.mod", "model;", "modle;"),
        ("t.yaml", "steps:", "steps: ["),
    ] {
        project.edit(file, old, new);
        project.run("run t.yaml").fails(2, &[]);
        for name in ["numbers.tex", "t.tex", "t.md", "cells.csv", "README.md", "index.html"] {
            assert!(
                project.read(&format!("output/{name}")).to_lowercase().contains("out of date"),
                "{name}"
            );
        }
        assert!(!project.path("output/t.csv").exists());
        project.edit(file, new, old);
        project.run("run t.yaml").succeeds();
        assert!(project.outputs("output") == fresh);
    }
}

#[test]
fn an_absent_file_with_no_stated_source_is_a_slip() {
    let manifest = "format: 1\ntitle: t\ntable: {from: d}\nsteps: {d: {data: {file: prizes.csv}}}";
    let project = Project::new(&[("t.yaml", manifest), ("data/prices.csv", "p\n1\n")]);
    project.run("run t.yaml").fails(2, &["did you mean `prices.csv`"]);
}

fn program(script: &str) -> Project {
    let manifest = "format: 1\ntitle: t\ntable: {from: fit}\nsteps: {fit: {command: {run: [sh, s.sh], files: [s.sh], output: o.csv}}}";
    Project::new(&[("t.yaml", manifest), ("s.sh", script)])
}

#[test]
fn a_programs_output_is_read_as_data_files_are() {
    for text in [
        "term;b;t\nslope;0,5;#N/A\nmean;2;3\n",
        "b\tt\nslope\t0.5\tNA\nmean\t2\t3\n",
        "Results\nterm,b,t\nslope,0.5,.\nmean,2,3\n",
    ] {
        let project = program(&format!("printf '{text}' > o.csv"));
        project.run("run t.yaml --allow-commands").succeeds();
        assert_eq!(project.read("output/t.csv"), "row,b,t\nslope,0.5,\nmean,2,3\n");
    }
    for text in ["", "term,b\n", "term,b\na,1\nb,2\nc,oops\n"] {
        program(&format!("printf '{text}' > o.csv"))
            .run("run t.yaml --allow-commands")
            .fails(1, &["t/fit", "o.csv"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_descendant_outlives_a_sigterm() {
    let project = program("");
    project.write(
        "s.sh",
        format!(
            "trap '' TERM; sleep 100 & echo $! > {0}.new; mv {0}.new {0}; wait",
            project.path("pid").display()
        ),
    );
    let mut driver = project.command("run t.yaml --allow-commands").spawn().unwrap();
    wait_until(|| project.path("pid").exists());
    std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", driver.id())])
        .status()
        .unwrap();
    assert!(!driver.wait().unwrap().success());
    let status = format!("/proc/{}/status", project.read("pid").trim());
    let start = std::time::Instant::now();
    wait_until(|| std::fs::read_to_string(&status).map_or(true, |text| text.contains("zombie")));
    assert!(start.elapsed().as_secs() < 90, "it ended by itself");
}

#[test]
#[cfg(target_os = "linux")]
fn too_little_memory_is_an_error() {
    let project = sweep("[0.5]");
    project.edit(
        "t.yaml",
        "responses: {rule: rule, periods: 2, shocks: {e: {1: 1}}}",
        "simulate: {rule: rule, periods: 400000000}",
    );
    let line =
        format!("ulimit -v 3000000; exec {} run t.yaml --jobs 1", env!("CARGO_BIN_EXE_reprise"));
    Run::of(std::process::Command::new("sh").args(["-c", &line]).current_dir(project.path("")))
        .fails(1, &["t/path", "memory"]);
}

#[test]
fn an_idle_note_is_reported_unless_its_cell_is_borderline() {
    let manifest = "format: 1\ntitle: t\ntable: {from: moments}\nsteps:
  model: {model: {file: m.mod}}\n  rule: {perturbation: {model: model}}
  paths: {simulate: {rule: rule, periods: 1000}}\n  moments: {moments: {of: paths, level: mean(x)}}
published: {value: {level: '0 ± 9'}}\nnotes: [{cells: {value: [level]}, text: Noise.}]";
    let project = Project::new(&[("m.mod", MODEL), ("t.yaml", manifest)]);
    assert!(project.run("run t.yaml").succeeds().stderr.contains("note 1 of t covers no cell"));
    let cells = Cells::of(&project);
    project.edit(
        "t.yaml",
        "± 9",
        &format!("± {}", cells.value("level").abs() + cells.std_error("level")),
    );
    let run = project.run("run t.yaml").succeeds();
    assert!(run.stdout.contains("(borderline)") && !run.stderr.contains("covers no cell"));
}

#[test]
fn a_quick_report_says_so_first() {
    let project = sweep("[0.5]");
    project.run("run t.yaml --profile quick").succeeds();
    for name in ["index.html", "README.md"] {
        let text = project.read(&format!("output/quick/{name}"));
        assert!(text.find("smoke run").unwrap() < text.find("Exhibits").unwrap());
    }
}
