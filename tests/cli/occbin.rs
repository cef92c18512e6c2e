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
