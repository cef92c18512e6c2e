//! The rows on which a regression runs.

use std::ops::Range;

use chrono::NaiveDate;

use crate::data::calendar::{DATE, Frequency, dates_of};
use crate::error::{Result, require};
use crate::frame::{Column, Frame};

/// The name of the intercept.
pub const CONSTANT: &str = "const";

#[derive(Clone)]
pub struct Regressor {
    pub name: String,
    pub values: Vec<f64>,
}

impl Regressor {
    pub fn slice(&self, rows: Range<usize>) -> Self {
        Self { name: self.name.clone(), values: self.values[rows].to_vec() }
    }
}

/// The rows of a frame in which no variable is missing.
pub struct Sample {
    pub y: Vec<f64>,
    /// The intercept, if there is one, comes first.
    pub x: Vec<Regressor>,
    /// Where each row is in the frame, from 0.
    pub rows: Vec<usize>,
    dates: Option<(Vec<NaiveDate>, Frequency)>,
    lost: usize,
}

impl Sample {
    pub fn new(
        frame: &Frame,
        y: &[f64],
        mut x: Vec<Regressor>,
        has_constant: bool,
    ) -> Result<Self> {
        if has_constant {
            x.insert(0, Regressor { name: CONSTANT.into(), values: vec![1.0; y.len()] });
        }
        require!(!x.is_empty(), "a regression needs a regressor or a constant");
        let is_complete =
            |&row: &usize| !y[row].is_nan() && x.iter().all(|x| !x.values[row].is_nan());
        let rows: Vec<usize> = (0..y.len()).filter(is_complete).collect();
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        x.iter_mut().for_each(|x| x.values = pick(&x.values));
        let dates = dates_of(frame).ok().map(|dates| (dates.to_vec(), Frequency::of(dates)));
        Ok(Self { y: pick(y), x, lost: y.len() - rows.len(), rows, dates })
    }

    /// A line for the reader, if rows were left out.
    pub fn loss(&self) -> Option<String> {
        let all = self.lost + self.rows.len();
        (self.lost > 0).then(|| format!("rows lost to missing values: {} of {all}", self.lost))
    }

    /// The date of the last of the first `count` rows, or else its number in the frame.
    pub fn label(&self, count: usize) -> String {
        let row = self.rows[count - 1];
        let date = self.dates.as_ref().map(|(dates, frequency)| frequency.label(dates[row]));
        date.unwrap_or_else(|| (row + 1).to_string())
    }

    /// Like `1968-07;2008-12`, or `none`.
    pub fn labels(&self, counts: &[usize]) -> String {
        let labels: Vec<String> = counts.iter().map(|&count| self.label(count)).collect();
        if labels.is_empty() { "none".into() } else { labels.join(";") }
    }

    /// What [`Self::label`] names, as a column `date` or `row`.
    pub fn axis(&self, counts: impl Iterator<Item = usize>) -> (&'static str, Column) {
        let rows = counts.map(|count| self.rows[count - 1]);
        match &self.dates {
            Some((dates, _)) => (DATE, Column::Dates(rows.map(|row| dates[row]).collect())),
            None => ("row", Column::Numbers(rows.map(|row| (row + 1) as f64).collect())),
        }
    }
}
