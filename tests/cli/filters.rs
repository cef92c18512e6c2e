//! The filters against Dynare, against each other, and on data that do not fit.

use crate::harness::{Cells, Project, Run, assert_near, columns, read_repository};

fn us_project() -> Project {
    let file = |name: &str| read_repository(&format!("tests/fixtures/reference/{name}"));
    Project::new(&[
        ("m.mod", &file("nk_habit_linear.mod")),
        ("bank.mod", &file("nk_bank_linear.mod")),
        ("data/us.csv", &file("us_observables.csv")),
    ])
}

fn log_likelihood(project: &Project, arguments: &str) -> f64 {
    project.run(&format!("likelihood --data data/us.csv --json {arguments}")).json()["log_likelihood"].as_f64().unwrap()
}

#[test]
fn kalman_matches_the_reference_values() {
    let project = us_project();
    for (arguments, reference) in [
        ("m.mod", 1_609.543_225_96),
        ("m.mod --no-measurement-error", 1_671.847_291_75),
        ("bank.mod", 2_280.359_541_50),
    ] {
        assert_near(
            log_likelihood(&project, &format!("{arguments} --filter kalman")),
            reference,
            1e-4,
        );
    }
}

#[test]
fn the_bundled_data_and_log_models_give_the_reference_likelihood() {
    let project = us_project();
    let set = "varphi: 88.3296, h: 0.4306, phi_pi: 3.7307, phi_c: 1.2515, gbar: 1.0037, pibar: 1.006, rho_g: 0.194, \
        rho_beta: 0.9324, rho_i: 0.8412, sigma_g: 0.0093, sigma_beta: 0.0019, sigma_i: 0.0017";
    let experiments = crate::harness::repository("experiments");
    let (model, steps) = (
        experiments.join("models/habit_zlb.mod"),
        experiments.join("richter-throckmorton/data.steps.yaml"),
    );
    project.write(
        "t.yaml",
        format!(
            "format: 1\ntitle: t\nuses: [{steps:?}]\ntable: {{from: value}}\nsteps:
  model: {{model: {{file: {model:?}, set: {{{set}}}}}}}
  rule: {{perturbation: {{model: model}}}}
  kalman: {{likelihood: {{rule: rule, data: sample, filter: kalman}}}}
  value: {{log_likelihoods: {{likelihood: kalman, runs: 1}}}}"
        ),
    );
    project.run("run t.yaml --data @data --output output").succeeds();
    assert_near(
        columns(&project.read("output/t.csv"))["log_likelihood"][0],
        1_609.543_225_96,
        1e-4,
    );
}

/// The estimate of the likelihood itself, not of its log, is unbiased.
#[test]
fn particle_filters_agree_with_kalman_despite_missing_values() {
    let project = us_project();
    let mut lines: Vec<String> =
        project.read("data/us.csv").lines().take(41).map(String::from).collect();
    lines[5] = "1987Q1,,,,".into();
    lines[9] = "1988Q1,NA,0.008,.,".into();
    project.write("data/us.csv", lines.join("\n"));
    project.write(
        "t.yaml",
        "format: 1\ntitle: t\ntable: [{from: ratio}, {from: worst}]\nsteps:
  model: {model: {file: m.mod}}
  rule: {perturbation: {model: model}}
  data: {data: {file: us.csv}}
  exact: {likelihood: {rule: rule, data: data, filter: kalman}}
  noisy: {for: {filter: {particle: 1000, bootstrap: 20000}}, likelihood: {rule: rule, data: data, filter: $filter.label, particles: $filter}}
  runs: {for: {of: [exact, noisy]}, log_likelihoods: {likelihood: $of, runs: 60}}
  gaps: {compute: {of: 'runs[noisy]', with: {exact: 'runs[exact]'}, gap: log_likelihood - exact_log_likelihood}}
  ratio: {moments: {of: gaps, ratio: mean(exp(gap)), sd: sd(gap)}}
  states: {for: {of: [exact, noisy]}, filter: {likelihood: $of, runs: 15}}
  misses: {compute: {of: 'states[noisy]', with: {exact: 'states[exact]'}, shock: eps_beta - exact_eps_beta, state: istar - exact_istar}}
  worst: {moments: {of: misses, shock: max(abs(shock)), state: max(abs(state))}}",
    );
    let cells = Cells::of(&project);
    for filter in ["particle", "bootstrap"] {
        let place = format!("{filter}/ratio");
        assert_near(cells.value(&place), 1.0, 4.0 * cells.std_error(&place));
        assert!(cells.value(&format!("{filter}/sd")) < 0.3);
        assert!(
            cells.value(&format!("{filter}/shock")) < 0.05
                && cells.value(&format!("{filter}/state")) < 1e-4
        );
    }
}

#[test]
fn inversion_recovers_simulated_shocks_under_both_rules() {
    for (method, step) in [("linear", "perturbation"), ("occbin", "occbin")] {
        let model = read_repository("tests/fixtures/reference/borrowing.mod") + "varobs c;";
        let project = Project::new(&[("m.mod", &model)]);
        let path = project
            .run(&format!(
                "simulate m.mod --method {method} --shocks @tests/fixtures/reference/shocks.csv"
            ))
            .succeeds();
        project.write("data/us.csv", path.stdout);
        project.write(
            "t.yaml",
            format!(
                "format: 1\ntitle: t\ntable: {{from: filtered, rows: period}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  rule: {{{step}: {{model: model}}}}
  data: {{data: {{file: us.csv}}}}
  inversion: {{likelihood: {{rule: rule, data: data, filter: inversion}}}}
  filtered: {{filter: {{likelihood: inversion}}}}"
            ),
        );
        project.run("run t.yaml").succeeds();
        let shocks = &columns(&read_repository("tests/fixtures/reference/shocks.csv"))["eps"];
        let filtered = columns(&project.read("output/t.csv"));
        filtered["eps"]
            .iter()
            .zip(shocks)
            .for_each(|(&found, &true_shock)| assert_near(found, true_shock, 1e-7));
        if method == "linear" {
            // Consumption moves by (1 + m)·sigma for each unit of the shock.
            let exact: f64 = shocks
                .iter()
                .map(|e| -0.5 * (e * e + std::f64::consts::TAU.ln()) - 0.0262f64.ln())
                .sum();
            assert_near(
                log_likelihood(&project, "m.mod --filter inversion --method linear"),
                exact,
                1e-6,
            );
        }
    }
}

#[test]
fn data_that_do_not_fit_are_named() {
    let attempt = |file: &str, old: &str, new: &str, flags: &str| -> Run {
        let project = us_project();
        project.edit(file, old, new);
        project.run(&format!("likelihood m.mod --data data/us.csv --filter {flags}"))
    };
    attempt("data/us.csv", "infl", "inflation", "kalman").fails(2, &["us.csv", "`infl`"]);
    for filter in ["kalman --no-measurement-error", "inversion"] {
        attempt("m.mod", "var eps_i; stderr 1;", "", filter)
            .fails(2, &["period ", "(1986-", "`rate`", "as many"]);
    }
    attempt("m.mod", "var infl; stderr 0.00077;", "", "particle")
        .fails(2, &["measurement error on `infl`"]);
    attempt("data/us.csv", "1986Q2,0.0018288796", "1986Q2,0.5", "bootstrap")
        .fails(2, &["collapse in period 2 (1986-04-01)", "`dy`"]);
}

/// The sample variance of 1 and 3 is 2, so each observation is N(0, 1 + 2/2).
#[test]
fn measurement_errors_can_be_a_share_of_the_variance() {
    let project = Project::new(&[
        ("m.mod", "var y; varexo e; model; y = e; end; shocks; var e; stderr 1; end; varobs y;"),
        ("data/y.csv", "date,y\n2000Q1,1\n2000Q2,3\n"),
        (
            "t.yaml",
            "format: 1\ntitle: t\ntable: {from: value}\nsteps:
  model: {model: {file: m.mod}}
  rule: {perturbation: {model: model}}
  data: {data: {file: y.csv}}
  kalman: {likelihood: {rule: rule, data: data, filter: kalman, error_share: 0.5}}
  value: {log_likelihoods: {likelihood: kalman, runs: 1}}",
        ),
    ]);
    project.run("run t.yaml").succeeds();
    let exact = -(4.0 * std::f64::consts::PI).ln() - 10.0 / 4.0;
    assert_near(columns(&project.read("output/t.csv"))["log_likelihood"][0], exact, 1e-9);
}

#[test]
fn the_guided_filter_agrees_with_kalman_and_has_less_noise() {
    let project = us_project();
    let manifest = "format: 1\ntitle: t\ntable: {from: fit, rows: filter}\nsteps:
  model: {model: {file: bank.mod}}
  rule: {perturbation: {model: model}}
  data: {data: {file: us.csv}}
  likelihood: {for: {filter: [particle, guided]}, likelihood: {rule: rule, data: data, filter: $filter, particles: 512}}
  runs: {log_likelihoods: {likelihood: likelihood, runs: 200}}
  fit: {moments: {of: runs, ratio: mean(exp(log_likelihood - 2280.3595415)), noise: sd(log_likelihood)}}";
    project.write("t.yaml", manifest);
    let cells = Cells::of(&project);
    assert_near(cells.value("guided/ratio"), 1.0, 4.0 * cells.std_error("guided/ratio"));
    assert!(cells.value("guided/noise") < 0.5 * cells.value("particle/noise"));
}

#[test]
fn guides_pass_over_an_empty_period_of_a_model_with_no_state() {
    let model = "var y; varexo e; model; y = 0.5 + e; end; initval; y = 0.5; end;
shocks; var e; stderr 0.6; var y; stderr 0.8; end; varobs y;";
    let manifest = "format: 1\ntitle: t\ntable: {from: fit}\nsteps:
  model: {model: {file: m.mod}}
  rule: {perturbation: {model: model, order: 2}}
  data: {data: {file: y.csv}}
  likelihood: {likelihood: {rule: rule, data: data, filter: guided, particles: 512}}
  runs: {log_likelihoods: {likelihood: likelihood, runs: 20}}
  fit: {moments: {of: runs, value: mean(log_likelihood)}}";
    let data = "t,y\n1,1.5\n2,NaN\n3,0.5\n4,NaN\n";
    let project = Project::new(&[("m.mod", model), ("t.yaml", manifest), ("data/y.csv", data)]);
    assert_near(Cells::of(&project).value("value"), -0.5 - std::f64::consts::TAU.ln(), 0.03);
}

/// At these values the line along the smoothed path misses 2008Q4, and alone it is off by several log points.
#[test]
fn the_guided_filter_survives_a_guide_that_is_wrong() {
    let project = us_project();
    project.write("zlb.mod", read_repository("experiments/models/bank_zlb.mod"));
    let manifest = "format: 1\ntitle: t\ntable: {from: fit, rows: filter}\nsteps:
  model:
    model:
      file: zlb.mod
      set: {varphi: 79.441, phi_pi: 3.6137, phi_c: 1.7982, gbar: 1.0041, pibar: 1.0065, psibar: 0.004785,
        sbar: 0.0056255, gamma0: 23.676, mu: 0.25477, rho_g: 0.19067, rho_beta: 0.94052, rho_i: 0.827,
        rho_psi: 0.94637, sigma_g: 0.0057053, sigma_beta: 0.0012872, sigma_i: 0.0017114, sigma_psi: 0.10059}
  rule:
    global:
      model: model
      interpolate: policies
      grid: {c: {points: 1}, g: {points: 2}, beta: {points: 8}, psi: {points: 5}, eps_i: {points: 3, joins: carry},
        debt: {from: steady_state(debt) - 2.2/gamma0, to: steady_state(debt) + 1.1/gamma0, points: 9},
        carry: {from: steady_state(carry) - 0.022, to: steady_state(carry) + 0.018, points: 7}}
  data: {data: {file: us.csv}}
  likelihood:
    for: {filter: {particle: {name: particle, particles: 8192}, guided: {name: guided, particles: 1024}}}
    likelihood: {rule: rule, data: data, filter: $filter.name, particles: $filter.particles, burn_in: 25}
  runs: {log_likelihoods: {likelihood: likelihood, runs: 24}}
  fit: {moments: {of: runs, value: median(log_likelihood), noise: sd(log_likelihood)}}";
    project.write("t.yaml", manifest);
    let cells = Cells::of(&project);
    assert_near(cells.value("guided/value"), cells.value("particle/value"), 0.4);
    assert!(cells.value("guided/noise") < 0.6);
}

#[test]
fn the_gradient_of_a_normal_mean_is_the_sum_of_the_gaps() {
    let project = crate::harness::mean_project();
    let steps = "  slopes: {log_likelihoods: {likelihood: exact, runs: 1, gradient: true}}\ntable: {from: slopes}";
    project.edit(
        "t.yaml",
        "table: [{from: estimates}, {from: marginal}]\nexports: {draws: draws}",
        steps,
    );
    project.run("run t.yaml").succeeds();
    let slope = columns(&project.read("output/t.csv"))["slope_mu"][0];
    assert_near(slope, crate::harness::SAMPLE.iter().sum(), 1e-9);
    project.edit("t.yaml", "filter: kalman", "filter: inversion");
    project.run("run t.yaml").fails(2, &["no exact `gradient`"]);
}

#[test]
fn particles_that_meet_the_horizon_are_not_dropped_in_silence() {
    let model = "var y x; varexo e; parameters rho; rho = 0.9;
model; x = rho*x(-1) + e; [name='y', relax='floor'] y = x; [name='y', bind='floor'] y = -0.5; end;
occbin_constraints; name 'floor'; bind x < -0.5; relax x > -0.5; end;
shocks; var e; stderr 0.4; var y; stderr 0.3; end; varobs y;
estimated_params; rho, uniform_pdf, , , 0.85, 0.95; end;";
    let likelihood = "rule: rule, data: data, filter: particle, particles: 256";
    for steps in [
        format!(
            "  fit: {{likelihood: {{{likelihood}}}}}\n  shown: {{log_likelihoods: {{likelihood: fit, runs: 1}}}}"
        ),
        format!(
            "  fit: {{estimate: {{{likelihood}, draws: 20, tuning: 100, prior_draws: 20}}}}\n  shown: {{summarise: {{posterior: fit, as: estimates}}}}"
        ),
    ] {
        for (horizon, is_too_short) in [(10, true), (200, false)] {
            let manifest = format!(
                "format: 1\ntitle: t\ntable: {{from: shown}}\nsteps:
  model: {{model: {{file: m.mod}}}}
  rule: {{occbin: {{model: model, horizon: {horizon}}}}}
  data: {{data: {{file: d.csv}}}}\n{steps}"
            );
            let data = "y\n0.1\n-0.5\n-0.6\n-0.4\n-0.5\n-0.5\n-0.6\n0.2\n";
            let project =
                Project::new(&[("m.mod", model), ("t.yaml", &manifest), ("data/d.csv", data)]);
            let printed = project.run("run t.yaml").succeeds().stdout;
            assert_eq!(
                printed.contains("the likelihood may be too low"),
                is_too_short,
                "{printed}"
            );
        }
    }
}

/// Capital starts five standard deviations below its steady state, and returns with no shocks.
#[test]
fn a_first_state_in_the_tail_is_reached_by_the_guide_and_named_by_the_others() {
    let model =
        "var k a; varexo e; model(linear); k = 0.95*k(-1) + 0.1*a(-1); a = 0.8*a(-1) + e; end;
shocks; var e = 1; var a; stderr 0.3; var k; stderr 0.3; end; varobs a k;";
    let manifest = "format: 1\ntitle: t\ntable: {from: size}\nsteps:
  model: {model: {file: m.mod}}
  rule: {perturbation: {model: model}}
  data: {data: {file: us.csv}}
  fit: {likelihood: {rule: rule, data: data, filter: guided, particles: 1024}}
  runs: {log_likelihoods: {likelihood: fit, runs: 200}}
  size: {moments: {of: runs, level: log(mean(exp(log_likelihood))), noise: sd(log_likelihood)}}";
    let project = Project::new(&[("m.mod", model), ("t.yaml", manifest)]);
    let start_at = |first: f64| {
        let rows: String = (0..40).map(|t| format!("0,{}\n", first * 0.95f64.powi(t))).collect();
        project.write("data/us.csv", format!("a,k\n{rows}"));
    };
    let notes =
        || project.run("likelihood m.mod --data data/us.csv --filter particle").succeeds().stderr;
    for first in [0.0, -7.0] {
        start_at(first);
        let cells = Cells::of(&project);
        assert!(cells.value("noise") < 0.5, "{}", cells.value("noise"));
        let exact = log_likelihood(&project, "m.mod --filter kalman");
        assert_near(cells.value("level"), exact, 4.0 * cells.value("noise") / 200f64.sqrt());
        assert_eq!(notes().contains("hardly any particle starts"), first < 0.0);
    }
    project.edit("t.yaml", "guided", "particle");
    let remarks = Cells::of(&project).remarks();
    assert!(
        remarks.contains("hardly any particle") && remarks.contains("their mean is too low"),
        "{remarks}"
    );
}
