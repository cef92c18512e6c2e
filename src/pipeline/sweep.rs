//! Sweeps (`for:`), and the `$name` substitutions that they drive.

use std::rc::Rc;

use indexmap::IndexMap;

use super::yaml::{MAX_ENTRIES, Value, extra_entries, scalar_text};
use crate::error::{Error, Result, require};

pub const MAX_INSTANCES: usize = 100_000;

/// The label of an instance along each dimension of its sweep.
pub type Coordinates = IndexMap<String, String>;

#[derive(Clone, Default)]
pub struct Case {
    pub coordinates: Coordinates,
    values: IndexMap<String, Rc<Value>>,
}

/// Every combination of a `for:` map. A dimension is a list of scalars, or a map from labels to
/// values of any kind.
pub fn cases(sweep: Option<&Value>) -> Result<Vec<Case>> {
    let mut cases = vec![Case::default()];
    let Some(sweep) = sweep else { return Ok(cases) };
    let dimensions = sweep
        .as_object()
        .ok_or_else(|| Error::input("`for` takes a map, like {method: [a, b]}"))?;
    for (name, values) in dimensions {
        let labelled: Option<Vec<(String, Rc<Value>)>> = match values {
            Value::Array(items) => {
                items.iter().map(|item| Some((scalar_text(item)?, item.clone().into()))).collect()
            }
            Value::Object(map) => {
                Some(map.iter().map(|(label, item)| (label.clone(), item.clone().into())).collect())
            }
            _ => None,
        };
        let labelled = labelled.filter(|items| !items.is_empty()).ok_or_else(|| {
            Error::input(format!(
                "`{name}` needs a list of names or numbers, or a map from labels to values"
            ))
        })?;
        require!(
            cases.len() * labelled.len() <= MAX_INSTANCES,
            "a sweep has at most {MAX_INSTANCES} cases"
        );
        let distinct: std::collections::HashSet<_> =
            labelled.iter().map(|(label, _)| label).collect();
        require!(distinct.len() == labelled.len(), "`{name}` lists a value twice");
        let extend = |case: &Case, (label, value): &(String, Rc<Value>)| {
            let mut case = case.clone();
            case.coordinates.insert(name.clone(), label.clone());
            case.values.insert(name.clone(), Rc::clone(value));
            case
        };
        cases = cases
            .iter()
            .flat_map(|case| labelled.iter().map(move |item| extend(case, item)))
            .collect();
    }
    Ok(cases)
}

/// The two agree on every dimension that they share.
pub fn are_compatible(a: &Coordinates, b: &Coordinates) -> bool {
    a.iter().all(|(dimension, label)| b.get(dimension).is_none_or(|other| other == label))
}

pub enum Piece<'a> {
    Text(&'a str),
    /// `$name`, `$name.field`, or either in braces. It keeps its own spelling too.
    Variable {
        name: &'a str,
        written: &'a str,
    },
}

/// `$$` is a dollar sign, and so is a `$` that no name follows.
pub fn pieces(mut text: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    while let Some(start) = text.find('$') {
        pieces.push(Piece::Text(&text[..start]));
        let rest = &text[start + 1..];
        let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
        let (name, length) = match rest.strip_prefix('{').and_then(|inner| inner.split_once('}')) {
            Some((name, _)) => (name, name.len() + 2),
            None if rest.starts_with(char::is_alphabetic) => {
                let name =
                    rest[..rest.find(|c| !is_part(c)).unwrap_or(rest.len())].trim_end_matches('.');
                (name, name.len())
            }
            None => ("", usize::from(rest.starts_with('$'))),
        };
        let written = &text[start..=start + length];
        pieces.push(if name.is_empty() {
            Piece::Text("$")
        } else {
            Piece::Variable { name, written }
        });
        text = &rest[length..];
    }
    pieces.push(Piece::Text(text));
    pieces.retain(|piece| !matches!(piece, Piece::Text("")));
    pieces
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unknown {
    IsAnError,
    /// For text that is filled in again later.
    IsKept,
}

impl Case {
    /// `$name.label` is the case's label, unless its value has a field of that name.
    fn lookup(&self, path: &str) -> Result<Option<Value>> {
        let (name, field) = dimension_and_field(path);
        let Some(value) = self.values.get(name) else { return Ok(None) };
        let Some(field) = field else { return Ok(Some(Value::clone(value))) };
        let label = || (field == "label").then(|| self.coordinates[name].clone().into());
        // After a plain value, a dot is just a dot, as in `$name.mod`.
        let suffixed = || Some(format!("{}.{field}", scalar_text(value)?).into());
        let fields = value.as_object().into_iter().flat_map(|map| map.keys());
        let found = value.get(field).cloned().or_else(label).or_else(suffixed);
        found.map(Some).ok_or_else(|| Error::unknown(&format!("field of {name}"), field, fields))
    }

    pub fn fill(&self, template: &Value, unknown: Unknown) -> Result<Value> {
        Filler { case: self, unknown, entries: 0 }.fill(template)
    }
}

struct Filler<'a> {
    case: &'a Case,
    unknown: Unknown,
    /// How many have been substituted so far.
    entries: usize,
}

impl Filler<'_> {
    fn counted_lookup(&mut self, path: &str) -> Result<Option<Value>> {
        let value = self.case.lookup(path)?;
        self.entries += value.as_ref().map_or(0, entries_in);
        require!(
            self.entries <= MAX_ENTRIES,
            "a step has at most {MAX_ENTRIES} entries, counting what its sweep fills in"
        );
        Ok(value)
    }

    fn value_of(&mut self, path: &str) -> Result<Option<Value>> {
        let mut value = self.counted_lookup(path)?;
        let (own, _) = dimension_and_field(path);
        value.iter_mut().try_for_each(|value| self.follow_references(value, own))?;
        Ok(value)
    }

    /// In a dimension's value, text that is just a reference to another dimension stands for that
    /// one's value. All other text is literal.
    fn follow_references(&mut self, value: &mut Value, own: &str) -> Result<()> {
        match value {
            Value::Array(items) => {
                items.iter_mut().try_for_each(|item| self.follow_references(item, own))
            }
            Value::Object(map) => {
                map.values_mut().try_for_each(|item| self.follow_references(item, own))
            }
            Value::String(text) => {
                if let [Piece::Variable { name, .. }] = pieces(text)[..]
                    && dimension_and_field(name).0 != own
                    && let Some(other) = self.counted_lookup(name)?
                {
                    *value = other;
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn fill_text(&mut self, text: &str) -> Result<Value> {
        let pieces = pieces(text);
        let mut filled = String::new();
        for piece in &pieces {
            match *piece {
                Piece::Text(text) => filled += text,
                Piece::Variable { name, written } => match self.value_of(name)? {
                    Some(value) if pieces.len() == 1 => return Ok(value),
                    Some(value) => {
                        filled += &scalar_text(&value)
                            .or(self.case.coordinates.get(name).cloned())
                            .unwrap_or_default()
                    }
                    None if self.unknown == Unknown::IsKept => filled += written,
                    None => {
                        return Err(Error::unknown(
                            "sweep variable",
                            name,
                            self.case.values.keys(),
                        )
                        .context(format!("in `{text}`")));
                    }
                },
            }
        }
        Ok(filled.into())
    }

    fn fill(&mut self, template: &Value) -> Result<Value> {
        match template {
            Value::String(text) => self.fill_text(text),
            Value::Array(items) => items.iter().map(|item| self.fill(item)).collect(),
            Value::Object(map) => {
                let entry = |(key, item): (&String, &Value)| {
                    let filled = scalar_text(&self.fill_text(key)?);
                    Ok((
                        filled.ok_or_else(|| Error::input(format!("`{key}` cannot be a key")))?,
                        self.fill(item)?,
                    ))
                };
                map.iter().map(entry).collect::<Result<_>>().map(Value::Object)
            }
            other => Ok(other.clone()),
        }
    }
}

fn dimension_and_field(path: &str) -> (&str, Option<&str>) {
    path.split_once('.').map_or((path, None), |(name, field)| (name, Some(field)))
}

fn entries_in(value: &Value) -> usize {
    1 + match value {
        Value::String(text) => extra_entries(text),
        Value::Array(items) => items.iter().map(entries_in).sum(),
        Value::Object(map) => map.values().map(entries_in).sum(),
        _ => 0,
    }
}
