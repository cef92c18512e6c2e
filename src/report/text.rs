//! Numbers and pipe tables as plain text.

use crate::numeric::rounded;

pub fn significant(value: f64, digits: usize) -> String {
    let short = rounded(value, digits);
    match short.abs() {
        0.0 => "0".to_owned(),
        size if !(1e-4..1e15).contains(&size) => format!("{short:e}"),
        size if size >= libm::exp10(digits as f64) => format!("{value:.0}"),
        _ => short.to_string(),
    }
}

/// Never gives `-0.00`.
pub fn fixed(value: f64, decimals: i32) -> String {
    let text = format!("{value:.*}", decimals.clamp(0, 20) as usize);
    if text.contains(|c| ('1'..='9').contains(&c)) { text } else { text.replace('-', "") }
}

/// A pipe table, which reads well both as text and as Markdown. The first `left` columns are
/// aligned left, and the rest right.
pub fn pipe_table(header: &[&str], rows: &[Vec<String>], left: usize) -> String {
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].as_str())
            .chain([header[column], "---"])
            .map(|text| text.chars().count())
            .max()
    };
    let widths: Vec<usize> = (0..header.len()).filter_map(width).collect();
    let line = |cells: &mut dyn Iterator<Item = &str>| {
        let padded =
            cells.zip(&widths).enumerate().map(|(column, (cell, &width))| match column < left {
                true => format!("| {cell:<width$} "),
                false => format!("| {cell:>width$} "),
            });
        padded.collect::<String>() + "|\n"
    };
    let rule: Vec<String> = (widths.iter().enumerate())
        .map(|(column, width)| "-".repeat(width - 1) + if column < left { "-" } else { ":" })
        .collect();
    let mut text = line(&mut header.iter().copied()) + &line(&mut rule.iter().map(String::as_str));
    text.extend(rows.iter().map(|row| line(&mut row.iter().map(String::as_str))));
    text
}
