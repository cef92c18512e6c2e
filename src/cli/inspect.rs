//! `reprise list`, `graph`, `cache` and `readme`: commands that compute nothing.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::Path;

use clap::ValueEnum;
use indexmap::{IndexMap, IndexSet};

use super::print;
use super::workspace::Selection;
use crate::error::Error;
use crate::files;
use crate::pipeline::cache::Cache;
use crate::pipeline::explain::live_keys;
use crate::pipeline::manifest::Profile;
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

#[derive(clap::Subcommand)]
pub enum CacheCommand {
    /// Print the number of entries and their size.
    Size {
        #[arg(long, value_name = "DIR", default_value = ".reprise")]
        cache: std::path::PathBuf,
    },
    /// Remove the entries that these manifests would not use at any profile.
    Prune(Selection),
}

fn describe(entries: &[(blake3::Hash, u64)]) -> String {
    format!(
        "{} entries, {}",
        entries.len(),
        indicatif::HumanBytes(entries.iter().map(|(_, bytes)| bytes).sum())
    )
}

pub fn cache(command: CacheCommand) -> anyhow::Result<()> {
    let selection = match command {
        CacheCommand::Size { cache } => {
            return print(describe(&Cache { folder: cache }.entries()) + "\n");
        }
        CacheCommand::Prune(selection) => selection,
    };
    let mut live = HashSet::new();
    for &profile in Profile::value_variants() {
        // Nothing is run, so a command step needs no permission.
        let mut selection = selection.clone();
        (selection.profile, selection.allow_commands) = (profile, true);
        let workspace = selection.load()?;
        let (planned, _) = workspace.prepare()?;
        live.extend(live_keys(&planned.plan, &planned.needed, &workspace.cache));
    }
    let cache = selection.load()?.cache;
    let (kept, removed): (Vec<_>, Vec<_>) =
        cache.entries().into_iter().partition(|(key, _)| live.contains(key));
    removed.iter().for_each(|&(key, _)| cache.remove(key));
    print(format!("removed {}; kept {}\n", describe(&removed), describe(&kept)))
}

pub fn readme(output: &Path) -> anyhow::Result<()> {
    let path = output.join("run.json");
    let bytes = files::read_bytes(&path).map_err(|error| {
        error.context("run the manifests first, or name their folder with `--output`")
    })?;
    let run = serde_json::from_slice(&bytes).map_err(|cause| Error::unreadable(&path, cause))?;
    print(replication::readme(&records_in(output), &run))
}
