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

/// With every digit. A missing one is empty.
pub fn number(value: f64, buffer: &mut ryu::Buffer) -> &str {
    let text = if value.is_nan() { "" } else { buffer.format(value + 0.0) };
    text.strip_suffix(".0").unwrap_or(text)
}

/// The same as [`csv`] for rows of several numbers, and far faster.
pub fn with_numbers(
    header: impl Iterator<Item = String>,
    rows: impl Iterator<Item = impl Iterator<Item = f64>>,
) -> Vec<u8> {
    let (mut bytes, mut buffer) = (csv([header]), ryu::Buffer::new());
    for row in rows {
        for value in row {
            bytes.extend_from_slice(number(value, &mut buffer).as_bytes());
            bytes.push(b',');
        }
        bytes.pop();
        bytes.push(b'\n');
    }
    bytes
}
