//! `reprise data show` and `reprise data fetch`.

use std::path::PathBuf;
use std::time::Duration;

use indexmap::IndexMap;

use super::{data_file, print, say};
use crate::data::calendar::{Frequency, dates_of};
use crate::data::fetch::{self, Download};
use crate::data::http::Client;
use crate::data::options::ReadOptions;
use crate::error::{Result, require};
use crate::pipeline::manifest::{Library, Manifest, Profile};
use crate::pipeline::project;
use crate::pipeline::step::Step;
use crate::pipeline::sweep::{self, Unknown};
use crate::pipeline::yaml::{Value, route};
use crate::steps::data::load::LoadData;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a data file as it is understood, as clean CSV.
    Show(Show),
    /// Download the files that manifests declare and that are not bundled.
    Fetch(Fetch),
}

#[derive(clap::Args)]
pub struct Show {
    file: PathBuf,
    /// The columns to print [default: all].
    #[arg(long, value_name = "COL", value_delimiter = ',')]
    columns: Vec<String>,
    #[command(flatten)]
    options: ReadOptions,
}

#[derive(clap::Args)]
pub struct Fetch {
    /// Manifests, or folders of them.
    #[arg(value_name = "PATH", default_value = "experiments")]
    paths: Vec<PathBuf>,
    /// Where the files go [default: data/downloads/ in the project].
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Ask this server for the same paths instead.
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
    /// The seconds that one attempt may take.
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u16).range(1..))]
    timeout: u16,
    /// How often to try again.
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(..=10))]
    retries: u8,
    /// List the files and their addresses, and download none.
    #[arg(long)]
    dry_run: bool,
}

/// Returns the exit code.
pub fn run(command: &Command) -> anyhow::Result<u8> {
    match command {
        Command::Show(arguments) => show(arguments).map(|()| 0),
        Command::Fetch(arguments) => fetch(arguments),
    }
}

fn show(Show { file, columns, options }: &Show) -> anyhow::Result<()> {
    let frame = data_file::read(file, columns, options)?.frame;
    let kind = dates_of(&frame).map_or("undated".into(), |dates| Frequency::of(dates).to_string());
    say(format_args!("{} {kind} rows", frame.rows()));
    print(frame.csv())
}

fn fetch(arguments: &Fetch) -> anyhow::Result<u8> {
    let paths = project::find_manifests(&arguments.paths)?;
    let mut library = Library::new(Profile::Standard);
    paths.iter().try_for_each(|path| library.load(path).map(drop))?;
    let mut downloads = IndexMap::new();
    for manifest in &library.manifests {
        for (name, step) in &manifest.steps {
            let route = route(&["steps", name, LoadData::KIND]);
            collect(manifest, step, &route, &mut downloads)
                .map_err(|error| manifest.document.locate(error, &route))?;
        }
    }
    if downloads.is_empty() {
        say("these manifests declare nothing to fetch");
    }
    let default = || project::root_of(&paths[0]).join(fetch::FOLDER);
    let folder = arguments.data.clone().unwrap_or_else(default);
    let client = Client::new(Duration::from_secs(arguments.timeout.into()), arguments.retries)?;
    let mut exit_code = 0;
    for download in downloads.values_mut() {
        if let Some(mirror) = &arguments.mirror {
            download.url = fetch::mirrored(&download.url, mirror)?;
        }
        let path = folder.join(&download.file);
        if arguments.dry_run {
            print(format!("{} from {}\n", path.display(), download.url))?;
            continue;
        }
        match download.fetch(&client, &folder) {
            Ok((receipt, earlier)) => {
                print(format!("{}  {}\n", receipt.sha256, path.display()))?;
                if let Some(earlier) = earlier.filter(|earlier| earlier.sha256 != receipt.sha256) {
                    say(format_args!(
                        "note: {} has changed since it was fetched on {}",
                        path.display(),
                        earlier.fetched
                    ));
                }
            }
            Err(error) => {
                say(format_args!("error: {} is unchanged: {error}", path.display()));
                exit_code = 1;
            }
        }
    }
    if exit_code == 0 && !arguments.dry_run && !downloads.is_empty() {
        say(format_args!("To use them, run with `--data {}`.", folder.display()));
    }
    Ok(exit_code)
}

/// Adds what each case of a step declares, if it is a `data` step.
fn collect(
    manifest: &Manifest,
    step: &Value,
    route: &[String],
    downloads: &mut IndexMap<String, Download>,
) -> Result<()> {
    let Some(template) = step.get(LoadData::KIND) else { return Ok(()) };
    for case in sweep::cases(step.get("for"))? {
        let settings = case.fill(template, Unknown::IsAnError)?;
        let step: LoadData = manifest.document.typed(&settings, route)?;
        let Some(download) = step.download()? else { continue };
        if let Some(known) = downloads.get_mut(&download.file) {
            require!(known.url == download.url, "`{}` also comes from {}", known.file, known.url);
            known.columns.extend(download.columns);
        } else {
            downloads.insert(download.file.clone(), download);
        }
    }
    Ok(())
}
