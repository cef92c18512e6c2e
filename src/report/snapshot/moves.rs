//! What differs between two snapshots of an exhibit, and whether Monte Carlo noise explains it.

use std::collections::HashMap;

use indexmap::IndexMap;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::Format;
use crate::doubt::SIGNS;
use crate::frame::Limit;

/// The chance that noise alone fails a check, however many cells it has.
const FALSE_ALARM: f64 = 0.01;
/// Standard errors are estimates too, so a move is taken to be Student's t with this much freedom.
const FREEDOM: f64 = 30.0;

/// A row of a snapshot, as written.
#[derive(Clone, PartialEq)]
pub struct Entry {
    pub value: String,
    /// A standard error, or a diagnostic's threshold.
    pub allowance: String,
    pub published: String,
    pub verdict: String,
}

impl Entry {
    fn number(&self) -> Option<f64> {
        self.value.trim_end_matches(SIGNS).parse().ok()
    }

    fn std_error(&self) -> Option<f64> {
        self.allowance.parse().ok()
    }

    fn limit(&self) -> Option<Limit> {
        let after = |sign: &str| self.allowance.strip_prefix(sign)?.parse().ok();
        after("≤ ").map(Limit::AtMost).or(after("≥ ").map(Limit::AtLeast))
    }
}

pub struct Move {
    pub cell: String,
    pub old: Option<Entry>,
    pub new: Option<Entry>,
}

impl Move {
    fn both(&self) -> Option<(&Entry, &Entry)> {
        self.old.as_ref().zip(self.new.as_ref())
    }

    pub fn percent(&self) -> Option<f64> {
        let (old, new) = self.both()?;
        Some(100.0 * (new.number()? - old.number()?) / old.number()?.abs())
            .filter(|share| share.is_finite())
    }

    /// In standard errors of the difference. A new error counts for at most twice the stored one, so
    /// that a simulation gone wild cannot excuse itself.
    pub fn std_errors(&self) -> Option<f64> {
        let (old, new) = self.both()?;
        let stored = old.std_error().filter(|&error| error > 0.0)?;
        Some(
            (new.number()? - old.number()?)
                / libm::hypot(stored, new.std_error()?.min(2.0 * stored)),
        )
    }

    pub fn changes_verdict(&self) -> bool {
        self.both().is_some_and(|(old, new)| old.verdict != new.verdict)
    }

    /// `allowed` is in standard errors. A doubt may go, but none may come.
    pub fn is_noise(&self, allowed: f64) -> bool {
        self.both().is_some_and(|(old, new)| {
            let is_met = |entry: &Entry| Some(old.limit()?.is_met_by(entry.number()?));
            let unmarked = |entry: &Entry| entry.value.trim_end_matches(SIGNS).to_owned();
            let is_explained = unmarked(old) == unmarked(new)
                || self.std_errors().is_some_and(|errors| errors.abs() <= allowed)
                || (is_met(new).is_some() && is_met(new) >= is_met(old));
            is_explained
                && old.published == new.published
                && SIGNS.iter().all(|&sign| old.value.contains(sign) || !new.value.contains(sign))
        })
    }
}

/// How an exhibit stands against its snapshot.
pub enum Standing {
    Compared {
        cells: usize,
        simulated: usize,
        moves: Vec<Move>,
    },
    /// It has no snapshot.
    New,
    /// It has only a snapshot.
    Gone,
    Failed,
}

/// The largest move, in standard errors, that noise explains among so many cells (Bonferroni's bound).
pub fn allowance(simulated: usize) -> f64 {
    let tail = FALSE_ALARM / (2.0 * simulated.max(1) as f64);
    StudentsT::new(0.0, 1.0, FREEDOM).map_or(f64::NAN, |law| -law.inverse_cdf(tail))
}

/// By name, and by how often that name came before.
fn entries(text: &str) -> IndexMap<(String, usize), Entry> {
    let mut repeats = HashMap::new();
    let entry = |line: &str| {
        let mut fields = line.split('|').skip(1).map(|field| field.trim().to_owned());
        let [row, column, value, allowance, published, verdict] =
            std::array::from_fn(|_| fields.next().unwrap_or_default());
        let name = format!("{row} / {column}");
        let repeat = *repeats.entry(name.clone()).and_modify(|count| *count += 1).or_insert(0);
        ((name, repeat), Entry { value, allowance, published, verdict })
    };
    text.lines().filter(|line| line.starts_with('|')).skip(2).map(entry).collect()
}

pub fn compare(old: &str, new: &str, format: Format) -> Standing {
    let (before, mut after) = (entries(old), entries(new));
    let is_unchanged_in_layout =
        before.keys().eq(after.keys()) && old.trim().lines().next() == new.trim().lines().next();
    // Some results have gained a standard error since format 1.
    for (name, entry) in after.iter_mut().filter(|_| format == Format::One) {
        if before.get(name).is_some_and(|stored| stored.allowance.is_empty()) {
            entry.allowance.clear();
        }
    }
    let names = after.keys().chain(before.keys().filter(|name| !after.contains_key(*name)));
    let pair = |name: &(String, usize)| Move {
        cell: name.0.clone(),
        old: before.get(name).cloned(),
        new: after.get(name).cloned(),
    };
    let mut moves: Vec<Move> = names.map(pair).filter(|own| own.old != own.new).collect();
    if moves.is_empty() && !is_unchanged_in_layout {
        moves.push(Move { cell: "(order or layout)".into(), old: None, new: None });
    }
    let simulated =
        before.values().filter(|entry| entry.std_error().is_some_and(|error| error > 0.0)).count();
    Standing::Compared { cells: after.len(), simulated, moves }
}
