//! Steady states from poor starting values, or from none.

use serde_json::Value;

use crate::harness::{Project, Run, assert_near, known_models, number, solve_text};

/// Without the block that opens with this word.
fn without(text: &str, block: &str) -> String {
    let split = text
        .split_once(&format!("\n{block};"))
        .and_then(|(before, rest)| Some((before, rest.split_once("end;")?.1)));
    split.map_or(text.to_owned(), |(before, after)| format!("{before}\n{after}"))
}

#[test]
fn every_known_model_is_solved_from_other_starts() {
    let mut tried = 0;
    for path in known_models() {
        let text = std::fs::read_to_string(&path).unwrap();
        let right = Run::of(Project::new(&[]).command("solve --json").arg(&path));
        let Ok(right) = serde_json::from_str::<Value>(&right.stdout) else { continue };
        let levels = right["steady_state"].as_object().unwrap();
        // The block stays, as far as it sets parameters.
        let bare = without(&text, "initval");
        let bare = match bare
            .split_once("\nsteady_state_model;")
            .and_then(|(before, rest)| Some((before, rest.split_once("end;")?)))
        {
            Some((before, (block, after))) => {
                format!("{before}\nFREED\n{after}").replace("FREED", &freed(block, levels))
            }
            None => bare,
        };
        for spread in [Some(0.1), Some(0.5), None] {
            let start = |(rank, (name, level)): (usize, (&String, &Value))| {
                Some(format!(
                    "{name} = {:e};",
                    level.as_f64()? * (spread? * (3.0 * rank as f64 + 1.0).sin()).exp()
                ))
            };
            let starts: String = levels.iter().enumerate().filter_map(start).collect();
            let project =
                Project::new(&[("m.mod", &format!("{bare}\ninitval; {starts} end;\nforecast;"))]);
            project.write(
                "sectors.inc",
                crate::harness::read_repository("tests/fixtures/dynare/sectors.inc"),
            );
            let run = project.run("solve m.mod --json --at forecast");
            // Of a model's two steady states, the other one may be found, and must then be named.
            if !run.stderr.contains("There is a second steady state") {
                println!("{} at {spread:?}", path.display());
                let found = run.json();
                // Equations that read their own steady state may hold at many.
                let levels = levels.iter().filter(|_| !text.contains("steady_state("));
                for (name, level) in levels.map(|(name, level)| (name, level.as_f64().unwrap())) {
                    assert_near(
                        number(&found, &format!("steady_state/{name}")),
                        level,
                        1e-6 * level.abs() + 1e-9,
                    );
                }
                tried += 1;
            }
        }
    }
    assert!(tried > 30, "{tried}");
}

/// The assignments of `steady_state_model` as plain ones, in which variables have other names.
fn freed(block: &str, variables: &serde_json::Map<String, Value>) -> String {
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let rename = |piece: &str| match piece.trim_end_matches(|letter| !is_in_word(letter)) {
        word if variables.contains_key(word) => format!("stated_{piece}"),
        _ => piece.to_owned(),
    };
    block.split_inclusive(|letter| !is_in_word(letter)).map(rename).collect()
}

#[test]
fn a_start_that_is_not_a_number_is_left_behind() {
    let model = "var x y; model; log(x - 3) = 1; y^0.5 = x; end; initval; x = 1; y = -1; end;";
    assert_near(
        number(&solve_text(model, "").json(), "steady_state/y"),
        (3.0 + 1f64.exp()).powi(2),
        1e-9,
    );
}

#[test]
fn a_small_residual_is_not_taken_for_a_solution() {
    let model = "var k; model; 1e-9*k^0.5 = 2e-7; end; initval; k = 30000; end;";
    assert_near(number(&solve_text(model, "").json(), "steady_state/k"), 40_000.0, 1e-6);
    solve_text("var x; model; exp(x) = 0; end;", "").fails(2, &["no steady state"]);
}
