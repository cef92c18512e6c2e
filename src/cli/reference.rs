//! `reprise schema --markdown`: the manual's page of steps, from the schema.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::steps::GROUPS;

const OPENING: &str = "# Step kinds

`reprise schema --markdown` writes this page. A key in bold is required.

The examples, under `steps:`, make one manifest. Its model is [growth.mod](growth.mod), and its data come
with the papers.
";

/// The kinds by group, then the settings that have parts, then each set of choices.
pub fn markdown(schema: &Value) -> String {
    let kinds = &schema["properties"]["steps"]["additionalProperties"]["properties"];
    let definitions = &schema["definitions"];
    let mut page = format!("{OPENING}\n| to | use |\n|---|---|\n");
    for (title, group) in GROUPS {
        let links: Vec<_> = group.iter().map(|kind| format!("[`{0}`](#{0})", kind.name)).collect();
        writeln!(page, "| {title} | {} |", links.join(", ")).ok();
    }
    for (title, group) in GROUPS {
        writeln!(page, "\n## {title}").ok();
        for kind in group {
            let gives = format!(" Gives {}.", kind.product);
            page += &section(kind.name, &kinds[kind.name], &gives, definitions);
        }
    }
    let named = || definitions.as_object().into_iter().flatten();
    page += "\n## Settings with parts\n";
    for (name, part) in named().filter(|(_, part)| part.get("properties").is_some()) {
        page += &section(name, part, "", definitions);
    }
    page += "\n## Choices\n";
    for (name, choices) in named().filter_map(|(name, own)| Some((name, choices(own)?))) {
        write!(page, "\n### {name}\n\n| choice | meaning |\n|---|---|\n").ok();
        for (choice, meaning) in choices {
            writeln!(page, "| `{choice}` | {meaning} |").ok();
        }
    }
    page
}

/// The description, the example that follows it in the doc comment, and the keys.
fn section(name: &str, schema: &Value, ending: &str, definitions: &Value) -> String {
    let description = schema["description"].as_str().unwrap_or_default();
    let (about, example) =
        description.split_at(description.find("\n\n```").unwrap_or(description.len()));
    let about = about.replace('\n', " ");
    let mut text = format!(
        "\n### {name}\n\n{about}{ending}{example}\n\n| key | type | meaning |\n|---|---|---|\n"
    );
    for (key, property) in schema["properties"].as_object().into_iter().flatten() {
        let is_required =
            schema["required"].as_array().is_some_and(|keys| keys.contains(&json!(key)));
        let key = if is_required { format!("**`{key}`**") } else { format!("`{key}`") };
        writeln!(text, "| {key} | {} | {} |", type_of(property, definitions), meaning(property))
            .ok();
    }
    text
}

fn meaning(schema: &Value) -> String {
    schema["description"].as_str().unwrap_or_default().replace('\n', " ").replace('|', "\\|")
}

/// Each word of an enumeration, and its meaning. The schema lists those that have none apart.
fn choices(schema: &Value) -> Option<Vec<(&str, String)>> {
    if let Some(options) = schema["oneOf"].as_array() {
        return Some(options.iter().map(choices).collect::<Option<Vec<_>>>()?.concat());
    }
    match schema["enum"].as_array() {
        Some(words) => words.iter().map(|word| Some((word.as_str()?, String::new()))).collect(),
        None => Some(vec![(schema["const"].as_str()?, meaning(schema))]),
    }
}

fn type_of(schema: &Value, definitions: &Value) -> String {
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        let own = &definitions[name];
        return match name {
            "StepName" => "step".into(),
            "Formula" => "formula".into(),
            _ if own.get("properties").is_some() || choices(own).is_some() => {
                format!("[{name}](#{})", name.to_lowercase())
            }
            _ => type_of(own, definitions),
        };
    }
    if let Some(options) = ["anyOf", "allOf"].iter().find_map(|keyword| schema[keyword].as_array())
    {
        let options = options.iter().filter(|option| option["type"] != "null");
        return options.map(|option| type_of(option, definitions)).collect::<Vec<_>>().join(" or ");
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
