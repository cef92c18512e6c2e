//! Reasons to distrust a number. A step raises one, and it marks all that is computed from that step.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Doubt {
    NotConverged,
    OffGrid,
    Inaccurate,
}

pub const SIGNS: [char; 3] = ['†', '‡', '§'];

impl Doubt {
    pub fn sign(self) -> char {
        SIGNS[self as usize]
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::NotConverged => "rests on a posterior that has not converged",
            Self::OffGrid => "rests on states outside the grid",
            Self::Inaccurate => "rests on a rule that fails its accuracy check",
        }
    }
}

pub fn signs(doubts: &[Doubt]) -> String {
    doubts.iter().map(|doubt| doubt.sign()).collect()
}

/// What each sign means, or nothing.
pub fn legend(doubts: impl IntoIterator<Item = Doubt>) -> String {
    let distinct = std::collections::BTreeSet::from_iter(doubts);
    distinct
        .into_iter()
        .map(|doubt| format!("{} {}", doubt.sign(), doubt.meaning()))
        .collect::<Vec<_>>()
        .join("; ")
}
