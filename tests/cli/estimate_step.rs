//! The `estimate` step is the steps that it stands for.

use crate::harness::{Project, mean_project};

const INPUTS: &str = "
  model: {model: {file: mean.mod}}
  rule: {perturbation: {model: model}}
  data: {data: {file: y.csv}}
  estimates: {summarise: {posterior: fit, as: estimates}}
table: {from: estimates}";

fn project_with(steps: &str) -> Project {
    let project = mean_project();
    project.write("t.yaml", format!("format: 1\ntitle: Mean\nsteps:\n  {steps}{INPUTS}"));
    project
}

#[test]
fn it_shares_every_result_with_the_steps_written_out() {
    let project = project_with(
        "fit:
    estimate: {rule: rule, data: data, filter: particle, particles: 64, particle_burn_in: 3, error_share: 0.5,
      draws: 100, chains: 2, thin: 2, burn_in: 7,
      surrogate: rule, tuning: 50, surrogate_tuning: 2000, surrogate_steps: 5, prior_draws: 30}",
    );
    project.run("run t.yaml").succeeds();
    let by_hand = project_with(
        "fit.likelihood:
    likelihood: {rule: rule, data: data, filter: particle, error_share: 0.5, particles: 64, burn_in: 3}
  fit.surrogate_likelihood: {likelihood: {rule: rule, data: data, filter: kalman, error_share: 0.5}}
  fit.surrogate: {tune: {likelihood: fit.surrogate_likelihood, draws: 2000, prior_draws: 30}}
  fit.sampler: {tune: {likelihood: fit.likelihood, draws: 50, surrogate: fit.surrogate, surrogate_steps: 5}}
  fit.chains: {for: {chain: [1, 2]}, chain: {sampler: fit.sampler, draws: 100, thin: 2, burn_in: 7}}
  fit: {posterior: {sampler: fit.sampler, chains: fit.chains, over: chain}}",
    );
    by_hand.run("run t.yaml").succeeds();
    assert!(project.outputs(".reprise/entries") == by_hand.outputs(".reprise/entries"));
    assert_eq!(project.read("output/t.csv"), by_hand.read("output/t.csv"));
}

#[test]
fn another_chain_is_all_that_runs_again() {
    let project = project_with(
        "fit: {estimate: {rule: rule, data: data, filter: kalman, tuning: 2000, draws: 200, chains: 2}}",
    );
    project.run("run t.yaml").succeeds();
    project.edit("t.yaml", "chains: 2", "chains: 3");
    project.run("run t.yaml").succeeds();
    assert_eq!(project.steps("ran"), ["t/fit.chains[3]", "t/fit", "t/estimates"]);
}

#[test]
fn its_cases_may_differ_in_their_parts_and_inherit_others() {
    let project = project_with(
        "samples: {for: {copy: [a, b]}, compute: {of: data, y: y}}
  fit:
    for: {how: {plain: {screen: null}, screened: {screen: rule}}}
    estimate: {rule: rule, data: samples, filter: kalman, surrogate: $how.screen, tuning: 50, draws: 20, chains: 1}
  fits: {log_likelihoods: {likelihood: \"fit.likelihood[plain, b]\", runs: 1}}",
    );
    project.write("t.yaml", project.read("t.yaml") + "\nexports: {fits: fits}");
    project.run("run t.yaml").succeeds();
    let mut ran = project.steps("ran");
    ran.retain(|name| name.contains("surrogate[") || name.contains("chains") || name == "t/fits");
    ran.sort();
    assert_eq!(
        ran.join(" ").replace("t/fit.", ""),
        "chains[plain,1,a] chains[plain,1,b] chains[screened,1,a] chains[screened,1,b] \
         surrogate[screened,a] surrogate[screened,b] t/fits"
    );
}

#[test]
fn mistakes_are_named_in_its_own_words_before_any_work() {
    let plain = "rule: rule, data: data, filter: kalman, draws: 100";
    for (steps, phrase) in [
        (format!("fit: {{estimate: {{{plain}, chain: 2}}}}"), "did you mean `chains`"),
        (format!("fit: {{estimate: {{{plain}, chains: 0}}}}"), "from 1 to 1000 `chains`"),
        (format!("fit: {{estimate: {{{plain}, thin: 50}}}}"), "`draws` over `thin`"),
        (format!("fit: {{estimate: {{{plain}, particles: 64}}}}"), "only a particle `filter`"),
        (format!("fit: {{estimate: {{{plain}, surrogate_steps: 5}}}}"), "go with a `surrogate`"),
        (format!("fit: {{estimate: {{{plain}, surrogate: data}}}}"), "a decision rule is needed"),
        (format!("fit: {{for: {{chain: [1]}}, estimate: {{{plain}}}}}"), "dimension `chain`"),
        (
            format!("fit: {{estimate: {{{plain}}}}}\n  fit.sampler: {{values: {{model: model}}}}"),
            "also a part of `fit`",
        ),
        (
            format!(
                "x: {{filter: {{likelihood: fit.likelyhood}}}}\n  fit: {{estimate: {{{plain}}}}}"
            ),
            "did you mean `fit.likelihood`",
        ),
        (
            format!(
                "fit: {{estimate: {{{plain}, surrogate: r}}}}\n  r: {{at_mean: {{posterior: fit, rule: rule}}}}"
            ),
            "cycle",
        ),
    ] {
        project_with(&steps).run("run t.yaml --dry-run").fails(2, &["t.yaml:", phrase]);
    }
}
