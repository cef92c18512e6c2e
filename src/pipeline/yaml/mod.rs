//! A YAML file as a tree, and errors that point into it.

mod reader;

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
pub use serde_json::{Map, Value};

pub use self::reader::{MAX_ENTRIES, extra_entries};
use crate::error::{Error, Place, Result, suggestion};
use crate::files;

const MAX_BYTES: u64 = 2 << 20;

pub struct Document {
    pub path: PathBuf,
    text: String,
    pub tree: Value,
}

/// The keys and list positions that lead to an entry.
pub type Route = Vec<String>;

pub fn route(parts: &[&str]) -> Route {
    parts.iter().map(|part| part.to_string()).collect()
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|file| file.len() > MAX_BYTES) {
            return Err(Error::input(format!("a manifest has at most {MAX_BYTES} bytes"))
                .at(Place::file(path)));
        }
        let bytes = files::read_bytes(path)?;
        // Its titles are printed, so a guess at a legacy code page could garble them unseen.
        if let Some(line) = files::first_line_not_unicode(&bytes) {
            return Err(Error::input("this line is not UTF-8; save the manifest as UTF-8")
                .at(Place::line(path, line)));
        }
        let text = files::decode(&bytes);
        let tree = reader::tree(&text);
        let tree = tree.map_err(|cause| {
            let line = cause.location().map(|location| location.line());
            let start =
                |index: usize| Some(text.get(..index)?.rfind('\n').map_or(0, |end| end + 1));
            let column = cause.location().and_then(|at| Some(at.index() - start(at.index())?));
            let has_tab = line
                .and_then(|line| text.lines().nth(line - 1))
                .is_some_and(|line| line.starts_with('\t'));
            let hint = if has_tab { "; indent with spaces, not tabs" } else { "" };
            Error::input(format!("not valid YAML: {cause}{hint}")).at(Place {
                line,
                column,
                ..Place::file(path)
            })
        })?;
        Ok(Self { path: path.to_owned(), text, tree })
    }

    /// The line of the deepest entry on this route that the file has.
    pub fn place(&self, route: &[String]) -> Place {
        let line =
            (1..=route.len()).rev().find_map(|depth| reader::line_of(&self.text, &route[..depth]));
        Place::line(&self.path, line.unwrap_or(1))
    }

    /// Points an error at the entry under `route` that its message quotes, or else at `route`.
    pub fn locate(&self, error: Error, route: &[String]) -> Error {
        let subtree = route.iter().try_fold(&self.tree, |tree, part| child(tree, part));
        let mut quoted = error.message.split('`').skip(1).step_by(2);
        let deeper = subtree.and_then(|tree| quoted.find_map(|text| route_to(tree, text)));
        let place = self.place(&[route, &deeper.unwrap_or_default()].concat());
        error.at(place)
    }

    /// Reads `value`, which stands at `route`, into a type.
    pub fn typed<T: DeserializeOwned>(&self, value: &Value, route: &[String]) -> Result<T> {
        typed(value).map_err(|(error, deeper)| self.locate(error, &[route, &deeper].concat()))
    }
}

/// On failure, also gives the route to the offending entry.
pub fn typed<T: DeserializeOwned>(value: &Value) -> Result<T, (Error, Route)> {
    serde_path_to_error::deserialize(value)
        .map_err(|failure| describe(failure.path(), failure.inner()))
}

fn describe(path: &serde_path_to_error::Path, cause: &serde_json::Error) -> (Error, Route) {
    let route: Route =
        path.iter().map(|part| part.to_string().trim_matches(['[', ']']).to_owned()).collect();
    let cause = cause.to_string();
    let mut quoted = cause.split('`').skip(1).step_by(2);
    let misspelt = |what: &str, name: &str, known| {
        format!("unknown {what} `{name}`{}", suggestion(name, known))
    };
    let message = match (quoted.next(), route.last()) {
        (Some(name), _) if cause.starts_with("unknown field") => misspelt("key", name, quoted),
        (Some(name), _) if cause.starts_with("unknown variant") => misspelt("choice", name, quoted),
        (Some(name), _) if cause.starts_with("missing field") => {
            format!("the key `{name}` is missing")
        }
        (_, key) => {
            let plain =
                [("usize", "a whole number"), ("u32", "a whole number"), ("f64", "a number")];
            let cause =
                plain.iter().fold(cause.clone(), |text, (rust, words)| text.replace(rust, words));
            let cause = cause
                .split_once("expected struct")
                .map_or(cause.clone(), |(start, _)| format!("{start}expected a map"));
            key.map_or(cause.clone(), |key| format!("`{key}`: {cause}"))
        }
    };
    (Error::input(message), route)
}

fn child<'a>(tree: &'a Value, part: &str) -> Option<&'a Value> {
    tree.get(part).or_else(|| tree.get(part.parse::<usize>().ok()?))
}

fn route_to(tree: &Value, text: &str) -> Option<Route> {
    let under = |part: String, tree| Some([vec![part], route_to(tree, text)?].concat());
    match tree {
        Value::String(own) => (own == text).then(Vec::new),
        Value::Array(items) => {
            items.iter().enumerate().find_map(|(index, item)| under(index.to_string(), item))
        }
        Value::Object(map) if map.contains_key(text) => Some(vec![text.to_owned()]),
        Value::Object(map) => map.iter().find_map(|(key, item)| under(key.clone(), item)),
        _ => None,
    }
}

/// A scalar as a label or a key.
pub fn scalar_text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}
