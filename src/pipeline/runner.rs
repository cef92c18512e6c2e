//! Runs the graph. One thread schedules and reads the cache; rayon's pool computes.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use super::cache::Cache;
use super::outcome::{Finished, Listener, Outcome};
use super::plan::{Node, Plan};
use super::scheduler::{Job, Scheduler};
use super::slurm::{Report, Slurm};
use super::workers::serve;
use crate::error::{Error, Fault, Result};

/// The shell's exit code for a process ended by Ctrl-C.
const INTERRUPTED: i32 = 130;
const INTERNAL: &str = "internal error; please report it";
const TICK: Duration = Duration::from_millis(200);

pub struct Runner<'a> {
    pub plan: &'a Plan<'a>,
    pub cache: &'a Cache,
    pub force: bool,
    /// Takes the costly steps. The flag is raised to stop the run and cancel them.
    pub cluster: Option<(Slurm<'a>, &'a AtomicBool)>,
}

impl Runner<'_> {
    /// Brings every goal, a list of nodes, as far as it can go. A failed step is no `Err`.
    pub fn run(
        mut self,
        goals: &[Vec<usize>],
        listener: &mut dyn Listener,
    ) -> Result<Vec<Option<Finished>>> {
        let mut scheduler = Scheduler::new(self.plan, goals, self.cache, self.force);
        let ((sender, receiver), nodes, cache) = (channel(), &self.plan.nodes[..], self.cache);
        rayon::in_place_scope(|scope| {
            // The receiver outlives every job.
            let jobs = serve(scope, move |job| drop(sender.send(attempt(job, nodes, cache))))?;
            let mut running = 0;
            loop {
                while running < rayon::current_num_threads()
                    && let Some((_, item)) = scheduler.ready.pop_first()
                {
                    let Some(job) = scheduler.visit(item, listener) else { continue };
                    listener.started(item, Arc::clone(&job.context.progress));
                    match &mut self.cluster {
                        Some((slurm, _)) if slurm.wants(item) => {
                            if self.force {
                                cache.remove(job.key);
                            }
                            slurm.accept(item, Some(job.key));
                        }
                        _ => {
                            jobs.send(job).map_err(|_| Error::failure(INTERNAL))?;
                            running += 1;
                        }
                    }
                }
                let is_awaited = self.attend_to_cluster(&mut scheduler, listener)?;
                if running < rayon::current_num_threads() && !scheduler.ready.is_empty() {
                    continue;
                }
                if running == 0 && !is_awaited {
                    return Ok(());
                }
                match receiver.recv_timeout(TICK) {
                    Ok((node, mut finished)) => {
                        running -= 1;
                        if let Outcome::Failed(error) = finished.outcome {
                            finished.outcome = Outcome::Failed(self.plan.blame(node, error));
                        }
                        scheduler.finish(node, finished, listener);
                    }
                    Err(_) => listener.tick(),
                }
            }
        })?;
        // What is left was queued behind a step that failed.
        self.cluster.map_or(Ok(()), |(mut slurm, _)| slurm.cancel())?;
        Ok(scheduler.finished)
    }

    /// Submits what is new and collects what has ended. Says whether any job is still awaited.
    fn attend_to_cluster(
        &mut self,
        scheduler: &mut Scheduler,
        listener: &mut dyn Listener,
    ) -> Result<bool> {
        let Some((slurm, is_interrupted)) = &mut self.cluster else { return Ok(false) };
        if is_interrupted.load(Ordering::Relaxed) {
            // Local steps cannot be stopped, and every finished one is already in the cache.
            listener.news(&slurm.cancel().map_or_else(
                |error| error.to_string(),
                |()| "interrupted; this run's jobs are cancelled".into(),
            ));
            std::process::exit(INTERRUPTED);
        }
        scheduler.queue_ahead(slurm);
        slurm.submit()?;
        for (node, key, Report { seconds, error }) in slurm.poll()? {
            let outcome = match (error, self.cache.head(key)) {
                (None, Some(head)) => Outcome::Ran(head),
                (None, None) => Outcome::Failed(Error::failure(
                    "a job's result is not in the cache; is the cache shared?",
                )),
                (Some((fault, message)), _) => {
                    Outcome::Failed(Error::new(fault, message).context(&self.plan.nodes[node].name))
                }
            };
            scheduler.finish(node, Finished { outcome, seconds }, listener);
        }
        slurm.news.drain(..).for_each(|line| listener.news(&line));
        Ok(slurm.is_awaited())
    }
}

fn attempt(job: Job, nodes: &[Node], cache: &Cache) -> (usize, Finished) {
    let (Job { node, key, context }, start) = (job, Instant::now());
    let result = catch_unwind(AssertUnwindSafe(|| nodes[node].task.run(&context)))
        .unwrap_or_else(|_| Err(Error::failure(INTERNAL)));
    let said = context.said.into_inner().unwrap_or_else(PoisonError::into_inner);
    let outcome = match result.and_then(|payload| cache.store(key, &payload, said)) {
        Ok(head) => {
            context.checkpoint.discard();
            Outcome::Ran(head)
        }
        Err(Error { fault: Fault::NoData, message, .. }) => Outcome::NoData(message),
        Err(error) => Outcome::Failed(error),
    };
    (node, Finished { outcome, seconds: start.elapsed().as_secs_f64() })
}
