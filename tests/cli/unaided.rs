//! `global` on models that it has never seen: joint shocks, chains, chosen and sparse grids, and its own checks.

use crate::harness::{Cells, Project, assert_near, columns, evaluate, read_repository};

/// Dividend growth is `a + b`, and `v` is the price over the dividend.
fn tree(laws: &str, shocks: &str) -> String {
    format!(
        "var v a b; varexo e u; model; v = 0.9*exp(-2*(a(+1) + b(+1)))*(1 + v(+1)); {laws} end;
initval; v = 9; end; shocks; {shocks} end;"
    )
}

fn calm(model: &str, keys: &str, more: &str, series: &str) -> Cells {
    let steps = format!(
        "  rule: {{global: {{model: model{keys}}}}}\n{more}
  calm: {{responses: {{rule: rule, periods: 1, shocks: {{}}, series: {{x: '{series}'}}}}}}"
    );
    evaluate(model, &steps, "{from: calm, show: [x]}")
}

#[test]
fn a_var_with_correlated_shocks_has_its_closed_form_price_on_any_grid() {
    let model = tree(
        "a = 0.5*a(-1) + 0.3*b(-1) + e; b = 0.4*b(-1) + 0.5*e + u;",
        "var e = 0.0004; var u = 0.0009; corr e, u = -0.3;",
    );
    // The loadings of summed growth on a shock, by how long ago it came.
    let (mut on_a, mut on_b, mut variance, mut price) = (0.0, 0.0, 0.0, 0.0);
    for horizon in 1..600 {
        (on_a, on_b) = (1.0 + 0.5 * on_a, 1.0 + 0.3 * on_a + 0.4 * on_b);
        let (e, u): (f64, f64) = (0.02 * (on_a + 0.5 * on_b), 0.03 * on_b);
        variance += e * e + u * u - 0.6 * e * u;
        price += 0.9f64.powi(horizon) * (2.0 * variance).exp();
    }
    for keys in ["", ", smolyak: 4", ", basis: cubic, grid: {a: {points: 15}, b: {points: 15}}"] {
        assert_near(calm(&model, keys, "", "v").value("x"), price, 2e-3);
    }
}

#[test]
fn a_jump_in_a_shock_keeps_its_probability() {
    let model = tree("a = -0.2*(e > 1.5); b = 0*u;", "var e = 1;");
    let discount = 0.9 * (1.0 + 0.066_807_201_268_858 * 0.4f64.exp_m1());
    assert_near(calm(&model, "", "", "v").value("x"), discount / (1.0 - discount), 1e-5);
}

#[test]
fn a_chain_from_a_file_is_solved_and_simulated_as_its_matrix_says() {
    let project = Project::new(&[
        ("m.mod", &tree("a = 0.5*a(-1) + e; b = 0*u;", "var e = 1;")),
        ("chain.csv", "a,low,high\n-0.05,0.5,0.5\n0.01,0.1,0.9\n"),
        (
            "t.yaml",
            "format: 1\ntitle: t\ntable: {from: moments}\nsteps:
  model: {model: {file: m.mod}}
  chain: {markov_chain: {file: chain.csv}}
  rule: {global: {model: model, markov: chain}}
  paths: {simulate: {rule: rule, periods: 50000}}
  moments: {moments: {of: paths, low: mean(a < 0), dear: max(v), cheap: min(v)}}",
        ),
    ]);
    let cells = Cells::of(&project);
    let [low, high] = [0.1f64, -0.02].map(|growth| 0.9 * growth.exp());
    let (dear, cheap) = (cells.value("dear"), cells.value("cheap"));
    assert_near(dear, 0.5 * low * (1.0 + dear) + 0.5 * high * (1.0 + cheap), 1e-6);
    assert_near(cheap, 0.1 * low * (1.0 + dear) + 0.9 * high * (1.0 + cheap), 1e-6);
    assert_near(cells.value("low"), 1.0 / 6.0, 4.0 * cells.std_error("low"));
    project.write("chain.csv", "a,low,high\n-0.05,0.5,0.1\n0.01,0.5,0.9\n");
    project.run("run t.yaml").fails(2, &["row 1 sums to 0.6"]);
}

fn recursive(gamma: f64, unit: f64) -> String {
    format!(
        "var c k v s a; varexo e; parameters gamma unit; gamma = {gamma}; unit = {unit};
model;
log(v) = 0.04*log(c) + 0.96*log(s);
s^(1-gamma) = v(+1)^(1-gamma);
1 = 0.96*c/c(+1)*(v(+1)/s)^(1-gamma)*0.3*exp(a(+1))*(k/unit)^(-0.7);
c + k = unit*exp(a)*(k(-1)/unit)^0.3;
a = 0.9*a(-1) + e;
end;
steady_state_model; a = 0; k = unit*0.288^(1/0.7); c = k/0.288 - k; v = c; s = c; end;
shocks; var e; stderr 0.01; end;"
    )
}

/// With log utility over time and full depreciation, `log(v/c)` is constant but for `a` and `k`.
#[test]
fn recursive_utility_has_its_closed_form_in_any_units_and_from_any_start() {
    let loading = 0.04 / (0.712 * (1.0 - 0.96 * 0.9));
    let discount = |gamma: f64| 0.96 / 0.04 * (1.0 - gamma) * (0.01f64 * loading).powi(2) / 2.0;
    for (gamma, unit, keys) in [
        (200.0, 1.0, ""),
        (200.0, 1e6, ""),
        (50.0, 1e-5, ", continuation: {gamma: 2}"),
        (5.0, 1.0, ", guess: {c: 0.7*exp(a)*k(-1)^0.3}"),
        (5.0, 1.0, ", start: linear"),
    ] {
        let cells = calm(
            &recursive(gamma, unit),
            keys,
            "  linear: {perturbation: {model: model}}",
            "log(v/c)",
        );
        assert_near(cells.value("x"), discount(gamma), 1e-4);
    }
}

#[test]
fn a_chosen_grid_can_be_pinned_and_a_poor_one_is_marked() {
    let model = read_repository("tests/fixtures/global/search.mod");
    let chosen = calm(&model, "", "", "theta");
    let keys = chosen.remarks().split('`').nth(1).unwrap().to_owned();
    assert_near(
        calm(&model, &format!(", {keys}"), "", "theta").value("x"),
        chosen.value("x"),
        1e-6,
    );
    assert!(!chosen.remarks().contains('§'));
    let coarse = calm(
        &model,
        ", grid: {z: {method: tauchen, points: 2, width: 6}, n: {points: 1}}",
        "",
        "theta",
    );
    assert!(
        coarse.remarks().contains("on its own simulated path") && coarse.remarks().contains('§')
    );
}

#[test]
fn the_checks_tell_an_exact_rule_from_a_linear_one() {
    let steps = "  linear: {perturbation: {model: model}}
  sparse: {global: {model: model, smolyak: 4, accuracy: 1e-8}}
  errors: {for: {rule: [linear, sparse], r: [0.002, 0.01, 0.04]}, accuracy: {rule: $rule, distance: $r}}";
    let cells = evaluate(&recursive(1.5, 1.0), steps, "{from: errors, rows: $rule $r}");
    // Far enough out for risk not to matter, a linear rule's error grows with the square of the distance.
    let growth = cells.value("linear 0.04/mean") - cells.value("linear 0.01/mean");
    assert_near(growth, 16f64.log10(), 0.25);
    assert!(cells.value("sparse 0.002/max") < -7.0);
}

#[test]
fn the_orthogonality_test_has_its_size_and_its_power() {
    let model =
        "var v a; varexo e; model; v = 0.9*exp(-2*a(+1))*(1 + v(+1)); a = 0.9*a(-1) + e; end;
initval; v = 9; end; shocks; var e; stderr 0.008; end;";
    let steps = "  linear: {perturbation: {model: model}}
  exact: {global: {model: model, grid: {a: {points: 41, method: quadrature, width: 7}}, basis: cubic}}
  tails: {for: {rule: [linear, exact]}, den_haan_marcet: {rule: $rule, paths: 640, periods: 8000}}";
    let cells = evaluate(model, steps, "{from: tails, rows: rule}");
    assert_near(cells.value("exact/upper"), 0.05, 0.035);
    assert!(cells.value("linear/upper") > 0.15, "{}", cells.value("linear/upper"));
}

#[test]
fn many_terms_do_not_stop_simulated_expectations() {
    let steps = "  rule:
    for: {seed: [1, 2, 3, 4]}
    simulated_expectations: {model: model, periods: 20000, grid: {k: {from: 0.14, to: 0.2, points: 9}, a: {points: 9}}}
  calm: {responses: {rule: rule, periods: 1, shocks: {}, series: {saving: k/(c + k)}}}";
    let model = "var c k a; varexo e; model; 1/c = 0.288*exp(a(+1))*k^(-0.7)/c(+1); c + k = exp(a)*k(-1)^0.3; a = 0.9*a(-1) + e; end;
initval; c = 0.4; k = 0.17; end; shocks; var e; stderr 0.02; end;";
    let cells = evaluate(model, steps, "{from: calm, show: [saving], rows: seed}");
    (1..=4).for_each(|seed| assert_near(cells.value(&format!("{seed}/saving")), 0.288, 1e-4));
}

#[test]
fn five_unlike_models_are_compared_as_they_were_written() {
    for name in ["long_run_risk", "lower_bound", "housing", "search", "intermediary"] {
        let project = Project::new(&[]);
        let said = project
            .run(&format!("init new --from @tests/fixtures/global/{name}.mod"))
            .succeeds()
            .stderr;
        assert!(!said.contains("nonlinear method is left out"), "{name}: {said}");
        project.run("run new/experiments").succeeds();
        let report = project.read("new/output/index.html");
        assert!(!report.contains('§'), "{name}");
        assert!(report.find("What depends on") < report.find("Moments under"), "{name}");
        // A linear rule that ignores a constraint is not charged for it, so it sets no fair bar there.
        let errors = columns(&project.read("new/output/errors.csv"));
        let worst = |method: &str| errors[method].iter().copied().fold(f64::MIN, f64::max);
        assert!(
            worst("nonlinear")
                < worst(if errors.contains_key("piecewise") { "piecewise" } else { "linear" }),
            "{name}"
        );
    }
}

#[test]
fn an_export_says_each_rows_path_and_period() {
    let project = Project::new(&[
        ("m.mod", "var z; varexo e; model; z = 0.5*z(-1) + e; end; shocks; var e = 1; end;"),
        (
            "t.yaml",
            "format: 1\ntitle: t\ntable: {from: mean}\nexports: {paths: paths}\nsteps:
  model: {model: {file: m.mod}}
  rule: {perturbation: {model: model}}
  paths: {simulate: {rule: rule, paths: 2, periods: 3, series: {z: z, e: e}}}
  again: {shadow: {rule: rule, along: paths, lead: 1}}
  both: {compute: {of: paths, with: {other: again}, gap: abs(other_z - z)}}
  mean: {moments: {of: both, gap: max(gap), rows: count(gap)}}",
        ),
    ]);
    let cells = Cells::of(&project);
    assert!(cells.value("gap") < 1e-14 && cells.value("rows") == 2.0);
    let exported = columns(&project.read("output/t.paths.csv"));
    assert_eq!(
        (&exported["path"][2..4], &exported["period"][2..4]),
        (&[1.0, 2.0][..], &[3.0, 1.0][..])
    );
}

/// The saver is impatient, so the limit binds in the steady state.
#[test]
fn an_mcp_tag_bounds_the_expectation_and_the_steady_state() {
    let saver = |euler: &str| {
        format!(
            "var a c y m; varexo e; model; {euler} c + a = 1.01*a(-1) + exp(y); y = 0.5*y(-1) + e; end;
initval; c = 1; end; shocks; var e; stderr 0.2; end;"
        )
    };
    let tagged = saver("[mcp='a > 0'] 1/c = 0.95*1.01/c(+1); m = 0;");
    let by_hand = saver("m = 1/c - 0.95*1.01/c(+1); min(a, m) = 0;");
    let project = Project::new(&[("m.mod", &tagged)]);
    project.run("run m.mod --compare").succeeds();
    let shares = columns(&project.read("output/constraints.csv"));
    assert!(shares["linear"][0] == 100.0 && (5.0..95.0).contains(&shares["nonlinear"][0]));
    assert!(columns(&project.read("output/errors.csv"))["nonlinear"][0] < -3.0);
    let keys = ", grid: {a: {from: 0, to: 3, points: 200}, y: {points: 9}}";
    let [tagged, by_hand] = [tagged, by_hand].map(|model| calm(&model, keys, "", "a").value("x"));
    assert!(by_hand > 0.001, "risk makes the saver hold a buffer: {by_hand}");
    assert_near(tagged, by_hand, 1e-3);
}

#[test]
fn a_dynare_file_is_compared_with_no_project() {
    let project = Project::new(&[("m.mod", &read_repository("tests/fixtures/global/search.mod"))]);
    project.run("run m.mod --compare --jobs 1").succeeds();
    let report = project.read("output/index.html");
    assert!(report.contains("What depends on") && report.contains("nonlinear"));
}
