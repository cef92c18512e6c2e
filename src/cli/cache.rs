//! `reprise cache`.

use std::collections::HashSet;

use clap::ValueEnum;

use super::print;
use super::workspace::Selection;
use crate::pipeline::cache::Cache;
use crate::pipeline::explain::live_keys;
use crate::pipeline::manifest::Profile;

#[derive(clap::Subcommand)]
pub enum Command {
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

pub fn run(command: Command) -> anyhow::Result<()> {
    let selection = match command {
        Command::Size { cache } => {
            return print(describe(&Cache { folder: cache }.entries()) + "\n");
        }
        Command::Prune(selection) => selection,
    };
    let mut live = HashSet::new();
    for &profile in Profile::value_variants() {
        let mut selection = selection.clone();
        (selection.profile, selection.runs_nothing) = (profile, true);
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
