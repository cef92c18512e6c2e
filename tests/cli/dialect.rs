//! Statements take effect in their order, as in Dynare, and what is not known is refused by name.

use crate::harness::{Cells, Project, assert_near, number, solve_text};

/// The steady state is `y = level + x`.
const HEAD: &str = "var y z; varexo e x; parameters rho level share;
rho = 0.5; level = 2; share = 0.1;
model; y = level + x + rho*(y(-1) - level - x) + e; z = share*z(-1) + e; end;\n";

#[track_caller]
fn gives(tail: &str, flags: &str, path: &str, right: f64) {
    assert_near(number(&solve_text(&format!("{HEAD}{tail}"), flags).json(), path), right, 1e-9);
}

#[test]
fn a_value_used_after_steady_is_the_steady_state() {
    gives("initval; y = 1; end; steady; share = y/4;", "", "rule/z/z(-1)", 0.5);
    gives("initval; y = 1; end; share = y/4;", "", "rule/z/z(-1)", 0.25);
    gives("steady; level = 3; steady; share = y/4;", "", "rule/z/z(-1)", 0.75);
    gives("steady; share = y/4;", "--set level=1", "rule/z/z(-1)", 0.25);
}

#[test]
fn endval_and_homotopy_move_the_point_of_expansion() {
    gives(
        "initval; x = 1; end; steady; endval; x = 5; end; steady; stoch_simul;",
        "",
        "steady_state/y",
        7.0,
    );
    gives(
        "homotopy_setup; level, 9; x, 0, 2; end; steady(homotopy_steps=3);",
        "",
        "steady_state/y",
        11.0,
    );
}

#[test]
fn each_command_sees_the_values_before_it() {
    let tail = "stoch_simul; rho = 0.6; stoch_simul; set_param_value('rho', 0.7);\nestimation(datafile=d);";
    for (flags, rho) in [("", 0.5), ("--at 2", 0.6), ("--at estimation", 0.7)] {
        gives(tail, flags, "rule/y/y(-1)", rho);
    }
    solve_text(&format!("{HEAD}{tail}"), "--at 4").fails(2, &["no command 4"]);
}

#[test]
fn options_that_change_the_rule_are_honoured() {
    gives("rho = 1.002; stoch_simul(qz_criterium=1.01);", "", "rule/y/y(-1)", 1.002);
    let growing =
        "var p; varexo e; model; p = p(-1) + 0.1 + e; end; steady_state_model; p = 0; end;";
    solve_text(growing, "").fails(2, &["does not solve"]);
    solve_text(&format!("{growing} steady(nocheck);"), "").succeeds();
    let levels =
        "var k c; varexo e; model; k = 2*k(-1)^0.3*exp(e); c = k^2; end; initval; k = 2; end;";
    let logs = solve_text(&format!("{levels} stoch_simul(order=1, loglinear);"), "").json();
    assert_near(number(&logs, "rule/c/k(-1)"), 0.6, 1e-12);
    assert_near(number(&logs, "steady_state/k"), 2f64.ln() / 0.7, 1e-12);
    solve_text(&format!("{HEAD}stoch_simul(loglinear);"), "")
        .fails(2, &["positive steady state", "`z`"]);
}

#[test]
fn a_covariance_outlives_a_new_variance() {
    let model = "var p; varexo a b; model; p = a(+1)*b(+1); end;";
    for shocks in [
        "shocks; var a = 1; var b = 4; corr a, b = 0.3; end; shocks; var a = 9; end;",
        "shocks; var a, b = 0.6; var a = 1; var b = 4; end;",
        "Sigma_e = [1 0.6; 4];",
    ] {
        let solution = solve_text(&format!("{model}{shocks}"), "--order 2").json();
        assert_near(number(&solution, "rule/p/(correction)"), 0.6, 1e-12);
    }
}

#[test]
fn macro_variables_come_from_the_first_line_the_flag_and_the_key() {
    let model = format!("// --+ options: -Dr=0.3, nograph +--\n{HEAD}rho = @{{r}};");
    assert_near(number(&solve_text(&model, "").json(), "rule/y/y(-1)"), 0.3, 1e-12);
    assert_near(number(&solve_text(&model, "-D r=0.8").json(), "rule/y/y(-1)"), 0.8, 1e-12);
    let manifest = "format: 1\ntitle: t\ntable: {from: v}\nsteps:
  model: {model: {file: m.mod, define: {r: 0.25}}}
  v: {values: {model: model, rho: rho}}";
    assert_eq!(
        Cells::of(&Project::new(&[("m.mod", &model), ("t.yaml", manifest)])).value("rho"),
        0.25
    );
}

#[test]
fn an_unknown_name_is_refused_until_it_is_accepted() {
    for (tail, name) in [
        ("stoch_simul(order=1, new_trick=2);", "new_trick"),
        ("new_block; y, 1; end;", "new_block"),
        ("new_command(a=1) y;", "new_command"),
    ] {
        let model = format!("{HEAD}{tail}");
        solve_text(&model, "").fails(2, &["m.mod:4", name, "--accept-unknown"]);
        assert!(
            solve_text(&model, &format!("--accept-unknown {name}"))
                .succeeds()
                .stderr
                .contains(name)
        );
        let manifest = format!(
            "format: 1\ntitle: t\ntable: {{from: v}}\nsteps:
  model: {{model: {{file: m.mod, accept_unknown: [{name}]}}}}
  v: {{values: {{model: model, rho: rho}}}}"
        );
        assert!(
            Cells::of(&Project::new(&[("m.mod", &model), ("t.yaml", &manifest)]))
                .remarks()
                .contains(name)
        );
    }
    solve_text(&format!("{HEAD}stoch_simul(loglinaer);"), "")
        .fails(2, &["did you mean `loglinear`"]);
}

#[test]
fn what_changes_only_a_likelihood_is_refused_only_there() {
    let model =
        format!("{HEAD}shocks; var e = 1; end; varobs y; observation_trends; y (0.1); end;");
    let project = Project::new(&[("m.mod", &model), ("d.csv", "y\n2\n3\n")]);
    project.run("solve m.mod").succeeds();
    project.run("likelihood m.mod --data d.csv --filter kalman").fails(2, &["observation_trends"]);
}

#[test]
fn logncdf_is_the_lognormal_distribution() {
    gives("share = logncdf(exp(0.3), 0.3, 2);", "", "rule/z/z(-1)", 0.5);
}

#[test]
#[ignore = "needs Debian's dynare-doc; run `make compare`"]
fn every_command_and_block_of_the_manual_is_in_the_table() {
    let manual = "/usr/share/doc/dynare/dynare-manual.html/_sources/the-model-file.rst.txt";
    let (manual, lists) = (
        std::fs::read_to_string(manual).unwrap(),
        crate::harness::read_repository("docs/dynare.md"),
    );
    let names: Vec<String> = manual
        .lines()
        .filter_map(|line| {
            [".. command::", ".. block::"].iter().find_map(|start| line.trim().strip_prefix(start))
        })
        .map(|rest| rest.trim().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect())
        .collect();
    // That one is a MATLAB function.
    let absent: Vec<&String> = names
        .iter()
        .filter(|name| *name != "set_dynare_seed" && !lists.contains(&format!("`{name}`")))
        .collect();
    assert!(names.len() > 80 && absent.is_empty(), "{absent:?}");
}
