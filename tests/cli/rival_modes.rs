//! A posterior with a second mode gets a †, and one that only presses against an edge does not.

use crate::harness::{Cells, Project, read_repository};

const REMARK: &str = "searches end in different modes";

fn project(model: &str, data: &str, keys: &str) -> Project {
    let manifest = format!(
        "format: 1\ntitle: t\ntable: {{from: estimates, rows: parameter}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  rule: {{perturbation: {{model: model}}}}
  data: {{data: {{file: d.csv}}}}
  likelihood: {{likelihood: {{rule: rule, data: data, filter: kalman}}}}
  peak: {{mode: {{likelihood: likelihood}}}}
  fit: {{estimate: {{rule: rule, data: data, filter: kalman, {keys}}}}}
  estimates: {{summarise: {{posterior: fit, as: estimates}}}}"
    );
    Project::new(&[("m.mod", model), ("t.yaml", &manifest), ("data/d.csv", data)])
}

/// The data fix `a + b` at ±0.6. Each parameter alone has a standard deviation of 0.7 in either mode, so the
/// modes are close along both axes.
const TWO_SIGNS: &str = "var y; varexo e; parameters a b; a = 0.3; b = 0.1;
model; y = (a + b)*e; end; shocks; var e = 1; end; varobs y;
estimated_params; a, 0.3, normal_pdf, 0, 1; b, 0.1, normal_pdf, 0, 1; end;";

fn alternating() -> String {
    format!("y\n{}", "0.6\n-0.6\n".repeat(100))
}

#[test]
fn modes_that_are_close_along_every_axis_are_told_apart() {
    for keys in ["method: nuts", "ladder: [{rule: rule}], tuning: 40", "tuning: 4000", "mode: peak"]
    {
        let project = project(TWO_SIGNS, &alternating(), &format!("{keys}, draws: 100"));
        for seed in 1..=3 {
            let remarks = Cells::at_seed(&project, seed).remarks();
            assert!(remarks.contains(REMARK), "{keys}, {seed}: {remarks}");
        }
    }
}

/// Where `a` is positive, `w` fixes only `b + c`. That ridge has about as much mass as the other mode, though its
/// width along the axis of `c` is a thousandth.
#[test]
fn a_mode_on_a_ridge_counts_with_all_its_mass() {
    let model = "var y w; varexo e u; parameters a b c; a = -1; b = 0; c = 0;
model; y = a^2 + e; w = b + max(a, 0)*c + u; end;
shocks; var e; stderr 0.3; var u; stderr 0.01; end; varobs y w;
estimated_params; a, -1, normal_pdf, 0, 1; b, 0, normal_pdf, 0, 1; c, 0, normal_pdf, 0, 1; end;";
    let data = format!("y,w\n{}", "1.3,0.01\n0.7,-0.01\n".repeat(50));
    let remarks =
        Cells::of(&project(model, &data, "mode: peak, method: nuts, draws: 100")).remarks();
    assert!(remarks.contains(REMARK), "{remarks}");
}

/// There is a unique solution only where the nine parameters sum to over 1, or to under −1.
#[test]
fn the_peak_of_a_separate_region_of_determinacy_is_a_second_mode() {
    let each = |text: &str| -> String {
        (0..9).map(|copy| text.replace('#', &copy.to_string())).collect()
    };
    let model = format!(
        "var y p; varexo e; {} model; y = e; (0 {})*p = p(+1) + y; end; shocks; var e = 1; end; varobs y;
estimated_params; {} end;",
        each("parameters u#; u# = 0.5;"),
        each("+ u#"),
        each("u#, 0.5, normal_pdf, 0, 0.344;"),
    );
    let project = project(&model, "y\n0.5\n-1\n", "method: nuts, draws: 100");
    let marked = (1..=6).filter(|&seed| Cells::at_seed(&project, seed).remarks().contains(REMARK));
    // Four searches start from the prior, and at some seeds all of them lie in one region.
    assert!(marked.count() >= 4);
}

#[test]
fn a_dynare_files_own_estimation_marks_a_second_mode() {
    let model = format!("{TWO_SIGNS}\nestimation(datafile='d.csv', mh_replic=1000);");
    let project = Project::new(&[("m.mod", &model), ("d.csv", &alternating())]);
    let printed = project.run("run m.mod").succeeds().stdout;
    assert!(printed.contains("chains may miss one, so use `method: smc` (†)"), "{printed}");
}

/// The Taylor principle cuts the posterior along a curve, where searches stall at many points.
#[test]
fn a_posterior_on_the_edge_of_determinacy_has_one_mode() {
    let model = "var x p i u; varexo e w; parameters phi py; phi = 1.5; py = 0.5;
model(linear); x = x(+1) - (i - p(+1)) + u; p = 0.99*p(+1) + 0.1*x; i = phi*p + py*x + w; u = 0.5*u(-1) + e; end;
shocks; var e; stderr 1; var w; stderr 0.5; var p; stderr 0.1; end; varobs p i;
estimated_params; phi, 1.5, , , uniform_pdf, , , 0, 3; py, 0.5, , , uniform_pdf, , , 0, 1; end;";
    let data = read_repository("tests/fixtures/simulated_at_the_edge.csv");
    for keys in ["method: nuts", "mode: peak"] {
        let project = project(model, &data, &format!("{keys}, draws: 100"));
        for seed in 1..=3 {
            let remarks = Cells::at_seed(&project, seed).remarks();
            assert!(!remarks.contains(REMARK), "{keys}, {seed}: {remarks}");
        }
    }
}
