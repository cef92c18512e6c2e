//! An expression that a manifest gives as text, or as a plain number.

use std::borrow::Cow;
use std::fmt;

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::graph::{Expr, Graph};
use super::lower::{Scope, lower};
use super::syntax::Syntax;
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Formula(pub String);

/// By name, in the order given.
pub type Formulas = IndexMap<String, Formula>;

impl Formula {
    pub fn syntax(&self) -> Result<Syntax<'_>> {
        Syntax::parse(&self.0).map_err(|mistake| self.error(&mistake.message))
    }

    pub fn lower(&self, graph: &mut Graph, scope: &mut dyn Scope) -> Result<Expr> {
        lower(&self.syntax()?, graph, scope).map_err(|mistake| self.error(&mistake.message))
    }

    pub fn blame(&self, error: Error) -> Error {
        Error { fault: error.fault, ..self.error(&error.message) }
    }

    pub fn error(&self, message: &str) -> Error {
        Error::input(format!("in `{}`: {message}", self.0))
    }
}

impl<'de> Deserialize<'de> for Formula {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct TextOrNumber;
        impl de::Visitor<'_> for TextOrNumber {
            type Value = Formula;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a formula or a number")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Formula, E> {
                let formula = Formula(text.to_owned());
                formula.syntax().map_err(E::custom)?;
                Ok(formula)
            }

            fn visit_f64<E>(self, value: f64) -> Result<Formula, E> {
                Ok(Formula(value.to_string()))
            }

            fn visit_i64<E>(self, value: i64) -> Result<Formula, E> {
                Ok(Formula(value.to_string()))
            }

            fn visit_u64<E>(self, value: u64) -> Result<Formula, E> {
                Ok(Formula(value.to_string()))
            }
        }
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(TextOrNumber)
        } else {
            String::deserialize(deserializer).map(Self)
        }
    }
}

impl JsonSchema for Formula {
    fn schema_name() -> Cow<'static, str> {
        "Formula".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["string", "number"]})
    }
}
