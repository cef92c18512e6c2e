//! Fingerprints the code that a module can reach. The build script runs this, and a step's cache
//! key holds the fingerprint of its kind.
//!
//! A file reaches the files that its paths name, those that define a macro that it names, and those
//! that implement something for its types. It also reaches the crates that it names. Wherever the
//! source leaves doubt, it reaches more.

mod crates;
mod outline;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::slice::from_ref;

use self::crates::Crates;
use self::outline::{Impl, ModulePath, Outline};

/// These hand a step its seed and inputs, and store its result. They call it, so it never names them.
const CALLERS: [&str; 2] = ["pipeline::runner", "pipeline::scheduler"];

/// The text of each file, by its path from the package's root.
pub type Files = BTreeMap<String, String>;

pub fn read_package(root: &Path) -> std::io::Result<Files> {
    let manifests = ["Cargo.toml", "Cargo.lock"].map(|name| root.join(name));
    let mut files = Files::new();
    for path in crate::walk::files_under(&root.join("src"), &[])?.into_iter().chain(manifests) {
        let name = path.strip_prefix(root).unwrap_or(&path).to_string_lossy().replace('\\', "/");
        files.insert(name, String::from_utf8_lossy(&std::fs::read(&path)?).replace("\r\n", "\n"));
    }
    Ok(files)
}

pub struct Package {
    modules: BTreeMap<ModulePath, Outline>,
    /// What is under `src/` and is not Rust.
    assets: Vec<String>,
    crates: Crates,
}

impl Package {
    pub fn new(files: &Files) -> Result<Self, String> {
        let (mut modules, mut assets) = (BTreeMap::new(), Vec::new());
        for (name, text) in files.iter().filter(|(name, _)| name.starts_with("src/")) {
            match module_of(name) {
                Some(module) => {
                    let outline = Outline::of(&module, text);
                    modules.insert(module, outline.map_err(|cause| format!("{name}: {cause}"))?);
                }
                None => assets.push(format!("{name}\n{text}")),
            }
        }
        let tests: Vec<ModulePath> =
            modules.values().flat_map(|outline| outline.test_modules.clone()).collect();
        modules.retain(|module, _| !tests.iter().any(|test| module.starts_with(test)));
        Ok(Self {
            modules,
            assets,
            crates: Crates::new(&files["Cargo.toml"], &files["Cargo.lock"])?,
        })
    }

    /// The name and fingerprint of each module under this one.
    pub fn fingerprints_under(&self, parent: &str) -> BTreeMap<String, String> {
        let links = self.links();
        let roots = self.modules.keys().filter(|module| module.starts_with(&split(parent)));
        roots.map(|root| (root.join("::"), self.fingerprint(root, &links))).collect()
    }

    /// The fingerprint of all the code.
    pub fn whole(&self) -> String {
        let assets = self.assets.iter().cloned();
        digest(self.texts(self.modules.keys().collect()).into_iter().chain(assets))
    }

    fn fingerprint(&self, root: &ModulePath, links: &Links) -> String {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![root]);
        while let Some(module) = pending.pop() {
            if reached.insert(module) {
                pending.extend(&links[module]);
            }
        }
        let is_caller = |module: &&ModulePath| CALLERS.map(split).contains(module);
        reached.extend(self.modules.keys().filter(is_caller));
        let is_unclear = reached.iter().any(|&module| self.modules[module].includes_files)
            || self.modules.values().any(|outline| outline.moves_modules);
        if is_unclear { self.whole() } else { digest(self.texts(reached)) }
    }

    /// The code of these modules, then the versions and features of the crates that they name.
    fn texts(&self, modules: BTreeSet<&ModulePath>) -> Vec<String> {
        let outlines = || modules.iter().map(|&module| &self.modules[module]);
        let crates = self.crates.reached(|name| outlines().any(|file| file.words.contains(name)));
        let code = modules.iter().zip(outlines());
        code.map(|(module, file)| format!("{module:?} {}", file.code)).chain(crates).collect()
    }

    fn links(&self) -> Links<'_> {
        let mut links = Links::new();
        for (module, outline) in &self.modules {
            let named = outline.paths.iter().flat_map(|path| self.named_by(path));
            let macros = self.modules_where(|other| !other.macros.is_disjoint(&outline.words));
            links.entry(module).or_default().extend(named.chain(macros));
            for owner in outline.foreign_impls.iter().flat_map(|block| self.owners(block, outline))
            {
                links.entry(owner).or_default().push(module);
            }
        }
        links
    }

    /// A path to an item names its file. A path to a module names all that is under it, since any of
    /// that may be used through the import, and also any item of the same name.
    fn named_by(&self, path: &[String]) -> Vec<&ModulePath> {
        let is_module = self.modules.contains_key(path);
        let under = self.modules.keys().filter(|module| is_module && module.starts_with(path));
        let holder = (0..path.len()).rev().find_map(|end| {
            let (module, outline) = self.modules.get_key_value(&path[..end])?;
            Some((!is_module || outline.words.contains(&path[end])).then_some(module))
        });
        under.chain(holder.flatten()).collect()
    }

    /// The modules whose users may call an `impl` block without naming its file: those that define
    /// its type, or else its trait, or else all.
    fn owners(&self, block: &Impl, file: &Outline) -> Vec<&ModulePath> {
        let definers = |names: &BTreeSet<String>| -> Vec<&ModulePath> {
            names.iter().flat_map(|name| self.definers(name, file)).collect()
        };
        let found = [&block.subject, &block.interface].map(definers);
        found.into_iter().find(|owners| !owners.is_empty()).unwrap_or(self.modules_where(|_| true))
    }

    /// The modules that may define what a file calls by this name.
    fn definers(&self, name: &String, file: &Outline) -> Vec<&ModulePath> {
        if self.modules.values().any(|other| other.aliases.contains(name)) {
            return self.modules_where(|_| true);
        }
        let mut definers = self.modules_where(|other| other.types.contains(name));
        let sources = file.paths.iter().filter_map(|path| path.strip_suffix(from_ref(name)));
        let sources: Vec<&[String]> = sources.collect();
        let is_direct = sources.iter().all(|source| definers.iter().any(|module| module == source));
        if is_direct && !sources.is_empty() && !file.has_glob {
            definers.retain(|module| sources.contains(&&module[..]));
        }
        definers
    }

    fn modules_where(&self, holds: impl Fn(&Outline) -> bool) -> Vec<&ModulePath> {
        self.modules.iter().filter(|(_, file)| holds(file)).map(|(module, _)| module).collect()
    }
}

/// The modules that each one reaches directly.
type Links<'a> = BTreeMap<&'a ModulePath, Vec<&'a ModulePath>>;

fn module_of(file: &str) -> Option<ModulePath> {
    let name = file.strip_prefix("src/")?.strip_suffix(".rs")?;
    let parts = name.split('/').filter(|part| name != "lib" && *part != "mod");
    Some(parts.map(str::to_owned).collect())
}

fn split(module: &str) -> ModulePath {
    module.split("::").map(str::to_owned).collect()
}

fn digest(texts: impl IntoIterator<Item = String>) -> String {
    let mut hasher = blake3::Hasher::new();
    for text in texts {
        hasher.update(blake3::hash(text.as_bytes()).as_bytes());
    }
    hasher.finalize().to_hex()[..16].to_owned()
}
