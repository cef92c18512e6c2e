//! An exhibit as plain text, for the terminal and for Markdown.

use std::fmt::Write;

use super::record::{Cell, Record, Table};
use super::text::{fitted_table, pipe_table, significant};
use super::verdict::Verdict;

/// The exhibit as Markdown shows it: each table in the paper's layout, and then cell by cell beside what is
/// published. `escape` guards the user's text.
pub fn markdown(record: &Record, escape: fn(&str) -> String) -> String {
    let table = |header: &[&str], rows: Vec<Vec<String>>, left: usize| {
        let header: Vec<String> = header.iter().map(|name| escape(name)).collect();
        let header: Vec<&str> = header.iter().map(String::as_str).collect();
        let rows: Vec<Vec<String>> =
            rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect()).collect();
        format!("\n{}", pipe_table(&header, &rows, left))
    };
    let tables = |part: &Table| {
        let (header, rows) = grid(part, |cell| cell.shown.clone());
        let mut text = table(&header, rows, 1);
        let compared = comparison(part);
        if !compared.is_empty() {
            text += &table(&COMPARISON_HEADER, compared, 2);
        }
        text
    };
    body(record, escape, &tables)
}

/// The exhibit as the terminal shows it. Each table comes once, within any `width`, with whatever else is
/// known of a row's numbers under them.
pub fn terminal(record: &Record, width: Option<usize>) -> String {
    type Text = fn(&Cell) -> String;
    let details: [(&str, Text); 3] =
        [("s.e.", std_error), ("published", |cell| cell.printed().into()), ("verdict", verdict)];
    let tables = |table: &Table| {
        let (header, ours) = grid(table, |cell| cell.shown.clone());
        let details = details.map(|(name, text)| (name, grid(table, text).1));
        let mut rows = Vec::new();
        for (index, row) in ours.into_iter().enumerate() {
            rows.push(row);
            for (name, grid) in &details {
                let cells = &grid[index][1..];
                if cells.iter().any(|cell| !cell.is_empty()) {
                    rows.push([&[format!("  {name}")], cells].concat());
                }
            }
        }
        format!("\n{}", fitted_table(&header, &rows, 1, width))
    };
    body(record, str::to_owned, &tables)
}

/// The exhibit in one line.
pub fn line(record: &Record) -> String {
    let signs = crate::doubt::signs(&record.doubts);
    let mut line = format!("{}{}{signs}", record.id, if signs.is_empty() { "" } else { " " });
    match tally_text(record.tally()) {
        tally if tally.is_empty() => write!(line, ": {}", record.title),
        tally => write!(line, ": {} ({tally})", record.title),
    }
    .ok();
    match record.remarks.len() {
        0 => line,
        1 => line + " [1 remark]",
        count => format!("{line} [{count} remarks]"),
    }
}

fn body(record: &Record, escape: fn(&str) -> String, tables: &dyn Fn(&Table) -> String) -> String {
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
        vec![
            cell.row.clone(),
            cell.column.clone(),
            cell.shown.clone(),
            std_error(cell),
            cell.printed().into(),
            verdict(cell),
        ]
    };
    cells.map(line).collect()
}

fn std_error(cell: &Cell) -> String {
    cell.std_error.map(|error| significant(error, 2)).unwrap_or_default()
}

fn verdict(cell: &Cell) -> String {
    cell.verdict_text() + if cell.is_borderline { " (borderline)" } else { "" }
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
