//! OccBin against Dynare's paths, and its four ways to fail.

use crate::harness::{Project, Run, assert_near, columns, read_repository};

#[test]
fn paths_match_dynare() {
    for model in ["borrowing", "calvo_zlb", "irreversible"] {
        let folder = "tests/fixtures/reference";
        let arguments =
            format!("simulate @{folder}/{model}.mod --method occbin --shocks @{folder}/shocks.csv");
        let ours = columns(&Project::new(&[]).run(&arguments).succeeds().stdout);
        let dynare = columns(&read_repository(&format!("{folder}/{model}_occbin.csv")));
        assert!(ours.keys().eq(dynare.keys()));
        for (name, path) in dynare {
            assert_eq!(ours[&name].len(), path.len());
            ours[&name]
                .iter()
                .zip(path)
                .for_each(|(&ours, dynare)| assert_near(ours, dynare, 1e-8));
        }
    }
}

/// `x` follows `a` until it falls below −½, and is then set to `floor`.
fn floored(rho: f64, floor: f64, flags: &str) -> Run {
    let model = format!(
        "var a x; varexo e;
         model;
         a = {rho}*a(-1) + e;
         [name='x', relax='low'] x = a;
         [name='x', bind='low'] x = {floor};
         end;
         occbin_constraints; name 'low'; bind x < -0.5; relax x > a + 0.9; end;"
    );
    Project::new(&[("m.mod", &model), ("e.csv", "e\n0\n-1\n")])
        .run(&format!("simulate m.mod --method occbin --shocks e.csv{flags}"))
}

#[test]
fn the_four_failures() {
    assert_eq!(floored(0.9, -0.5, "").succeeds().stdout, "a,x\n0,0\n-1,-0.5\n");
    floored(0.1, 1.0, "").fails(2, &["m.mod:2:", "period 2", "periodic solution"]);
    floored(0.9, 1.0, "").fails(2, &["guesses loop"]);
    floored(0.999, -0.5, "").fails(2, &["`low` is still binding at the horizon, 200"]);
    floored(0.9, -0.5, " --max-iterations 1").fails(2, &["iteration limit"]);
    floored(0.999, -0.5, " --horizon 1000").succeeds();
}

#[test]
fn max_and_tags_give_the_same_path() {
    let path = |model: &str| {
        let arguments = format!(
            "simulate @{model} --method occbin --shocks @tests/fixtures/reference/shocks.csv"
        );
        columns(&Project::new(&[]).run(&arguments).succeeds().stdout)
    };
    let (tagged, with_max) =
        (path("tests/fixtures/reference/calvo_zlb.mod"), path("experiments/models/calvo.mod"));
    assert!(with_max["r"].iter().any(|rate| rate.abs() < 1e-14));
    tagged
        .values()
        .flatten()
        .zip(with_max.values().flatten())
        .for_each(|(&a, &b)| assert_near(a, b, 1e-10));
}

/// After one surprise, agents foresee the rest. So the path must satisfy every equation and every
/// condition exactly, here with a `max`, a `min` and a tagged constraint whose condition is curved.
#[test]
fn three_constraints_hold_along_the_path() {
    let model = "var y p r g w d; varexo e;
        model;
        y = y(+1) - (r - p(+1)) + d + g - g(+1);
        p = 0.99*p(+1) + 0.05*w;
        r = max(1.5*p + 0.5*y, -0.01);
        g = min(-0.3*y, 0.004);
        [name='wage', relax='rigid'] w = y;
        [name='wage', bind='rigid'] w = -0.03;
        d = 0.8*d(-1) + e;
        end;
        occbin_constraints; name 'rigid'; bind exp(y) < exp(-0.03); end;";
    let project =
        Project::new(&[("m.mod", model), ("e.csv", &format!("e\n-0.04\n{}", "0\n".repeat(40)))]);
    let path =
        columns(&project.run("simulate m.mod --method occbin --shocks e.csv").succeeds().stdout);
    let [y, p, r, g, w, d] = ["y", "p", "r", "g", "w", "d"].map(|name| &path[name]);
    let mut regimes = std::collections::BTreeSet::new();
    for t in 0..40 {
        assert_near(y[t], y[t + 1] - (r[t] - p[t + 1]) + d[t] + g[t] - g[t + 1], 1e-12);
        assert_near(p[t], 0.99 * p[t + 1] + 0.05 * w[t], 1e-12);
        assert_near(r[t], (1.5 * p[t] + 0.5 * y[t]).max(-0.01), 1e-12);
        assert_near(g[t], (-0.3 * y[t]).min(0.004), 1e-12);
        assert_near(w[t], y[t].max(-0.03), 1e-12);
        regimes.insert([r[t] < -0.009_999, g[t] > 0.003_999, w[t] < -0.029_999]);
    }
    assert!(regimes.contains(&[true; 3]) && regimes.len() >= 3, "{regimes:?}");
}
