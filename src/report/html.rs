//! `index.html`: the whole report in one file that needs no network.

use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value, json};

use super::listing::name_cells;
use super::record::{Cell, Record, Table};
use super::run_record::RunRecord;
use super::scoreboard::{by_paper, total, warnings};
use super::text::significant;
use crate::error::{Error, Result};

/// `figure` gives an exhibit's SVG, where the output folder has it.
pub fn page(
    records: &[Record],
    run: &RunRecord,
    figure: &dyn Fn(&Record) -> Option<String>,
) -> Result<String> {
    let exhibit = |record: &Record| {
        let findings = record.findings().into_iter().map(|(note, cells)| {
            json!({"note": note, "cells": name_cells(&cells), "verdict": cells[0].verdict})
        });
        let alternatives = record.alternatives.iter().map(
            |other| json!({"name": other.name, "note": other.note, "table": grid(&other.table)}),
        );
        json!({
            "id": record.id,
            "title": record.title,
            "caption": record.caption,
            "profile": record.profile,
            "seed": record.seed,
            "tally": record.tally(),
            "table": record.table.as_ref().map(grid),
            "distances": distances(record),
            "has_figure": record.has_figure,
            "figure": record.has_figure.then(|| figure(record)).flatten().map(|svg| data_address(&svg)),
            "findings": findings.collect::<Vec<_>>(),
            "unexplained": record.unexplained().count(),
            "alternatives": alternatives.collect::<Vec<_>>(),
            "samples": record.samples,
            "caveats": record.caveats(),
            "remarks": record.remarks,
            "steps": record.steps,
            "files": record.files,
        })
    };
    let papers = by_paper(records).into_iter().map(|(name, records)| {
        json!({"name": name, "tally": total(records.iter().copied()), "exhibits": records.into_iter().map(exhibit).collect::<Vec<_>>()})
    });
    let run = json!({"version": run.version, "finished": run.finished, "seconds": significant(run.seconds, 3), "machine": run.machine});
    let context = json!({"papers": papers.collect::<Vec<_>>(), "tally": total(records), "exhibits": records.len(), "warnings": warnings(records), "run": run});
    // The name's ending turns on escaping.
    let page = Environment::new().render_named_str(
        "report.html",
        include_str!("report.html"),
        Serde(&context),
    );
    page.map_err(|cause| Error::failure(format!("cannot render the report: {cause}")))
}

/// How far each number lies from the printed one, in tolerances. It is drawn up to this many.
const REACH: f64 = 3.0;

fn distances(record: &Record) -> Vec<Value> {
    let gaps = record
        .cells()
        .filter_map(|cell| Some((cell, cell.published.as_ref()?.distance(cell.value.as_ref()?)?)));
    let dot = |((cell, gap), index): ((&Cell, f64), u32)| {
        let text =
            format!("{} / {}: {} against {}", cell.row, cell.column, cell.shown, cell.printed());
        json!({"x": significant(50.0 + 48.0 * gap.clamp(-REACH, REACH) / REACH, 4), "y": 7 + index * 7 % 29, "verdict": cell.verdict, "text": text})
    };
    gaps.zip(0..).map(dot).collect()
}

fn grid(table: &Table) -> Value {
    let cell = |cell: &Cell| {
        let error = cell.std_error.map(|error| significant(error, 2));
        json!({"shown": cell.shown, "error": error, "published": cell.published, "verdict": cell.verdict, "borderline": cell.is_borderline})
    };
    let rows = table.grid().into_iter().map(|(row, cells)| {
        let cells: Vec<_> = cells.into_iter().map(|found| found.map(cell)).collect();
        json!({"label": row.label, "cells": cells})
    });
    json!({"columns": table.columns, "rows": rows.collect::<Vec<_>>()})
}

/// An image cannot run a script, whatever the file holds. Every character that HTML or an address
/// would act on is encoded, so the template need not escape it again.
fn data_address(svg: &str) -> String {
    let mut address = String::from("data:image/svg+xml;charset=utf-8,");
    for letter in svg.chars() {
        match letter {
            '%' | '#' | '&' | '\'' | '<' | '>' | '\n' => {
                address += &format!("%{:02X}", letter as u32)
            }
            _ => address.push(letter),
        }
    }
    address
}
