//! Writes CSV in which text stays text.

/// Text that a spreadsheet would run as a formula gets a leading apostrophe.
pub fn csv<R: IntoIterator<Item = String>>(rows: impl IntoIterator<Item = R>) -> Vec<u8> {
    let guarded = |field: String| {
        let is_formula =
            field.starts_with(['=', '+', '-', '@', '\t', '\r']) && field.parse::<f64>().is_err();
        if is_formula { format!("'{field}") } else { field }
    };
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in rows {
        // Writing to memory cannot fail.
        writer.write_record(row.into_iter().map(guarded)).ok();
    }
    writer.into_inner().unwrap_or_default()
}
