//! `reprise schema`: the manifest format, from the types that read it.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use crate::pipeline::manifest::Header;
use crate::report::exhibit::ExhibitSpec;
use crate::steps::kinds;

/// The schema of settings as they are once sweeps and profiles have been applied.
pub fn strict() -> Value {
    let mut generator = SchemaSettings::draft07().into_generator();
    let mut kinds: Map<String, Value> =
        kinds().map(|kind| (kind.name.to_owned(), (kind.schema)(&mut generator).into())).collect();
    kinds.insert("for".into(), json!({"type": "object", "description": "Dimensions to sweep, each a list or a map from labels to values."}));
    let mut properties = Map::new();
    for schema in [Header::json_schema(&mut generator), ExhibitSpec::json_schema(&mut generator)] {
        properties.extend(
            schema.get("properties").and_then(Value::as_object).cloned().unwrap_or_default(),
        );
    }
    let step = json!({"type": "object", "properties": kinds, "additionalProperties": false});
    properties.insert("steps".into(), json!({"type": "object", "description": "The steps, by name.", "additionalProperties": step}));
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "reprise manifest",
        "type": "object",
        "properties": properties,
        "required": ["format"],
        "additionalProperties": false,
        "definitions": generator.take_definitions(true),
    })
}

/// Lets any value also be a `$variable` or a choice by profile.
fn loosen(schema: &mut Value) {
    let Some(fields) = schema.as_object_mut() else { return };
    for (keyword, inner) in fields {
        let values: Vec<&mut Value> = match (keyword.as_str(), inner) {
            ("definitions", Value::Object(map)) => {
                map.values_mut().for_each(loosen);
                continue;
            }
            ("anyOf" | "oneOf" | "allOf", Value::Array(options)) => {
                options.iter_mut().for_each(loosen);
                continue;
            }
            ("properties", Value::Object(map)) => map.values_mut().collect(),
            ("additionalProperties" | "items", inner @ Value::Object(_)) => vec![inner],
            _ => continue,
        };
        for value in values {
            loosen(value);
            let description = value.get("description").cloned();
            *value = json!({"anyOf": [value.take(), {"$ref": "#/definitions/Deferred"}]});
            description.into_iter().for_each(|text| value["description"] = text);
        }
    }
}

pub fn json_schema() -> Value {
    let mut schema = strict();
    loosen(&mut schema);
    let profiles = json!({"quick": true, "standard": true, "paper": true});
    schema["definitions"]["Deferred"] = json!({"anyOf": [
        {"type": "string", "pattern": "\\$"},
        {"type": "object", "properties": profiles, "required": ["standard"], "additionalProperties": false},
    ]});
    schema
}
