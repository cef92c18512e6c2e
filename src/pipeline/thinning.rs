//! Keeps a run's share of the cache within a budget, by dropping large results that are quick to make
//! again. Their heads stay, so whatever was computed from them is still found.

use std::collections::HashSet;

use super::cache::{Cache, Head};
use super::outcome::{Finished, Outcome};
use super::plan::Plan;
use crate::error::{Error, Result};

/// In megabytes, unless `REPRISE_CACHE_MB` gives another.
const BUDGET: f64 = 200.0;
/// A result stays if it took longer to make than this many seconds for each megabyte.
const SLOW: f64 = 1.0;

/// In megabytes.
pub fn budget() -> Result<f64> {
    let text = std::env::var("REPRISE_CACHE_MB").unwrap_or_default();
    if text.is_empty() {
        return Ok(BUDGET);
    }
    let megabytes = text.trim().parse().ok().filter(|&megabytes| megabytes >= 0.0);
    megabytes.ok_or_else(|| {
        Error::input(format!("`REPRISE_CACHE_MB` must be a number of megabytes, and not `{text}`"))
    })
}

/// The results that the `goals` read directly stay, so a cached run computes nothing.
pub fn thin(
    plan: &Plan,
    goals: &[Vec<usize>],
    finished: &[Option<Finished>],
    cache: &Cache,
    budget: f64,
) {
    let megabytes = |head: &Head| head.length as f64 / 1e6;
    let head_of = |node: usize| finished[node].as_ref()?.outcome.head();
    let shown: HashSet<_> =
        goals.iter().flatten().filter_map(|&node| Some(head_of(node)?.key)).collect();

    let mut seen = HashSet::new();
    let mut excess = -budget;
    let mut candidates = Vec::new();
    for (node, finished) in plan.nodes.iter().zip(finished) {
        let Some(Finished { outcome, seconds }) = finished else { continue };
        let Some(head) = outcome.head().filter(|head| seen.insert(head.key)) else { continue };
        excess += megabytes(head);
        let slowness = seconds / megabytes(head);
        let is_new = matches!(outcome, Outcome::Ran(_));
        if is_new && node.task.is_repeatable() && !shown.contains(&head.key) && slowness < SLOW {
            candidates.push((slowness, head));
        }
    }
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, head) in candidates {
        if excess <= 0.0 {
            break;
        }
        cache.drop_payload(head);
        excess -= megabytes(head);
    }
}
