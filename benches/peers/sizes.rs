//! Medium and large models: Smets and Wouters', and the multi-country one.

use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::Bench;
use crate::{Comparison, duration, missed, source};

const DRAWS: usize = 5000;
const MANIFEST: &str = "format: 1\ntitle: Work\n";

fn first_cell(bench: &Bench, id: &str) -> Result<Option<f64>> {
    let record: Value = serde_json::from_str(&bench.read(&format!("output/records/{id}.json"))?)?;
    Ok(record.pointer("/table/cells/0/value").and_then(Value::as_f64))
}

fn countries(spec: usize, count: usize) -> Result<String> {
    Ok(format!(
        "@#define spec = {spec}\n@#define N = {count}\n{}",
        source("experiments/models/multi_country.mod")?
    ))
}

/// Runs a script in Octave. It gives its `seconds`, or else those of the whole process, and its `value`.
fn dynare(bench: &Bench, script: &str) -> Result<Option<(f64, f64)>> {
    bench.write("peer.m", &format!("seconds = 0;\n{script}\nprintf('RESULT seconds %.6g\\nRESULT value %.15g\\n', seconds, value);\n"))?;
    let start = Instant::now();
    let results =
        bench.peer("octave", &["--no-gui", "peer.m"], "dynare octave-io libopenblas0-pthread")?;
    let whole = start.elapsed().as_secs_f64();
    Ok(results
        .get("seconds")
        .zip(results.get("value"))
        .map(|(&own, &value)| (if own > 0.0 { own } else { whole }, value)))
}

pub fn smets_wouters(bench: &Bench) -> Result<Vec<Comparison>> {
    let data = source("data/smets_wouters.csv")?;
    bench.write(
        "data/us.csv",
        &String::from_iter(
            data.lines().filter_map(|line| Some(format!("{}\n", line.split_once(',')?.1))),
        ),
    )?;
    bench.write(
        "medium.mod",
        &source("experiments/models/smets_wouters.mod")?
            .replace("../../data/smets_wouters.csv", "data/us.csv"),
    )?;
    bench.write(
        "medium.yaml",
        &format!(
            "{MANIFEST}steps:
  model: {{model: {{file: medium.mod}}}}
  rule: {{perturbation: {{model: model}}}}
  us: {{data: {{file: us.csv}}}}
  likelihood: {{likelihood: {{rule: rule, data: us, filter: kalman, first_obs: 71}}}}
  start: {{mode: {{likelihood: likelihood, search: false}}}}
  height: {{summarise: {{mode: start, as: marginal_likelihood}}}}
  sampler: {{tune: {{likelihood: likelihood, mode: start, draws: 2000, random_walk: true}}}}
  chain: {{for: {{copy: [1]}}, chain: {{sampler: sampler, draws: {DRAWS}, burn_in: 0, thin: 100}}}}
  pooled: {{posterior: {{sampler: sampler, chains: chain, over: copy}}}}
  counts: {{summarise: {{posterior: pooled, as: diagnostics}}}}
  history: {{historical_decomposition: {{likelihood: likelihood, variable: dy}}}}
  sums: {{moments: {{of: history, productivity: sum(eta_a)}}}}
table: [{{from: height, show: [log_posterior]}}, {{from: sums}}, {{from: counts, show: [draws]}}]"
        ),
    )?;
    let steps = bench.step_seconds("run medium.yaml --force --jobs 1")?;
    let record: Value = serde_json::from_str(&bench.read("output/records/medium.json")?)?;
    let evaluation = "dynare medium noclearall
options_.qz_criterium = 1 + 1e-6;
options_.riccati_tol = 0;
bounds = prior_bounds(bayestopt_, options_.prior_trunc);
start = [estim_params_.var_exo(:, 2); estim_params_.param_vals(:, 2)];
tic; for repeat = 1:100
  value = -dsge_likelihood(start, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
end; seconds = toc/100;";
    let decomposition = "dynare medium noclearall
options_.parameter_set = 'calibration'; options_.no_graph.shock_decomposition = true;
tic; oo_ = shock_decomposition(M_, oo_, options_, {'dy'}, bayestopt_, estim_params_); seconds = toc;
value = sum(oo_.shock_decomposition(strcmp(M_.endo_names, 'dy'), 1, :));";
    Ok(vec![
        Comparison::new(
            "Smets–Wouters: one posterior evaluation",
            (steps["medium/chain[1]"] / DRAWS as f64, first_cell(bench, "medium")?),
            dynare(bench, evaluation)?,
            150.0,
            1e-5,
        ),
        Comparison::new(
            "Smets–Wouters: smoother, and one variable's decomposition",
            (
                steps["medium/history"],
                record.pointer("/table/cells/1/value").and_then(Value::as_f64),
            ),
            dynare(bench, decomposition)?,
            100.0,
            1e-5,
        ),
    ])
}

/// Each side's whole process. The answer is the first country's capital, after a shock to the world.
pub fn perturbations(bench: &Bench) -> Result<Vec<Comparison>> {
    let mut rows = Vec::new();
    for (count, order) in [(200, 1), (40, 2), (10, 3)] {
        bench.write(
            "large.mod",
            &format!(
                "{}stoch_simul(order={order}, irf=0, nomoments, noprint, nograph);\n",
                countries(2, count)?
            ),
        )?;
        bench.write("large.yaml", &format!("{MANIFEST}table: {{from: path, show: [k_1]}}\nsteps:
  model: {{model: {{file: large.mod}}}}
  rule: {{perturbation: {{model: model, order: {order}, pruned: false}}}}
  path: {{responses: {{rule: rule, periods: 1, shocks: {{e_world: {{1: 3}}}}, series: {{k_1: k_1}}}}}}"))?;
        let seconds = bench.time("run large.yaml --force --jobs 1")?.0;
        let peer = dynare(
            bench,
            &format!(
                "dynare large noclearall nolog
shocks = zeros(1, M_.exo_nbr); shocks(1) = 3;
path = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, {order});
value = path(strcmp(M_.endo_names, 'k_1'), end);"
            ),
        )?;
        let work = format!("{} variables, order {order}, through a manifest", 5 * count + 1);
        rows.push(Comparison::new(&work, (seconds, first_cell(bench, "large")?), peer, 10.0, 1e-8));
        if order == 1 {
            let (seconds, printed) = bench.time("solve large.mod --json")?;
            let slope = serde_json::from_str::<Value>(&printed)?
                .pointer("/rule/k_1/e_world")
                .and_then(Value::as_f64);
            rows.push(Comparison::new(
                "the same through `reprise solve`, with roots and moments",
                (seconds, slope.map(|own| 1.0 + 3.0 * own)),
                peer,
                10.0,
                1e-8,
            ));
        }
    }
    Ok(rows)
}

pub fn foresight(bench: &Bench) -> Result<Comparison> {
    let experiment = "shocks(overwrite); var e_1; periods 1:4; values 5; end;\nperfect_foresight_setup(periods=400);\n";
    bench.write("ahead_peer.mod", &(countries(2, 8)? + "steady;\n" + experiment))?;
    bench.write(
        "ahead.mod",
        &(countries(2, 8)? + "steady;\n" + experiment + "perfect_foresight_solver;\n"),
    )?;
    bench.write(
        "ahead.yaml",
        &format!(
            "{MANIFEST}table: {{from: peak}}\nsteps:
  model: {{model: {{file: ahead.mod}}}}
  path: {{foresight: {{model: model}}}}
  peak: {{moments: {{of: path, k: max(k_1)}}}}"
        ),
    )?;
    let seconds = bench.step_seconds("run ahead.yaml --force --jobs 1")?["ahead/path"];
    let peer = dynare(
        bench,
        "dynare ahead_peer noclearall nolog
options_.dynatol.f = 1e-9;
tic; perfect_foresight_solver; seconds = toc;
value = max(oo_.endo_simul(strcmp(M_.endo_names, 'k_1'), :));",
    )?;
    Ok(Comparison::new(
        "perfect foresight, 41 variables and 400 periods",
        (seconds, first_cell(bench, "ahead")?),
        peer,
        50.0,
        1e-6,
    ))
}

/// What has a target, and no peer.
pub fn print_targets(bench: &Bench) -> Result<()> {
    for (count, target) in [(6, 5.0), (10, 60.0)] {
        bench.write("sparse.mod", &countries(1, count)?)?;
        bench.write("sparse.yaml", &format!("{MANIFEST}table: {{from: errors, show: [mean]}}\nsteps:
  model: {{model: {{file: sparse.mod}}}}
  rule: {{global: {{model: model, smolyak: 2, grid: {{k_*: {{from: 0.8, to: 1.2}}, z_*: {{from: -0.16, to: 0.16}}}}}}}}
  errors: {{accuracy: {{rule: rule, samples: 2, scale: left}}}}"))?;
        let seconds = bench.step_seconds_over(1, "run sparse.yaml --force")?["sparse/rule"];
        let error = 10f64.powf(first_cell(bench, "sparse")?.context("no error")?);
        let is_met = missed(seconds <= target && error < 1e-5);
        println!(
            "| Smolyak, {count} countries, two cores | {}, mean error {error:.0e} | {}, 1e-5{is_met} |",
            duration(seconds),
            duration(target)
        );
    }

    let reading = |count: usize| {
        bench.write("long.mod", &countries(2, count)?)?;
        bench.write(
            "long.yaml",
            &format!(
                "{MANIFEST}table: {{from: level}}\nsteps:
  model: {{model: {{file: long.mod}}}}
  level: {{values: {{model: model, k: steady_state(k_1)}}}}"
            ),
        )?;
        anyhow::Ok(bench.time("run long.yaml --force --jobs 1")?.0)
    };
    let (short, long) = (reading(60)?, reading(599)?);
    println!(
        "| reading and differentiating 3,000 variables, over 300 | {:.1}×, from {} | at most 11×{} |",
        long / short,
        duration(short),
        missed(long <= 11.0 * short)
    );

    Ok(())
}

/// After [`smets_wouters`], whose files it uses.
pub fn print_estimation(bench: &Bench) -> Result<()> {
    bench.write(
        "samplers.yaml",
        &format!(
            "{MANIFEST}uses: [medium.yaml]\ntable: {{from: health, rows: sampler}}\nsteps:
  peak: {{mode: {{likelihood: likelihood, gradient: true}}}}
  fit:
    for:
      sampler:
        nuts: {{method: nuts, is_pulled: false, tuning: 8000, draws: 500}}
        crank_nicolson: {{method: mcmc, is_pulled: true, tuning: 40000, draws: 20000}}
    estimate:
      {{rule: rule, data: us, filter: kalman, first_obs: 71, mode: peak, burn_in: 0, method: $sampler.method,
       crank_nicolson: $sampler.is_pulled, tuning: $sampler.tuning, draws: $sampler.draws}}
  health: {{summarise: {{posterior: fit, as: diagnostics}}}}"
        ),
    )?;
    let steps = bench.step_seconds_over(1, "run samplers.yaml --force --jobs 1")?;
    let record: Value = serde_json::from_str(&bench.read("output/records/samplers.json")?)?;
    let cells = record["table"]["cells"].as_array().context("no cells")?;
    for (sampler, name) in [("nuts", "No-U-Turn"), ("crank_nicolson", "Crank–Nicolson")] {
        let is_size = |cell: &&Value| {
            cell["row"] == sampler
                && (cell["column"] == "effective_size" || cell["column"] == "tail_size")
        };
        let size =
            cells.iter().filter(is_size).filter_map(|cell| cell["value"].as_f64()).reduce(f64::min);
        let chain = |number: usize| steps[&format!("samplers/fit.chains[{sampler},{number}]")];
        let rate = size.context("no size")? / (1..=4).map(chain).sum::<f64>();
        println!("| Smets–Wouters: effective draws a second on one core, {name} | {rate:.0} | |");
    }

    let start = Instant::now();
    bench.run(&format!("run {}/experiments/smets-wouters/diagnostics.yaml --force --jobs 1 --cache cache --output output", env!("CARGO_MANIFEST_DIR")))?;
    let (seconds, table) =
        (start.elapsed().as_secs_f64(), bench.read("output/smets-wouters/diagnostics.csv")?);
    let value = |row: &str| {
        table
            .lines()
            .find_map(|line| line.strip_prefix(row)?.trim_start_matches(',').parse::<f64>().ok())
            .context("no diagnostic")
    };
    let (r_hat, size) = (value("r_hat")?, value("effective_size")?.min(value("tail_size")?));
    println!(
        "| Smets–Wouters from the prior, one core | {}, R-hat {r_hat:.3}, least effective size {size:.0} | 17.7 s, 1.01, 400{} |",
        duration(seconds),
        missed(seconds <= 17.7 && r_hat <= 1.01 && size >= 400.0)
    );
    Ok(())
}

/// The time of a likelihood with its gradient, over that of a likelihood alone, at posterior draws.
pub fn print_gradients(bench: &Bench) -> Result<()> {
    for (name, manifest, likelihood, posterior) in [
        ("Smets–Wouters, 36 parameters", "medium", "likelihood", "pooled"),
        ("a small model, 3 parameters", "work", "kalman", "posterior[2000]"),
    ] {
        bench.write(
            "slopes.yaml",
            &format!(
                "{MANIFEST}uses: [{manifest}.yaml]\ntable: {{from: level}}\nsteps:
  runs:
    for: {{gradient: {{with: true, without: false}}}}
    log_likelihoods: {{likelihood: {likelihood}, posterior: '{posterior}', runs: {DRAWS}, gradient: $gradient}}
  level: {{moments: {{of: runs, level: mean(log_likelihood)}}}}"
            ),
        )?;
        let steps = bench.step_seconds("run slopes.yaml --force --jobs 1")?;
        let (with, without) = (steps["slopes/runs[with]"], steps["slopes/runs[without]"]);
        println!(
            "| a likelihood with its gradient: {name} | {}, or {:.1} likelihoods | at most 4{} |",
            duration(with / DRAWS as f64),
            with / without,
            missed(with <= 4.0 * without)
        );
    }
    Ok(())
}
