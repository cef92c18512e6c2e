//! The arguments that select manifests, and the plan that they make.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use crate::error::{Result, require};
use crate::pipeline::cache::Cache;
use crate::pipeline::manifest::{Library, Profile};
use crate::pipeline::plan::Plan;
use crate::pipeline::project;
use crate::random::Seed;
use crate::report::exhibit::Exhibit;
use crate::report::outputs::require_distinct_files;
use crate::steps::kinds;

const DEFAULT_SEED: u64 = 1;

#[derive(Clone, clap::Args)]
pub struct Selection {
    /// Manifests, or folders of them.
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
    /// Let `command` steps run their programs.
    #[arg(long)]
    pub allow_commands: bool,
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

impl Selection {
    pub fn load(&self) -> Result<Workspace<'_>> {
        for folder in &self.data {
            require!(folder.is_dir(), "`--data` names {}, which is not a folder", folder.display());
        }
        let paths = self.manifests()?;
        let (root, mut library) = (project::root_of(&paths[0]), Library::new(self.profile));
        let named = paths.iter().map(|path| library.load(path)).collect::<Result<_>>()?;
        let cache = self.cache_in(&root);
        Ok(Workspace { selection: self, root, cache, library, named })
    }

    pub fn manifests(&self) -> Result<Vec<PathBuf>> {
        project::find_manifests(&self.paths)
    }

    pub fn cache_in(&self, root: &Path) -> Cache {
        Cache { folder: self.cache.clone().unwrap_or_else(|| root.join(".reprise")) }
    }

    /// Whether a manifest of this id would be in one of the folders that are named.
    pub fn covers(&self, id: &str) -> bool {
        self.paths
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
        let data = [&self.selection.data[..], &[self.root.join("data")]].concat();
        let notices =
            planned.plan.prepare(&planned.needed, &data, self.selection.allow_commands)?;
        Ok((planned, notices))
    }
}
