//! Runs costly steps as Slurm jobs that share the cache.
//!
//! A job plans the manifests again, and computes one step. Two files, named after the step's recipe,
//! pass between it and the driver: the job's id, so that a restarted driver adopts it, and its
//! report. A job that ends with no report was killed, and is submitted again if that can help.

mod commands;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use blake3::Hash;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub use self::commands::Settings;
use self::commands::{State, quoted};
use super::cache::{Cache, encode};
use super::checkpoint::Checkpoint;
use super::plan::Plan;
use crate::error::{Error, Fault, Result};
use crate::files;

/// Slurm's default limit on the size of an array.
const MAX_ARRAY: usize = 1000;
const POLL_RANGE: (Duration, Duration) = (Duration::from_millis(300), Duration::from_secs(30));
/// How late a shared file system may show a file.
const MAX_DELAY: Duration = Duration::from_secs(75);
/// How long the controller may be unreachable, or refuse a job for the moment.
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
    /// When its job was first seen to have ended, and how.
    end: Option<(Instant, State)>,
}

pub struct Slurm<'a> {
    plan: &'a Plan<'a>,
    cache: &'a Cache,
    settings: &'a Settings,
    /// The shell command that starts a worker, less the step.
    worker: String,
    /// Shared by this cache's jobs, and by no others.
    job_name: String,
    /// The cluster that took the jobs, if `sbatch` named one.
    cluster: Option<String>,
    /// When the controller began to refuse jobs for the moment, and when it last did.
    refusals: Option<[Instant; 2]>,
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
        commands::states(&job_name, None)?;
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
            cluster: None,
            refusals: None,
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
        if self.refusals.is_some_and(|[first, last]| {
            last.elapsed() < (first.elapsed() / 2).clamp(POLL_RANGE.0, POLL_RANGE.1)
        }) {
            return Ok(());
        }
        let (first, now) = (self.refusals.take().map(|own| own[0]), Instant::now());
        match self.submit_pending() {
            Err(refusal)
                if commands::is_passing(&refusal)
                    && first.is_none_or(|first| first.elapsed() < MAX_SILENCE) =>
            {
                self.news.extend(first.is_none().then(|| format!("{refusal}; trying again")));
                self.refusals = Some([first.unwrap_or(now), now]);
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn states(&self) -> Result<HashMap<String, State>> {
        commands::states(&self.job_name, self.cluster.as_deref())
    }

    fn submit_pending(&mut self) -> Result<()> {
        let mut pending: Vec<usize> = self
            .tickets
            .iter()
            .filter(|(_, ticket)| ticket.id.is_none())
            .map(|(&node, _)| node)
            .collect();
        let earlier = Vec::from_iter(
            pending.iter().map(|&node| std::fs::read_to_string(self.id_path(node)).ok()),
        );
        self.cluster = self
            .cluster
            .take()
            .or(earlier.iter().flatten().find_map(|own| Some(own.split_once(';')?.1.to_owned())));
        let states =
            if earlier.iter().any(Option::is_some) { self.states()? } else { HashMap::new() };
        for (&node, earlier) in pending.iter().zip(&earlier) {
            let id = earlier
                .as_ref()
                .and_then(|own| own.split(';').next())
                .filter(|id| states.get(*id) == Some(&State::Live))
                .map(String::from);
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
        let (ids, cluster) =
            commands::submit(self.settings, &self.job_name, &folder(self.cache), &tasks, after)?;
        let ending = cluster.as_ref().map(|name| format!(";{name}")).unwrap_or_default();
        self.cluster = cluster;
        for (&node, id) in nodes.iter().zip(ids) {
            files::write_atomically(&self.id_path(node), &[id.as_bytes(), ending.as_bytes()])?;
            self.news.push(format!("submitted job {id} for {}", self.plan.nodes[node].name));
            let ticket = self.tickets.entry(node).or_default();
            (ticket.id, ticket.end) = (Some(id), None);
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
        let states = match self.states() {
            Err(_) if self.last_answer.elapsed() < MAX_SILENCE => return Ok(Vec::new()),
            answer => answer?,
        };
        self.last_answer = Instant::now();
        // Listing a folder makes a network file system look again.
        drop(folder(self.cache).read_dir().map(Iterator::count));
        let mut ended = Vec::new();
        for (&node, ticket) in &mut self.tickets {
            let (Some(id), Some(key)) = (ticket.id.clone(), ticket.key) else { continue };
            let state = states.get(&id).copied().unwrap_or(State::Exited);
            if state == State::Live {
                continue;
            }
            let (since, state) = *ticket.end.get_or_insert((Instant::now(), state));
            let may_be_late = since.elapsed() < MAX_DELAY;
            let report = std::fs::read(Report::path(self.cache, self.plan.recipe(node))).ok();
            if let Some(report) =
                report.and_then(|bytes| postcard::from_bytes::<Report>(&bytes).ok())
            {
                let is_whole =
                    report.error.is_some() || self.cache.head(key).is_some() || !may_be_late;
                ended.extend(is_whole.then_some((node, key, report)));
                continue;
            }
            let checkpoint = Checkpoint::new(self.cache, key).digest();
            let has_gained = checkpoint != ticket.checkpoint;
            if may_be_late && (state == State::Exited || state == State::OutOfTime && !has_gained) {
                continue;
            }
            (ticket.id, ticket.checkpoint, ticket.setbacks) =
                (None, checkpoint, if has_gained { 0 } else { ticket.setbacks + 1 });
            let (cause, is_hopeless) = match state {
                State::OutOfMemory => {
                    (", since it passed its memory limit; raise --slurm-memory", true)
                }
                State::OutOfTime if has_gained => (", at its time limit", false),
                State::OutOfTime => (
                    ", at its time limit and with nothing to resume from; raise --slurm-time",
                    true,
                ),
                _ => ("", ticket.setbacks >= self.settings.slurm_attempts),
            };
            let message = format!(
                "job {id} ended with no result{cause}; see {}",
                folder(self.cache).join(format!("{id}.log")).display()
            );
            if is_hopeless {
                ended.push((
                    node,
                    key,
                    Report { seconds: 0.0, error: Some((Fault::Failure, message)) },
                ));
            } else {
                self.news.push(message);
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
            self.cluster.as_deref(),
        )
    }
}
