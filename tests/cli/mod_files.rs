//! Dynare files as people have them: what is read, what is skipped, and what is refused.

use crate::harness::{Project, Run, assert_near, read_repository};

fn solve_edited(old: &str, new: &str) -> Run {
    let project = Project::new(&[("m.mod", &read_repository("tests/fixtures/growth.mod"))]);
    project.edit("m.mod", old, new);
    project.run("solve m.mod --json")
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = read_repository("tests/fixtures/growth.mod").replace('–', " and Galí ");
    let project = Project::new(&[("m.mod", &text)]);
    let expected = project.run("solve m.mod").succeeds().stdout;
    let latin1: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        latin1,
        utf16,
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
    ] {
        project.write("m.mod", bytes);
        assert_eq!(project.run("solve m.mod").succeeds().stdout, expected);
    }
}

#[test]
fn other_spellings_give_the_same_rule() {
    let expected = solve_edited("var c", "var c").json();
    for (old, new) in [
        ("var c k a;", "VAR c $c$ (long_name='it; \"is\"'), /* k; */ k % capital\n a;"),
        ("rho = 0.9;", "rho = 9d-1;"),
        ("rho = 0.9;", "rho = 0.9;\nif long, rho = 0.99; end"),
        ("rho = 0.9;", "tenth = 1; if_not = 2;\nrho = 0.9*tenth;"),
        ("rho = 0.9;", "close all\nx = [1 2]';\nfor i = 1:2\n  disp(x(end))\nend\nrho = 0.9;"),
        ("rho = 0.9;", "verbatim;\nif 1, disp('end'), end\nend;\nrho = 0.9;"),
        (
            "rho = 0.9;",
            "@#define v = [x/10 for x in 1:2:9 when x > 5]\n@#if v[1] == 0\n@#elseif 0.9 in v\nrho = @{v[2]};\n@#endif",
        ),
        (
            "stderr 1;\nend;",
            "stderr 1;\nend;\nsteady; stoch_simul(order=1,\n irf=0) c;\nrho = 0.5;\nset_param_value('beta', 0.1)",
        ),
        ("stderr 1;\nend;", "stderr 1;\nend;\n@#ifdef other\nramsey_model;\n@#endif"),
    ] {
        assert_eq!(solve_edited(old, new).json(), expected, "{new}");
    }
}

#[test]
fn skipped_statements_get_one_notice() {
    let run = solve_edited(
        "stderr 1;\nend;",
        "stderr 1;\nend;\nsteady;\nstoch_simul;\nplot(oo_.x)\nrho = 0.5;",
    )
    .succeeds();
    let notice =
        "note: m.mod: skipped stoch_simul, 1 line of MATLAB, values that only later commands see\n";
    assert_eq!(run.stderr, notice);
}

#[test]
fn what_would_change_the_model_is_refused_by_name() {
    for (new, feature) in [
        ("rho = fzero(@(x) x - 0.9, 0);", "`rho` is set by MATLAB code"),
        ("x = calibrate();\nrho = x;", "`x` is set by MATLAB code"),
        ("x = 0.9;\n[x, y] = calibrate();\nrho = x;", "`x` is set by MATLAB code"),
        ("rho = 0.9;\nif long\nrho = 0.99;\nend", "`rho` is set by MATLAB code"),
        ("rho = 0.9;\nset_param_value('rho', rand);", "`rho` is set by MATLAB code"),
        ("rho = 0.9;\nM_.params(3) = 0.5;", "`M_.params` is set by MATLAB code"),
        ("load values\nrho = stored;", "values that MATLAB code loads"),
        ("x = 0.9;\nload values\nrho = x;", "`x` is set by MATLAB code"),
        ("rho = 0.9;\nplanner_objective log(c);", "optimal policy"),
        ("rho = 0.9;\ntrend_var(growth_factor=rho) A;", "trends"),
    ] {
        solve_edited("rho = 0.9;", new).fails(2, &["m.mod:", "unsupported feature", feature]);
    }
    let project = Project::new(&[("m.mod", &read_repository("tests/fixtures/growth.mod"))]);
    project.write("m_steadystate.m", "params(2) = 0.5;");
    project.run("solve m.mod").fails(2, &["external steady-state file `m_steadystate.m`"]);
}

#[test]
fn limits_are_enforced() {
    let deep = format!("rho = {}0.9{};", "(".repeat(500), ")".repeat(500));
    for (new, limit) in [
        (deep.as_str(), "nested more than 100"),
        ("@#for i in 1:100000\n@#for j in 1:100000\n@#endfor\n@#endfor", "more than 2000000 steps"),
        (
            "@#define s = \"x\"\n@#for i in 1:99\n@#define s = s + s\n@#endfor",
            "more than 2000000 steps",
        ),
        ("@#define f(x) = f(x)\n@{f(1)}", "nest more than 200"),
        ("@#include \"m.mod\"", "nest more than 64"),
    ] {
        solve_edited("rho = 0.9;", new).fails(2, &[limit]);
    }
    solve_edited("rho*a(-1)", "rho*a(-5000)").fails(2, &["beyond 1000"]);
    solve_edited("rho*a(-1)", &format!("rho*a(-1){}", " + 1e-30*a(-1)".repeat(20_000))).succeeds();
}

#[test]
fn a_linear_model_needs_no_steady_state() {
    let model = "var x; varexo e; parameters r; r = 0.5; model(linear); x = r*x(+1) + e(-1); end;";
    let solution = Project::new(&[("m.mod", model)]).run("solve m.mod --json").json();
    for (term, exact) in [("e(-1)", 1.0), ("e", 0.5)] {
        assert_near(solution["rule"]["x"][term].as_f64().unwrap(), exact, 1e-14);
    }
}
