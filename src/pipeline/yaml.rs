//! The only module that knows the YAML library. It gives a plain tree, and the line of any entry.

use std::cell::Cell;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::de::{
    self, DeserializeOwned, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
pub use serde_json::{Map, Value};

use crate::error::{Error, Place, Result, suggestion};
use crate::files;

const MAX_BYTES: u64 = 2 << 20;
/// Counted after aliases are expanded.
const MAX_ENTRIES: usize = 500_000;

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
        let tree =
            Tree(&Cell::new(MAX_ENTRIES)).deserialize(serde_yaml::Deserializer::from_str(&text));
        let tree = tree.map_err(|cause| {
            let line = cause.location().map(|location| location.line());
            let has_tab = line
                .and_then(|line| text.lines().nth(line - 1))
                .is_some_and(|line| line.starts_with('\t'));
            let hint = if has_tab { "; indent with spaces, not tabs" } else { "" };
            Error::input(format!("not valid YAML: {cause}{hint}"))
                .at(Place { file: path.to_owned(), line })
        })?;
        Ok(Self { path: path.to_owned(), text, tree })
    }

    /// The line of the deepest entry on this route that the file has.
    pub fn place(&self, route: &[String]) -> Place {
        let line = (1..=route.len()).rev().find_map(|depth| {
            let stopped =
                Finder(&route[..depth]).deserialize(serde_yaml::Deserializer::from_str(&self.text));
            Some(stopped.err()?.location()?.line())
        });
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

/// Builds the tree within a budget of entries.
#[derive(Clone, Copy)]
struct Tree<'a>(&'a Cell<usize>);

impl<'de> DeserializeSeed<'de> for Tree<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        self.spend(1)?;
        deserializer.deserialize_any(self)
    }
}

impl Tree<'_> {
    fn spend<E: de::Error>(self, entries: usize) -> Result<(), E> {
        let left = self.0.get().checked_sub(entries);
        self.0.set(left.ok_or_else(|| {
            E::custom(format!("more than {MAX_ENTRIES} entries, counting aliases"))
        })?);
        Ok(())
    }
}

impl<'de> Visitor<'de> for Tree<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, text, a list or a map")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    /// `1e6` is a whole number too.
    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Value, E> {
        match value {
            _ if !value.is_finite() => Err(E::custom("a number must be finite")),
            _ if value.fract() == 0.0 && value.abs() < 1e15 => Ok((value as i64).into()),
            _ => Ok(value.into()),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.spend(text.len() / 64).map(|()| text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element_seed(self).transpose()).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (mut map, mut merged) = (Map::new(), Map::new());
        while let Some(key) = entries.next_key_seed(Key(&|key| map.contains_key(key)))? {
            match entries.next_value_seed(self)? {
                Value::Object(defaults) if key == "<<" => merged.extend(defaults),
                value => drop(map.insert(key, value)),
            }
        }
        merged.extend(map);
        Ok(merged.into())
    }
}

/// Reads a key as it is written, and fails at its position if the test holds.
struct Key<'a>(&'a dyn Fn(&str) -> bool);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = String;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<String, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<String, E> {
        if self.0(key) {
            Err(E::custom(format!("the key `{key}` appears twice")))
        } else {
            Ok(key.to_owned())
        }
    }
}

/// The library tells positions only in errors. So this walks a route, and fails at its end.
struct Finder<'a>(&'a [String]);

impl<'de> DeserializeSeed<'de> for Finder<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Finder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("more of the route")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let (part, rest) = self.0.split_first().ok_or_else(|| de::Error::custom("here"))?;
        for _ in 0..part.parse().unwrap_or(0) {
            items.next_element::<IgnoredAny>()?;
        }
        items.next_element_seed(Finder(rest))?;
        while items.next_element::<IgnoredAny>()?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let (part, rest) = self.0.split_first().ok_or_else(|| de::Error::custom("here"))?;
        while let Some(key) = entries.next_key_seed(Key(&|key| key == part && rest.is_empty()))? {
            if key == *part {
                entries.next_value_seed(Finder(rest))?;
            } else {
                entries.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}
