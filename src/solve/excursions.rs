//! How often paths leave the grid on which a rule was solved.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::grid::domain::Domain;
use super::grid::merged::Sum;
use super::rule::Rule;
use crate::error::Result;

/// Clones add to the same counts.
#[derive(Clone)]
pub struct Excursions {
    /// Each with its variable's name.
    domains: Vec<(Domain, String)>,
    /// The states outside each domain, and last all states.
    counts: Arc<[AtomicUsize]>,
    /// Those that axes measure, and how often each was outside when its state was not.
    sums: Vec<Sum>,
    sums_outside: Arc<[AtomicUsize]>,
    /// In a filter's means, the shocks follow this many variables.
    variables: usize,
}

impl Excursions {
    pub fn of(rule: &Rule) -> Result<Self> {
        let named =
            |domain: Domain| (domain, rule.economy.model().variables[domain.variable].clone());
        let domains: Vec<_> = rule.domains()?.into_iter().map(named).collect();
        let sums = rule.sums()?;
        let zeros = |count: usize| (0..count).map(|_| AtomicUsize::new(0)).collect();
        Ok(Self {
            counts: zeros(domains.len() + 1),
            domains,
            sums_outside: zeros(sums.len()),
            sums,
            variables: rule.economy.model().variables.len(),
        })
    }

    /// For the same method at other parameter values, where the grid may lie elsewhere.
    pub fn following(&self, rule: &Rule) -> Result<Self> {
        Ok(Self {
            counts: Arc::clone(&self.counts),
            sums_outside: Arc::clone(&self.sums_outside),
            ..Self::of(rule)?
        })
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

    /// For the same states, from last period's `levels` and today's `shocks`.
    pub fn record_sums<'a>(
        &self,
        count: usize,
        levels: impl Fn(usize) -> &'a [f64],
        shocks: impl Fn(usize) -> &'a [f64],
    ) {
        for (Sum { domain, slopes }, outside) in self.sums.iter().zip(&*self.sums_outside) {
            let is_taken_outside = |&case: &usize| {
                let level = levels(domain.variable)[case];
                let moves = slopes.iter().map(|&(shock, slope)| slope * shocks(shock)[case]);
                !domain.excludes(level) && domain.excludes(level + moves.sum::<f64>())
            };
            outside.fetch_add((0..count).filter(is_taken_outside).count(), Relaxed);
        }
    }

    /// A filter's means, one period after another.
    pub fn record_each(&self, states: &[Vec<f64>]) {
        states.iter().for_each(|state| self.record(1, |variable| &state[variable..]));
        for (before, now) in states.iter().zip(states.iter().skip(1)) {
            self.record_sums(
                1,
                |variable| &before[variable..],
                |shock| &now[self.variables + shock..],
            );
        }
    }

    /// One for each variable that is outside in more than this share of the `cases`.
    pub fn remarks(&self, tolerated: f64, cases: &str) -> Vec<String> {
        let total = self.counts[self.domains.len()].load(Relaxed);
        let remark = |subject: String, outside: &AtomicUsize| {
            let share = outside.load(Relaxed) as f64 / total as f64;
            (share > tolerated).then(|| {
                format!("{subject} is outside the grid in {:.1}% of {cases}", 100.0 * share)
            })
        };
        let mut remarks = Vec::new();
        for ((domain, name), outside) in self.domains.iter().zip(&*self.counts) {
            remarks.extend(remark(format!("`{name}`"), outside));
            for (sum, outside) in self.sums.iter().zip(&*self.sums_outside) {
                if sum.domain.variable == domain.variable {
                    remarks.extend(remark(format!("the sum that joins `{name}`"), outside));
                }
            }
        }
        remarks
    }
}
