//! Decides what is ready, what the cache already holds, and what comes first.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use blake3::Hash;

use super::cache::{Cache, key_of};
use super::checkpoint::Checkpoint;
use super::explain::ingredients_with_inputs;
use super::outcome::{Finished, Listener, Outcome, Payloads};
use super::plan::Plan;
use super::slurm::Slurm;
use super::step::Context;
use crate::error::Error;

pub struct Job {
    pub node: usize,
    pub key: Hash,
    pub context: Context,
}

/// Its items are the plan's nodes, then the goals.
pub struct Scheduler<'a> {
    plan: &'a Plan<'a>,
    cache: &'a Cache,
    inputs: Vec<Vec<usize>>,
    /// The rank, cheapest first, of the cheapest goal that needs each item.
    priority: Vec<usize>,
    pub ready: BTreeSet<(usize, usize)>,
    /// The items to visit again when each node finishes.
    waiting: Vec<Vec<usize>>,
    /// How many of each item's inputs are known to have finished.
    checked: Vec<usize>,
    must_run: Vec<bool>,
    pub finished: Vec<Option<Finished>>,
}

impl<'a> Scheduler<'a> {
    pub fn new(plan: &'a Plan<'a>, goals: &[Vec<usize>], cache: &'a Cache, force: bool) -> Self {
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

    /// Has `slurm` queue the costly steps that wait only for steps which it already has.
    pub fn queue_ahead(&mut self, slurm: &mut Slurm) {
        for node in (0..self.plan.nodes.len()).filter(|&node| self.priority[node] != usize::MAX) {
            let unfinished = || {
                self.inputs[node]
                    .iter()
                    .filter(|&&input| self.outcome(input).and_then(Outcome::head).is_none())
            };
            let is_next =
                unfinished().next().is_some() && unfinished().all(|&input| slurm.has(input));
            if is_next && slurm.wants(node) && !slurm.has(node) && !self.must_run[node] {
                // Its job may finish before the driver looks, and then it did not come from the cache.
                self.must_run[node] = true;
                slurm.accept(node, None);
            }
        }
    }

    fn outcome(&self, node: usize) -> Option<&Outcome> {
        self.finished[node].as_ref().map(|finished| &finished.outcome)
    }

    pub fn finish(&mut self, node: usize, finished: Finished, listener: &mut dyn Listener) {
        listener.finished(node, &finished);
        self.finished[node] = Some(finished);
        for item in std::mem::take(&mut self.waiting[node]) {
            self.ready.insert((self.priority[item], item));
        }
    }

    /// Settles an item if that needs no computing. Otherwise returns what is needed to compute it,
    /// or puts it to wait for an input.
    pub fn visit(&mut self, item: usize, listener: &mut dyn Listener) -> Option<Job> {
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
        let checkpoint = Checkpoint::new(self.cache, key);
        if checkpoint.digest().is_some() {
            listener.news(&format!("resumed {} from its checkpoint", node.name));
        }
        Some(Job {
            node: item,
            key,
            context: Context {
                seed: node.seed,
                root_seed: self.plan.root_seed,
                inputs: inputs.collect(),
                said: Mutex::default(),
                progress: Arc::default(),
                checkpoint,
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
            // Another run that shares the cache may have dropped it on purpose.
            let is_dropped = self.cache.head(key).is_some_and(|head| head.is_dropped());
            if matches!(self.outcome(input), Some(Outcome::Ran(_))) && !is_dropped {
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
