//! Formulas over the columns of a frame.

use crate::error::{Error, Result, require};
use crate::frame::{Column, Estimate, Frame, Layout};
use crate::model::formula::Formula;
use crate::model::graph::{Expr, Graph, Symbol};
use crate::model::lower::Scope;
use crate::model::program::{Constants, Program};
use crate::simd::{LANES, Row};

pub struct FrameScope<'a>(pub &'a Frame);

impl Scope for FrameScope<'_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Option<Expr> {
        match self.0.columns.get_index_of(name) {
            Some(index) => Some(graph.symbol(Symbol::Variable(index, 0))),
            None => self.0.constants.get(name).map(|&value| graph.number(value)),
        }
    }

    fn names(&self) -> Vec<String> {
        self.0.columns.keys().chain(self.0.constants.keys()).cloned().collect()
    }
}

/// The formula in every row. It is NaN where an input is missing, or a lead or lag leaves the path.
pub fn compute(frame: &Frame, formula: &Formula) -> Result<Vec<f64>> {
    let mut graph = Graph::default();
    let expr = formula.lower(&mut graph, &mut FrameScope(frame))?;
    evaluate(frame, &mut graph, expr)
        .map_err(|error| Error { fault: error.fault, ..formula.error(&error.message) })
}

/// Adds the formula as a column, or replaces the one of that name.
pub fn set_column(frame: &mut Frame, name: &str, formula: &Formula) -> Result<()> {
    let (column, mut graph) = (compute_column(frame, formula)?, Graph::default());
    let expr = formula.lower(&mut graph, &mut FrameScope(frame))?;
    let rounding =
        super::rounding::in_frame(frame, &graph, expr, &column.numbers().unwrap_or_default());
    let trend =
        (!frame.trends.is_empty()).then(|| super::trends::in_frame(frame, &mut graph, expr));
    frame.set(name, column);
    frame.rounding.insert(name.to_owned(), rounding);
    frame.trends.extend(trend.map(|trend| (name.to_owned(), trend)));
    frame.limits.shift_remove(name);
    Ok(())
}

/// The formula as a column. Where its inputs have standard errors, it gets one by the delta method,
/// which takes different columns to be independent.
fn compute_column(frame: &Frame, formula: &Formula) -> Result<Column> {
    let (values, mut graph) = (compute(frame, formula)?, Graph::default());
    let expr = formula.lower(&mut graph, &mut FrameScope(frame))?;
    let mut variances: Option<Vec<f64>> = None;
    for symbol in graph.symbols(&[expr]) {
        if let Symbol::Variable(index, 0) = symbol
            && let Column::Estimates(estimates) = &frame.columns[index]
            && estimates.iter().any(|estimate| estimate.std_error.is_some())
        {
            let slope = graph.derivative(expr, symbol);
            let terms = evaluate(frame, &mut graph, slope)?.into_iter().zip(estimates);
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

pub fn evaluate(frame: &Frame, graph: &mut Graph, expr: Expr) -> Result<Vec<f64>> {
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
        inputs.push((frame.numbers(&frame.columns.keys()[index])?, shift as isize));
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
