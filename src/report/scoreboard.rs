//! What the output folder says about all exhibits together: `cells.csv` and `README.md`.

use std::fmt::Write;

use indexmap::IndexMap;

use super::listing::{name_cells, tally_text};
use super::record::{Record, STALE};
use super::text::pipe_table;
use super::typeset::{escape_markdown, value_text};
use crate::csv_text::csv;
use crate::doubt::legend;
use crate::pipeline::manifest::Profile;

pub fn cells_csv(records: &[Record]) -> Vec<u8> {
    let header = [
        "exhibit",
        "row",
        "column",
        "published",
        "tolerance",
        "value",
        "std_error",
        "verdict",
        "note",
        "borderline",
        "doubts",
    ];
    let rows = records.iter().flat_map(|record| {
        record.cells().filter_map(|cell| {
            let published = cell.published.as_ref()?;
            Some([
                record.id.clone(),
                cell.row.clone(),
                cell.column.clone(),
                published.printed.clone(),
                published.tolerance.to_string(),
                value_text(cell),
                cell.std_error.map(|error| error.to_string()).unwrap_or_default(),
                cell.verdict_text(),
                cell.note.clone().unwrap_or_default(),
                if cell.is_borderline { "yes" } else { "" }.into(),
                if record.is_stale { STALE.into() } else { legend(cell.doubts.clone()) },
            ])
        })
    });
    csv([header.map(String::from)].into_iter().chain(rows))
}

pub fn by_paper(records: &[Record]) -> IndexMap<&str, Vec<&Record>> {
    let mut papers = IndexMap::<_, Vec<_>>::new();
    records.iter().for_each(|record| {
        papers.entry(record.paper.as_deref().unwrap_or("Exhibits")).or_default().push(record)
    });
    papers.sort_keys();
    papers
}

pub fn total<'a>(records: impl IntoIterator<Item = &'a Record>) -> [usize; 4] {
    records
        .into_iter()
        .map(Record::tally)
        .fold([0; 4], |sum, tally| std::array::from_fn(|i| sum[i] + tally[i]))
}

/// What a reader must know before any count.
pub fn warnings(records: &[Record]) -> Vec<String> {
    let ids = |test: fn(&Record) -> bool| {
        records
            .iter()
            .filter(|record| test(record))
            .map(|record| record.id.as_str())
            .collect::<Vec<_>>()
            .join(", ")
    };
    let (stale, failed) =
        (ids(|record| record.is_stale), ids(|record| record.cells().any(|cell| cell.has_failed)));
    let is_quick = records.iter().any(|record| record.profile == Profile::Quick);
    let lines = [
        is_quick.then(|| "This is a smoke run, at the quick profile. Its numbers and verdicts are not results.".to_owned()),
        (!stale.is_empty()).then(|| format!("Out of date, because the last run failed: {stale}.")),
        (!failed.is_empty()).then(|| format!("Some steps failed in: {failed}.")),
    ];
    lines.into_iter().flatten().collect()
}

pub fn markdown(records: &[Record]) -> String {
    let line = |start: [String; 2], tally: [usize; 4]| {
        start.into_iter().chain(tally.map(|count| count.to_string())).collect()
    };
    let papers = by_paper(records);
    let summary: Vec<Vec<String>> = papers
        .iter()
        .map(|(paper, records)| {
            line(
                [escape_markdown(paper), records.len().to_string()],
                total(records.iter().copied()),
            )
        })
        .collect();
    let mut text = format!(
        "# Scoreboard\n\n{}{}",
        warnings(records)
            .iter()
            .map(|line| format!("**{}**\n\n", escape_markdown(line)))
            .collect::<String>(),
        pipe_table(&["paper", "exhibits", "exact", "close", "differs", "no-data"], &summary, 1)
    );
    text += "\n`exact` rounds to the printed number, and `close` is within its tolerance. `cells.csv` lists every cell.\n";
    for (paper, records) in papers {
        let row = |record: &&Record| {
            let [id, title] = [&record.id, &record.title].map(|text| escape_markdown(text));
            vec![id, title, record.profile.to_string(), tally_text(record.tally())]
        };
        let table = pipe_table(
            &["exhibit", "title", "profile", "verdicts"],
            &records.iter().map(row).collect::<Vec<_>>(),
            4,
        );
        write!(text, "\n## {}\n\n{table}", escape_markdown(paper)).ok();
        for record in records {
            for (note, cells) in record.findings() {
                let [id, cells, note] =
                    [&record.id, &name_cells(&cells), note].map(escape_markdown);
                writeln!(text, "\n- **{id}** ({cells}): {note}").ok();
            }
        }
    }
    text
}
