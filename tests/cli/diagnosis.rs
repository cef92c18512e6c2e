//! A model that fails is told why.

use crate::harness::{Project, evaluate, growth_project, solve_text};

#[test]
fn the_offending_line_is_shown_with_a_caret() {
    let project = growth_project();
    project.edit("experiments/growth.mod", "^alpha;", "^alhpa;");
    let said = project.run("solve experiments/growth.mod").fails(2, &[]).stderr;
    let [line, caret] =
        ["alhpa;", "^^^^^"].map(|text| said.lines().find_map(|line| line.find(text)));
    assert!(line.is_some() && line == caret, "{said}");
    project.edit("experiments/growth.yaml", "perturbation:", "perturbaton:");
    project.run("run experiments").fails(2, &["growth.yaml:", "perturbaton:", "^^^^"]);
}

#[test]
fn collinear_equations_are_named() {
    let model = "var a b c d; varexo e; model(linear); d = 0.5*d(-1) + e;
        [name='sum'] a + b = d; [name='part'] c = 2*a; [name='again'] c + 2*b = 2*d; end;";
    let said = solve_text(model, "").fails(2, &["collinear", "`sum`", "`part`", "`again`"]).stderr;
    assert!(!said.contains("equation 1"), "{said}");
}

#[test]
fn a_mistimed_stock_is_suggested() {
    let model = "var stock price; varexo e; model(linear); stock(+1) = 0.9*stock + e; price = 0.5*price(+1) + stock; end;";
    solve_text(model, "").fails(2, &["indeterminacy", "timing of `stock`", "0.9, 2", "`price`"]);
}

#[test]
fn a_second_steady_state_is_found() {
    let model = "var x; varexo e; model; x = x(-1)^2 + 0.16 + e; end; initval; x = 0.9; end;";
    solve_text(model, "").fails(2, &["second steady state", "x = 0.2"]);
}

#[test]
fn a_constraint_that_binds_in_the_steady_state_is_named() {
    let model = "var r; varexo e; model;
        [name='r', relax='floor'] r = -1 + e; [name='r', bind='floor'] r = 0; end;
        occbin_constraints; name 'floor'; bind r < 0; relax r > 0; end;";
    assert!(solve_text(model, "").succeeds().stderr.contains("`floor` binds in the steady state"));
    let project = Project::new(&[("m.mod", model), ("s.csv", "e\n0.1\n")]);
    project
        .run("simulate m.mod --method occbin --shocks s.csv")
        .fails(2, &["`floor`", "steady state"]);
}

#[test]
fn only_moments_of_a_unit_root_get_a_remark() {
    let model =
        "var p g; varexo e; model; g = 0.5*g(-1) + e; p = p(-1) + g; end; shocks; var e = 1; end;";
    let remarks = |formula: &str| {
        let steps = format!(
            "  rule: {{perturbation: {{model: model}}}}\n  paths: {{simulate: {{rule: rule, periods: 2000}}}}
  moments: {{moments: {{of: paths, spread: '{formula}'}}}}"
        );
        evaluate(model, &steps, "{from: moments}").remarks()
    };
    assert!(remarks("sd(p)").contains("unit root"));
    assert_eq!([remarks("sd(g)"), remarks("sd(p - p(-1))")], ["[]", "[]"]);
}
