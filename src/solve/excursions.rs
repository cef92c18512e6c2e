//! How often paths leave the grid on which a rule was solved.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::grid::domain::Domain;
use super::rule::Rule;
use crate::error::Result;

/// Clones add to the same counts.
#[derive(Clone)]
pub struct Excursions {
    /// Each with its variable's name.
    domains: Vec<(Domain, String)>,
    /// The states outside each domain, and last all states.
    counts: Arc<[AtomicUsize]>,
}

impl Excursions {
    pub fn of(rule: &Rule) -> Result<Self> {
        let named =
            |domain: Domain| (domain, rule.economy.model().variables[domain.variable].clone());
        let domains: Vec<_> = rule.domains()?.into_iter().map(named).collect();
        Ok(Self { counts: (0..=domains.len()).map(|_| AtomicUsize::new(0)).collect(), domains })
    }

    /// For the same method at other parameter values, where the grid may lie elsewhere.
    pub fn following(&self, rule: &Rule) -> Result<Self> {
        Ok(Self { counts: Arc::clone(&self.counts), ..Self::of(rule)? })
    }

    /// `levels` gives a variable's level in each of `count` states.
    pub fn record<'a>(&self, count: usize, levels: impl Fn(usize) -> &'a [f64]) {
        for ((domain, _), outside) in self.domains.iter().zip(&*self.counts) {
            outside.fetch_add(
                levels(domain.variable)[..count].iter().filter(|&&x| domain.excludes(x)).count(),
                Relaxed,
            );
        }
        if !self.domains.is_empty() {
            self.counts[self.domains.len()].fetch_add(count, Relaxed);
        }
    }

    pub fn record_each(&self, states: &[Vec<f64>]) {
        states.iter().for_each(|state| self.record(1, |variable| &state[variable..]));
    }

    /// One for each variable that is outside in more than this share of the `cases`.
    pub fn remarks(&self, tolerated: f64, cases: &str) -> Vec<String> {
        let remark = |((_, name), outside): (&(Domain, String), &AtomicUsize)| {
            let share =
                outside.load(Relaxed) as f64 / self.counts[self.domains.len()].load(Relaxed) as f64;
            (share > tolerated).then(|| {
                format!("`{name}` is outside the grid in {:.1}% of {cases}", 100.0 * share)
            })
        };
        self.domains.iter().zip(&*self.counts).filter_map(remark).collect()
    }
}
