//! A model large enough for the blocked and sparse routines, against its closed form.

use crate::harness::{Project, Run, assert_near};

/// Brock–Mirman economies in a ring, each hit by its neighbour's productivity.
const RING: &str = "
@#define N = 100
parameters beta;
beta = 0.95;
@#for j in 1:N
var c@{j} k@{j} a@{j};
varexo e@{j};
@#endfor
model;
@#for j in 1:N
# alpha@{j} = 0.2 + 0.002*@{j};
1/c@{j} = beta*alpha@{j}*exp(a@{j}(+1))*k@{j}^(alpha@{j} - 1)/c@{j}(+1);
c@{j} + k@{j} = exp(a@{j})*k@{j}(-1)^alpha@{j};
a@{j} = 0.7*a@{j}(-1) + 0.2*a@{mod(j, N) + 1}(-1) + e@{j};
@#endfor
end;
initval;
@#for j in 1:N
k@{j} = 0.2; c@{j} = 0.4;
@#endfor
end;";

#[test]
fn the_rule_and_roots_are_exact_on_any_number_of_threads() {
    let project = Project::new(&[("m.mod", RING)]);
    let solve =
        |threads| Run::of(project.command("solve m.mod --json").env("RAYON_NUM_THREADS", threads));
    let (alone, shared) = (solve("1"), solve("2"));
    assert!(alone.stdout == shared.stdout);
    let solved = alone.json();
    let roots = solved["roots"].as_array().unwrap();
    for j in 1..=100 {
        let alpha = 0.2 + 0.002 * f64::from(j);
        let capital = (alpha * 0.95).powf(1.0 / (1.0 - alpha));
        let slope = |by: String| solved["rule"][format!("k{j}")][by].as_f64().unwrap();
        assert_near(slope(format!("k{j}(-1)")), alpha, 1e-10);
        assert_near(slope(format!("a{}(-1)", j % 100 + 1)), 0.2 * capital, 1e-10);
        for exact in [alpha, 1.0 / (0.95 * alpha)] {
            assert!(roots.iter().any(|root| (root["real"].as_f64().unwrap() - exact).abs() < 1e-8));
        }
    }
}

#[test]
fn its_failures_are_those_of_a_small_model() {
    let explosive = RING.replace("0.7*", "1.7*");
    Project::new(&[("m.mod", &explosive)]).run("solve m.mod").fails(2, &["no stable solution"]);
    let repeated = RING.replace("model;", "var p q;\nmodel;\np + q = a1;\n0.3*p + 0.3*q = 0.3*a1;");
    Project::new(&[("m.mod", &repeated)]).run("solve m.mod").fails(2, &["singular"]);
}
