//! Keeps a run's share of the cache within a budget, by dropping large results that are quick to make
//! again. Their heads stay, so whatever was computed from them is still found.

use std::collections::HashSet;

use super::cache::{Cache, Head};
use super::outcome::{Finished, Outcome};
use super::plan::Plan;

/// In megabytes, unless `REPRISE_CACHE_MB` gives another.
const BUDGET: f64 = 200.0;
/// A result stays if it took longer to make than this many seconds for each megabyte.
const SLOW: f64 = 1.0;

/// The results that the `goals` read directly stay, so a cached run computes nothing.
pub fn thin(plan: &Plan, goals: &[Vec<usize>], finished: &[Option<Finished>], cache: &Cache) {
    let budget = std::env::var("REPRISE_CACHE_MB").ok().and_then(|text| text.parse().ok());
    let megabytes = |head: &Head| head.length as f64 / 1e6;
    let head_of = |node: usize| finished[node].as_ref()?.outcome.head();
    let shown: HashSet<_> =
        goals.iter().flatten().filter_map(|&node| Some(head_of(node)?.key)).collect();

    let mut seen = HashSet::new();
    let mut excess = -budget.unwrap_or(BUDGET);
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
