//! A table of results or data: what steps hand to each other and to the report.

use chrono::NaiveDate;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Frame {
    pub columns: IndexMap<String, Column>,
    pub layout: Layout,
    /// Names, such as a model's parameters, that formulas may use beside the columns.
    pub constants: IndexMap<String, f64>,
    /// By column, for the paths of a model that has a unit root.
    pub trends: IndexMap<String, Trend>,
    /// By column: how large a value may be and yet be only rounding error. Other columns are exact.
    pub rounding: IndexMap<String, f64>,
    /// By column, for diagnostics.
    pub limits: IndexMap<String, Limit>,
}

/// Rounding error is taken to reach this share of a number's terms, and never to exceed this itself.
pub const ROUNDING: f64 = 1e-12;

/// The side of a threshold on which a diagnostic should lie.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    AtMost(f64),
    AtLeast(f64),
}

impl Limit {
    pub fn is_met_by(self, value: f64) -> bool {
        match self {
            Self::AtMost(limit) => value <= limit,
            Self::AtLeast(limit) => value >= limit,
        }
    }
}

/// A series' steady state, and how far it moves along the model's unit roots.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Trend {
    pub level: f64,
    pub loading: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Layout {
    /// Rows have no order, so leads and lags mean nothing.
    #[default]
    Points,
    /// Rows are successive periods.
    Series,
    /// Simulated paths of one length, one after another. Groups of paths are independent.
    Paths { length: usize, per_group: usize },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Column {
    /// NaN is a missing observation.
    Numbers(Vec<f64>),
    Estimates(Vec<Estimate>),
    /// Results that are not numbers, such as a list of break dates.
    Text(Vec<String>),
    /// What tells one row from another, such as a parameter's name.
    Labels(Vec<String>),
    Dates(Vec<NaiveDate>),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub value: f64,
    /// The Monte Carlo standard error of a simulated number.
    pub std_error: Option<f64>,
    /// Shown after the number: significance stars.
    pub mark: String,
}

impl Estimate {
    pub fn new(value: f64, std_error: Option<f64>) -> Self {
        Self { value, std_error, mark: String::new() }
    }

    /// The mean of independent draws.
    pub fn mean_of(draws: &[f64]) -> Self {
        let count = draws.len() as f64;
        let mean = draws[0] + draws.iter().map(|x| x - draws[0]).sum::<f64>() / count;
        let squares: f64 = draws.iter().map(|x| (x - mean) * (x - mean)).sum();
        Self::new(mean, (draws.len() > 1).then(|| (squares / (count * (count - 1.0))).sqrt()))
    }
}

impl Column {
    /// 1, 2, … up to `last`.
    pub fn counting(last: usize) -> Self {
        Self::Numbers((1..=last).map(|number| number as f64).collect())
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Estimates(values) => values.len(),
            Self::Text(values) | Self::Labels(values) => values.len(),
            Self::Dates(values) => values.len(),
        }
    }

    pub fn numbers(&self) -> Option<std::borrow::Cow<'_, [f64]>> {
        match self {
            Self::Numbers(values) => Some(values.into()),
            Self::Estimates(values) => Some(values.iter().map(|estimate| estimate.value).collect()),
            _ => None,
        }
    }

    /// NaN if this row holds none.
    pub fn number(&self, row: usize) -> f64 {
        match self {
            Self::Numbers(values) => values.get(row).copied(),
            Self::Estimates(values) => values.get(row).map(|estimate| estimate.value),
            _ => None,
        }
        .unwrap_or(f64::NAN)
    }

    pub fn std_error(&self, row: usize) -> Option<f64> {
        if let Self::Estimates(values) = self { values[row].std_error } else { None }
    }

    /// A number keeps every digit, and a missing one is empty.
    pub fn text(&self, row: usize) -> String {
        let number =
            |value: f64| crate::csv_text::number(value, &mut ryu::Buffer::new()).to_owned();
        match self {
            Self::Numbers(values) => number(values[row]),
            Self::Estimates(values) => number(values[row].value),
            Self::Text(values) | Self::Labels(values) => values[row].clone(),
            Self::Dates(values) => values[row].to_string(),
        }
    }
}

impl Frame {
    pub fn new(layout: Layout) -> Self {
        Self { layout, ..Self::default() }
    }

    /// One row of results.
    pub fn of_estimates<S: Into<String>>(
        estimates: impl IntoIterator<Item = (S, Estimate)>,
    ) -> Self {
        let column =
            |(name, estimate): (S, Estimate)| (name.into(), Column::Estimates(vec![estimate]));
        Self { columns: estimates.into_iter().map(column).collect(), ..Self::default() }
    }

    /// Adds a column, or replaces the one of that name.
    pub fn set(&mut self, name: impl Into<String>, column: Column) {
        self.columns.insert(name.into(), column);
    }

    pub fn rounding_of(&self, column: &str) -> f64 {
        self.rounding.get(column).copied().unwrap_or(0.0)
    }

    /// A value of this column, or 0 if it is only rounding error.
    pub fn cleaned(&self, column: &str, value: f64) -> f64 {
        if value.abs() < self.rounding_of(column).min(ROUNDING) { 0.0 } else { value }
    }

    /// The same frame with other columns.
    pub fn with_columns(&self, columns: IndexMap<String, Column>) -> Self {
        let Self { layout, constants, trends, rounding, limits, .. } = self;
        Self {
            columns,
            layout: *layout,
            constants: constants.clone(),
            trends: trends.clone(),
            rounding: rounding.clone(),
            limits: limits.clone(),
        }
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.rows())
    }

    /// Simulated paths end with each row's `path` and `period`.
    pub fn csv(&self) -> Vec<u8> {
        let length =
            if let Layout::Paths { length, .. } = self.layout { Some(length) } else { None };
        let free = |name: &str| {
            (0..)
                .map(|count| name.to_owned() + &"_".repeat(count))
                .find(|own| !self.columns.contains_key(own))
        };
        let header = self
            .columns
            .keys()
            .cloned()
            .chain(["path", "period"].into_iter().filter_map(|name| length.and(free(name))));
        let place = |row: usize| {
            length.into_iter().flat_map(move |length| [row / length + 1, row % length + 1])
        };
        let numbers: Option<Vec<_>> = self.columns.values().map(Column::numbers).collect();
        if let Some(numbers) = numbers.filter(|own| own.len() > 1) {
            let row = |row: usize| {
                numbers
                    .iter()
                    .map(move |values| values[row])
                    .chain(place(row).map(|count| count as f64))
            };
            return crate::csv_text::with_numbers(header, (0..self.rows()).map(row));
        }
        let row = |row: usize| {
            Vec::from_iter(
                self.columns
                    .values()
                    .map(|column| column.text(row))
                    .chain(place(row).map(|count| count.to_string())),
            )
        };
        crate::csv_text::csv([header.collect()].into_iter().chain((0..self.rows()).map(row)))
    }

    /// The number of rows in a path, and in an independent group of paths.
    pub fn spans(&self) -> (usize, usize) {
        match self.layout {
            Layout::Paths { length, per_group } => (length, length * per_group),
            _ => (self.rows().max(1), self.rows().max(1)),
        }
    }

    pub fn column(&self, name: &str) -> Result<&Column> {
        self.columns.get(name).ok_or_else(|| Error::unknown("column", name, self.columns.keys()))
    }

    pub fn numbers(&self, name: &str) -> Result<std::borrow::Cow<'_, [f64]>> {
        self.column(name)?
            .numbers()
            .ok_or_else(|| Error::input(format!("`{name}` does not hold numbers")))
    }

    /// Each label column's name and its entry in this row.
    pub fn labels(&self, row: usize) -> impl Iterator<Item = (&str, &str)> {
        self.columns.iter().filter_map(move |(name, column)| match column {
            Column::Labels(labels) => Some((name.as_str(), labels[row].as_str())),
            _ => None,
        })
    }

    /// The name of a result must not hide that of another.
    pub fn add(&mut self, name: &str, column: Column) -> Result<()> {
        require!(!self.columns.contains_key(name), "there are two columns named `{name}`");
        self.set(name, column);
        Ok(())
    }
}
