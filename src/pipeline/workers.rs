//! Hands jobs to the threads of rayon's pool, which help one another while they have none.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// Has every thread of the scope's pool `work` on what is sent, until the sender is dropped.
///
/// A thread starts a job only with nothing else in hand. A spawned job could start on top of a
/// piece borrowed from another, and hold that one up for as long as it ran.
pub fn serve<'scope, Job: Send + 'scope>(
    scope: &rayon::Scope<'scope>,
    work: impl Fn(Job) + Send + Sync + 'scope,
) -> Result<Sender<Job>> {
    let (sender, queue) = channel();
    let queue = Mutex::new(queue);
    // A thread that waits for another pool goes on helping in its own.
    let waiting_room = (rayon::ThreadPoolBuilder::new().num_threads(1).build())
        .map_err(|error| Error::failure(format!("cannot start a thread: {error}")))?;
    scope.spawn_broadcast(move |_, _| {
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv();
        while let Ok(job) = waiting_room.install(next) {
            work(job);
        }
    });
    Ok(sender)
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::time::Duration;

    use super::*;

    #[test]
    fn an_idle_thread_helps_and_returns_its_piece_before_it_starts_a_job() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let (both, with_sender, events) = (Barrier::new(2), Barrier::new(2), Mutex::new(vec![]));
        let record = |event| events.lock().unwrap().push(event);
        // The helper takes this piece, and then waits for the half of it that the owner takes back.
        let piece = || {
            both.wait();
            let taken_back = || {
                both.wait();
                with_sender.wait();
                std::thread::sleep(Duration::from_millis(50));
            };
            rayon::join(|| both.wait(), taken_back);
            record("piece returned");
        };
        let work = |is_first: bool| {
            if is_first {
                rayon::join(|| both.wait(), piece);
            } else {
                record("second job started");
            }
        };
        pool.in_place_scope(|scope| {
            let jobs = serve(scope, work).unwrap();
            jobs.send(true).unwrap();
            with_sender.wait();
            jobs.send(false).unwrap();
        });
        assert_eq!(events.into_inner().unwrap(), ["piece returned", "second job started"]);
    }
}
