//! Sets standard errors and intervals under their estimates, as a journal does.

use crate::report::record::{Cell, Table};

const ERRORS: [&str; 2] = ["_se", "_spread"];
const INTERVALS: [[&str; 2]; 3] = [["p05", "p95"], ["low", "high"], ["from", "to"]];

pub struct Arranged {
    pub headings: Vec<String>,
    /// Each has a label and cells, and then any lines that belong under it.
    pub rows: Vec<Vec<(String, Vec<String>)>>,
}

pub fn arrange(table: &Table) -> Arranged {
    let ids = Vec::from_iter(table.columns.iter().map(|column| column.id.as_str()));
    let at = |id: String| ids.iter().position(|own| *own == id);
    let error = |id: &str| {
        ERRORS
            .iter()
            .find_map(|ending| at(format!("{id}{ending}")))
            .or(at("se".into()).filter(|_| id == "mean"))
    };
    let interval = |id: &str| {
        let own = format!("{id}_");
        let stem = id.strip_suffix("mean").filter(|stem| stem.is_empty() || stem.ends_with('_'));
        [own.as_str()].into_iter().chain(stem).find_map(|stem| {
            INTERVALS.iter().find_map(|[low, high]| {
                Some([at(format!("{stem}{low}"))?, at(format!("{stem}{high}"))?])
            })
        })
    };
    let beneath = Vec::from_iter(
        ids.iter().flat_map(|id| error(id).into_iter().chain(interval(id).into_iter().flatten())),
    );
    let kept = Vec::from_iter((0..ids.len()).filter(|column| !beneath.contains(column)));

    let mut rows: Vec<Vec<(String, Vec<String>)>> = Vec::new();
    let mut above: Option<&str> = None;
    for (row, cells) in table.grid() {
        let shown = |column: usize| cells[column].map(|cell: &Cell| cell.shown.as_str());
        let line = |text: &dyn Fn(usize) -> Option<String>| {
            Vec::from_iter(kept.iter().map(|&column| text(column).unwrap_or_default()))
        };
        let bracketed = |column: usize| Some(format!("({})", shown(column)?));
        if let Some(last) = rows
            .last_mut()
            .filter(|_| row.id.strip_suffix("_se").is_some_and(|stem| Some(stem) == above))
        {
            last.push((String::new(), line(&bracketed)));
            continue;
        }
        let under = [
            line(&|column| bracketed(error(ids[column])?)),
            line(&|column| {
                interval(ids[column])
                    .map(|ends| ends.map(shown))
                    .filter(|ends| *ends != [None; 2])
                    .map(|[low, high]| format!("[{}, {}]", low.unwrap_or(""), high.unwrap_or("")))
            }),
        ];
        let under = under
            .into_iter()
            .filter(|line| line.iter().any(|cell| !cell.is_empty()))
            .map(|line| (String::new(), line));
        rows.push(
            [(row.label.clone(), line(&|column| shown(column).map(String::from)))]
                .into_iter()
                .chain(under)
                .collect(),
        );
        above = Some(&row.id);
    }
    Arranged {
        headings: kept.iter().map(|&column| table.columns[column].label.clone()).collect(),
        rows,
    }
}
