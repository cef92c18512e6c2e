//! Modes on bounds, edges, ridges and saddles, against closed forms.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::harness::{Project, assert_near};

struct Found {
    /// Of each parameter: the mode, and any standard error.
    estimates: BTreeMap<String, (f64, Option<f64>)>,
    log_ml: Option<f64>,
    remarks: String,
}

/// By differences, and by the gradient. `y` and `w` have unit noise about these means, and four values
/// each, whose means are 2 and −1.
fn modes(means: [&str; 2], more: &str, estimated: &str, keys: &str) -> [Found; 2] {
    let [y, w] = means;
    let model = format!(
        "var y w p; varexo e u; parameters a b c; a = 1; b = 1; c = 1;
model; y = {y} + e; w = {w} + u; {more}; end;
shocks; var e = 1; var u = 1; end; varobs y w; estimated_params; {estimated} end;"
    );
    [false, true].map(|gradient| {
        let manifest = format!(
            "format: 1\ntitle: t\ntable: {{from: found, rows: parameter}}\nexports: {{fit: fit}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  rule: {{perturbation: {{model: model}}}}
  data: {{data: {{file: d.csv}}}}
  likelihood: {{likelihood: {{rule: rule, data: data, filter: kalman}}}}
  peak: {{mode: {{likelihood: likelihood, gradient: {gradient}, {keys}}}}}
  found: {{summarise: {{mode: peak, as: estimates}}}}
  fit: {{summarise: {{mode: peak, as: marginal_likelihood}}}}"
        );
        let data = "y,w\n1,-2\n3,0\n1.5,-1.5\n2.5,-0.5\n";
        let project =
            Project::new(&[("m.mod", &model), ("t.yaml", &manifest), ("data/d.csv", data)]);
        let remarks = project.run("run t.yaml").succeeds().stdout;
        let estimate = |line: &str| {
            let cells: Vec<&str> = line.split(',').collect();
            let sd = cells.get(2).and_then(|sd| sd.parse().ok());
            (cells[0].to_owned(), (cells[1].parse().unwrap(), sd))
        };
        let estimates = project.read("output/t.csv").lines().skip(1).map(estimate).collect();
        let fit = project.read("output/t.fit.csv");
        let log_ml = fit.lines().nth(1).unwrap().split(',').nth(3).and_then(|cell| cell.parse().ok());
        Found { estimates, log_ml, remarks }
    })
}

impl Found {
    #[track_caller]
    fn has(&self, name: &str, mode: f64, std_error: Option<f64>) {
        let (found, found_error) = self.estimates[name];
        assert_near(found, mode, 1e-3);
        assert_eq!(found_error.is_some(), std_error.is_some(), "{name}: {}", self.remarks);
        assert_near(found_error.unwrap_or(0.0), std_error.unwrap_or(0.0), 1e-3);
    }

    #[track_caller]
    fn says(&self, phrase: &str) {
        assert!(self.remarks.contains(phrase), "{}", self.remarks);
    }
}

#[test]
fn a_parameter_on_its_bound_is_held_for_the_others_errors() {
    for found in modes(["a + b", "b"], "p = 0", "a, 1, -10, 10; b, 0.5, 0, 1;", "") {
        found.has("a", 2.0, Some(0.5));
        found.has("b", 0.0, None);
        found.says("`b`: at a bound");
    }
}

/// Determinacy needs `a + 2b > 1`. On that line the peak is at `b = −0.6`, where `b` has a precision of 20.
#[test]
fn the_search_follows_a_slanted_edge_of_determinacy() {
    let more = "(a + 2*b)*p = p(+1) + e";
    for found in modes(["a", "b"], more, "a, 1, -10, 10; b, 1, -10, 10;", "") {
        found.has("a", 2.2, Some(2.0 / 20f64.sqrt()));
        found.has("b", -0.6, None);
        found.says("`b`: at the edge");
    }
}

#[test]
fn laplace_integrates_away_from_a_bound_or_an_edge() {
    // With flat priors, the likelihood is a normal density in each mean.
    let log_tail = (0.5 * libm::erfc(2.0 / 2f64.sqrt())).ln();
    let exact = -4.0 * TAU.ln() - 2.5 + (TAU / 4.0).ln() + log_tail;
    let flat = "a, uniform_pdf, , , -5, 5;";
    for (more, b, width) in [
        ("p = 0", "b, uniform_pdf, , , 0, 4;", 4.0),
        ("(1 + b + 10*max(b, 0))*p = p(+1) + e", "b, uniform_pdf, , , -1, 4;", 5.0),
    ] {
        for found in modes(["a + b", "b"], more, &format!("{flat} {b}"), "") {
            assert_near(found.log_ml.unwrap(), exact - f64::ln(10.0 * width), 0.01);
        }
    }
}

#[test]
fn parameters_that_are_not_identified_are_named_and_the_others_keep_their_errors() {
    let estimated = "a, 1, 0.1, 10; b, 1, 0.1, 10; c, 0, -10, 10;";
    for (y, names) in [("a*b", "`a`, `b`"), ("a + 3*b - 3", "`a`, `b`"), ("a + 0*b", "for `b`")] {
        for found in modes([y, "c"], "p = 0", estimated, "") {
            found.has("c", -1.0, Some(0.5));
            assert_eq!(found.estimates["b"].1, None);
            assert_eq!(found.estimates["a"].1.is_some(), names == "for `b`");
            found.says(&format!("{names}: not identified"));
        }
    }
}

/// Only `b² + c²` is identified. A search stops just off that arc, and a long move runs off its end.
#[test]
fn a_short_curved_ridge_is_not_identified() {
    for start in ["b, 1; c, 0.3;", "b, 1; c, 0.1;", "b, 1; c, 0.05;"] {
        for found in modes(["b^2 + c^2", "a"], "p = 0", &format!("a, 0; {start}"), "") {
            found.has("a", -1.0, Some(0.5));
            found.says("`b`, `c`: not identified");
        }
    }
}

#[test]
fn a_peak_that_is_no_quadratic_gets_no_standard_error() {
    // In turn: a kink, and a slope that only flattens out.
    for y in ["3 + abs(a)", "1 - exp(-a)"] {
        for found in modes([y, "b"], "p = 0", "a, 0.5; b, 0;", "") {
            found.has("b", -1.0, Some(0.5));
            assert_eq!(found.estimates["a"].1, None, "{y}");
            found.says("no standard error for `a`");
        }
    }
}

#[test]
fn a_search_leaves_a_point_of_inflection() {
    for found in modes(["3*a^3", "b"], "p = 0", "a, 0; b, 0;", "") {
        let mode = f64::cbrt(2.0 / 3.0);
        found.has("a", mode, Some(0.5 / (9.0 * mode * mode)));
    }
}

/// The two means differ by a thousandth of `b`, so the parameters' correlation is within 1e-6 of −1.
#[test]
fn a_narrow_ridge_is_not_taken_for_a_flat_one() {
    for found in modes(["a + b + 3", "a + 1.001*b"], "p = 0", "a, -1; b, 100;", "") {
        assert_near(found.estimates["b"].1.unwrap(), 500.0 * 2f64.sqrt(), 5.0);
    }
}

/// The peak is exactly normal. `y` fixes `a + b + c`, `w` barely fixes `a − b`, and only the priors fix the rest.
#[test]
fn two_weak_directions_that_share_a_parameter_keep_their_errors() {
    let estimated = "a, normal_pdf, 0, 10; b, normal_pdf, 0, 10; c, normal_pdf, 0, 10;";
    // Along (1, 1, 1), (1, −1, 0) and (1, 1, −2).
    let variances = [4.0 * 300.0, 4.0 * 0.08, 0.0].map(|precision| 1.0 / (precision + 0.01));
    let of_c = variances[0] / 3.0 + variances[2] * 2.0 / 3.0;
    let of_a = variances[0] / 3.0 + variances[1] / 2.0 + variances[2] / 6.0;
    for found in modes(["10*(a + b + c)", "0.2*(a - b)"], "p = 0", estimated, "") {
        assert_near(found.estimates["a"].1.unwrap(), f64::sqrt(of_a), 0.01);
        assert_near(found.estimates["c"].1.unwrap(), f64::sqrt(of_c), 0.01);
    }
}

/// The correlation is within 0.001 of −1, and `y` bends sharply across the ridge, as beside a unit root.
#[test]
fn differences_measure_a_weak_direction_beside_a_sharp_one() {
    for found in
        modes(["2 + 0.5*log(1 + 2*(a + b))", "0.02*(a - b) - 1"], "p = 0", "a, 0.01; b, 0.01;", "")
    {
        let exact = f64::hypot(0.5, 0.5 / 0.02) / 2.0;
        assert_near(found.estimates["a"].1.unwrap(), exact, 0.01 * exact);
    }
}

#[test]
fn a_search_leaves_a_saddle_and_values_that_are_kept_there_are_named() {
    let estimated = "a, 0; b, 0;";
    for found in modes(["a^2", "b"], "p = 0", estimated, "") {
        assert_near(found.estimates["a"].0.abs(), 2f64.sqrt(), 1e-3);
    }
    for found in modes(["a^2", "b"], "p = 0", estimated, "search: false") {
        found.has("a", 0.0, None);
        found.has("b", 0.0, Some(0.5));
        found.says("`a`: not at a peak");
    }
}

#[test]
fn values_that_are_kept_off_the_peak_get_a_remark() {
    // In turn: as they are, beside a parameter that does nothing, and on a bound.
    for estimated in ["a, 1; b, 0;", "a, 1; b, 0; c, 1;", "a, 1, 1, 5; b, 0;"] {
        for found in modes(["a", "b"], "p = 0", estimated, "search: false") {
            found.says("rises by 4.0 log points");
        }
    }
    for found in modes(["a", "b"], "p = 0", "a, 1.48, 0, 1.5; b, -1;", "search: false") {
        found.says("a search from these values would give no standard error for `a`: at a bound");
    }
    for found in modes(["a*c", "b"], "p = 0", "a, 1.95; b, -1; c, 1;", "search: false") {
        found.says("not identified");
    }
    for found in modes(["a", "b"], "p = 0", "a, 2.2; b, -1.2;", "search: false") {
        assert!(!found.remarks.contains("these values"), "{}", found.remarks);
    }
}

/// `a³ − 3a = 18` at 3, and it has a lesser peak at −1.
#[test]
fn a_parameter_that_starts_at_zero_may_be_of_any_size() {
    for size in [1e6, 1e10] {
        for found in modes([&format!("a/{size}"), "b"], "p = 0", "a, 0; b, 0;", "") {
            let (mode, std_error) = found.estimates["a"];
            assert_near(mode / size, 2.0, 1e-3);
            assert_near(std_error.unwrap() / size, 0.5, 1e-3);
        }
    }
}

#[test]
fn a_prior_that_is_infinite_at_its_bound_gets_no_laplace_value() {
    for prior in ["gamma_pdf, 0.5, 0.7", "beta_pdf, 0.2, 0.25"] {
        let estimated = format!("a, normal_pdf, 0, 5; b, {prior};");
        for found in modes(["a", "b"], "p = 0", &estimated, "") {
            assert_eq!(found.log_ml, None);
            found.says("`b` is infinite at this bound");
        }
    }
}

#[test]
fn maximum_likelihood_starts_within_the_bounds_or_without_any() {
    for bounds in [", -4, 4", ", -4, inf", ""] {
        let estimated = format!("a, -1.2{bounds};");
        for found in modes(["a^3 - 3*a - 16", "-1"], "p = 0", &estimated, "starts: 4") {
            found.has("a", 3.0, Some(0.5 / 24.0));
            found.says("the search from the initial values ends");
        }
    }
}

#[test]
fn the_files_start_decides_between_peaks_of_one_height() {
    for start in [-1.0, 1.0] {
        for found in modes(["a^2", "-1"], "p = 0", &format!("a, {start}, -4, 4;"), "starts: 8") {
            assert_near(found.estimates["a"].0, start * 2f64.sqrt(), 1e-3);
        }
    }
}

#[test]
fn a_far_bound_is_as_good_as_none_unless_the_peak_lies_on_it() {
    // The square root has no value far from the start.
    for far in ["1e6", "1e8", "1e10"] {
        let estimated = format!("a, 1, 0, {far}; b, 1, -{far}, {far};");
        for keys in ["", "starts: 2"] {
            for found in modes(["a", "1 - sqrt(9 - b^2) + 0.1*b"], "p = 0", &estimated, keys) {
                found.has("a", 2.0, Some(0.5));
                // The root of `1.01 b² + 0.4 b = 5` that lies towards the start.
                let b = (f64::sqrt(0.16 + 20.2) - 0.4) / 2.02;
                found.has("b", b, Some(0.5 / (0.1 + b / f64::sqrt(9.0 - b * b))));
            }
        }
    }
    for found in modes(["0.1*log(a)", "b"], "p = 0", "a, 1, 0.5, 1e6; b, 0;", "") {
        assert_near(found.estimates["a"].0 / 1e6, 1.0, 1e-3);
        found.says("`a`: at a bound");
    }
}

/// The slope in `a` is zero at its bound, as it is in a standard deviation, and the likelihood rises from there.
#[test]
fn a_search_leaves_a_bound_at_which_it_is_merely_flat() {
    for start in ["0", "1e-5"] {
        for prior in ["", ", uniform_pdf, , , -10, 10"] {
            let estimated = format!("a, {start}, 0, 10{prior}; b, -1, -5, 5{prior};");
            for found in modes(["a^2", "b"], "p = 0", &estimated, "") {
                found.has("a", 2f64.sqrt(), Some(0.25 / 2f64.sqrt()));
            }
            for found in modes(["a^2", "b"], "p = 0", &estimated, "search: false") {
                found.says("rises by 8.0 log points");
            }
        }
    }
}

#[test]
fn a_vague_prior_does_not_set_the_size_of_a_search() {
    // The mean has no value above 3.
    for found in
        modes(["3 - sqrt(3 - a)^2", "-1"], "p = 0", "a, 0.5, , , uniform_pdf, , , 0, 1e10;", "")
    {
        found.has("a", 2.0, Some(0.5));
    }
}

/// The mean is `2 + 4·ln(a/0.0003)`, so `a` has a standard error of an eighth of its size.
#[test]
fn a_narrow_peak_beside_the_bound_of_a_vague_prior_keeps_its_error() {
    for (start, end) in [("0.0002", 1e10), ("0.0002", 1e6), ("0.0002", 1.0), ("", 1e6)] {
        let start = if start.is_empty() { String::new() } else { format!("{start}, , ,") };
        let estimated = format!("a, {start} uniform_pdf, , , 0, {end};");
        for found in modes(["2 + 4*log(a/0.0003)", "-1"], "p = 0", &estimated, "") {
            let (mode, std_error) = found.estimates["a"];
            assert_near(mode / 3e-4, 1.0, 0.005);
            assert_near(std_error.unwrap() / 3e-4, 0.125, 0.001);
        }
    }
}

#[test]
fn initial_values_from_which_no_search_can_start_are_named() {
    for (estimated, cause) in [("a, 0.5, -5, 5;", "indetermina"), ("a, 7, -5, 5;", "outside")] {
        for found in modes(["a", "-1"], "1.5*a*p = p(+1) + e", estimated, "starts: 3") {
            found.has("a", 2.0, Some(0.5));
            found.says("no search can start from the initial values");
            found.says(cause);
        }
    }
}

#[test]
fn a_bound_that_cuts_into_laplaces_normal_is_named() {
    for (prior, is_cut) in [
        ("uniform_pdf, , , 0, 2.3", true),
        ("normal_pdf, 2, 5, 1.7", true),
        ("uniform_pdf, , , 0, 4", false),
        ("beta_pdf, 1.15, 0.64, 0, 2.3", true),
    ] {
        for found in modes(["a", "-1"], "p = 0", &format!("a, {prior};"), "") {
            assert_eq!(found.remarks.contains("ignores a bound"), is_cut, "{prior}");
        }
    }
}
