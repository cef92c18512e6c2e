//! `reprise schema`: the manifest format, from the types that read it.

use std::fmt::Write;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use crate::pipeline::manifest::Header;
use crate::report::exhibit::ExhibitSpec;
use crate::steps::KINDS;

/// The schema of settings as they are once sweeps and profiles have been applied.
fn strict() -> Value {
    let mut generator = SchemaSettings::draft07().into_generator();
    let mut kinds: Map<String, Value> = KINDS
        .iter()
        .map(|kind| (kind.name.to_owned(), (kind.schema)(&mut generator).into()))
        .collect();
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

/// The reference page: every step kind, then the settings that have parts of their own.
pub fn markdown() -> String {
    let schema = strict();
    let kinds = schema["properties"]["steps"]["additionalProperties"]["properties"]
        .as_object()
        .into_iter()
        .flatten();
    let parts = schema["definitions"].as_object().into_iter().flatten();
    let mut text = String::from(
        "# Step kinds\n\n`reprise schema --markdown` writes this page. A key in bold is required.\n",
    );
    for (heading, sections) in
        [("", kinds.collect::<Vec<_>>()), ("\n# Settings with parts\n", parts.collect())]
    {
        text += heading;
        for (name, section) in
            sections.into_iter().filter(|(_, section)| section.get("properties").is_some())
        {
            write!(
                text,
                "\n## {name}\n\n{}| key | type | meaning |\n|---|---|---|\n",
                description(section, "\n\n")
            )
            .ok();
            for (key, property) in section["properties"].as_object().into_iter().flatten() {
                let is_required =
                    section["required"].as_array().is_some_and(|keys| keys.contains(&json!(key)));
                let key = if is_required { format!("**`{key}`**") } else { format!("`{key}`") };
                let (kind, meaning) =
                    (type_of(property, &schema["definitions"]), description(property, ""));
                writeln!(text, "| {key} | {kind} | {} |", meaning.replace('|', "\\|")).ok();
            }
        }
    }
    text
}

fn description(schema: &Value, ending: &str) -> String {
    schema["description"].as_str().map(|text| text.replace('\n', " ") + ending).unwrap_or_default()
}

fn type_of(schema: &Value, definitions: &Value) -> String {
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        return match name {
            "StepName" => "step".into(),
            "Formula" => "formula".into(),
            _ if definitions[name].get("properties").is_some() => {
                format!("[{name}](#{})", name.to_lowercase())
            }
            _ => type_of(&definitions[name], definitions),
        };
    }
    if let Some(choice) = schema["const"].as_str() {
        let meaning = schema["description"]
            .as_str()
            .map(|text| format!(" ({})", text.replace('\n', " ").trim_end_matches('.')));
        return format!("`{choice}`{}", meaning.unwrap_or_default());
    }
    if let Some(options) =
        ["anyOf", "oneOf", "allOf", "enum"].iter().find_map(|keyword| schema[keyword].as_array())
    {
        let option = |option: &Value| {
            option.as_str().map_or_else(|| type_of(option, definitions), |word| format!("`{word}`"))
        };
        return options
            .iter()
            .filter(|option| option["type"] != "null")
            .map(option)
            .collect::<Vec<_>>()
            .join(" or ");
    }
    match schema["type"].as_str().or(schema["type"][0].as_str()) {
        Some("array") => format!("list of {}", type_of(&schema["items"], definitions)),
        Some("object") if schema["additionalProperties"].is_object() => {
            format!("map of {}", type_of(&schema["additionalProperties"], definitions))
        }
        Some("object") => "map".into(),
        Some("string") => "text".into(),
        other => other.unwrap_or("value").into(),
    }
}
