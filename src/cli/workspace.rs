//! The arguments that select manifests, and the plan that they make.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::model_file::{Dialect, cache_for_commands};
use super::translate::{self, source::Source};
use crate::error::{Error, Result, require};
use crate::files;
use crate::pipeline::cache::Cache;
use crate::pipeline::manifest::{Library, Profile};
use crate::pipeline::plan::Plan;
use crate::pipeline::project;
use crate::pipeline::step::Programs;
use crate::random::Seed;
use crate::report::exhibit::Exhibit;
use crate::report::outputs::require_distinct_files;
use crate::steps::kinds;
use crate::walk::files_under;

const DEFAULT_SEED: u64 = 1;

#[derive(Clone, clap::Args)]
pub struct Selection {
    /// Manifests, folders of them, or Dynare files.
    #[arg(value_name = "PATH", default_value = "experiments")]
    paths: Vec<PathBuf>,
    #[arg(long, value_enum, default_value = "standard")]
    pub profile: Profile,
    /// The root of every step's random stream.
    #[arg(long, default_value_t = DEFAULT_SEED)]
    pub seed: u64,
    /// Where results are kept between runs [default: .reprise/ in the project].
    #[arg(long, value_name = "DIR")]
    pub cache: Option<PathBuf>,
    /// A folder to search for data before data/.
    #[arg(long, value_name = "DIR")]
    data: Vec<PathBuf>,
    /// Let `command` steps run their programs, and Octave or MATLAB run a model's MATLAB code.
    #[arg(long)]
    pub allow_commands: bool,
    /// For a Dynare file, also compare the solution methods.
    #[arg(long)]
    compare: bool,
    #[command(flatten)]
    dialect: Dialect,
    #[arg(skip)]
    pub runs_nothing: bool,
}

pub struct Workspace<'a> {
    selection: &'a Selection,
    pub root: PathBuf,
    pub cache: Cache,
    library: Library,
    named: IndexSet<usize>,
}

pub struct Planned<'a> {
    pub plan: Plan<'a>,
    pub exhibits: Vec<Exhibit<'a>>,
    /// The nodes that the exhibits depend on, inputs first.
    pub needed: Vec<usize>,
}

fn is_model(path: &Path) -> bool {
    !path.is_dir()
        && path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("mod") || end.eq_ignore_ascii_case("dyn"))
}

impl Selection {
    pub fn names_a_folder(&self) -> bool {
        self.paths.iter().any(|path| path.is_dir())
    }

    pub fn load(&self) -> Result<Workspace<'_>> {
        for folder in &self.data {
            require!(folder.is_dir(), "`--data` names {}, which is not a folder", folder.display());
        }
        let is_for_models = self.compare || !self.dialect.arguments().is_empty();
        require!(
            !is_for_models || self.models().next().is_some(),
            "`--compare`, `-D`, `--accept-unknown` and `--at` go with a Dynare file; a manifest's `model` step has keys for them"
        );
        self.models().try_for_each(|model| self.translate(model))?;
        let paths = self.manifests()?;
        let (root, mut library) = (self.root()?, Library::new(self.profile));
        let named = paths.iter().map(|path| library.load(path)).collect::<Result<_>>()?;
        let cache = self.cache_in(&root);
        Ok(Workspace { selection: self, root, cache, library, named })
    }

    pub fn root(&self) -> Result<PathBuf> {
        Ok(match &self.paths[0] {
            model if is_model(model) => project::root_of(model),
            _ => project::root_of(&project::find_manifests(&self.paths[..1])?[0]),
        })
    }

    pub fn manifests(&self) -> Result<Vec<PathBuf>> {
        let place = |path: &PathBuf| {
            Ok(if is_model(path) {
                self.translation_of(path)?.join("experiments")
            } else {
                path.clone()
            })
        };
        project::find_manifests(&self.paths.iter().map(place).collect::<Result<Vec<_>>>()?)
    }

    fn models(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().filter(|path| is_model(path))
    }

    /// The folder in the cache that holds a Dynare file's manifests.
    fn translation_of(&self, model: &Path) -> Result<PathBuf> {
        let reading = (model.canonicalize().ok(), self.dialect.arguments(), self.compare);
        let key = blake3::hash(format!("{reading:?}").as_bytes()).to_hex();
        Ok(self.cache_in(&self.root()?).folder.join("translations").join(&key[..16]))
    }

    fn translate(&self, model: &Path) -> Result<()> {
        let commands = cache_for_commands(model, self.allow_commands)?;
        let commands = commands.and(Some(self.cache_in(&self.root()?)));
        let cache = self.cache_in(&self.root()?);
        let written = translate::project(
            Source::in_place(model, &self.dialect, commands),
            self.compare,
            Some(&cache),
        )?;
        let folder = self.translation_of(model)?;
        written.iter().try_for_each(|(path, bytes)| files::update(&folder.join(path), bytes))?;
        for old in files_under(&folder, &[]).map_err(|cause| Error::unreadable(&folder, cause))? {
            if written.iter().all(|(path, _)| folder.join(path) != old) {
                std::fs::remove_file(&old).map_err(|cause| Error::unwritable(&old, cause))?;
            }
        }
        Ok(())
    }

    /// Whether an exhibit of this id would come from one of the Dynare files that are named.
    pub fn translates(&self, id: &str) -> bool {
        self.models()
            .filter_map(|model| model.file_stem())
            .any(|stem| Path::new(id).parent() == Some(stem.as_ref()))
    }

    pub fn cache_in(&self, root: &Path) -> Cache {
        Cache { folder: self.cache.clone().unwrap_or_else(|| root.join(".reprise")) }
    }

    /// Whether a manifest of this id would be in one of the folders that are named.
    pub fn covers(&self, id: &str) -> bool {
        self.translates(id)
            || self
                .paths
                .iter()
                .filter(|path| path.is_dir())
                .any(|folder| Path::new(id).starts_with(project::id_of_folder(folder)))
    }

    /// How the seed and the data depart from the defaults, as the end of a folder's name.
    pub fn departures(&self) -> String {
        let seed =
            if self.seed == DEFAULT_SEED { String::new() } else { format!("-seed-{}", self.seed) };
        seed + if self.data.is_empty() { "" } else { "-own-data" }
    }

    /// The same selection, as another process would be given it.
    pub fn arguments(&self) -> Vec<String> {
        let mut arguments =
            vec![format!("--profile={}", self.profile), format!("--seed={}", self.seed)];
        arguments.extend(self.cache.iter().map(|folder| format!("--cache={}", folder.display())));
        arguments.extend(self.data.iter().map(|folder| format!("--data={}", folder.display())));
        arguments.extend(self.allow_commands.then(|| "--allow-commands".into()));
        arguments.extend(self.compare.then(|| "--compare".into()));
        arguments.extend(self.dialect.arguments());
        // A leading `./` keeps a name from being read as a flag.
        arguments.extend(
            self.paths.iter().map(|path| PathBuf::from(".").join(path).display().to_string()),
        );
        arguments
    }
}

impl Workspace<'_> {
    /// Reads no file but the manifests.
    pub fn plan(&self) -> Result<Planned<'_>> {
        let mut plan =
            Plan::new(&self.library, kinds().collect(), Seed::root(self.selection.seed))?;
        let exhibits =
            self.named.iter().filter_map(|&index| Exhibit::plan(&mut plan, index).transpose());
        let exhibits: Vec<Exhibit> = exhibits.collect::<Result<_>>()?;
        require!(
            !exhibits.is_empty(),
            "these files hold only shared steps; name a manifest with a `table` or a `figure`"
        );
        require_distinct_files(&exhibits)?;
        let needed = plan.ancestry(
            &exhibits.iter().flat_map(|exhibit| exhibit.sources.clone()).collect::<Vec<_>>(),
        );
        Ok(Planned { plan, exhibits, needed })
    }

    /// Also reads the models and the data. Returns notices about them.
    pub fn prepare(&self) -> Result<(Planned<'_>, Vec<String>)> {
        let mut planned = self.plan()?;
        let selection = self.selection;
        let mut data = selection.data.clone();
        for model in selection.models() {
            data.push(selection.translation_of(model)?.join("data"));
        }
        data.push(self.root.join("data"));
        let programs = match (selection.allow_commands, selection.runs_nothing) {
            (true, _) => Programs::Allowed,
            (false, true) => Programs::Unneeded,
            (false, false) => Programs::Refused,
        };
        let mut notices = planned.plan.prepare(&planned.needed, &data, programs, &self.cache)?;
        // A translation has said what it leaves out.
        notices
            .retain(|notice| selection.models().next().is_none() || !notice.contains(": skipped "));
        Ok((planned, notices))
    }
}
