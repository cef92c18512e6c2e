//! Statistics of a frame, written as formulas such as `100*sd(log(c))`.
//!
//! For simulated paths the standard error is the jackknife over whole paths, or groups of them.
//! Those are independent, so it allows for any autocorrelation within them.

use super::columns::{FrameScope, evaluate};
use super::rounding;
use super::sums::{STATISTICS, Summary, Sums};
use crate::error::{Error, Result};
use crate::frame::{Estimate, Frame, ROUNDING};
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::lower::{Scope, lower};
use crate::model::program::{Constants, Program};
use crate::model::syntax::{Form, Syntax};
use crate::numeric::{largest_size, quantile};

#[derive(Clone, Copy)]
enum Statistic {
    OfSums(Summary),
    Quantile(f64),
}

/// What a statistic needs from each part of the rows.
enum Parts {
    Sums(Summary, Vec<Sums>),
    /// The values in order, each with its part.
    Ranked(f64, Vec<(f64, usize)>),
}

impl Parts {
    fn of(statistic: Statistic, values: &[Vec<f64>], size: usize) -> Self {
        let (x, y) = (&values[0], &values[values.len() - 1]);
        match statistic {
            Statistic::OfSums(summary) => {
                let centres = [x, y].map(|values| {
                    values.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0)
                });
                Self::Sums(
                    summary,
                    x.chunks(size)
                        .zip(y.chunks(size))
                        .map(|(x, y)| Sums::of(x, y, centres))
                        .collect(),
                )
            }
            Statistic::Quantile(share) => {
                let mut ranked: Vec<(f64, usize)> = x
                    .iter()
                    .zip(0..)
                    .filter(|(x, _)| !x.is_nan())
                    .map(|(&x, row)| (x, row / size))
                    .collect();
                ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
                Self::Ranked(share, ranked)
            }
        }
    }

    fn value(&self, selection: Selection) -> f64 {
        match (self, selection) {
            (Self::Sums(summary, parts), Selection::Only(part)) => summary(&parts[part]),
            (Self::Sums(summary, parts), _) => {
                let kept = parts.iter().enumerate().filter(|&(part, _)| selection.has(part));
                summary(
                    &kept.fold(Sums::empty(parts[0].centre), |total, (_, sums)| total.plus(sums)),
                )
            }
            (Self::Ranked(share, ranked), _) => {
                let kept: Vec<f64> = ranked
                    .iter()
                    .filter(|(_, part)| selection.has(*part))
                    .map(|&(x, _)| x)
                    .collect();
                if kept.is_empty() { f64::NAN } else { quantile(&kept, *share) }
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Selection {
    All,
    AllBut(usize),
    Only(usize),
}

impl Selection {
    fn has(self, part: usize) -> bool {
        match self {
            Self::All => true,
            Self::AllBut(other) => part != other,
            Self::Only(other) => part == other,
        }
    }
}

/// Turns each call of a statistic into a slot.
struct StatisticScope<'a> {
    columns: FrameScope<'a>,
    calls: Vec<(Statistic, Vec<Expr>)>,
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
        let (arity, statistic, arguments) = match (name, arguments) {
            ("median", _) => (1, Statistic::Quantile(0.5), arguments),
            ("quantile", [_, Syntax { form: Form::Number(share @ 0.0..=1.0), .. }]) => {
                (1, Statistic::Quantile(*share), &arguments[..1])
            }
            ("quantile", _) => {
                return Some(Err(Mistake::new(0, "write a quantile like `quantile(x, 0.05)`")));
            }
            _ => STATISTICS
                .iter()
                .find(|(known, ..)| *known == name)
                .map(|&(_, arity, summary)| (arity, Statistic::OfSums(summary), arguments))?,
        };
        if arguments.len() != arity {
            let wrong = Mistake::new(0, format!("`{name}` takes {arity} argument(s)"));
            return (name != "min" && name != "max").then_some(Err(wrong));
        }
        let lowered = arguments.iter().map(|argument| lower(argument, graph, &mut self.columns));
        Some(lowered.collect::<Parsed<_>>().map(|arguments| {
            self.calls.push((statistic, arguments));
            graph.symbol(Symbol::Slot(self.calls.len() - 1))
        }))
    }
}

/// A formula whose statistics are ready to be taken over any selection of parts of the rows.
struct Prepared {
    outer: Program,
    calls: Vec<Parts>,
    /// How large rounding error could make it.
    rounding: f64,
}

impl Prepared {
    fn new(frame: &Frame, formula: &Formula, part_size: usize) -> Result<Self> {
        let mut graph = Graph::default();
        let mut scope = StatisticScope { columns: FrameScope::of(frame), calls: Vec::new() };
        let outer = formula.lower(&mut graph, &mut scope)?;
        if graph.symbols(&[outer]).iter().any(|symbol| symbol.shift().is_some()) {
            return Err(formula.error("a column must be inside a statistic, such as `mean(…)`"));
        }
        if frame.rows() == 0 {
            return Err(formula.error("there are no observations"));
        }
        let (mut calls, mut known) = (Vec::new(), Vec::new());
        for (statistic, arguments) in scope.calls {
            let values: Result<Vec<_>> = arguments
                .iter()
                .map(|&argument| evaluate(&scope.columns, &mut graph, argument))
                .collect();
            let values = values.map_err(|error| formula.blame(error))?;
            let parts = Parts::of(statistic, &values, part_size);
            let error = |(&argument, values): (&Expr, &Vec<f64>)| {
                rounding::in_frame(&scope.columns, &graph, argument, values)
                    .max(ROUNDING * largest_size(values))
            };
            let errors: Vec<f64> = arguments.iter().zip(&values).map(error).collect();
            let value = parts.value(Selection::All);
            known.push([
                value,
                if value.abs() < ROUNDING {
                    sensitivity(statistic, &values, &errors)
                } else {
                    errors[0]
                },
            ]);
            calls.push(parts);
        }
        let slots: Vec<Symbol> = (0..calls.len()).map(Symbol::Slot).collect();
        let rounding = rounding::bound(&graph, outer, |symbol| {
            if let Symbol::Slot(call) = symbol { known[call] } else { [f64::NAN, 0.0] }
        });
        Ok(Self { outer: Program::compile(&mut graph, &slots, &[outer]), calls, rounding })
    }

    fn value(&self, selection: Selection) -> f64 {
        let statistics: Vec<f64> = self.calls.iter().map(|parts| parts.value(selection)).collect();
        self.outer.evaluate(Constants::default(), &statistics)[0]
    }
}

/// How far a statistic moves when all of its arguments' values, or every third, move by their `errors`.
fn sensitivity(statistic: Statistic, values: &[Vec<f64>], errors: &[f64]) -> f64 {
    let of =
        |values: &[Vec<f64>]| Parts::of(statistic, values, values[0].len()).value(Selection::All);
    let moved = |stride: usize| {
        let shift = |(own, error): (&Vec<f64>, &f64)| {
            own.iter()
                .enumerate()
                .map(|(row, x)| if row % stride == 0 { x + error } else { *x })
                .collect()
        };
        (of(&values.iter().zip(errors).map(shift).collect::<Vec<_>>()) - of(values)).abs()
    };
    moved(1).max(moved(3))
}

fn finite(value: f64, formula: &Formula) -> Result<f64> {
    let failure = || Error::failure(formula.error(&format!("the result is {value}")).message);
    value.is_finite().then_some(value).ok_or_else(failure)
}

/// With its rounding error.
pub fn statistic(frame: &Frame, formula: &Formula) -> Result<(Estimate, f64)> {
    let (_, group) = frame.spans();
    let (prepared, groups) = (Prepared::new(frame, formula, group)?, frame.rows() / group);
    let std_error = (groups > 1).then(|| {
        let estimates: Vec<f64> =
            (0..groups).map(|group| prepared.value(Selection::AllBut(group))).collect();
        Estimate::mean_of(&estimates).std_error.unwrap_or(f64::NAN) * (groups - 1) as f64
    });
    let value = finite(prepared.value(Selection::All), formula)?;
    Ok((Estimate::new(value, std_error.filter(|error| error.is_finite())), prepared.rounding))
}

/// The statistic of each path alone, and its rounding error.
pub fn by_path(frame: &Frame, formula: &Formula) -> Result<(Vec<f64>, f64)> {
    let (length, _) = frame.spans();
    let prepared = Prepared::new(frame, formula, length)?;
    let values = (0..frame.rows() / length)
        .map(|path| finite(prepared.value(Selection::Only(path)), formula));
    Ok((values.collect::<Result<_>>()?, prepared.rounding))
}

/// A remark, if the formula takes a statistic of a series that has a unit root.
pub fn unit_root_in(frame: &Frame, formula: &Formula) -> Option<String> {
    let mut graph = (!frame.trends.is_empty()).then(Graph::default)?;
    let mut scope = StatisticScope { columns: FrameScope::of(frame), calls: Vec::new() };
    formula.lower(&mut graph, &mut scope).ok()?;
    let mut arguments = scope.calls.into_iter().flat_map(|(_, arguments)| arguments);
    arguments.any(|argument| super::trends::in_frame(frame, &mut graph, argument).loading != 0.0).then(|| {
        format!("`{}` is of a series with a unit root, so it depends on the length of the paths and has no limit", formula.0)
    })
}
