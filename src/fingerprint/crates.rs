//! The crates that some code can reach, as `Cargo.toml` asks for them and `Cargo.lock` fixes them.

use std::collections::BTreeSet;

use toml::{Table, Value};

pub struct Crates {
    edition: String,
    asked: Vec<Dependency>,
    locked: Vec<Dependency>,
}

struct Dependency {
    /// As code names it.
    word: String,
    package: String,
    /// Its whole entry: the version, and the features or the checksum.
    entry: String,
    needs: Vec<String>,
}

impl Crates {
    pub fn new(manifest: &str, lock: &str) -> Result<Self, String> {
        let parse = |text: &str| text.parse::<Table>().map(Value::Table).map_err(|e| e.to_string());
        let (manifest, lock) = (parse(manifest)?, parse(lock)?);
        let targets = entries(manifest.get("target")).map(|(_, target)| target);
        let tables = [&manifest].into_iter().chain(targets).map(|table| table.get("dependencies"));
        let asked = tables.flat_map(entries).map(|(name, entry)| {
            Dependency::new(name, entry.get("package").and_then(Value::as_str), entry)
        });
        let locked = items(lock.get("package"))
            .filter_map(|entry| Some(Dependency::new(entry.get("name")?.as_str()?, None, entry)));
        Ok(Self {
            edition: format!("{:?}", manifest.get("package").and_then(|own| own.get("edition"))),
            asked: asked.collect(),
            locked: locked.collect(),
        })
    }

    /// The entries of the crates that are named, and of all that they need.
    pub fn reached(&self, is_named: impl Fn(&str) -> bool) -> Vec<String> {
        let named = self.asked.iter().filter(|dependency| is_named(&dependency.word));
        let mut pending: Vec<&String> = named.map(|dependency| &dependency.package).collect();
        let mut reached = BTreeSet::new();
        while let Some(package) = pending.pop() {
            if reached.insert(package) {
                let versions = self.locked.iter().filter(|locked| locked.package == *package);
                pending.extend(versions.flat_map(|locked| &locked.needs));
            }
        }
        let all = self.asked.iter().chain(&self.locked);
        let entries = all.filter(|one| reached.contains(&one.package)).map(|one| one.entry.clone());
        entries.chain([self.edition.clone()]).collect()
    }
}

impl Dependency {
    fn new(name: &str, package: Option<&str>, entry: &Value) -> Self {
        // The lock adds a version after a name where it holds several.
        let needs = items(entry.get("dependencies"))
            .filter_map(|need| Some(need.as_str()?.split(' ').next()?.to_owned()));
        Self {
            word: name.replace('-', "_"),
            package: package.unwrap_or(name).to_owned(),
            entry: format!("{name} {entry:?}"),
            needs: needs.collect(),
        }
    }
}

fn entries(table: Option<&Value>) -> impl Iterator<Item = (&String, &Value)> {
    table.and_then(Value::as_table).into_iter().flatten()
}

fn items(array: Option<&Value>) -> impl Iterator<Item = &Value> {
    array.and_then(Value::as_array).into_iter().flatten()
}
