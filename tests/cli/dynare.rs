//! Steady states and rules against Dynare: stored results, and live ones for `make compare`.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::harness::{Cells, Project, Run, assert_near, read_repository, repository};

const FIXTURES: [&str; 2] = ["labour", "sectors"];

/// By term and variable. A term's factors are sorted and separated by spaces.
type Coefficients = BTreeMap<(String, String), f64>;

fn from_dynare(text: &str) -> Coefficients {
    let entry = |line: &str| {
        let fields: Vec<&str> = line.split(',').collect();
        ((fields[0].to_owned(), fields[1].to_owned()), fields[2].parse().unwrap())
    };
    text.lines().skip(1).map(entry).collect()
}

fn from_reprise(solution: &Value) -> Coefficients {
    let mut coefficients = Coefficients::new();
    for (variable, terms) in solution["rule"].as_object().unwrap() {
        coefficients.insert(
            ("steady_state".into(), variable.clone()),
            solution["steady_state"][variable].as_f64().unwrap(),
        );
        for (term, value) in terms.as_object().unwrap() {
            let mut factors: Vec<&str> = term.split(',').collect();
            factors.sort_unstable();
            coefficients.insert((factors.join(" "), variable.clone()), value.as_f64().unwrap());
        }
    }
    coefficients
}

/// The largest gap, relative to the coefficient where that exceeds 1, among terms up to this order.
fn largest_gap(ours: &Coefficients, dynare: &Coefficients, order: usize) -> (f64, String) {
    let degree = |term: &str| term.split(' ').count() + usize::from(term.contains("(correction)"));
    let places = ours
        .keys()
        .chain(dynare.keys())
        .filter(|(term, _)| term != "pruned" && degree(term) <= order);
    let gaps = places.map(|place| {
        let [a, b] = [ours, dynare].map(|side| side.get(place).copied().unwrap_or(0.0));
        ((a - b).abs() / b.abs().max(1.0), format!("{place:?}: {a} against {b}"))
    });
    gaps.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn solve(model: &Path, order: usize) -> Run {
    Run::of(Project::new(&[]).command(&format!("solve --json --order {order}")).arg(model))
}

#[test]
fn rules_of_orders_one_to_three_match_stored_results() {
    for name in FIXTURES {
        let dynare = from_dynare(&read_repository(&format!("tests/fixtures/dynare/{name}.csv")));
        for order in 1..=3 {
            let ours = from_reprise(
                &solve(&repository(&format!("tests/fixtures/dynare/{name}.mod")), order).json(),
            );
            let (gap, place) = largest_gap(&ours, &dynare, order);
            assert!(gap < 1e-7, "{name} at order {order}: {place}");
        }
    }
}

#[test]
fn a_pruned_path_matches_stored_results() {
    for (name, shocks) in FIXTURES.into_iter().zip([["e", "u"], ["e_a", "e_b"]]) {
        let sequence = |speed: u8| {
            (1..=6).map(|t| format!("{t}: 0.05*sin({})", t * speed)).collect::<Vec<_>>().join(", ")
        };
        let manifest = format!(
            "format: 1\ntitle: t\ntable: {{from: path, rows: period}}\nsteps:
  model: {{model: {{file: {:?}}}}}
  rule: {{perturbation: {{model: model, order: 3}}}}
  path: {{responses: {{rule: rule, periods: 6, shocks: {{{}: {{{}}}, {}: {{{}}}}}}}}}",
            repository(&format!("tests/fixtures/dynare/{name}.mod")),
            shocks[0],
            sequence(1),
            shocks[1],
            sequence(2)
        );
        let cells = Cells::of(&Project::new(&[("t.yaml", &manifest)]));
        let mut dynare =
            from_dynare(&read_repository(&format!("tests/fixtures/dynare/{name}.csv")));
        dynare.retain(|(term, _), _| term == "pruned");
        assert_eq!(dynare.len(), 6);
        dynare.iter().for_each(|((_, variable), &value)| {
            assert_near(cells.value(&format!("6/{variable}")), value, 1e-7)
        });
    }
}

/// Runs Dynare on a copy of the model, with its own experiments replaced by one solution.
fn run_dynare(model: &Path, order: usize) -> String {
    const EXPERIMENTS: [&str; 5] =
        ["stoch_simul", "estimated_params", "perfect_foresight", "shocks(surprise", "write_latex"];
    let project =
        Project::new(&[("write_rule.m", &read_repository("tests/fixtures/dynare/write_rule.m"))]);
    for path in std::fs::read_dir(model.parent().unwrap())
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
    {
        project.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    let text = String::from_utf8_lossy(&std::fs::read(model).unwrap()).into_owned();
    let kept =
        text.lines().take_while(|line| !EXPERIMENTS.iter().any(|word| line.starts_with(word)));
    let name = model.file_name().unwrap().to_str().unwrap();
    let solution = format!(
        "stoch_simul(order={order}, irf=0, nomoments, noprint, nograph);\nwrite_rule('rule.csv', M_, oo_, options_);"
    );
    project.write(
        name,
        format!(
            "options_.solve_tolf = 1e-13;\n{}\n{solution}\n",
            kept.collect::<Vec<_>>().join("\n")
        ),
    );
    let mut octave = Command::new("octave");
    let run = Run::of(
        octave
            .args(["--no-gui", "--eval", &format!("dynare {name}")])
            .current_dir(project.path("")),
    );
    assert!(
        project.path("rule.csv").exists(),
        "Dynare failed on {name}: {}{}",
        run.stdout,
        run.stderr
    );
    project.read("rule.csv")
}

#[test]
#[ignore = "needs Dynare; rewrites the stored results"]
fn store_results() {
    for name in FIXTURES {
        let model = repository(&format!("tests/fixtures/dynare/{name}.mod"));
        std::fs::write(model.with_extension("csv"), run_dynare(&model, 3)).unwrap();
    }
}

#[test]
#[ignore = "needs Debian's dynare and dynare-doc; run `make compare`"]
fn every_packaged_example_agrees_or_is_refused_by_name() {
    let examples = Path::new("/usr/share/doc/dynare/examples");
    let folders = [examples.to_owned(), examples.join("dynare++")];
    let files = folders
        .iter()
        .flat_map(|folder| std::fs::read_dir(folder).expect("install dynare and dynare-doc"));
    let mut models: Vec<_> = files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "mod"))
        .collect();
    models.sort();
    assert!(!models.is_empty());
    for model in models {
        let (name, ours) = (model.strip_prefix(examples).unwrap().display(), solve(&model, 2));
        if let Some((_, feature)) = ours.stderr.split_once("unsupported feature: ") {
            println!("{name:26} refused: {}", feature.trim());
            continue;
        }
        let (gap, place) =
            largest_gap(&from_reprise(&ours.json()), &from_dynare(&run_dynare(&model, 2)), 2);
        println!("{name:26} largest gap to order 2: {gap:.1e}");
        assert!(gap < 1e-7, "{name}: {place}");
    }
}
