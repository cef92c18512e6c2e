//! The statements whose order matters, as the first pass leaves them for the second.

use super::Declared;
use super::options::Command;
use crate::model::estimated::{Estimand, Shape};
use crate::model::experiment::SpellKind;
use crate::model::lexer::Parsed;
use crate::model::syntax::Syntax;

/// An error says why it cannot be computed, which matters only if its value is needed.
pub type Expression<'a> = Parsed<Syntax<'a>>;

pub struct Statement<'a> {
    pub offset: usize,
    /// It stands inside a MATLAB `if` or loop.
    pub is_conditional: bool,
    pub action: Action<'a>,
}

pub enum Action<'a> {
    /// Dynare's own assignment, which sets the parameter and the MATLAB variable of its name.
    Assign(usize, Expression<'a>),
    /// `initval`, `endval`, or the values in a file.
    Values {
        is_terminal: bool,
        entries: Vec<(Declared, Expression<'a>)>,
    },
    /// `histval`.
    History(Vec<(Declared, i32, Expression<'a>)>),
    /// The deterministic part of a `shocks` block. `overwrites` is the kind that it clears.
    Spells {
        overwrites: Option<SpellKind>,
        entries: Vec<Parsed<SpellEntry<'a>>>,
    },
    /// Something that we do not read changes the deterministic experiment.
    OtherExperiment(String),
    Homotopy(Vec<HomotopyLine<'a>>),
    Shocks {
        overwrites: bool,
        entries: Vec<ShockEntry<'a>>,
    },
    Estimated(Estimation, Vec<EstimatedLine<'a>>),
    Command(Command),
    Matlab(Effect<'a>),
}

pub struct SpellEntry<'a> {
    pub shock: usize,
    pub periods: [usize; 2],
    pub value: Syntax<'a>,
    pub kind: SpellKind,
}

pub struct HomotopyLine<'a> {
    pub target: Declared,
    /// The default is its present value.
    pub from: Option<Expression<'a>>,
    pub to: Expression<'a>,
}

pub struct ShockEntry<'a> {
    pub offset: usize,
    pub moment: ShockMoment,
    pub value: Expression<'a>,
}

#[derive(Clone, Copy)]
pub enum ShockMoment {
    /// Of a shock, or of a variable's measurement error.
    Sd(Declared),
    Variance(Declared),
    /// Of two shocks, the lower first.
    Covariance([usize; 2]),
    Correlation([usize; 2]),
}

/// `estimated_params`, and the blocks that amend it.
#[derive(Clone, Copy, PartialEq)]
pub enum Estimation {
    Add { overwrites: bool },
    Initial { uses_calibration: bool },
    Bounds,
    Remove,
}

pub type Numbers<'a> = [Option<Syntax<'a>>; 5];

pub struct EstimatedLine<'a> {
    pub offset: usize,
    pub name: String,
    pub estimand: Estimand,
    pub numbers: Numbers<'a>,
    pub prior: Option<(Shape, Numbers<'a>)>,
}

/// What a statement of MATLAB may do to the model.
pub enum Effect<'a> {
    /// Sets a MATLAB variable, even where a parameter has that name.
    Variable(&'a str, Expression<'a>),
    Parameter(usize, Expression<'a>),
    /// Sets the last field in `options_.….field`.
    Option(&'a str, Expression<'a>),
    /// May replace any MATLAB variable.
    Load,
    /// Changes the model in a way that we cannot follow.
    Unsupported(String),
    Unknown(&'a str),
}
