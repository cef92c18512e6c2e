//! `reprise list`, `graph` and `readme`: commands that only describe a project.

use std::fmt::Write;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::print;
use super::workspace::Selection;
use crate::error::Error;
use crate::files;
use crate::report::outputs::records_in;
use crate::report::replication;
use crate::report::text::pipe_table;

pub fn list(selection: &Selection) -> anyhow::Result<()> {
    let workspace = selection.load()?;
    let planned = workspace.plan()?;
    let rows = planned.exhibits.iter().map(|exhibit| {
        let steps = planned.plan.ancestry(&exhibit.sources).len();
        vec![
            exhibit.manifest.id.clone(),
            exhibit.title.clone(),
            steps.to_string(),
            exhibit.published_cells().to_string(),
        ]
    });
    print(pipe_table(&["exhibit", "title", "steps", "published"], &rows.collect::<Vec<_>>(), 2))
}

/// The cases of a step share one node.
pub fn graph(selection: &Selection) -> anyhow::Result<()> {
    let workspace = selection.load()?;
    let planned = workspace.plan()?;
    let nodes = &planned.plan.nodes;
    let (mut steps, mut edges) = (IndexMap::new(), IndexSet::new());
    for node in planned.needed.iter().map(|&node| &nodes[node]) {
        steps.entry(node.step_name()).or_insert((node.kind.name, 0)).1 += 1;
        edges.extend(
            node.inputs.iter().map(|&(_, input)| (nodes[input].step_name(), node.step_name())),
        );
    }
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
    };
    let mut text = String::from("digraph {\n  rankdir=LR\n");
    for (name, (kind, cases)) in steps {
        writeln!(
            text,
            "  {} [label={}]",
            quoted(name),
            quoted(&format!("{name}\n{kind} × {cases}"))
        )?;
    }
    for exhibit in &planned.exhibits {
        writeln!(text, "  {} [shape=box]", quoted(&exhibit.manifest.id))?;
        edges.extend(
            exhibit
                .sources
                .iter()
                .map(|&source| (nodes[source].step_name(), exhibit.manifest.id.as_str())),
        );
    }
    text.extend(
        edges.into_iter().map(|(from, to)| format!("  {} -> {}\n", quoted(from), quoted(to))),
    );
    print(text + "}\n")
}

pub fn readme(output: &Path) -> anyhow::Result<()> {
    let path = output.join("run.json");
    let bytes = files::read_bytes(&path).map_err(|error| {
        error.context("run the manifests first, or name their folder with `--output`")
    })?;
    let run = serde_json::from_slice(&bytes).map_err(|cause| Error::unreadable(&path, cause))?;
    print(replication::readme(&records_in(output), &run))
}
