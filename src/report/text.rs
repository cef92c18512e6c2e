//! Numbers and tables as plain text.

use std::fmt::Write;

use super::record::{Cell, Record, Table};
use super::verdict::Verdict;
use crate::numeric::rounded;

/// Rounding error below 1e-12 is shown as zero.
pub fn significant(value: f64, digits: usize) -> String {
    let short = rounded(value, digits);
    match short.abs() {
        ..1e-12 => "0".to_owned(),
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

/// Our numbers in the paper's layout.
pub fn grid(table: &Table, text_of: fn(&Cell) -> String) -> (Vec<&str>, Vec<Vec<String>>) {
    let header = [""].into_iter().chain(table.columns.iter().map(|column| column.label.as_str()));
    let rows = table.grid().into_iter().map(|(row, cells)| {
        let shown = cells.into_iter().map(|cell| cell.map(text_of).unwrap_or_default());
        [row.label.clone()].into_iter().chain(shown).collect()
    });
    (header.collect(), rows.collect())
}

pub const COMPARISON_HEADER: [&str; 6] = ["row", "column", "ours", "s.e.", "published", "verdict"];

/// A line for each cell that has a published value or a standard error.
pub fn comparison(table: &Table) -> Vec<Vec<String>> {
    let cells =
        table.cells.iter().filter(|cell| cell.published.is_some() || cell.std_error.is_some());
    let line = |cell: &Cell| {
        let std_error = cell.std_error.map(|error| significant(error, 2)).unwrap_or_default();
        vec![
            cell.row.clone(),
            cell.column.clone(),
            cell.shown.clone(),
            std_error,
            cell.printed().into(),
            cell.verdict_text(),
        ]
    };
    cells.map(line).collect()
}

pub fn tally_text(tally: [usize; 4]) -> String {
    let counts = tally.into_iter().zip(Verdict::ALL).filter(|(count, _)| *count > 0);
    counts.map(|(count, verdict)| format!("{count} {verdict}")).collect::<Vec<_>>().join(", ")
}

/// The exhibit as the terminal and Markdown show it. `escape` guards the user's text.
pub fn body(record: &Record, escape: fn(&str) -> String) -> String {
    let escaped = |rows: Vec<Vec<String>>| -> Vec<Vec<String>> {
        rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect()).collect()
    };
    let tables = |table: &Table| {
        let (header, rows) = grid(table, |cell| cell.shown.clone());
        let header: Vec<String> = header.into_iter().map(escape).collect();
        let mut text = format!(
            "\n{}",
            pipe_table(&header.iter().map(String::as_str).collect::<Vec<_>>(), &escaped(rows), 1)
        );
        let compared = comparison(table);
        if !compared.is_empty() {
            write!(text, "\n{}", pipe_table(&COMPARISON_HEADER, &escaped(compared), 2)).ok();
        }
        text
    };
    let mut text: String = record.table.iter().map(tables).collect();
    for (note, cells) in record.findings() {
        writeln!(text, "\nNote on {}: {}", escape(&name_cells(&cells)), escape(note)).ok();
    }
    for alternative in &record.alternatives {
        let (name, note) = (escape(&alternative.name), escape(&alternative.note));
        write!(
            text,
            "\nAlternative reading, {name} (not scored): {note}\n{}",
            tables(&alternative.table)
        )
        .ok();
    }
    text.extend(record.remarks.iter().map(|remark| format!("\nRemark: {}\n", escape(remark))));
    text
}

pub fn name_cells(cells: &[&Cell]) -> String {
    const NAMED: usize = 4;
    let names: Vec<String> =
        cells.iter().take(NAMED).map(|cell| format!("{}/{}", cell.row, cell.column)).collect();
    let more = if cells.len() > NAMED {
        format!(" and {} more", cells.len() - NAMED)
    } else {
        String::new()
    };
    names.join(", ") + &more
}
