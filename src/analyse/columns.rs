//! Formulas over the columns of a frame.

use std::borrow::Cow;

use super::cycles::{self, Cycle};
use crate::error::{Error, Result, require};
use crate::frame::{Column, Estimate, Frame, Layout, ROUNDING};
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::lexer::{Mistake, Parsed};
use crate::model::lower::{Scope, lower};
use crate::model::program::{Constants, Program};
use crate::model::syntax::Syntax;
use crate::numeric::largest_size;
use crate::simd::{LANES, Row};

/// A frame's columns, then the filtered series that a formula has asked for.
pub struct FrameScope<'a> {
    pub frame: &'a Frame,
    /// Each with its rounding error.
    filtered: Vec<(Column, f64)>,
}

impl<'a> FrameScope<'a> {
    pub fn of(frame: &'a Frame) -> Self {
        Self { frame, filtered: Vec::new() }
    }

    /// With its rounding error.
    pub fn column(&self, index: usize) -> (&Column, f64) {
        match self.frame.columns.get_index(index) {
            Some((name, column)) => (column, self.frame.rounding_of(name)),
            None => {
                let (column, rounding) = &self.filtered[index - self.frame.columns.len()];
                (column, *rounding)
            }
        }
    }

    fn numbers(&self, index: usize) -> Result<Cow<'_, [f64]>> {
        self.column(index)
            .0
            .numbers()
            .map_or_else(|| self.frame.numbers(&self.frame.columns.keys()[index]), Ok)
    }

    /// Each path is filtered alone.
    fn filter(&mut self, graph: &mut Graph, name: &str, arguments: &[Syntax]) -> Parsed<Expr> {
        let wrong = |message: &str| Mistake::new(arguments[0].offset, message);
        let exprs = arguments
            .iter()
            .map(|argument| lower(argument, graph, self))
            .collect::<Parsed<Vec<_>>>()?;
        let numbers: Vec<f64> =
            exprs[1..].iter().map(|&expr| graph.as_number(expr).unwrap_or(f64::NAN)).collect();
        let cycle = Cycle::new(name, &numbers).map_err(wrong)?;
        if self.frame.layout == Layout::Points {
            return Err(wrong("these rows are not periods, so they cannot be filtered"));
        }
        let mut values = evaluate(self, graph, exprs[0]).map_err(|error| wrong(&error.message))?;
        let rounding = ROUNDING * largest_size(&values);
        values
            .chunks_mut(self.frame.spans().0)
            .try_for_each(|path| cycle.apply(path))
            .map_err(wrong)?;
        self.filtered.push((Column::Numbers(values), rounding));
        Ok(graph.symbol(Symbol::Variable(self.frame.columns.len() + self.filtered.len() - 1, 0)))
    }
}

impl Scope for FrameScope<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Option<Expr> {
        match self.frame.columns.get_index_of(name) {
            Some(index) => Some(graph.symbol(Symbol::Variable(index, 0))),
            None => self.frame.constants.get(name).map(|&value| graph.number(value)),
        }
    }

    fn names(&self) -> Vec<String> {
        self.frame.columns.keys().chain(self.frame.constants.keys()).cloned().collect()
    }

    fn call(
        &mut self,
        graph: &mut Graph,
        name: &str,
        arguments: &[Syntax],
    ) -> Option<Parsed<Expr>> {
        cycles::NAMES.contains(&name).then(|| self.filter(graph, name, arguments))
    }
}

/// The formula in every row. It is NaN where an input is missing, or a lead or lag leaves the path.
pub fn compute(frame: &Frame, formula: &Formula) -> Result<Vec<f64>> {
    let (mut graph, mut scope) = (Graph::default(), FrameScope::of(frame));
    let expr = formula.lower(&mut graph, &mut scope)?;
    evaluate(&scope, &mut graph, expr).map_err(|error| formula.blame(error))
}

/// Adds the formula as a column, or replaces the one of that name.
pub fn set_column(frame: &mut Frame, name: &str, formula: &Formula) -> Result<()> {
    let (mut graph, mut scope) = (Graph::default(), FrameScope::of(frame));
    let expr = formula.lower(&mut graph, &mut scope)?;
    let values = evaluate(&scope, &mut graph, expr).map_err(|error| formula.blame(error))?;
    let rounding = super::rounding::in_frame(&scope, &graph, expr, &values);
    let trend =
        (!frame.trends.is_empty()).then(|| super::trends::in_frame(frame, &mut graph, expr));
    let column = with_std_errors(&scope, &mut graph, expr, values)?;
    frame.set(name, column);
    frame.rounding.insert(name.to_owned(), rounding);
    frame.trends.extend(trend.map(|trend| (name.to_owned(), trend)));
    frame.limits.shift_remove(name);
    Ok(())
}

/// Where the inputs have standard errors, the values get one by the delta method, which takes
/// different columns to be independent.
fn with_std_errors(
    scope: &FrameScope,
    graph: &mut Graph,
    expr: Expr,
    values: Vec<f64>,
) -> Result<Column> {
    let mut variances: Option<Vec<f64>> = None;
    for symbol in graph.symbols(&[expr]) {
        if let Symbol::Variable(index, 0) = symbol
            && let (Column::Estimates(estimates), _) = scope.column(index)
            && estimates.iter().any(|estimate| estimate.std_error.is_some())
        {
            let slope = graph.derivative(expr, symbol);
            let terms = evaluate(scope, graph, slope)?.into_iter().zip(estimates);
            for (variance, (slope, estimate)) in
                variances.get_or_insert(vec![0.0; values.len()]).iter_mut().zip(terms)
            {
                let error = slope * estimate.std_error.unwrap_or(0.0);
                *variance += error * error;
            }
        }
    }
    Ok(match variances {
        None => Column::Numbers(values),
        Some(variances) => Column::Estimates(
            values
                .into_iter()
                .zip(variances)
                .map(|(x, v)| Estimate::new(x, Some(v.sqrt())))
                .collect(),
        ),
    })
}

pub fn evaluate(scope: &FrameScope, graph: &mut Graph, expr: Expr) -> Result<Vec<f64>> {
    let frame = scope.frame;
    let symbols: Vec<Symbol> = graph.symbols(&[expr]).into_iter().collect();
    let mut inputs = Vec::new();
    for &symbol in &symbols {
        let Symbol::Variable(index, shift) = symbol else {
            return Err(Error::input("statistics cannot nest"));
        };
        require!(
            shift == 0 || frame.layout != Layout::Points,
            "these rows are not periods, so they have no lags"
        );
        inputs.push((scope.numbers(index)?, shift as isize));
    }
    let rows = frame.rows();
    let (length, _) = frame.spans();
    let mut machine = Program::compile(graph, &symbols, &[expr]).machine(Constants::default());
    let mut results = Vec::with_capacity(rows);
    for first in (0..rows).step_by(LANES) {
        let lanes = LANES.min(rows - first);
        let mut is_missing = [false; LANES];
        for (input, (values, shift)) in inputs.iter().enumerate() {
            let shifted = |row: usize| match (row % length).checked_add_signed(*shift) {
                Some(period) if period < length && row < rows => {
                    values[row.wrapping_add_signed(*shift)]
                }
                _ => f64::NAN,
            };
            let row = if *shift == 0 {
                Row::padded(&values[first..])
            } else {
                Row::from_fn(|lane| shifted(first + lane))
            };
            is_missing
                .iter_mut()
                .zip(row.iter())
                .for_each(|(missing, value)| *missing |= value.is_nan());
            *machine.input(input) = row;
        }
        machine.run();
        for (lane, &value) in machine.output(0)[..lanes].iter().enumerate() {
            if !is_missing[lane] && !value.is_finite() {
                return Err(Error::failure(format!("row {} gives {value}", first + lane + 1)));
            }
            results.push(if is_missing[lane] { f64::NAN } else { value });
        }
    }
    Ok(results)
}
