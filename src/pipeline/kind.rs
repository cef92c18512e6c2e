//! The kinds of step as a plan sees them: those that run, and those that stand for several that do.

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;

use super::step::{Product, Step, Task};
use super::sweep::{Case, Coordinates};
use super::yaml::{self, Route, Value};
use crate::error::{Error, Result, require};

pub struct Kind {
    pub name: &'static str,
    pub product: &'static str,
    pub is_random: bool,
    pub type_name: fn() -> &'static str,
    pub parse: fn(&Value) -> Result<Parsed, (Error, Route)>,
    pub schema: fn(&mut SchemaGenerator) -> Schema,
}

pub enum Parsed {
    Task(Box<dyn Task>),
    Compound(Box<dyn Compound>),
}

/// The settings of a step that stands for several.
pub trait Compound {
    /// The parts of the step of this name, inputs first. The last takes that name, and each other
    /// one adds a dot and a word to it.
    fn parts(&self, step: &str) -> Result<Vec<Part>>;
}

/// A step, as a manifest could have written it.
pub struct Part {
    pub name: String,
    pub kind: &'static str,
    pub settings: Value,
    /// A dimension of its own, and the number of cases along it.
    pub repeats: Option<(&'static str, usize)>,
}

impl Kind {
    pub const fn of<S: Step>() -> Self {
        Self {
            name: S::KIND,
            product: S::Output::NAME,
            is_random: S::IS_RANDOM,
            type_name: std::any::type_name::<S>,
            schema: S::json_schema,
            parse: |settings| Ok(Parsed::Task(Box::new(yaml::typed::<S>(settings)?))),
        }
    }

    /// It gives what its last part gives, a `P`.
    pub const fn compound<C, P>(name: &'static str) -> Self
    where
        C: Compound + DeserializeOwned + JsonSchema + 'static,
        P: Product,
    {
        Self {
            name,
            product: P::NAME,
            is_random: false,
            type_name: std::any::type_name::<C>,
            schema: C::json_schema,
            parse: |settings| Ok(Parsed::Compound(Box::new(yaml::typed::<C>(settings)?))),
        }
    }
}

impl Part {
    pub fn new(name: &str, kind: &'static str, settings: Value) -> Self {
        Self { name: name.to_owned(), kind, settings, repeats: None }
    }

    /// Its cases within one case of the whole step.
    pub(super) fn cases(&self, whole: &Case) -> Result<Vec<Coordinates>> {
        let Some((dimension, count)) = self.repeats else {
            return Ok(vec![whole.coordinates.clone()]);
        };
        require!(
            !whole.coordinates.contains_key(dimension),
            "this step has a dimension `{dimension}` of its own; give yours another name"
        );
        let case = |number: usize| {
            let own = (dimension.to_owned(), number.to_string());
            whole.coordinates.clone().into_iter().chain([own]).collect()
        };
        Ok((1..=count).map(case).collect())
    }
}
