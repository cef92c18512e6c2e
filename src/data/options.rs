//! The reading options that the `data` step and the command line share.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer};

use super::calendar::Frequency;
use crate::error::Result;

/// How to read a file where it does not say so itself.
#[derive(Clone, Default, Deserialize, JsonSchema, clap::Args)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "Reading the file")]
pub struct ReadOptions {
    /// The workbook's sheet, if several hold numbers.
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The row of column names, counted from 1.
    #[arg(long, alias = "header_row", value_name = "ROW")]
    pub header_row: Option<usize>,
    /// The column of dates, or `none`.
    #[arg(long, alias = "date_column", value_name = "NAME")]
    pub date_column: Option<String>,
    /// How to read 1/4/1999.
    #[arg(long, alias = "date_order", value_enum)]
    pub date_order: Option<DateOrder>,
    /// Years of two digits fall in the hundred years from this one.
    #[arg(long, alias = "first_year", value_name = "YEAR")]
    pub first_year: Option<u16>,
    /// The length of the period that a row covers.
    #[arg(long, value_enum)]
    pub frequency: Option<Frequency>,
    /// Which row to keep of those that share a date.
    #[arg(long, value_enum)]
    pub repeated: Option<Repeated>,
    /// The decimal mark.
    #[arg(long, value_enum)]
    pub decimal: Option<Decimal>,
    /// More texts that mean a missing value.
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    #[serde(deserialize_with = "texts_or_numbers")]
    pub missing: Vec<String>,
}

fn texts_or_numbers<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let text = |value: &serde_json::Value| value.as_str().map_or(value.to_string(), str::to_owned);
    Ok(Vec::deserialize(deserializer)?.iter().map(text).collect())
}

#[derive(Clone, Copy, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// 1/4/1999 is in April.
    DayFirst,
    /// 1/4/1999 is in January.
    MonthFirst,
}

#[derive(Clone, Copy, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Repeated {
    /// The row that comes first in the file.
    First,
    /// The row that comes last in the file.
    Last,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}
