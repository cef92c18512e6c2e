//! The keys of a manifest that describe its exhibit.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::pipeline::yaml::Value;
use crate::report::figure::FigureSpec;
use crate::report::source::Labels;
use crate::report::table::{NoteSpec, PartSpec};

#[derive(Deserialize, JsonSchema)]
pub struct ExhibitSpec {
    /// The heading of the exhibit.
    pub title: String,
    /// What a reader should know: the method, and any calibration that is not the paper's.
    pub caption: Option<String>,
    /// One part, or a list of parts.
    #[schemars(with = "Option<Parts>")]
    pub table: Option<Value>,
    /// The figure, if there is one.
    pub figure: Option<FigureSpec>,
    /// By row and column, in quotes: "3.40", or "3.40 ± 0.17". Or a file of them.
    #[serde(default)]
    #[schemars(with = "Option<super::published::PublishedSpec>")]
    pub published: Value,
    /// Why cells differ from the published ones.
    #[serde(default)]
    pub notes: Vec<NoteSpec>,
    /// Other readings of the paper, by name. They never change a verdict.
    #[serde(default)]
    pub alternatives: IndexMap<String, AlternativeSpec>,
    /// How row ids, column ids and legend entries are shown.
    #[serde(default)]
    pub labels: Labels,
    /// Decimals to show, by row or column id.
    #[serde(default)]
    pub digits: IndexMap<String, u8>,
    /// Steps whose results are written whole, as `<exhibit>.<name>.csv`.
    #[serde(default)]
    pub exports: IndexMap<String, String>,
}

pub const KEYS: [&str; 10] = [
    "title",
    "caption",
    "table",
    "figure",
    "published",
    "notes",
    "alternatives",
    "labels",
    "digits",
    "exports",
];

/// Only for the schema. Parts are read one by one, which gives better messages.
#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code)]
enum Parts {
    One(Box<PartSpec>),
    Many(Vec<PartSpec>),
}

/// Another reading of the paper, computed and shown beside the main one.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AlternativeSpec {
    /// What this reading assumes.
    pub note: String,
    /// Its cells, under the ids of the published cells that they stand for.
    #[schemars(with = "Parts")]
    pub table: Value,
}
