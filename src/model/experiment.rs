//! The deterministic experiment that a file describes: where paths start and end, and what hits them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Experiment {
    /// Before period 1, if an `endval` sets that apart from the end.
    pub initial: Option<Levels>,
    /// The variables after the last period, unless they are at the steady state.
    pub terminal: Option<Vec<f64>>,
    /// The shocks' levels at the end. The model's own shocks are deviations from these.
    pub centres: Vec<f64>,
    /// `histval`, which replaces the initial levels, and is zero where it is silent.
    pub history: Option<Vec<(Subject, i32, f64)>>,
    pub spells: Vec<Spell>,
    pub periods: Option<usize>,
    /// Why it cannot be run as written.
    pub refusal: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Levels {
    pub variables: Vec<f64>,
    pub shocks: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Subject {
    Variable(usize),
    Shock(usize),
}

/// A shock's value from one period to another.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spell {
    pub shock: usize,
    pub periods: [usize; 2],
    pub value: f64,
    pub kind: SpellKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum SpellKind {
    Level,
    /// A multiple of its level at the end, as in `mshocks`.
    Multiple,
    /// For OccBin, and not foreseen.
    Surprise,
}
