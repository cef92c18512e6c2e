//! A scratch folder in which programs are run and timed.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// Our times are the least of this many, since other work on the machine only ever adds time.
const REPEATS: usize = 5;

pub type Results = BTreeMap<String, f64>;

pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Result<Self> {
        let folder = tempfile::tempdir()?;
        std::fs::create_dir(folder.path().join("data"))?;
        Ok(Self(folder))
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        Ok(std::fs::write(self.0.path().join(name), text)?)
    }

    pub fn read(&self, name: &str) -> Result<String> {
        Ok(std::fs::read_to_string(self.0.path().join(name))?)
    }

    fn reprise(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reprise"));
        command.current_dir(self.0.path()).args(arguments.split(' '));
        if !arguments.starts_with("run ") {
            command.env("RAYON_NUM_THREADS", "1");
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Result<String> {
        let output = self.reprise(arguments).output()?;
        ensure!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(String::from_utf8(output.stdout)?)
    }

    /// The time of the whole process, and what it prints.
    pub fn time(&self, arguments: &str) -> Result<(f64, String)> {
        let (mut least, mut printed) = (f64::INFINITY, String::new());
        for _ in 0..REPEATS {
            let start = Instant::now();
            printed = self.run(arguments)?;
            least = least.min(start.elapsed().as_secs_f64());
        }
        Ok((least, printed))
    }

    pub fn step_seconds(&self, arguments: &str) -> Result<Results> {
        self.step_seconds_over(REPEATS, arguments)
    }

    pub fn step_seconds_over(&self, repeats: usize, arguments: &str) -> Result<Results> {
        let mut least = Results::new();
        for _ in 0..repeats {
            self.run(arguments)?;
            let record: Value = serde_json::from_str(&self.read("output/run.json")?)?;
            for step in record["steps"].as_array().context("no steps")? {
                let (name, seconds) =
                    step["name"].as_str().zip(step["seconds"].as_f64()).context("no time")?;
                least
                    .entry(name.to_owned())
                    .and_modify(|least| *least = least.min(seconds))
                    .or_insert(seconds);
            }
        }
        Ok(least)
    }

    /// The high-water mark that Linux reports, or NaN on other systems.
    pub fn peak_memory(&self, arguments: &str) -> Result<f64> {
        let mut child =
            self.reprise(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        let mut peak = f64::NAN;
        while child.try_wait()?.is_none() {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let mark = status.lines().find_map(|line| {
                line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok()
            });
            peak = mark.map_or(peak, |mark: f64| peak.max(mark));
            std::thread::sleep(Duration::from_millis(2));
        }
        Ok(peak)
    }

    /// The `RESULT` lines of a peer's script, or none if the peer is not installed.
    pub fn peer(&self, program: &str, arguments: &[&str], package: &str) -> Result<Results> {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .args(arguments)
            .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")]);
        let output = command.output().ok();
        let printed =
            output.iter().map(|output| String::from_utf8_lossy(&output.stdout)).collect::<String>();
        let result = |line: &str| {
            let (name, value) = line.split_once("RESULT ")?.1.split_once(' ')?;
            Some((name.to_owned(), value.trim().parse().ok()?))
        };
        let results: Results = printed.lines().filter_map(result).collect();
        match output.filter(|_| !results.is_empty()) {
            Some(output) => ensure!(
                output.status.success(),
                "{program}: {}",
                String::from_utf8_lossy(&output.stderr)
            ),
            None => eprintln!(
                "A peer did not run. On Debian, install it with: apt-get install {package}"
            ),
        }
        Ok(results)
    }
}
