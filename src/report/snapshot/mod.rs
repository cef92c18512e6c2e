//! Snapshots: an exhibit's numbers as a table, in the files that insta reads too.

pub mod moves;
pub mod summary;

use std::path::{Path, PathBuf};

use super::exhibit::Built;
use super::figure::{Curve, Figure};
use super::record::{Record, Table};
use super::text::{pipe_table, significant};
use super::verdict::Quantity;
use crate::doubt::{Doubt, signs};
use crate::error::{Error, Place, Result};
use crate::files;
use crate::frame::Limit;
use crate::walk::files_under;

const DIGITS: usize = 6;
/// How many points of an exact curve are listed. A checksum pins the rest.
const LISTED_POINTS: usize = 5;
/// A simulated curve of up to this many points is listed whole.
const WHOLE_CURVE: usize = 2000;
const HEADER: [&str; 6] = ["row", "column", "value", "s.e.", "published", "verdict"];
const FRONT_MATTER: &str = "---\nsource: reprise check\nformat: 2\n---\n";

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// It pins any value below 1e-12 as 0, and has no doubts, thresholds or errors of curves.
    One,
    Current,
}

impl Format {
    fn number(self, value: f64, digits: usize) -> String {
        let is_zero = self == Self::One && crate::numeric::rounded(value, digits).abs() < 1e-12;
        significant(if is_zero { 0.0 } else { value }, digits)
    }

    fn signs(self, doubts: &[Doubt]) -> String {
        signs(if self == Self::One { &[] } else { doubts })
    }
}

pub fn path(folder: &Path, record: &Record) -> PathBuf {
    folder.join(format!("{}@{}.snap", record.id, record.profile))
}

/// Every snapshot in the folder, with its exhibit's id.
pub fn all_in(folder: &Path) -> Vec<(String, PathBuf)> {
    let with_id = |path: PathBuf| {
        let name = path.strip_prefix(folder).ok()?.to_string_lossy().replace('\\', "/");
        let (id, profile) = name.strip_suffix(".snap")?.rsplit_once('@')?;
        ["quick", "standard", "paper"].contains(&profile).then(|| (id.to_owned(), path.clone()))
    };
    files_under(folder, &[]).into_iter().flatten().filter_map(with_id).collect()
}

pub fn text(built: &Built, format: Format) -> String {
    let record = &built.record;
    let mut rows: Vec<Vec<String>> =
        record.table.iter().flat_map(|table| table_rows(table, "", format)).collect();
    for alternative in &record.alternatives {
        rows.extend(table_rows(&alternative.table, &format!("({}) ", alternative.name), format));
    }
    rows.extend(built.figure.iter().flat_map(|figure| figure_rows(figure, format)));
    rows.iter_mut()
        .flatten()
        .for_each(|field| *field = field.replace('|', "¦").replace(char::is_control, " "));
    format!("{}, profile {}\n\n{}", record.id, record.profile, pipe_table(&HEADER, &rows, 2))
}

fn table_rows(table: &Table, prefix: &str, format: Format) -> Vec<Vec<String>> {
    let rows = table.cells.iter().map(|cell| {
        let value = match &cell.value {
            Some(Quantity::Number(value)) => {
                format.number(*value, DIGITS) + &format.signs(&cell.doubts)
            }
            Some(Quantity::Text(text)) => text.clone() + &format.signs(&cell.doubts),
            None => cell.shown.clone(),
        };
        let allowance = match cell.limit.filter(|_| format == Format::Current) {
            Some(Limit::AtMost(limit)) => format!("≤ {limit}"),
            Some(Limit::AtLeast(limit)) => format!("≥ {limit}"),
            None => cell.std_error.map(|error| format.number(error, 2)).unwrap_or_default(),
        };
        vec![
            format!("{prefix}{}", cell.row),
            cell.column.clone(),
            value,
            allowance,
            cell.printed().into(),
            cell.verdict_text(),
        ]
    });
    rows.collect()
}

fn figure_rows(figure: &Figure, format: Format) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    let mut add = |row: &str, fields: [String; 3]| {
        rows.push([&[row.to_owned()][..], &fields, &[String::new(), String::new()]].concat())
    };
    for (panel, number) in figure.panels.iter().zip(1..) {
        if panel.gap.is_some() {
            add(&format!("panel {number}"), ["gap", "no data", ""].map(String::from));
        }
        for (curve, position) in panel.curves.iter().zip(1..) {
            let row = format!("panel {number}, curve {position} {}", curve.label);
            curve_rows(curve, format).into_iter().for_each(|fields| add(&row, fields));
        }
    }
    rows
}

/// The column, value and standard error of each row.
fn curve_rows(curve: &Curve, format: Format) -> Vec<[String; 3]> {
    let places = curve.points.iter().map(|point| {
        format!(
            "at {}",
            if point.date.is_some() { point.x_text() } else { format.number(point.x, DIGITS) }
        )
    });
    let (points, marks) = (places.zip(&curve.points), format.signs(&curve.doubts));
    let is_simulated = curve.points.iter().any(|point| point.std_errors != [None; 2]);
    if is_simulated && format == Format::Current && curve.points.len() <= WHOLE_CURVE {
        let rows = points.flat_map(|(place, point)| {
            let edges = [(place.clone(), Some(point.y)), (place + ", upper", point.y_to)]
                .into_iter()
                .zip(point.std_errors);
            edges.filter_map(|((place, y), error)| {
                Some([
                    place,
                    significant(y?, DIGITS),
                    error.map(|error| significant(error, 2)).unwrap_or_default(),
                ])
            })
        });
        return rows
            .chain([["all points".into(), format!("{}{marks}", curve.points.len()), String::new()]])
            .collect();
    }
    let texts: Vec<[String; 3]> = points
        .map(|(place, point)| {
            let ys: Vec<String> =
                [point.y].into_iter().chain(point.y_to).map(|y| format.number(y, DIGITS)).collect();
            [place, ys.join(" to "), String::new()]
        })
        .collect();
    let all: String = texts.iter().map(|[x, y, _]| format!("{x} {y}\n")).collect();
    let (listed, checksum) =
        (LISTED_POINTS.min(texts.len()), blake3::hash(all.as_bytes()).to_hex());
    let spaced =
        (0..listed).map(|rank| texts[rank * (texts.len() - 1) / (listed - 1).max(1)].clone());
    spaced
        .chain([[
            "all points".into(),
            format!("{} #{}{marks}", texts.len(), &checksum[..8]),
            String::new(),
        ]])
        .collect()
}

pub fn accept(path: &Path, built: &Built) -> Result<()> {
    let text = text(built, Format::Current);
    if matches!(read(path), Ok(Some((old, Format::Current))) if old.trim() == text.trim()) {
        return Ok(());
    }
    files::update(path, format!("{FRONT_MATTER}{text}").as_bytes())
}

/// The snapshot without insta's front matter, if there is one.
pub fn read(path: &Path) -> Result<Option<(String, Format)>> {
    let Ok(text) = files::read_text(path) else { return Ok(None) };
    let (front, body) = text
        .strip_prefix("---\n")
        .and_then(|rest| rest.split_once("\n---\n"))
        .unwrap_or(("", &text));
    let format = match front.lines().find_map(|line| line.strip_prefix("format: ")) {
        None | Some("1") => Format::One,
        Some("2") => Format::Current,
        Some(other) => {
            return Err(Error::input(format!(
                "this release reads snapshot formats 1 and 2, not {other}"
            ))
            .at(Place::file(path)));
        }
    };
    Ok(Some((body.to_owned(), format)))
}
