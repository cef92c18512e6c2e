//! A file with a column for each shock and a row for each period.

use std::path::Path;

use super::data_file;
use crate::data::options::ReadOptions;
use crate::error::{Error, Place, Result};
use crate::model::Model;

/// By period, then in the model's order of shocks.
pub fn read(path: &Path, model: &Model, options: &ReadOptions) -> Result<Vec<Vec<f64>>> {
    let reading = data_file::read(path, &model.shocks, options)?;
    let columns: Vec<_> =
        model.shocks.iter().map(|shock| reading.frame.numbers(shock)).collect::<Result<_>>()?;
    let period = |(period, &line): (usize, &Option<usize>)| {
        let shocks: Vec<f64> = columns.iter().map(|column| column[period]).collect();
        let Some(absent) = shocks.iter().position(|shock| shock.is_nan()) else {
            return Ok(shocks);
        };
        let (name, period) = (&model.shocks[absent], period + 1);
        let message =
            format!("`{name}` has no value in period {period}; write 0, or delete the row");
        Err(Error::input(message).at(Place { line, ..Place::file(path) }))
    };
    reading.rows.iter().enumerate().map(period).collect()
}
