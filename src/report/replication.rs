//! A README for a replication package, with the sections that the AEA's data editor asks for.

use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};

use super::listing::tally_text;
use super::record::Record;
use super::run_record::{Machine, RunRecord};
use super::scoreboard::total;
use super::text::{pipe_table, significant};
use super::typeset::escape_markdown;
use crate::pipeline::outcome::Status;

fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> =
        rows.map(|row| row.iter().map(|cell| escape_markdown(cell)).collect()).collect();
    pipe_table(header, &rows, header.len())
}

pub fn readme(records: &[Record], run: &RunRecord) -> String {
    let mut text = format!(
        "# Replication package\n\n## Overview\n\nThis package makes {} exhibits.",
        records.len()
    );
    if total(records) != [0; 4] {
        write!(text, " Against the published numbers: {}.", tally_text(total(records))).ok();
    }
    text += "\n\n## Data sources and rights\n\n";
    let mut files = IndexMap::new();
    for file in records.iter().flat_map(|record| &record.files) {
        let known = files.entry((&file.name, &file.sha256)).or_insert(None);
        *known = known.or(file.about.as_ref());
    }
    let rows = files.iter().map(|(&(name, sha256), about)| {
        let about = about.map_or("Not stated. For a data step, add `about:`.", String::as_str);
        vec![name.clone(), about.to_owned(), sha256.clone().unwrap_or("not provided".into())]
    });
    text += &if files.is_empty() {
        "No external data are used.\n".into()
    } else {
        table(&["file", "source and rights", "SHA-256"], rows)
    };

    let Machine { system, architecture, jobs, processor, memory, .. } = &run.machine;
    let has_commands = run.steps.iter().any(|step| step.kind == "command");
    let cached = run.count(Status::Cached);
    let [processor, memory] =
        [processor, memory].map(|fact| escape_markdown(fact.as_deref().unwrap_or("not recorded")));
    let lines = [
        format!("Software: reprise {} (engine {}).", run.version, run.engine),
        if has_commands {
            "Other software: the programs that the manifests' `command` steps name."
        } else {
            "Other software: none."
        }
        .into(),
        format!(
            "Hardware: {jobs} threads on {system} {architecture}. Processor: {processor}. Memory: {memory}."
        ),
        format!(
            "Run time: {} s for {} exhibits, ending at {}.",
            significant(run.seconds, 3),
            run.exhibits.len(),
            run.finished
        ),
    ];
    text += "\n## Computational requirements\n\n";
    text.extend(lines.map(|line| format!("- {line}\n")));
    if cached > 0 {
        writeln!(
            text,
            "- {cached} of {} steps came from the cache. Run with `--force` to time them all.",
            run.steps.len()
        )
        .ok();
    }
    let seeds: IndexSet<String> = records.iter().map(|record| record.seed.to_string()).collect();
    let flags = format!(
        "--profile {} --seed {}{}",
        run.profile,
        run.seed,
        if has_commands { " --allow-commands" } else { "" }
    );
    write!(
        text,
        "\n## Randomness\n\nThe root seed is {}. Each random step draws from a ChaCha stream made from it and the step's \
         name, so results do not depend on the number of threads. `run.json` lists every step's seed.\n\n\
         ## Instructions\n\n```sh\nreprise run experiments {flags}\n```\n\n## List of exhibits\n\n",
        Vec::from_iter(seeds).join(", ")
    )
    .ok();
    let rows = records.iter().map(|record| {
        let extension = if record.has_figure { "svg" } else { "tex" };
        vec![
            record.title.clone(),
            format!("experiments/{}.yaml", record.id),
            format!("{}.{extension}", record.id),
            record.profile.to_string(),
        ]
    });
    text + &table(&["exhibit", "manifest", "output", "profile"], rows)
}
