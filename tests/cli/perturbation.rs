//! Steady states and perturbation rules against closed forms and Dynare.

use crate::harness::{Project, assert_near};

#[test]
fn first_order_matches_brock_mirman() {
    let solution =
        Project::new(&[]).run("solve @tests/fixtures/growth.mod --json --set beta=0.9").json();
    let k = (0.3f64 * 0.9).powf(1.0 / 0.7);
    let number = |pointer: &str| solution.pointer(pointer).unwrap().as_f64().unwrap();
    for (pointer, exact) in [
        ("/steady_state/k", k),
        ("/rule/k/k(-1)", 0.3),
        ("/rule/k/a(-1)", 0.9 * k),
        ("/rule/k/e", 0.02 * k),
        ("/rule/c/k(-1)", 0.3 * (1.0 - 0.27) / 0.27),
        ("/roots/0/real", 0.3),
        ("/roots/1/real", 0.9),
        ("/roots/2/real", 1.0 / 0.27),
    ] {
        assert_near(number(pointer), exact, 1e-12);
    }
}
