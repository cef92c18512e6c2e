//! What the output folder says about all exhibits together: `cells.csv` and `README.md`.

use std::fmt::Write;

use indexmap::IndexMap;

use super::listing::{name_cells, tally_text};
use super::record::Record;
use super::text::pipe_table;
use super::typeset::{escape_markdown, value_text};
use crate::csv_text::csv;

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
        "# Scoreboard\n\n{}",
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
