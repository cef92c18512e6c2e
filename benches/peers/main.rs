//! Times `reprise` and its peers on the same work, on one core, and checks that they agree.
//! It drives the binary, so it measures the path that every user gets.

mod bench;
mod sizes;

use anyhow::{Result, ensure};
use serde_json::Value;

use self::bench::{Bench, Results};

const PERIODS: usize = 5000;
const PRIORS: &str = "estimated_params;
phi_pi, 3.7307, normal_pdf, 2.5, 1;
phi_c, 1.2515, normal_pdf, 1, 0.4;
rho_i, 0.8412, beta_pdf, 0.5, 0.2;
end;\n";

/// One piece of work, done by both sides.
struct Comparison {
    work: String,
    /// Seconds, and the answer.
    ours: (f64, Option<f64>),
    peer: Option<(f64, f64)>,
    target: f64,
    tolerance: f64,
}

impl Comparison {
    fn new(
        work: &str,
        ours: (f64, Option<f64>),
        peer: Option<(f64, f64)>,
        target: f64,
        tolerance: f64,
    ) -> Self {
        Self { work: work.into(), ours, peer, target, tolerance }
    }

    fn print(self) -> Result<()> {
        let Self { work, ours: (ours, value), peer, target, tolerance } = self;
        let Some((peer, answer)) = peer else {
            println!("| {work} | {} | not run | | {target}× | |", duration(ours));
            return Ok(());
        };
        let (gap, ratio) = ((value.unwrap_or(f64::NAN) - answer).abs(), peer / ours);
        println!(
            "| {work} | {} | {} | {ratio:.0}× | {target}×{} | {gap:.0e} |",
            duration(ours),
            duration(peer),
            missed(ratio >= target)
        );
        ensure!(gap <= tolerance, "{work}: we get {value:?}, and the peer gets {answer}");
        Ok(())
    }
}

fn source(path: &str) -> std::io::Result<String> {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR")))
}

fn main() -> Result<()> {
    let bench = Bench::new()?;
    write_inputs(&bench)?;
    let steps = bench.step_seconds("run work.yaml --force --jobs 1")?;
    let step = |name: &str| steps[&format!("work/{name}")];
    let occbin = bench.step_seconds("run path.yaml --force --jobs 1")?;
    let json = |text: &str, pointer: &str| {
        Ok::<_, anyhow::Error>(
            serde_json::from_str::<Value>(text)?.pointer(pointer).and_then(Value::as_f64),
        )
    };
    let kalman =
        bench.run("likelihood habit.mod --data data/us_observables.csv --filter kalman --json")?;
    let (breaks_seconds, partitions) =
        bench.time("breaks breaks.csv --y y --x x --json --no-tests")?;

    // The peers' clocks start after their programs have loaded.
    let loading = bench.time("--version")?.0;
    let breaks_seconds = breaks_seconds - loading;
    let (printing, path) = bench.time("simulate calvo.mod --method occbin --shocks shocks.csv")?;
    let rate = path.lines().next().and_then(|names| names.split(',').position(|name| name == "r"));
    let rates =
        path.lines().skip(1).map(|line| line.split(',').nth(rate?)?.parse::<f64>().ok()).sum();

    let mut peers = Results::new();
    peers.extend(bench.peer("octave", &["--no-gui", "run_dynare.m"], "dynare")?);
    peers.extend(bench.peer("Rscript", &["strucchange.R"], "r-cran-strucchange")?);
    println!(
        "| work, on one core | ours | peer | ratio | target | answers differ by |\n|---|--:|--:|--:|--:|--:|"
    );
    for (work, name, ours, value, units, target, tolerance) in [
        (
            "OccBin, per period",
            "occbin",
            occbin["path/rule"] + occbin["path/path"],
            json(&bench.read("output/records/path.json")?, "/table/cells/0/value")?,
            PERIODS as f64,
            1000.0,
            1e-6,
        ),
        (
            "the same through `reprise simulate`, CSV included",
            "occbin",
            printing - loading,
            rates,
            PERIODS as f64,
            1000.0,
            1e-6,
        ),
        (
            "solve and Kalman likelihood",
            "kalman",
            step("chain[20000,1]") / 20_000.0,
            json(&kalman, "/log_likelihood")?,
            1.0,
            100.0,
            1e-4,
        ),
        // Two bootstrap estimates of one likelihood, each with noise of its own.
        (
            "particle likelihood, order 2",
            "particle",
            step("filtered[second]"),
            json(&bench.read("output/records/work.json")?, "/table/cells/0/value")?,
            1.0,
            150.0,
            6.0,
        ),
        (
            "five breaks, 684 rows",
            "breaks",
            breaks_seconds,
            json(&partitions, "/partitions/5/rss")?,
            1.0,
            500.0,
            1e-6,
        ),
    ] {
        let peer = peers.get(&format!("{name}_seconds")).zip(peers.get(&format!("{name}_value")));
        Comparison::new(
            work,
            (ours / units, value),
            peer.map(|(seconds, &answer)| (seconds / units, answer)),
            target,
            tolerance,
        )
        .print()?;
    }
    sizes::smets_wouters(&bench)?.into_iter().try_for_each(Comparison::print)?;
    sizes::foresight(&bench)?.print()?;
    sizes::perturbations(&bench)?.into_iter().try_for_each(Comparison::print)?;

    println!("\n| work | measured | target |\n|---|--:|--:|");
    for (work, seconds, target) in [
        ("adapted particle likelihood, global rule", step("filtered[global]"), 0.2),
        ("adapted particle likelihood, OccBin rule", step("filtered[occbin]"), 1.0),
        ("global solution, 37,632 nodes, cold", step("global"), 0.5),
        ("the same for a neighbouring draw, also cold", step("global"), 0.1),
        ("cached run of 1,000 steps", bench.time("run many.yaml")?.0, 1.0),
    ] {
        println!(
            "| {work} | {} | {}{} |",
            duration(seconds),
            duration(target),
            missed(seconds <= target)
        );
    }
    sizes::print_targets(&bench)?;
    sizes::print_gradients(&bench)?;
    sizes::print_estimation(&bench)?;
    let memory = |draws: usize| {
        bench.write("chains.yaml", &chains(draws, draws / 100))?;
        bench.peak_memory("run chains.yaml --force")
    };
    for (work, ratio, most) in [
        ("ten times the particles", step("filtered[more]") / step("filtered[global]"), 11.0),
        ("ten times the periods", step("paths[2000000]") / step("paths[200000]"), 11.0),
        ("ten times the draws", step("chain[20000,1]") / step("chain[2000,1]"), 11.0),
        ("memory at ten times the draws, as many kept", memory(50_000)? / memory(5000)?, 1.1),
    ] {
        println!("| {work} | {ratio:.2}× | at most {most}×{} |", missed(ratio <= most));
    }
    bench.write("chains.yaml", &chains(20_000, 10))?;
    let speed_up = bench.time("run chains.yaml --force --jobs 1")?.0
        / bench.time("run chains.yaml --force --jobs 2")?.0;
    println!(
        "| estimation on two cores | {speed_up:.2}× faster | 1.8×{} |",
        missed(speed_up >= 1.8)
    );
    println!("\n{}", serde_json::from_str::<Value>(&bench.read("output/run.json")?)?["machine"]);
    Ok(())
}

fn missed(is_met: bool) -> &'static str {
    if is_met { "" } else { " (missed)" }
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}

fn chains(draws: usize, thin: usize) -> String {
    format!(
        "format: 1\ntitle: Chains\nuses: [work.yaml]\ntable: {{from: means}}\nsteps:
  four: {{for: {{chain: [1, 2, 3, 4]}}, chain: {{sampler: sampler, draws: {draws}, thin: {thin}}}}}
  pooled: {{posterior: {{sampler: sampler, chains: four, over: chain}}}}
  means: {{summarise: {{posterior: pooled, as: estimates}}}}"
    )
}

fn write_inputs(bench: &Bench) -> Result<()> {
    let reference = |name: &str| source(&format!("tests/fixtures/reference/{name}"));
    let (calvo, habit) = (reference("calvo_zlb.mod")?, reference("nk_habit_linear.mod")? + PRIORS);
    let shocks = reference("shocks.csv")?;
    let shocks: Vec<&str> = shocks.lines().skip(1).cycle().take(PERIODS).collect();
    let observables = reference("us_observables.csv")?;
    // Octave needs an extra package to give Dynare a CSV file.
    let names = observables.lines().next().unwrap_or_default().split(',').enumerate().skip(1);
    let columns = names.map(|(index, name)| {
        format!("{name} = csvread('data/us_observables.csv', 1, 0)(:, {});\n", index + 1)
    });

    // Monthly growth in manufacturing and in prices, from 1959.
    let monthly = source("data/us_monthly.csv")?;
    let logs = |line: &str| {
        [10, 4].map(|column| {
            line.split(',').nth(column).and_then(|text| text.parse().ok()).map_or(f64::NAN, f64::ln)
        })
    };
    let levels: Vec<[f64; 2]> = monthly.lines().skip(1).take(685).map(logs).collect();
    let growth = levels.windows(2).map(|pair| {
        format!(
            "{:.8},{:.8}\n",
            100.0 * (pair[1][0] - pair[0][0]),
            100.0 * (pair[1][1] - pair[0][1])
        )
    });

    let estimation = |options: &str| {
        format!(
            "{habit}estimation(datafile='us.m', mode_compute=0, mh_replic=0, plot_priors=0, nograph, {options});\n"
        )
    };
    let many: Vec<usize> = (0..500).collect();
    for (name, text) in [
        ("work.yaml", include_str!("work.yaml").to_owned()),
        ("run_dynare.m", include_str!("dynare.m").to_owned()),
        ("strucchange.R", include_str!("strucchange.R").to_owned()),
        ("habit_zlb.mod", source("experiments/models/habit_zlb.mod")?),
        (
            "occbin_peer.mod",
            format!(
                "{calvo}steady;\nshocks(surprise); var eps; periods 1; values 0; end;\noccbin_setup;\n"
            ),
        ),
        (
            "kalman_peer.mod",
            estimation("order=1").replace("estimation(", "options_.riccati_tol = 0;\nestimation("),
        ),
        ("particle_peer.mod", estimation("order=2, number_of_particles=500")),
        ("calvo.mod", calvo),
        (
            "path.yaml",
            format!(
                "format: 1\ntitle: Path\ntable: {{from: total}}\nsteps:
  model: {{model: {{file: calvo.mod}}}}
  rule: {{occbin: {{model: model}}}}
  path: {{responses: {{rule: rule, periods: {PERIODS}, shocks: {{eps: {{{}}}}}}}}}
  total: {{moments: {{of: path, r: sum(r)}}}}",
                shocks
                    .iter()
                    .zip(1..)
                    .map(|(shock, period)| format!("{period}: {shock},"))
                    .collect::<String>()
            ),
        ),
        ("habit.mod", habit.clone()),
        ("shocks.csv", format!("eps\n{}\n", shocks.join("\n"))),
        ("us.m", columns.collect()),
        ("data/us_observables.csv", observables.clone()),
        ("breaks.csv", ["y,x\n".to_owned()].into_iter().chain(growth).collect()),
        (
            "many.yaml",
            format!(
                "format: 1\ntitle: Many\ntable: {{from: values}}\nsteps:
  model: {{for: {{cost: {many:?}}}, model: {{file: habit.mod, set: {{varphi: $cost}}}}}}
  values: {{values: {{model: model, cost: varphi}}}}"
            ),
        ),
    ] {
        bench.write(name, &text)?;
    }
    Ok(())
}
