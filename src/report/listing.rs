//! An exhibit as plain text, for the terminal and for Markdown.

use std::fmt::Write;

use super::record::{Cell, Record, Table};
use super::text::{fitted_table, significant};
use super::verdict::Verdict;

/// The exhibit as the terminal and Markdown show it. `escape` guards the user's text, and
/// tables keep within any `width`.
pub fn body(record: &Record, escape: fn(&str) -> String, width: Option<usize>) -> String {
    let escaped = |rows: Vec<Vec<String>>| -> Vec<Vec<String>> {
        rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect()).collect()
    };
    let tables = |table: &Table| {
        let (header, rows) = grid(table, |cell| cell.shown.clone());
        let header: Vec<String> = header.into_iter().map(escape).collect();
        let mut text = format!(
            "\n{}",
            fitted_table(
                &header.iter().map(String::as_str).collect::<Vec<_>>(),
                &escaped(rows),
                1,
                width
            )
        );
        let compared = comparison(table);
        if !compared.is_empty() {
            write!(text, "\n{}", fitted_table(&COMPARISON_HEADER, &escaped(compared), 2, width))
                .ok();
        }
        text
    };
    let mut text: String = record.table.iter().map(tables).collect();
    text.extend(record.caveats().iter().map(|caveat| format!("\n{caveat}\n")));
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
    text.extend(record.samples.iter().map(|sample| format!("\nSample of {}\n", escape(sample))));
    text.extend(record.remarks.iter().map(|remark| format!("\nRemark: {}\n", escape(remark))));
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

const COMPARISON_HEADER: [&str; 6] = ["row", "column", "ours", "s.e.", "published", "verdict"];

/// A line for each cell that has a published value or a standard error.
fn comparison(table: &Table) -> Vec<Vec<String>> {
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
            cell.verdict_text() + if cell.is_borderline { " (borderline)" } else { "" },
        ]
    };
    cells.map(line).collect()
}

pub fn tally_text(tally: [usize; 4]) -> String {
    let counts = tally.into_iter().zip(Verdict::ALL).filter(|(count, _)| *count > 0);
    counts.map(|(count, verdict)| format!("{count} {verdict}")).collect::<Vec<_>>().join(", ")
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
