//! Statistics of a frame, written as formulas such as `100*sd(log(c))`.
//!
//! For simulated paths the standard error is the jackknife over whole paths. Paths are independent,
//! so it allows for any autocorrelation within them.

use super::columns::{FrameScope, evaluate};
use crate::error::{Error, Result};
use crate::frame::{Estimate, Frame, Layout};
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::lower::{Scope, lower};
use crate::model::syntax::Syntax;

type Summary = fn(&Sums) -> f64;

/// Each statistic's name, its number of arguments, and its value.
const STATISTICS: [(&str, usize, Summary); 13] = [
    ("mean", 1, |s| s.centre + s.raw(1)),
    ("sum", 1, |s| s.count * s.centre + s.powers[0]),
    ("count", 1, |s| s.count),
    ("min", 1, |s| s.min),
    ("max", 1, |s| s.max),
    ("variance", 1, |s| s.central(2) * s.bessel()),
    ("sd", 1, |s| (s.central(2) * s.bessel()).sqrt()),
    ("skewness", 1, Sums::skewness),
    ("sample_skewness", 1, |s| s.skewness() * (s.count * (s.count - 1.0)).sqrt() / (s.count - 2.0)),
    ("kurtosis", 1, |s| s.central(4) / (s.central(2) * s.central(2))),
    ("cov", 2, |s| s.comoment() * s.bessel()),
    ("corr", 2, |s| s.comoment() / (s.central(2) * s.other_variance()).sqrt()),
    ("slope", 2, |s| s.comoment() / s.other_variance()),
];

/// Sums about a centre near the mean, which keeps their precision. They add across paths.
#[derive(Clone, Copy)]
pub struct Sums {
    centre: f64,
    count: f64,
    powers: [f64; 4],
    /// For the second argument `y`: the sums of `y`, `y²` and `xy`.
    other: [f64; 3],
    min: f64,
    max: f64,
}

impl Sums {
    fn empty(centre: f64) -> Self {
        Self {
            centre,
            count: 0.0,
            powers: [0.0; 4],
            other: [0.0; 3],
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
        }
    }

    /// Skips pairs with a missing value.
    fn of(x: &[f64], y: &[f64], centres: [f64; 2]) -> Self {
        let present = x.iter().zip(y).filter(|(x, y)| !x.is_nan() && !y.is_nan());
        present.fold(Self::empty(centres[0]), |sums, (&level, y)| {
            let (x, y) = (level - centres[0], y - centres[1]);
            let powers = [x, x * x, x * x * x, x * x * x * x];
            sums.plus(&Self {
                count: 1.0,
                powers,
                other: [y, y * y, x * y],
                min: level,
                max: level,
                ..sums
            })
        })
    }

    #[inline]
    fn plus(self, more: &Self) -> Self {
        Self {
            centre: self.centre,
            count: self.count + more.count,
            powers: std::array::from_fn(|i| self.powers[i] + more.powers[i]),
            other: std::array::from_fn(|i| self.other[i] + more.other[i]),
            min: self.min.min(more.min),
            max: self.max.max(more.max),
        }
    }

    fn raw(&self, order: usize) -> f64 {
        self.powers[order - 1] / self.count
    }

    fn central(&self, order: usize) -> f64 {
        let m = self.raw(1);
        match order {
            2 => (self.raw(2) - m * m).max(0.0),
            3 => self.raw(3) - m * (3.0 * self.raw(2) - 2.0 * m * m),
            _ => self.raw(4) - m * (4.0 * self.raw(3) - m * (6.0 * self.raw(2) - 3.0 * m * m)),
        }
    }

    fn bessel(&self) -> f64 {
        self.count / (self.count - 1.0)
    }

    fn skewness(&self) -> f64 {
        self.central(3) / (self.central(2) * self.central(2).sqrt())
    }

    fn comoment(&self) -> f64 {
        (self.other[2] - self.raw(1) * self.other[0]) / self.count
    }

    fn other_variance(&self) -> f64 {
        (self.other[1] - self.other[0] * self.other[0] / self.count) / self.count
    }
}

/// Turns each call of a statistic into a slot.
struct StatisticScope<'a> {
    columns: FrameScope<'a>,
    calls: Vec<(Summary, Vec<Expr>)>,
}

impl Scope for StatisticScope<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Option<Expr> {
        self.columns.resolve(graph, name)
    }

    fn names(&self) -> Vec<String> {
        self.columns
            .names()
            .into_iter()
            .chain(STATISTICS.map(|(name, ..)| name.to_owned()))
            .collect()
    }

    fn call(
        &mut self,
        graph: &mut Graph,
        name: &str,
        arguments: &[Syntax],
    ) -> Option<Parsed<Expr>> {
        let &(_, arity, summary) = STATISTICS.iter().find(|(known, ..)| *known == name)?;
        if arguments.len() != arity {
            let wrong = Mistake::new(0, format!("`{name}` takes {arity} argument(s)"));
            return (name != "min" && name != "max").then_some(Err(wrong));
        }
        let lowered = arguments.iter().map(|argument| lower(argument, graph, &mut self.columns));
        Some(lowered.collect::<Parsed<_>>().map(|arguments| {
            self.calls.push((summary, arguments));
            graph.symbol(Symbol::Slot(self.calls.len() - 1))
        }))
    }
}

pub fn statistic(frame: &Frame, formula: &Formula) -> Result<Estimate> {
    let mut graph = Graph::default();
    let mut scope = StatisticScope { columns: FrameScope(frame), calls: Vec::new() };
    let outer = formula.lower(&mut graph, &mut scope)?;
    if graph.symbols(&[outer]).iter().any(|symbol| symbol.shift().is_some()) {
        return Err(formula.error("a column must be inside a statistic, such as `mean(…)`"));
    }
    let failure = |message: &str| Error::failure(formula.error(message).message);
    let length =
        if let Layout::Paths(length) = frame.layout { length } else { frame.rows().max(1) };
    let mut by_path: Vec<Vec<Sums>> = Vec::new();
    for (_, arguments) in &scope.calls {
        let values = arguments.iter().map(|&argument| evaluate(frame, &mut graph, argument));
        let values: Vec<Vec<f64>> = values
            .collect::<Result<_>>()
            .map_err(|error| Error { fault: error.fault, ..formula.error(&error.message) })?;
        let (x, y) = (&values[0], &values[values.len() - 1]);
        let centre = |values: &[f64]| values.iter().copied().find(|value| !value.is_nan());
        let (Some(a), Some(b)) = (centre(x), centre(y)) else {
            return Err(failure("there are no observations"));
        };
        by_path.push(
            x.chunks(length).zip(y.chunks(length)).map(|(x, y)| Sums::of(x, y, [a, b])).collect(),
        );
    }
    let without = |left_out: Option<usize>| {
        graph.evaluate(outer, |symbol| {
            let Symbol::Slot(call) = symbol else { return f64::NAN };
            let kept = by_path[call].iter().enumerate().filter(|&(path, _)| Some(path) != left_out);
            scope.calls[call].0(
                &kept.fold(Sums::empty(by_path[call][0].centre), |total, (_, sums)| {
                    total.plus(sums)
                }),
            )
        })
    };
    let value = without(None);
    if !value.is_finite() {
        return Err(failure(&format!("the result is {value}")));
    }
    let paths = frame.rows() / length;
    let std_error = (paths > 1)
        .then(|| jackknife_error(&(0..paths).map(|path| without(Some(path))).collect::<Vec<_>>()));
    Ok(Estimate::new(value, std_error.filter(|error| error.is_finite())))
}

/// The standard error implied by estimates that each leave one independent group out.
pub fn jackknife_error(estimates: &[f64]) -> f64 {
    Estimate::mean_of(estimates).std_error.unwrap_or(f64::NAN) * (estimates.len() - 1) as f64
}
