//! The only file that knows the YAML library. It gives a plain tree, and the line of any entry.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

/// Counted after aliases are expanded.
pub const MAX_ENTRIES: usize = 500_000;

/// Long text counts as more than its one entry.
pub fn extra_entries(text: &str) -> usize {
    text.len() / 64
}

pub fn tree(text: &str) -> Result<Value, serde_yaml::Error> {
    Tree(&Cell::new(MAX_ENTRIES)).deserialize(serde_yaml::Deserializer::from_str(text))
}

/// `None` if the text has no such entry.
pub fn line_of(text: &str, route: &[String]) -> Option<usize> {
    let stopped = Finder(route).deserialize(serde_yaml::Deserializer::from_str(text));
    Some(stopped.err()?.location()?.line())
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
        self.spend(extra_entries(text)).map(|()| text.into())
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
