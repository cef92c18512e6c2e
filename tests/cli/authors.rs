//! What an author meets: `init`, the tutorial, their own programs, and the tools around a run.

use std::process::Command;

use crate::harness::{Project, Run, assert_near, columns, growth_project, read_repository};

#[test]
fn a_new_project_runs_and_init_replaces_nothing() {
    let project = Project::new(&[]);
    project.run("init new").succeeds();
    project.run("run new/experiments").succeeds();
    assert!(project.read("new/output/cells.csv").contains("table1,linear,demand_sd"));
    assert!(project.read("new/.github/workflows/replicate.yml").contains("make check"));
    project.write("new/Makefile", "mine");
    project.run("init new").fails(2, &["already there"]);
    assert_eq!(project.read("new/Makefile"), "mine");
}

#[test]
fn a_users_model_gets_every_method_that_solves_it() {
    for (model, methods) in [
        ("reference/borrowing", "linear,second_order,piecewise,nonlinear"),
        ("reference/calvo_zlb", "linear,second_order,piecewise,nonlinear"),
        ("dynare/sectors", "linear,second_order,piecewise"),
    ] {
        let project = Project::new(&[]);
        project.run(&format!("init new --from @tests/fixtures/{model}.mod")).succeeds();
        project.run("run new/experiments").succeeds();
        assert!(
            project.read("new/output/moments.csv").starts_with(&format!("row,{methods}\n")),
            "{model}"
        );
        assert!(
            project.path("new/output/responses.png").exists()
                && project.path("new/output/errors.csv").exists()
        );
    }
}

#[test]
fn the_papers_project_reproduces_its_snapshot() {
    let project = Project::new(&[]);
    project.run("init new --papers").succeeds();
    project
        .run("check new/experiments/tableD.yaml new/experiments/gourio-ngo/figure4.yaml")
        .succeeds();
}

/// Writes each block that is headed by a file name, and runs each `sh` block.
#[test]
fn the_tutorial_works_as_written() {
    let project = Project::new(&[]);
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_reprise")).parent().unwrap();
    let path = format!("{}:{}", program.display(), std::env::var("PATH").unwrap());
    let tutorial = read_repository("docs/tutorial.md");
    let parts: Vec<&str> = tutorial.split("```").collect();
    let mut script = String::from("set -e\n");
    for pair in parts.chunks_exact(2) {
        let (language, body) = pair[1].split_once('\n').unwrap();
        match pair[0].trim_end().strip_suffix("`:").and_then(|text| text.rsplit('`').next()) {
            _ if language == "sh" => script += body,
            Some(file) if language != "text" => {
                script += &format!("cat > {file} <<'END'\n{body}END\n")
            }
            _ => {}
        }
    }
    let run = Run::of(
        Command::new("sh").args(["-c", &script]).env("PATH", path).current_dir(project.path("")),
    )
    .succeeds();
    assert!(run.stdout.contains("snapshots hold") && run.stdout.contains("parameter beta changed"));
    let cells = project.read("growth/output/cells.csv");
    assert!(cells.contains("exact") && !cells.contains("differs"));
}

#[test]
fn a_command_step_is_opt_in_cached_and_has_no_shell() {
    let project = growth_project();
    let script = "awk -F, -v seed=\"$1\" -v word=\"$2\" 'END { print \"name,k,k_se,seed\"; print word \",\" $3 \",0.5,\" seed }' path.csv > out.csv";
    project.write("experiments/last.sh", script);
    project.write(
        "experiments/own.yaml",
        "format: 1\ntitle: t\nuses: [growth.yaml]\ntable: {from: own}\npublished: {a;b>c: {k: '0.18'}}\nsteps:
  own: {command: {run: [sh, last.sh, '{seed}', a;b>c], files: [last.sh], inputs: {path: response}, output: out.csv}}",
    );
    let run = || project.run("run experiments/own.yaml --allow-commands");
    project.run("run experiments/own.yaml").fails(2, &["own.yaml:7:", "--allow-commands"]);
    run().succeeds();
    let result = columns(&project.read("output/own.csv"));
    assert_near(result["k"][0], 0.297f64.powf(1.0 / 0.7), 0.005);
    assert!(result["seed"][0] >= 1.0 && project.read("output/cells.csv").contains(",0.5,exact"));
    run().succeeds();
    assert!(project.steps("ran").is_empty());
    project.write("experiments/last.sh", format!("{script}\n"));
    run().succeeds();
    assert_eq!(project.steps("ran"), ["own/own"]);
    project.write("experiments/last.sh", "echo broken >&2; exit 3");
    run().fails(1, &["exit status: 3", "broken"]);
}

#[test]
fn list_graph_readme_macros_and_completions() {
    let project = growth_project();
    let output = |arguments: &str| project.run(arguments).succeeds().stdout;
    assert!(output("list").contains("| growth  | Growth |     9 |         2 |"));
    assert!(output("graph").contains("\"growth/rule\" -> \"growth/paths\""));
    assert!(output("completions bash").contains("--allow-commands"));
    project.run("readme").fails(2, &["run the manifests first"]);
    output("run");
    let readme = output("readme");
    assert!(
        [
            "No external data",
            "Run time:",
            "root seed is 1",
            "| experiments/growth.yaml | growth.svg"
        ]
        .iter()
        .all(|text| readme.contains(text))
    );
    assert!(
        project
            .read("output/numbers.tex")
            .contains(r"\detokenize{growth:patient:k_mean}\endcsname{0.18}")
    );
}

#[test]
fn pruning_keeps_what_any_profile_needs() {
    let project = growth_project();
    for flags in ["run", "run --profile quick", "run --seed 5"] {
        project.run(flags).succeeds();
    }
    // The other seed's four steps go, and so do three pictures in three formats, which are only drawn again.
    let said = project.run("cache prune").succeeds().stdout;
    assert!(said.starts_with("removed 13 entries"), "{said}");
    assert!(project.run("cache size").succeeds().stdout.starts_with("13 entries"));
    for flags in ["run --dry-run", "run --dry-run --profile quick"] {
        assert!(project.run(flags).succeeds().stdout.starts_with("0 of 9"));
    }
}
