//! Hostile text, paths that escape, interruptions, full disks and limits.

use std::process::{Command, Stdio};
use std::time::Duration;

use crate::harness::{Project, Run, growth_project};

const MANIFEST: &str = "experiments/growth.yaml";

#[test]
fn a_users_text_stays_text() {
    const HOSTILE: &str = r"=1+1 <script>x</script> \input{x} 5% | [a](b) & 'q'";
    let project = growth_project();
    let text = format!("{HOSTILE:?}");
    project.edit(
        MANIFEST,
        "title: Growth",
        &format!(
            "title: {text}\ncaption: {text}\npaper: {text}\nlabels: {{patient: {text}, k: {text}}}"
        ),
    );
    project.edit(MANIFEST, "{series:", &format!("{{title: {text}, series:"));
    project.edit(MANIFEST, "published:", &format!("notes: [{{text: {text}}}]\npublished:"));
    project.edit(MANIFEST, "\"0.18\"", "\"0.5\"");
    project.run("run experiments").succeeds();
    let output = |name: &str| project.read(&format!("output/{name}"));
    for name in ["index.html", "growth.svg", "growth.md", "README.md"] {
        assert!(!output(name).contains("<script") && output(name).contains("&lt;script"), "{name}");
    }
    assert!(output("growth.md").contains(r"5% \| \[a\](b)"));
    assert!(
        output("growth.tex").contains(r"\textbackslash{}input\{x\} 5\%")
            && !output("growth.tex").contains(r"\input")
    );
    for name in ["cells.csv", "growth.csv"] {
        assert!(output(name).contains(",'=1+1") && !output(name).contains(",=1+1"), "{name}");
    }
}

#[test]
fn a_manifest_cannot_name_a_path_outside_its_folders() {
    for addition in [
        "exports: {../../escape: response}",
        "exports: {/tmp/escape: response}",
        "exports: {x: outside}\nsteps:\n  outside: {for: {up: [../../escape]}, compute: {of: response}}",
        "exports: {x: outside}\nsteps:\n  outside: {data: {file: ../escape.csv}}",
        "exports: {x: outside}\nsteps:\n  outside: {command: {run: ['true'], inputs: {../../../escape: response}, output: x}}",
    ] {
        let project = growth_project();
        project.write(
            "experiments/other.yaml",
            format!(
                "format: 1\ntitle: t\nuses: [growth.yaml]\ntable: {{from: moments}}\n{addition}"
            ),
        );
        project
            .run("run experiments/other.yaml --allow-commands")
            .fails(2, &["other.yaml:", "escape"]);
        assert!(!project.path("output").exists());
    }
}

#[test]
fn kills_at_any_moment_end_in_the_same_bytes() {
    let project = growth_project();
    project.edit(MANIFEST, "standard: 5000", "standard: 1000000");
    project.run("run experiments --cache clean --output clean-output").succeeds();
    let expected = project.outputs("clean-output");
    // Wherever each kill lands, every file that exists must be whole.
    for delay in (0..30).map(|turn| turn * turn * 37 % 300) {
        let mut child = project
            .command("run experiments --force")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(delay));
        child.kill().unwrap();
        child.wait().unwrap();
        if project.path("output").exists() {
            assert!(project.outputs("output").iter().all(|(name, bytes)| expected[name] == *bytes));
        }
    }
    project.run("run experiments").succeeds();
    assert!(project.outputs("output") == expected);
}

#[test]
fn two_runs_share_one_cache_and_one_output_folder() {
    let project = growth_project();
    project.run("run experiments --cache clean --output clean-output").succeeds();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| project.run("run experiments --force").succeeds());
        }
    });
    assert!(project.outputs("output") == project.outputs("clean-output"));
}

#[test]
fn a_disk_that_takes_no_more_gives_a_clear_error_and_keeps_old_outputs() {
    let project = growth_project();
    project.run("run experiments").succeeds();
    let before = project.outputs("output");
    // A limit on file size fails writes as a full disk does.
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 4; exec \"$0\" run experiments --seed 2 --output output",
        env!("CARGO_BIN_EXE_reprise"),
    ]);
    Run::of(limited.current_dir(project.path(""))).fails(1, &["cannot write"]);
    assert!(project.outputs("output") == before);
    // No user, not even root, can write under a file.
    project.write("file", "");
    project.run("run experiments --output file/output").fails(1, &["file/output", "cannot write"]);
    project.run("run experiments --cache file/cache").fails(1, &["file/cache", "cannot write"]);
    project.run("run experiments").succeeds();
    assert!(project.outputs("output") == before);
}

#[test]
fn limits_refuse_before_allocating() {
    let aliases: String = (1..12)
        .map(|n| format!("a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(", ")))
        .collect();
    let numbers = format!("{:?}", (0..100).collect::<Vec<_>>());
    for (old, new, limit) in [
        ("title:", format!("#{}\ntitle:", "x".repeat(3 << 20)), "at most 2097152 bytes"),
        ("title:", format!("a0: &a0 x\n{aliases}title:"), "not valid YAML"),
        (
            "  paths:\n",
            format!("  paths:\n    for: {{a: {numbers}, b: {numbers}, c: {numbers}}}\n"),
            "at most 100000 cases",
        ),
        (
            "  paths:\n",
            format!("  wide: {{for: {{a: {{x: [{}]}}, b: {{y: {numbers}}}}}, compute: {{of: [{}]}}}}\n  paths:\n", "$b, ".repeat(100), "$a, ".repeat(100)),
            "at most 500000 entries",
        ),
        ("standard: 5000", "standard: 1e14".into(), "at most 500000000 numbers"),
        (
            "perturbation: {model: model}",
            "global: {model: model, grid: {k: {from: 0.1, to: 1, points: 1e9}, a: {points: 99}}}"
                .into(),
            "at most 50000000 nodes",
        ),
        (
            "perturbation: {model: model}",
            "global: {model: model, grid: {k: {from: 0.1, to: 1, points: 9}, a: {points: 2000, method: tauchen_hussey, nodes: 99}}}".into(),
            "at most 20010",
        ),
    ] {
        let project = growth_project();
        project.edit(MANIFEST, old, &new);
        project.run("run experiments").fails(2, &[limit]);
    }
}

/// Only 5 million nodes, but each task's weights cover a million polynomial terms.
#[test]
fn a_grid_that_needs_too_much_memory_is_refused() {
    let model =
        "var a b c y z; varexo e; model; a = 0.5*a(-1) + y; b = 0.5*b(-1) + a; c = 0.5*c(-1) + b;
        y = z + 0.01*c(+1); z = 0.5*z(-1) + e; end; shocks; var e; stderr 1; end;";
    let manifest = "format: 1\ntitle: t\ntable: {from: path}\nsteps:
  model: {model: {file: m.mod}}
  rule: {global: {model: model, basis: chebyshev, grid: {a: &axis {from: -1, to: 1, points: 100}, b: *axis, c: *axis, z: {points: 5}}}}
  path: {responses: {rule: rule, periods: 1, shocks: {}}}";
    Project::new(&[("m.mod", model), ("t.yaml", manifest)])
        .run("run t.yaml")
        .fails(2, &["at most 32 GB"]);
}

#[test]
fn no_result_replaces_another() {
    let neighbour = "format: 1\ntitle: t\nuses: [growth.yaml]\ntable: {from: moments}";
    for (exports, file) in [
        ("{table: response}", "`growth.table.csv`"),
        ("{b: response}", "`growth.b.csv`"),
        ("{a: swept, a.one: response}", "`growth.a.one.csv`"),
    ] {
        let project = growth_project();
        project.write("experiments/growth.b.yaml", neighbour);
        let swept = "steps:\n  swept: {for: {case: [one, two]}, compute: {of: response}}";
        project.edit(MANIFEST, "steps:", swept);
        project.run("run experiments --dry-run").succeeds();
        project.edit(MANIFEST, "published:", &format!("exports: {exports}\npublished:"));
        project.run("run experiments").fails(2, &[".yaml", file]);
        assert!(!project.path("output").exists());
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = growth_project();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Run::of(project.command("run experiments").stdout(writer)).succeeds();
    assert!(project.path("output/cells.csv").exists());
}

#[test]
fn a_manifest_in_a_legacy_encoding_is_refused() {
    let project = growth_project();
    project.write(MANIFEST, b"format: 1\ntitle: Gal\xed\n");
    project.run("run experiments").fails(2, &["growth.yaml:2:", "UTF-8"]);
}
