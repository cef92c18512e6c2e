//! Runs the graph. One thread schedules and reads the cache; rayon's pool computes.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use blake3::Hash;

use super::cache::{Cache, Head, key_of};
use super::checkpoint::Checkpoint;
use super::explain::ingredients_with_inputs;
use super::plan::{Node, Plan};
use super::step::{Context, Progress};
use crate::error::{Error, Fault};

const TICK: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub enum Outcome {
    Ran(Head),
    Cached(Head),
    Failed(Error),
    /// An input failed.
    Skipped,
    /// It needs data that are absent. The text says how to supply them.
    NoData(String),
}

impl Outcome {
    pub fn head(&self) -> Option<&Head> {
        match self {
            Self::Ran(head) | Self::Cached(head) => Some(head),
            _ => None,
        }
    }

    pub fn status(&self) -> &'static str {
        match self {
            Self::Ran(_) => "ran",
            Self::Cached(_) => "cached",
            Self::Failed(_) => "failed",
            Self::Skipped | Self::NoData(_) => "skipped",
        }
    }
}

#[derive(Clone)]
pub struct Finished {
    pub outcome: Outcome,
    pub seconds: f64,
}

pub type Payloads = HashMap<usize, Arc<Vec<u8>>>;

/// Hears of the run's events, on the scheduling thread.
pub trait Listener {
    fn started(&mut self, node: usize, progress: Arc<Progress>);
    fn finished(&mut self, node: usize, finished: &Finished);
    fn tick(&mut self);
    /// All of a goal's nodes have an outcome. Those that have a result are in `payloads`.
    fn reached(&mut self, goal: usize, finished: &[Option<Finished>], payloads: &Payloads);
}

/// Brings every goal, a list of nodes, as far as it can go.
pub fn run(
    plan: &Plan,
    goals: &[Vec<usize>],
    cache: &Cache,
    force: bool,
    listener: &mut dyn Listener,
) -> Vec<Option<Finished>> {
    let mut scheduler = Scheduler::new(plan, goals, cache, force);
    let ((sender, receiver), nodes) = (channel(), &plan.nodes[..]);
    rayon::in_place_scope(|scope| {
        let launch = |job: Job| {
            let sender = sender.clone();
            // The receiver outlives every task.
            scope.spawn(move |_| drop(sender.send(attempt(job, nodes, cache))));
        };
        let mut running = 0;
        loop {
            while running < rayon::current_num_threads()
                && let Some((_, item)) = scheduler.ready.pop_first()
            {
                if let Some(job) = scheduler.visit(item, listener) {
                    listener.started(item, Arc::clone(&job.context.progress));
                    launch(job);
                    running += 1;
                }
            }
            if running == 0 {
                break;
            }
            match receiver.recv_timeout(TICK) {
                Ok(Message::Finished(node, mut finished)) => {
                    running -= 1;
                    if let Outcome::Failed(error) = finished.outcome {
                        finished.outcome = Outcome::Failed(plan.blame(node, error));
                    }
                    scheduler.finish(node, finished, listener);
                }
                Ok(Message::Declined(job)) => {
                    std::thread::sleep(Duration::from_millis(1));
                    launch(job);
                }
                Err(_) => listener.tick(),
            }
        }
    });
    scheduler.finished
}

struct Job {
    node: usize,
    key: Hash,
    context: Context,
}

enum Message {
    Finished(usize, Finished),
    Declined(Job),
}

/// A thread that waits inside one step may be offered another. It declines, since a long step
/// stacked on top would hold up the first.
fn attempt(job: Job, nodes: &[Node], cache: &Cache) -> Message {
    thread_local!(static IS_IN_STEP: Cell<bool> = const { Cell::new(false) });
    if IS_IN_STEP.replace(true) {
        return Message::Declined(job);
    }
    let (Job { node, key, context }, start) = (job, Instant::now());
    let result = catch_unwind(AssertUnwindSafe(|| nodes[node].task.run(&context)))
        .unwrap_or_else(|_| Err(Error::failure("internal error; please report it")));
    IS_IN_STEP.set(false);
    let remarks = context.remarks.into_inner().unwrap_or_else(PoisonError::into_inner);
    let outcome = match result.and_then(|payload| cache.store(key, &payload, remarks)) {
        Ok(head) => {
            context.checkpoint.discard();
            Outcome::Ran(head)
        }
        Err(Error { fault: Fault::NoData, message, .. }) => Outcome::NoData(message),
        Err(error) => Outcome::Failed(error),
    };
    Message::Finished(node, Finished { outcome, seconds: start.elapsed().as_secs_f64() })
}

/// Its items are the plan's nodes, then the goals.
struct Scheduler<'a> {
    plan: &'a Plan<'a>,
    cache: &'a Cache,
    inputs: Vec<Vec<usize>>,
    /// The rank, cheapest first, of the cheapest goal that needs each item.
    priority: Vec<usize>,
    ready: BTreeSet<(usize, usize)>,
    /// The items to visit again when each node finishes.
    waiting: Vec<Vec<usize>>,
    /// How many of each item's inputs are known to have finished.
    checked: Vec<usize>,
    must_run: Vec<bool>,
    finished: Vec<Option<Finished>>,
}

impl<'a> Scheduler<'a> {
    fn new(plan: &'a Plan<'a>, goals: &[Vec<usize>], cache: &'a Cache, force: bool) -> Self {
        let node_inputs =
            plan.nodes.iter().map(|node| node.inputs.iter().map(|&(_, input)| input).collect());
        let inputs: Vec<Vec<usize>> = node_inputs.chain(goals.iter().cloned()).collect();
        let cost = |goal: &Vec<usize>| {
            plan.ancestry(goal).iter().map(|&node| plan.nodes[node].task.seconds()).sum::<f64>()
        };
        let mut order: Vec<(f64, usize)> = goals.iter().map(cost).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut priority = vec![usize::MAX; inputs.len()];
        for (rank, &(_, goal)) in order.iter().enumerate().rev() {
            for item in plan.ancestry(&goals[goal]).into_iter().chain([plan.nodes.len() + goal]) {
                priority[item] = rank;
            }
        }
        Self {
            plan,
            cache,
            ready: priority
                .iter()
                .copied()
                .zip(0..)
                .filter(|&(rank, _)| rank != usize::MAX)
                .collect(),
            waiting: vec![Vec::new(); plan.nodes.len()],
            checked: vec![0; inputs.len()],
            must_run: vec![force; plan.nodes.len()],
            finished: vec![None; plan.nodes.len()],
            priority,
            inputs,
        }
    }

    fn outcome(&self, node: usize) -> Option<&Outcome> {
        self.finished[node].as_ref().map(|finished| &finished.outcome)
    }

    fn finish(&mut self, node: usize, finished: Finished, listener: &mut dyn Listener) {
        listener.finished(node, &finished);
        self.finished[node] = Some(finished);
        for item in std::mem::take(&mut self.waiting[node]) {
            self.ready.insert((self.priority[item], item));
        }
    }

    /// Settles an item if that needs no computing. Otherwise returns what is needed to compute it,
    /// or puts it to wait for an input.
    fn visit(&mut self, item: usize, listener: &mut dyn Listener) -> Option<Job> {
        while let Some(&input) = self.inputs[item].get(self.checked[item]) {
            if self.finished[input].is_none() {
                self.waiting[input].push(item);
                return None;
            }
            self.checked[item] += 1;
        }
        if self.inputs[item].iter().any(|&input| self.finished[input].is_none()) {
            // An input was found damaged after it was checked.
            self.checked[item] = 0;
            return self.visit(item, listener);
        }
        let Some(node) = self.plan.nodes.get(item) else {
            let payloads = self.load_inputs(item, listener)?;
            listener.reached(item - self.plan.nodes.len(), &self.finished, &payloads);
            return None;
        };
        let outcomes = || self.inputs[item].iter().filter_map(|&input| self.outcome(input));
        let has_failed =
            outcomes().any(|outcome| matches!(outcome, Outcome::Failed(_) | Outcome::Skipped));
        let inherited = has_failed
            .then_some(Outcome::Skipped)
            .or(outcomes().find(|outcome| outcome.head().is_none()).cloned());
        let ingredients =
            ingredients_with_inputs(node, |input| Some(self.outcome(input)?.head()?.digest));
        let key = key_of(&ingredients);
        let settled = inherited.or_else(|| {
            self.cache.record_ingredients(&node.name, &ingredients);
            self.cache.head(key).filter(|_| !self.must_run[item]).map(Outcome::Cached)
        });
        if let Some(outcome) = settled {
            self.finish(item, Finished { outcome, seconds: 0.0 }, listener);
            return None;
        }
        let payloads = self.load_inputs(item, listener)?;
        let inputs = node
            .inputs
            .iter()
            .map(|(reference, input)| (reference.clone(), Arc::clone(&payloads[input])));
        Some(Job {
            node: item,
            key,
            context: Context {
                seed: node.seed,
                inputs: inputs.collect(),
                remarks: Mutex::default(),
                progress: Arc::default(),
                checkpoint: Checkpoint::new(self.cache, key),
            },
        })
    }

    /// Reads the inputs' payloads. If one is damaged, its step runs again and the item waits.
    fn load_inputs(&mut self, item: usize, listener: &mut dyn Listener) -> Option<Payloads> {
        let mut payloads = Payloads::new();
        for input in self.inputs[item].clone() {
            let Some(key) = self.outcome(input)?.head().map(|head| head.key) else { continue };
            if let Some(payload) = self.cache.payload(key) {
                payloads.insert(input, Arc::new(payload));
                continue;
            }
            self.waiting[input].push(item);
            if matches!(self.outcome(input), Some(Outcome::Ran(_))) {
                let error =
                    Error::failure("its result was written to the cache but cannot be read back");
                let outcome = Outcome::Failed(self.plan.blame(input, error));
                self.finish(input, Finished { outcome, seconds: 0.0 }, listener);
            } else {
                (self.finished[input], self.must_run[input]) = (None, true);
                self.ready.insert((self.priority[input], input));
            }
            return None;
        }
        Some(payloads)
    }
}
