//! Snapshots: an exhibit's numbers as a table, in the files that insta reads too.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::exhibit::Built;
use super::figure::Figure;
use super::record::{Record, Table};
use super::text::{pipe_table, significant};
use super::verdict::Quantity;
use crate::error::Result;
use crate::files;

const DIGITS: usize = 6;
/// How many points of a curve are listed. A checksum pins the rest.
const LISTED_POINTS: usize = 5;
const HEADER: [&str; 6] = ["row", "column", "value", "s.e.", "published", "verdict"];
const FRONT_MATTER: &str = "---\nsource: reprise check\n---\n";

pub fn path(folder: &Path, record: &Record) -> PathBuf {
    folder.join(format!("{}@{}.snap", record.id, record.profile))
}

pub fn text(built: &Built) -> String {
    let record = &built.record;
    let mut rows: Vec<Vec<String>> =
        record.table.iter().flat_map(|table| table_rows(table, "")).collect();
    for alternative in &record.alternatives {
        rows.extend(table_rows(&alternative.table, &format!("({}) ", alternative.name)));
    }
    rows.extend(built.figure.iter().flat_map(figure_rows));
    rows.iter_mut()
        .flatten()
        .for_each(|field| *field = field.replace('|', "¦").replace(char::is_control, " "));
    format!("{}, profile {}\n\n{}", record.id, record.profile, pipe_table(&HEADER, &rows, 2))
}

fn table_rows(table: &Table, prefix: &str) -> Vec<Vec<String>> {
    let rows = table.cells.iter().map(|cell| {
        let value = match &cell.value {
            Some(Quantity::Number(value)) => significant(*value, DIGITS),
            _ => cell.shown.clone(),
        };
        let std_error = cell.std_error.map(|error| significant(error, 2)).unwrap_or_default();
        vec![
            format!("{prefix}{}", cell.row),
            cell.column.clone(),
            value,
            std_error,
            cell.printed().into(),
            cell.verdict_text(),
        ]
    });
    rows.collect()
}

fn figure_rows(figure: &Figure) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    let mut add = |row: String, column: String, value: String| {
        rows.push([row, column, value].into_iter().chain(vec![String::new(); 3]).collect());
    };
    for (panel, number) in figure.panels.iter().zip(1..) {
        if panel.gap.is_some() {
            add(format!("panel {number}"), "gap".into(), "no data".into());
        }
        for (curve, position) in panel.curves.iter().zip(1..) {
            let row = format!("panel {number}, curve {position} {}", curve.label);
            let texts: Vec<(String, String)> = (curve.points.iter())
                .map(|point| {
                    let x = if point.date.is_some() {
                        point.x_text()
                    } else {
                        significant(point.x, DIGITS)
                    };
                    let ys: Vec<String> = [point.y]
                        .into_iter()
                        .chain(point.y_to)
                        .map(|y| significant(y, DIGITS))
                        .collect();
                    (format!("at {x}"), ys.join(" to "))
                })
                .collect();
            let listed = LISTED_POINTS.min(texts.len());
            for (x, y) in
                (0..listed).map(|rank| &texts[rank * (texts.len() - 1) / (listed - 1).max(1)])
            {
                add(row.clone(), x.clone(), y.clone());
            }
            let all: String = texts.iter().map(|(x, y)| format!("{x} {y}\n")).collect();
            add(
                row,
                "all points".into(),
                format!("{} #{}", texts.len(), &blake3::hash(all.as_bytes()).to_hex()[..8]),
            );
        }
    }
    rows
}

pub fn accept(path: &Path, text: &str) -> Result<()> {
    let is_current = read(path).is_some_and(|old| old.trim() == text.trim());
    if is_current {
        Ok(())
    } else {
        files::update(path, format!("{FRONT_MATTER}{text}").as_bytes())
    }
}

/// The snapshot without insta's front matter.
pub fn read(path: &Path) -> Option<String> {
    let text = files::read_text(path).ok()?;
    Some(
        text.strip_prefix("---\n")
            .and_then(|rest| rest.split_once("\n---\n"))
            .map_or(&*text, |(_, body)| body)
            .to_owned(),
    )
}

pub const MOVES_HEADER: [&str; 5] = ["exhibit", "cell", "old", "new", "published"];

/// A line for each cell that differs between two snapshots of an exhibit.
pub fn moves(id: &str, old: &str, new: &str) -> Vec<Vec<String>> {
    let cells = |text: &str| -> IndexMap<(String, usize), Vec<String>> {
        let mut cells = IndexMap::new();
        for line in text.lines().filter(|line| line.starts_with('|')).skip(2) {
            let mut fields: Vec<String> =
                line.split('|').skip(1).map(|field| field.trim().to_owned()).collect();
            fields.resize(HEADER.len(), String::new());
            let name = format!("{} / {}", fields[0], fields[1]);
            let repeat =
                (0..).find(|&repeat| !cells.contains_key(&(name.clone(), repeat))).unwrap_or(0);
            cells.insert((name, repeat), fields.split_off(2));
        }
        cells
    };
    let (before, after) = (cells(old), cells(new));
    let names = after.keys().chain(before.keys().filter(|name| !after.contains_key(*name)));
    let line = |name: &(String, usize)| {
        let (old, new) = (before.get(name), after.get(name));
        // The value, and whichever other fields have changed.
        let show = |own: Option<&Vec<String>>, other: Option<&Vec<String>>| {
            let Some(own) = own else { return "(absent)".to_owned() };
            let changed = (1..own.len())
                .filter(|&field| other.is_some_and(|other| other[field] != own[field]));
            changed.fold(own[0].clone(), |text, field| {
                format!("{text}, {} {}", HEADER[field + 2], own[field])
            })
        };
        let published = new.or(old).map(|fields| fields[2].clone()).unwrap_or_default();
        (old != new)
            .then(|| vec![id.to_owned(), name.0.clone(), show(old, new), show(new, old), published])
    };
    let mut lines: Vec<Vec<String>> = names.filter_map(line).collect();
    if lines.is_empty() && old.trim() != new.trim() {
        lines.push([id, "(order or layout)", "", "", ""].map(String::from).to_vec());
    }
    lines
}
