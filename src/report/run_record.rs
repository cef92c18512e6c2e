//! `run.json`: what ran, from what, where, and for how long.

use serde::{Deserialize, Serialize};

use crate::pipeline::engine;
use crate::pipeline::manifest::Profile;
use crate::pipeline::outcome::{Finished, Outcome, Status};
use crate::pipeline::plan::Plan;
use crate::simd::Level;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct RunRecord {
    pub format: u32,
    pub version: String,
    pub engine: String,
    pub profile: Profile,
    pub seed: u64,
    pub finished: String,
    pub seconds: f64,
    pub machine: Machine,
    pub exhibits: Vec<String>,
    pub steps: Vec<StepRecord>,
}

#[derive(Serialize, Deserialize)]
pub struct Machine {
    pub system: String,
    pub architecture: String,
    pub simd: String,
    pub jobs: usize,
    pub processor: Option<String>,
    pub memory: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct StepRecord {
    pub name: String,
    pub kind: String,
    pub status: Status,
    pub seconds: f64,
    pub key: Option<String>,
    pub seed: Option<String>,
    /// Why it failed, or which data it lacks.
    pub message: Option<String>,
}

impl RunRecord {
    pub fn count(&self, status: Status) -> usize {
        self.steps.iter().filter(|step| step.status == status).count()
    }

    pub fn new(
        plan: &Plan,
        finished: &[Option<Finished>],
        exhibits: Vec<String>,
        seed: u64,
        seconds: f64,
    ) -> Self {
        let steps = plan.nodes.iter().zip(finished).filter_map(|(node, finished)| {
            let Finished { outcome, seconds } = finished.as_ref()?;
            Some(StepRecord {
                name: node.name.clone(),
                kind: node.kind.name.into(),
                status: outcome.status(),
                seconds: *seconds,
                key: outcome.head().map(|head| head.key.to_string()),
                seed: node.kind.is_random.then(|| node.seed.to_string()),
                message: match outcome {
                    Outcome::Failed(error) => Some(error.to_string()),
                    Outcome::NoData(note) => Some(note.clone()),
                    _ => None,
                },
            })
        });
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            engine: engine::WHOLE.into(),
            profile: plan.library.profile,
            seed,
            finished: chrono::Utc::now().to_rfc3339_opts(chrono::SecondsFormat::Secs, true),
            seconds,
            machine: Machine {
                system: std::env::consts::OS.into(),
                architecture: std::env::consts::ARCH.into(),
                simd: format!("{:?}", Level::current()).to_lowercase(),
                jobs: rayon::current_num_threads(),
                processor: system_fact("/proc/cpuinfo", "model name"),
                memory: system_fact("/proc/meminfo", "MemTotal"),
            },
            exhibits,
            steps: steps.collect(),
        }
    }
}

/// Linux lists these as `name: value`. Other systems go without.
fn system_fact(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    Some(text.lines().find(|line| line.starts_with(name))?.split_once(':')?.1.trim().to_owned())
}
