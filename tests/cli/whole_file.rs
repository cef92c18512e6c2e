//! `reprise run my.mod` against Dynare: stored results, and live ones for `make compare`.

use std::path::Path;
use std::process::Command;

use crate::harness::{Project, Run, read_repository, repository};

const STORED: [&str; 7] =
    ["filtered", "pruned", "forecasts", "transition", "bound", "growing", "smets_wouters"];
const SMETS_WOUTERS: &str = "experiments/models/smets_wouters.mod";

fn beside(folder: &Path) -> Project {
    let project = Project::new(&[(
        "write_results.m",
        &read_repository("tests/fixtures/dynare/write_results.m"),
    )]);
    for path in
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
    {
        project.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    project
}

fn fixtures() -> Project {
    let project = beside(&repository("tests/fixtures/whole"));
    let data = read_repository("data/smets_wouters.csv");
    project.write(
        "us.csv",
        String::from_iter(
            data.lines().map(|line| format!("{}\n", line.split_once(',').unwrap().1)),
        ),
    );
    let model = read_repository(SMETS_WOUTERS).replace("../../data/smets_wouters.csv", "us.csv");
    project.write(
        "smets_wouters.mod",
        model + "shock_decomposition(nograph, parameter_set=calibration) dy dc;\n",
    );
    project
}

fn from_dynare(project: &Project, name: &str) -> String {
    let code =
        format!("dynare {name} nograph nolog; write_results('dynare.csv', M_, oo_, options_)");
    let run = Run::of(
        Command::new("octave")
            .args(["--no-gui", "--eval", &code])
            .env("OPENBLAS_NUM_THREADS", "1")
            .current_dir(project.path("")),
    );
    assert!(
        project.path("dynare.csv").exists(),
        "Dynare failed on {name}: {}{}",
        run.stdout,
        run.stderr
    );
    let results = project.read("dynare.csv");
    std::fs::remove_file(project.path("dynare.csv")).unwrap();
    results
}

/// A cell of a table, or a point of the first curve in a figure's panel.
fn ours(project: &Project, name: &str, [exhibit, row, column]: [&str; 3]) -> Option<f64> {
    let files = project.outputs(&format!("output/{name}"));
    let is_meant = |path: &Path| {
        [".csv", "-2.csv"]
            .iter()
            .any(|end| path.to_str().unwrap().ends_with(&format!("-{exhibit}{end}")))
    };
    files.iter().filter(|(path, _)| is_meant(path)).find_map(|(_, bytes)| {
        let mut reader = csv::Reader::from_reader(&bytes[..]);
        let header = reader.headers().unwrap().clone();
        let at = |name: &str| header.iter().position(|own| own == name);
        let mut rows = reader
            .records()
            .map(Result::unwrap)
            .filter(|own| &own[at("title").unwrap_or(0)] == row);
        match at("title") {
            Some(_) => rows
                .filter(|own| own[at("x").unwrap()] != *"0")
                .nth(column.parse::<usize>().ok()? - 1)?[at("y")?]
            .parse()
            .ok(),
            None => rows.next()?[at(column)?].parse().ok(),
        }
    })
}

/// Gaps are relative, where a number exceeds 1.
fn compare(project: &Project, name: &str, dynare: &str, tolerance: impl Fn(&str) -> f64) {
    project.run(&format!("run {name}.mod --allow-commands")).succeeds();
    let gap = |line: &str| {
        let [exhibit, row, column, value] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (found, value) =
            (ours(project, name, [exhibit, row, column]), value.parse::<f64>().unwrap());
        let gap = (found.unwrap_or_else(|| panic!("{name} lacks {line}")) - value).abs()
            / value.abs().max(1.0);
        assert!(gap < tolerance(exhibit), "{name}: {found:?} against {line}");
        gap
    };
    let largest = dynare.lines().map(gap).reduce(f64::max).expect("Dynare gave nothing");
    println!("{name:26} {:4} numbers, largest gap {largest:.1e}", dynare.lines().count());
}

#[test]
fn each_kind_of_command_matches_stored_results() {
    let project = fixtures();
    for name in STORED {
        compare(&project, name, &project.read(&format!("{name}.results")), |_| 2e-6);
    }
}

#[test]
#[ignore = "needs Dynare; rewrites the stored results"]
fn store_results() {
    for name in STORED {
        std::fs::write(
            repository(&format!("tests/fixtures/whole/{name}.results")),
            from_dynare(&fixtures(), name),
        )
        .unwrap();
    }
}

#[test]
#[ignore = "needs Debian's dynare and dynare-doc; run `make compare`"]
fn every_file_agrees_with_dynare() {
    let project = fixtures();
    for name in STORED.into_iter().chain(["external"]) {
        compare(&project, name, &from_dynare(&project, name), |_| 2e-6);
    }
    let project = beside(Path::new("/usr/share/doc/dynare/examples"));
    // Octave may have nothing to draw with.
    project.edit("Occbin_example.mod", "\noccbin_graph", "\n// occbin_graph");
    project.edit("ramst.mod", "rplot c;\nrplot k;", "");
    for name in [
        "example1",
        "example2",
        "example3",
        "bkk",
        "agtrend",
        "NK_baseline",
        "Occbin_example",
        "ramst",
    ] {
        // Dynare's own steady states and paths stop at 1e-5.
        compare(&project, name, &from_dynare(&project, name), |_| 2e-4);
    }
}

fn estimation_tolerance(exhibit: &str) -> f64 {
    match exhibit {
        "mode" => 5e-3,
        "fit" => 1e-3,
        "chains" => 1e-2,
        // Dynare's short chains are the noisier.
        _ => 0.6,
    }
}

#[test]
#[ignore = "needs Debian's dynare and dynare-doc, and ten minutes; run `make compare`"]
fn every_estimate_of_a_medium_model_agrees_with_dynare() {
    let project = fixtures();
    project.edit(
        "smets_wouters.mod",
        "mode_compute = 0, mh_replic = 0",
        "mode_compute = 4, mh_replic = 4000, mh_jscale = 0.3, nodiagnostic",
    );
    project.edit("smets_wouters.mod", "shock_decomposition", "// ");
    // With 36 parameters, the harmonic mean of so short a random walk is some 16 log points too low.
    // So ours is held to Dynare's Laplace approximation.
    let dynare = from_dynare(&project, "smets_wouters");
    let laplace = dynare.lines().find_map(|line| line.strip_prefix("fit,")).unwrap();
    let kept = dynare.lines().filter(|line| !line.starts_with("chains,"));
    let expected = kept.fold(format!("chains,{laplace}"), |text, line| text + "\n" + line);
    compare(&project, "smets_wouters", &expected, estimation_tolerance);
}

#[test]
#[ignore = "needs Debian's dynare and dynare-doc; run `make compare`"]
fn every_estimate_of_the_packaged_example_agrees_with_dynare() {
    let project = beside(Path::new("/usr/share/doc/dynare/examples"));
    project.edit("fs2000.mod", "mh_jscale=0.8", "mh_jscale=0.8, nodiagnostic");
    compare(&project, "fs2000", &from_dynare(&project, "fs2000"), |exhibit| {
        estimation_tolerance(exhibit).min(0.03)
    });
}

#[test]
fn init_writes_the_manifests_that_run_uses() {
    let project = fixtures();
    project.run("run transition.mod").succeeds();
    project.run("init new --from transition.mod").succeeds();
    project.run("check new/experiments --accept").succeeds();
    assert_eq!(project.outputs("new/output/transition"), project.outputs("output/transition"));
}

#[test]
fn what_is_not_run_is_listed_and_what_is_gone_leaves_the_report() {
    let project = fixtures();
    project.edit("forecasts.mod", "forecast(", "identification;\nforecast(");
    assert!(
        project.run("run forecasts.mod").succeeds().stderr.contains("not run: `identification`")
    );
    assert!(project.read("output/index.html").contains("Not run from forecasts.mod"));
    project.edit("forecasts.mod", "forecast(periods=6) c y;", "");
    project.run("run forecasts.mod").succeeds();
    assert!(!project.read("output/README.md").contains("Forecasts"));
    project.run("run external.mod").fails(2, &["--allow-commands"]);
}

#[test]
#[ignore = "needs Dynare; run `make compare`"]
fn every_value_that_init_stores_serves_without_octave() {
    let project = fixtures();
    project.run("init new --from external.mod --allow-commands").succeeds();
    Run::of(project.command("run new/experiments").env("PATH", "")).succeeds();
    project.edit("new/experiments/external/shared.steps.yaml", "file:", "set: {beta: 0.9}, file:");
    project.run("run new/experiments/external").fails(2, &["beta"]);
}
