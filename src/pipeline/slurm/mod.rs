//! Runs costly steps as Slurm jobs that share the cache.
//!
//! A job plans the manifests again, and computes one step. Two files, named after the step's recipe,
//! pass between it and the driver: the job's id, so that a restarted driver adopts it, and its
//! report. A job that ends with no report was killed, and is submitted again.

mod commands;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use blake3::Hash;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub use self::commands::Settings;
use self::commands::quoted;
use super::cache::{Cache, encode};
use super::checkpoint::Checkpoint;
use super::plan::Plan;
use crate::error::{Error, Fault, Result};
use crate::files;

/// Slurm's default limit on the size of an array.
const MAX_ARRAY: usize = 1000;
const POLL_RANGE: (Duration, Duration) = (Duration::from_millis(300), Duration::from_secs(30));
/// How long the controller may be unreachable.
const MAX_SILENCE: Duration = Duration::from_secs(600);

#[derive(Serialize, Deserialize)]
pub struct Report {
    pub seconds: f64,
    pub error: Option<(Fault, String)>,
}

fn folder(cache: &Cache) -> PathBuf {
    cache.folder.join("slurm")
}

impl Report {
    fn path(cache: &Cache, recipe: Hash) -> PathBuf {
        folder(cache).join(format!("{recipe}.report"))
    }

    pub fn write(&self, cache: &Cache, recipe: Hash) -> Result<()> {
        files::write_atomically(&Self::path(cache, recipe), &[&encode(self)?])
    }
}

#[derive(Default)]
struct Ticket {
    id: Option<String>,
    /// Known once the step's inputs are finished, and the driver is waiting for it.
    key: Option<Hash>,
    setbacks: usize,
    checkpoint: Option<Hash>,
    /// A shared file system may show a report late, so an absence counts only the second time.
    was_absent: bool,
}

pub struct Slurm<'a> {
    plan: &'a Plan<'a>,
    cache: &'a Cache,
    settings: &'a Settings,
    /// The shell command that starts a worker, less the step.
    worker: String,
    /// Shared by this cache's jobs, and by no others.
    job_name: String,
    tickets: BTreeMap<usize, Ticket>,
    last_change: Instant,
    last_poll: Instant,
    last_answer: Instant,
    /// Lines for the user.
    pub news: Vec<String>,
}

impl<'a> Slurm<'a> {
    /// `arguments` are those with which `reprise worker` makes the same plan.
    pub fn new(
        plan: &'a Plan<'a>,
        cache: &'a Cache,
        settings: &'a Settings,
        arguments: &[String],
    ) -> Result<Self> {
        let logs = folder(cache);
        let locations =
            || Ok([std::env::current_dir()?, std::env::current_exe()?, logs.canonicalize()?]);
        let locations = std::fs::create_dir_all(&logs).and_then(|()| locations());
        let [here, program, logs] = locations
            .map_err(|cause| Error::unwritable(&logs, cause))?
            .map(|path| path.display().to_string());
        let arguments: Vec<String> = arguments.iter().map(|argument| quoted(argument)).collect();
        let job_name = format!("reprise-{}", &blake3::hash(logs.as_bytes()).to_hex()[..8]);
        commands::queued(&job_name)?;
        let now = Instant::now();
        Ok(Self {
            plan,
            cache,
            settings,
            worker: format!(
                "cd {} && exec {} worker {}",
                quoted(&here),
                quoted(&program),
                arguments.join(" ")
            ),
            job_name,
            tickets: BTreeMap::new(),
            last_change: now,
            last_poll: now,
            last_answer: now,
            news: Vec::new(),
        })
    }

    pub fn wants(&self, node: usize) -> bool {
        self.plan.nodes[node].task.seconds() >= self.settings.slurm_min_seconds
    }

    pub fn has(&self, node: usize) -> bool {
        self.tickets.contains_key(&node)
    }

    /// Takes on a step. Without its `key`, it is queued behind its inputs' jobs.
    pub fn accept(&mut self, node: usize, key: Option<Hash>) {
        self.tickets.entry(node).or_default().key = key;
    }

    pub fn is_awaited(&self) -> bool {
        self.tickets.values().any(|ticket| ticket.key.is_some())
    }

    fn id_path(&self, node: usize) -> PathBuf {
        folder(self.cache).join(format!("{}.job", self.plan.recipe(node)))
    }

    /// Submits or adopts a job for each step that has none. Cases of a step share an array.
    pub fn submit(&mut self) -> Result<()> {
        let mut pending: Vec<usize> = self
            .tickets
            .iter()
            .filter(|(_, ticket)| ticket.id.is_none())
            .map(|(&node, _)| node)
            .collect();
        let queued =
            if pending.is_empty() { HashSet::new() } else { commands::queued(&self.job_name)? };
        for &node in &pending {
            let id =
                std::fs::read_to_string(self.id_path(node)).ok().filter(|id| queued.contains(id));
            self.news.extend(
                id.iter().map(|id| format!("adopted job {id} for {}", self.plan.nodes[node].name)),
            );
            self.tickets.entry(node).or_default().id = id;
        }
        pending.retain(|node| self.tickets[node].id.is_none());
        while !pending.is_empty() {
            let mut arrays: IndexMap<(&str, Vec<String>), Vec<usize>> = IndexMap::new();
            pending.retain(|&node| {
                let upstream = self.plan.nodes[node]
                    .inputs
                    .iter()
                    .filter_map(|(_, input)| self.tickets.get(input));
                let after: Option<Vec<String>> = upstream.map(|ticket| ticket.id.clone()).collect();
                after
                    .map(|after| {
                        arrays
                            .entry((self.plan.nodes[node].step_name(), after))
                            .or_default()
                            .push(node)
                    })
                    .is_none()
            });
            for ((_, after), nodes) in arrays {
                nodes.chunks(MAX_ARRAY).try_for_each(|nodes| self.submit_array(nodes, &after))?;
            }
        }
        Ok(())
    }

    fn submit_array(&mut self, nodes: &[usize], after: &[String]) -> Result<()> {
        let task = |&node: &usize| {
            let recipe = self.plan.recipe(node);
            std::fs::remove_file(Report::path(self.cache, recipe)).ok();
            let step = quoted(&format!("--step={}", self.plan.nodes[node].name));
            format!("{} {step} --recipe={recipe} --jobs={}", self.worker, self.settings.slurm_cpus)
        };
        let tasks: Vec<String> = nodes.iter().map(task).collect();
        for (&node, id) in nodes.iter().zip(commands::submit(
            self.settings,
            &self.job_name,
            &folder(self.cache),
            &tasks,
            after,
        )?) {
            files::write_atomically(&self.id_path(node), &[id.as_bytes()])?;
            self.news.push(format!("submitted job {id} for {}", self.plan.nodes[node].name));
            let ticket = self.tickets.entry(node).or_default();
            (ticket.id, ticket.was_absent) = (Some(id), false);
        }
        self.last_change = Instant::now();
        Ok(())
    }

    /// The awaited steps whose jobs have ended for good, each with its key and report. It asks the
    /// controller less often the longer nothing happens.
    pub fn poll(&mut self) -> Result<Vec<(usize, Hash, Report)>> {
        if self.last_poll.elapsed()
            < (self.last_change.elapsed() / 10).clamp(POLL_RANGE.0, POLL_RANGE.1)
        {
            return Ok(Vec::new());
        }
        self.last_poll = Instant::now();
        let queued = match commands::queued(&self.job_name) {
            Err(_) if self.last_answer.elapsed() < MAX_SILENCE => return Ok(Vec::new()),
            answer => answer?,
        };
        self.last_answer = Instant::now();
        let mut ended = Vec::new();
        for (&node, ticket) in &mut self.tickets {
            let (Some(id), Some(key)) =
                (ticket.id.clone().filter(|id| !queued.contains(id)), ticket.key)
            else {
                continue;
            };
            let report = std::fs::read(Report::path(self.cache, self.plan.recipe(node))).ok();
            if let Some(report) = report.and_then(|bytes| postcard::from_bytes(&bytes).ok()) {
                ended.push((node, key, report));
            } else if std::mem::replace(&mut ticket.was_absent, true) {
                let checkpoint = Checkpoint::new(self.cache, key).digest();
                ticket.setbacks =
                    if checkpoint == ticket.checkpoint { ticket.setbacks + 1 } else { 0 };
                (ticket.id, ticket.checkpoint) = (None, checkpoint);
                let log = folder(self.cache).join(format!("{id}.log"));
                let message = format!("job {id} ended with no result; see {}", log.display());
                if ticket.setbacks >= self.settings.slurm_attempts {
                    ended.push((
                        node,
                        key,
                        Report { seconds: 0.0, error: Some((Fault::Failure, message)) },
                    ));
                } else {
                    self.news.push(message);
                }
            }
        }
        for (node, ..) in &ended {
            self.tickets.remove(node);
            self.last_change = Instant::now();
        }
        Ok(ended)
    }

    /// Cancels the jobs that this run submitted or adopted, and no others.
    pub fn cancel(&mut self) -> Result<()> {
        let tickets = std::mem::take(&mut self.tickets);
        commands::cancel(
            &tickets.values().filter_map(|ticket| ticket.id.as_deref()).collect::<Vec<_>>(),
        )
    }
}
