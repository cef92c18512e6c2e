//! A CSV file with a column for each shock and a row for each period.

use std::path::Path;

use crate::error::{Error, Place, Result, position_of};
use crate::files;
use crate::model::Model;

/// By period, then in the model's order of shocks.
pub fn read(path: &Path, model: &Model) -> Result<Vec<Vec<f64>>> {
    let text = files::read_text(path)?;
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(text.as_bytes());
    let header: Vec<String> = reader
        .headers()
        .map_err(|cause| Error::unreadable(path, cause))?
        .iter()
        .map(String::from)
        .collect();
    let columns = model.shocks.iter().map(|shock| position_of("column", shock, &header));
    let columns: Vec<usize> =
        columns.collect::<Result<_>>().map_err(|error| error.at(Place::line(path, 1)))?;
    let period = |record: csv::Result<csv::StringRecord>| {
        let record = record.map_err(|cause| Error::unreadable(path, cause))?;
        let place =
            Place::line(path, record.position().map_or(1, |position| position.line() as usize));
        let number = |&column: &usize| {
            let value = record[column].parse().ok().filter(|value: &f64| value.is_finite());
            value.ok_or_else(|| {
                Error::input(format!("`{}` is not a number", &record[column])).at(place.clone())
            })
        };
        columns.iter().map(number).collect()
    };
    reader.records().map(period).collect()
}
