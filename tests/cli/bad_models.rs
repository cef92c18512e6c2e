//! A mistake in a model gets the file, the line and the cause, and exit code 2.

use crate::harness::{Project, growth_project};

#[track_caller]
fn refuses(old: &str, new: &str, line: usize, phrase: &str) {
    let project = growth_project();
    project.edit("experiments/growth.mod", old, new);
    project.run("solve experiments/growth.mod").fails(2, &[&format!("growth.mod:{line}:"), phrase]);
}

#[test]
fn slips_of_the_pen() {
    refuses("^alpha;", "^alhpa;", 11, "did you mean `alpha`");
    refuses("= exp(a)*", "= epx(a)*", 11, "did you mean `exp`");
    refuses("k(-1)^alpha;", "k(-1)^alpha", 12, "expected `;`");
    refuses("varexo e;", "varexo e", 4, "`;` is missing");
    refuses("initval;", "intival;", 14, "did you mean `initval`");
    refuses("rho = 0.9;", "rho = 3*alhpa;", 7, "did you mean `alpha`");
}

#[test]
fn a_misspelt_prior() {
    refuses(
        "initval;",
        "estimated_params; rho, bta_pdf, 0.5, 0.2; end;\ninitval;",
        14,
        "did you mean `beta_pdf`",
    );
}

#[test]
fn unequal_counts() {
    refuses(
        "var c k a;",
        "var c k a y;",
        9,
        "3 equations for 4 variables; `y` appears in no equation",
    );
}

#[test]
fn an_unset_parameter() {
    refuses("beta = 0.95;\n", "", 4, "parameter `beta` is never set");
}

#[test]
fn no_steady_state() {
    refuses("a = rho*a(-1)", "a = 1 + a(-1)", 12, "no steady state");
    refuses("initval;\nk = 0.2;", "steady_state_model;\nk = 0.2;", 10, "no steady state");
}

#[test]
fn blanchard_kahn_failures() {
    refuses("a = rho*a(-1)", "a = 2*a(+1)", 9, "indeterminacy");
    refuses("rho = 0.9", "rho = 1.1", 9, "no stable solution");
}

#[test]
fn a_failing_model_is_bad_input_in_a_run_too() {
    let project = growth_project();
    project.edit("experiments/growth.mod", "rho = 0.9", "rho = 1.1");
    project
        .run("run experiments")
        .fails(2, &["growth.yaml:8:", "growth/rule[patient]", "no stable solution"]);
}

#[test]
fn a_misspelt_override() {
    Project::new(&[])
        .run("solve @tests/fixtures/growth.mod --set bta=0.9")
        .fails(2, &["did you mean `beta`"]);
}
