//! An exhibit as CSV and Markdown. A user's text stays text in each.

use super::listing::{self, grid};
use super::record::{Cell, Record, Table};
use super::verdict::Quantity;
use crate::csv_text::csv;

pub fn value_text(cell: &Cell) -> String {
    match &cell.value {
        Some(Quantity::Number(value)) => (value + 0.0).to_string(),
        Some(Quantity::Text(text)) => text.clone(),
        None => String::new(),
    }
}

pub fn table_csv(table: &Table) -> Vec<u8> {
    let header =
        ["row".to_owned()].into_iter().chain(table.columns.iter().map(|column| column.id.clone()));
    let (_, rows) = grid(table, value_text);
    let rows = rows.into_iter().zip(&table.rows).map(|(mut row, heading)| {
        row[0].clone_from(&heading.id);
        row
    });
    csv([header.collect()].into_iter().chain(rows))
}

pub fn escape_markdown(text: &str) -> String {
    let mut escaped = String::new();
    let letters: Vec<char> = text.chars().collect();
    for (index, &letter) in letters.iter().enumerate() {
        // An underscore inside a word is not emphasis.
        let is_in_word = |at: Option<usize>| {
            at.and_then(|at| letters.get(at)).is_some_and(|c| c.is_alphanumeric())
        };
        match letter {
            '_' if is_in_word(index.checked_sub(1)) && is_in_word(Some(index + 1)) => {
                escaped.push('_')
            }
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '$' | '~' | '&' => {
                escaped.extend(['\\', letter])
            }
            '<' => escaped += "&lt;",
            '\n' | '\r' => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped
}

pub fn markdown(record: &Record) -> String {
    let mut text = format!("# {}\n\n", escape_markdown(&record.title));
    text.extend(record.caption.iter().map(|caption| escape_markdown(caption) + "\n\n"));
    text + &format!("Profile {}, seed {}.\n", record.profile, record.seed)
        + &listing::markdown(record, escape_markdown)
}
