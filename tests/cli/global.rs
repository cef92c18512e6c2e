//! Global solutions and welfare, against closed forms and against each other.

use crate::harness::{Cells, Project, assert_near, evaluate, read_repository};

const GROWTH: &str = "
  planner: {planner: {model: model, control: k, consumption: c, utility: log(consumption), discount: beta}}
  dp: {dynamic_programming: {problem: planner, grid: &grid {k: {from: 0.1, to: 0.26, points: 201}, a: {points: 15}}}}";

#[test]
fn every_method_recovers_brock_mirman() {
    let steps = format!(
        "{GROWTH}
  refined: {{dynamic_programming: {{problem: planner, grid: {{<<: *grid, k: {{from: 0.1, to: 0.26, points: 4001}}}}}}}}
  linear: {{global: {{model: model, grid: {{k: {{from: 0.1, to: 0.26, points: 801}}, a: {{points: 101, method: tauchen}}}}}}}}
  chebyshev: {{global: {{model: model, basis: chebyshev, grid: &smooth {{
    k: {{from: 0.1, to: 0.26, points: 21}}, a: {{points: 15, method: tauchen_hussey}}}}}}}}
  cubic: {{global: {{model: model, basis: cubic, grid: {{<<: *smooth, k: {{from: 0.1, to: 0.26, points: 101}}}}}}}}
  gaps:
    for: {{method: [dp, refined, linear, chebyshev, cubic]}}
    policy:
      rule: $method
      over: {{k: {{from: 0.14, to: 0.2, points: 17}}, a: {{from: -0.1, to: 0.1, points: 13}}}}
      series: {{gap: k/(alpha*beta*exp(a)*k(-1)^alpha) - 1}}
  worst: {{moments: {{of: gaps, gap: max(abs(gap))}}}}"
    );
    let cells = evaluate(&read_repository("tests/fixtures/growth.mod"), &steps, "{from: worst}");
    for (method, tolerance) in
        [("dp", 2e-5), ("refined", 1e-7), ("linear", 2e-6), ("chebyshev", 1e-9), ("cubic", 1e-8)]
    {
        assert_near(cells.value(&format!("{method}/gap")), 0.0, tolerance);
    }
}

/// Time iteration on `y = E y₊₁² + 0.2499 + ε` is unstable wherever `y > ½`. Without risk, the roots are
/// 0.49 and 0.51. Risk brings them closer, and past σ = 0.01 there is none.
#[test]
fn near_a_fold_the_stable_equilibrium_is_found_or_none_is() {
    let project = |sd: f64| {
        let model = format!(
            "var y; varexo e; model; y = y(+1)^2 + 0.2499 + e; end; initval; y = 0.4; end;
            shocks; var e; stderr {sd}; end;"
        );
        let manifest = "format: 1\ntitle: t\ntable: {from: calm}\nsteps:
  model: {model: {file: m.mod}}
  rule: {global: {model: model, max_iterations: 5000, grid: {e: {points: 3}}}}
  calm: {responses: {rule: rule, periods: 1, shocks: {}}}";
        Project::new(&[("m.mod", &model), ("t.yaml", manifest)])
    };
    // The mean of y solves m = m² + σ² + 0.2499.
    assert_near(Cells::of(&project(0.008)).value("y"), 0.494, 1e-7);
    project(0.0101).run("run t.yaml").fails(1, &["no solution to today's equations"]);
}

#[test]
fn welfare_matches_the_closed_form_for_a_wrong_saving_rate() {
    let steps = format!(
        "{GROWTH}
  thrifty: {{enforce: {{problem: planner, control: 0.3*exp(a)*k(-1)^alpha}}}}
  cost: {{welfare: {{problem: planner, rule: thrifty, against: dp, grid: *grid}}}}"
    );
    let cells = evaluate(&read_repository("tests/fixtures/growth.mod"), &steps, "{from: cost}");
    // Saving a share s gives (1 − β)W = ln(1 − s) + αβ/(1 − αβ)·ln s, plus terms free of s.
    let flow = |s: f64| (1.0 - s).ln() + 0.285 / (1.0 - 0.285) * s.ln();
    assert_near(cells.value("pct") / 100.0, (flow(0.285) - flow(0.3)).exp_m1(), 1e-9);
}

#[test]
fn time_iteration_and_dynamic_programming_agree_under_a_constraint() {
    let steps = "
  planner: {planner: {model: model, control: b, max: m*y, consumption: c, utility: log(consumption), discount: beta}}
  dp: {dynamic_programming: {problem: planner, grid: &grid {b: {from: 0.75, to: 1.12, points: 401}, y: {points: 31, method: tauchen}}}}
  euler: {global: {model: model, grid: *grid}}
  rules:
    for: {method: [dp, euler]}
    policy: {rule: $method, over: {b: {from: 0.9, to: 1.08, points: 37}, y: {from: 0.93, to: 1.07, points: 29}}}
  both: {compute: {of: 'rules[dp]', with: {euler: 'rules[euler]'}, gap: c - euler_c, other: slack != euler_slack}}
  summary: {moments: {of: both, gap: max(abs(gap)), slack: mean(slack), other: mean(other)}}";
    let cells =
        evaluate(&read_repository("experiments/models/borrowing.mod"), steps, "{from: summary}");
    assert_near(cells.value("gap"), 0.0, 2e-5);
    assert!((0.2..0.8).contains(&cells.value("slack")) && cells.value("other") < 0.002);
}

/// With few income states, the value of the first-order policy is far from concave.
#[test]
fn a_fine_grid_agrees_with_a_coarse_one() {
    let model =
        read_repository("experiments/models/borrowing.mod").replace("gamma = 1;", "gamma = 2;");
    let steps = "
  planner: {planner: {model: model, control: b, max: m*y, consumption: c, utility: -1/consumption, discount: beta}}
  dp:
    for: {points: [401, 1171]}
    dynamic_programming: {problem: planner, grid: {b: {from: 0.763, to: 1.111, points: $points}, y: {points: 41, method: tauchen}}}
  choice: {policy: {rule: dp, over: {b: {at: 0.95}, y: {at: 1.02}}}}";
    let cells = evaluate(&model, steps, "{from: choice, rows: points}");
    assert_near(cells.value("1171/c"), cells.value("401/c"), 1e-5);
}

/// Capital's steady state is at 1.26, and the coarsest grids for this range have no solution.
#[test]
fn a_wide_grid_does_not_need_its_coarser_ones() {
    let steps = "
  planner: {planner: {model: model, control: i, min: log(phi) + steady_state(i), consumption: exp(c), utility: -1/consumption, discount: beta}}
  dp:
    for: {range: {wide: {from: 0, to: 3}, narrow: {from: 1.1, to: 1.7}}}
    dynamic_programming: {problem: planner, grid: {k: {from: $range.from, to: $range.to, points: 401}, a: {points: 5}}}
  choice: {responses: {rule: dp, periods: 1, shocks: {}}}";
    let cells =
        evaluate(&read_repository("experiments/models/irreversible.mod"), steps, "{from: choice}");
    assert_near(cells.value("wide/c"), cells.value("narrow/c"), 1e-4);
}

#[test]
fn simulated_expectations_recover_brock_mirman_from_any_sample() {
    // In some of these samples the first fit swings too far out to be simulated.
    let steps = "
  rule:
    for: {terms: [5, 7], sample: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
    simulated_expectations: {model: model, periods: 20000, grid: {k: {from: 0.12, to: 0.23, points: $terms}, a: {points: 2}}}
  paths: {simulate: {rule: rule, periods: 5000, series: {gap: k/(alpha*beta*exp(a)*k(-1)^alpha) - 1}}}
  error: {moments: {of: paths, gap: mean(abs(gap))}}";
    let cells = evaluate(&read_repository("tests/fixtures/growth.mod"), steps, "{from: error}");
    for (terms, sample) in [5, 7].into_iter().flat_map(|terms| (1..=10).map(move |n| (terms, n))) {
        assert_near(cells.value(&format!("{terms}, {sample}/gap")), 0.0, 1e-6);
    }
}

#[test]
fn euler_errors_match_the_closed_form_on_a_grid_and_along_a_path() {
    // The linear rule is y = 1 + ρx, and the equation's right side is exp(ρx + σ²/2).
    let model = "var y x; varexo e; model; [name='price'] y = exp(x(+1)); x = 0.5*x(-1) + e; end;
        initval; y = 1; end; shocks; var e; stderr 0.1; end;";
    let steps = "
  rule: {perturbation: {model: model}}
  grid: {policy: {rule: rule, over: {x: {from: -0.3, to: 0.3}}, errors: {equations: {price: y}}}}
  chain: {policy: {rule: rule, over: {x: {from: -0.3, to: 0.3}}, errors: {equations: {price: y}, chains: {x: {points: 201}}}}}
  path: {simulate: {rule: rule, periods: 1000, errors: {expected: {price: 1 - exp(x(+1))/y}}}}
  gaps:
    for: {where: [grid, chain, path]}
    moments: {of: $where, gap: max(abs(price - 1 + exp(x/2 + 0.005)/(1 + x/2)))}";
    let cells = evaluate(model, steps, "{from: gaps}");
    for (place, tolerance) in [("grid/gap", 1e-13), ("path/gap", 1e-13), ("chain/gap", 2e-5)] {
        assert_near(cells.value(place), 0.0, tolerance);
    }
}
