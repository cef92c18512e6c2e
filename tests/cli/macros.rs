//! The macro language, against stored values and against Dynare's preprocessor.

use std::process::Command;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::{Project, Run, assert_near, number, read_repository, repository, solve_text};

const STORED: &str = "tests/fixtures/dynare/macros.txt";

/// Each form of a number `N`, a truth value `B`, an array `A` and a string `S`, after a few leaves.
const GRAMMAR: [(char, &str, &str); 4] = [
    (
        'N',
        "1;2;3;0.5;7",
        "(N + N);N - N * N;-N;(N / 4);(N)^2;length(A);length(S);sum(A);max(N, N);min(N, N);mod(N, 3);floor(N);ceil(N);round(N);trunc(N);abs(N);sign(N);sqrt(abs(N));exp(sin(N));normcdf(N);erf(N);atan(N);((real) (B));length(A * A)",
    ),
    (
        'B',
        "true;false",
        "(N < N);(N >= N);(N == N);(S != S);(S < S);(B && B);(B || B);!B;(N in A);isempty(A);(A == A);isreal(N);isstring(A);defined(absent);((bool) (N))",
    ),
    (
        'A',
        "[1, 2];(1:4);[3];(2:3:9)",
        "[N, N];(A + A);(A - A);(A | A);(A & A);[i * N for i in A];[i in A when i > N];[i + 1 for i in A when B];[i * j for (i, j) in A * A]",
    ),
    ('S', "\"a\";\"bc\"", "(S + S);((string) (floor(N)))"),
];

fn generated(kind: char, depth: usize, random: &mut ChaCha8Rng) -> String {
    let Some((_, leaves, forms)) = GRAMMAR.iter().find(|(own, ..)| *own == kind) else {
        return kind.into();
    };
    let choices: Vec<&str> =
        if depth == 0 || random.random_bool(0.1) { leaves } else { forms }.split(';').collect();
    choices
        .choose(random)
        .unwrap()
        .chars()
        .map(|letter| generated(letter, depth.saturating_sub(1), random))
        .collect()
}

#[test]
fn generated_expressions_have_the_preprocessors_values() {
    let stored = read_repository(STORED);
    let cases: Vec<(&str, &str)> =
        stored.lines().map(|line| line.split_once(' ').unwrap()).collect();
    let names: String = (0..cases.len()).map(|i| format!(" y{i}")).collect();
    let equations: String = cases
        .iter()
        .zip(0..)
        .map(|((_, expression), i)| format!("y{i} = @{{{expression}}};\n"))
        .collect();
    let solution = solve_text(&format!("var{names};\nmodel;\n{equations}end;"), "").json();
    assert!(cases.len() > 200);
    for (i, (value, expression)) in cases.iter().enumerate() {
        let (found, value) =
            (number(&solution, &format!("steady_state/y{i}")), value.parse::<f64>().unwrap());
        assert!(
            (found - value).abs() <= 1e-12 * value.abs().max(1.0),
            "{expression}: {found} against {value}"
        );
    }
}

#[test]
#[ignore = "needs Dynare; rewrites the stored results"]
fn store_results() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let project = Project::new(&[]);
    // The preprocessor refuses a few, and those are left out.
    let evaluated = |expression: String| {
        project.write("m.mod", format!("@{{{expression}}}\n"));
        let run = Run::of(
            Command::new("dynare-preprocessor")
                .args(["m.mod", "savemacro=out", "onlymacro"])
                .current_dir(project.path("")),
        );

        (run.code == Some(0)).then(|| format!("{} {expression}\n", project.read("out").trim()))
    };
    let lines: String =
        (0..300).map(|_| generated('N', 4, &mut random)).filter_map(evaluated).collect();
    std::fs::write(repository(STORED), lines).unwrap();
}

#[test]
fn includes_are_found_beside_the_main_file_and_on_the_include_path() {
    let project = Project::new(&[
        (
            "m.mod",
            "@#includepath \"library\"\n@#include \"parts/a.inc\"\nvar y; model; y = @{f(a)}; end;",
        ),
        ("parts/a.inc", "@#define a = 3\n@#include \"f.inc\""),
        ("library/f.inc", "@#define f(x) = x^2"),
    ]);
    assert_near(number(&project.run("solve m.mod --json").json(), "steady_state/y"), 9.0, 1e-12);
}
