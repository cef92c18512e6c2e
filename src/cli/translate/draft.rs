//! Manifests in the making, and their text.

use serde_json::{Map, Value};

const WIDTH: usize = 100;

/// Leaves out each key whose value is null, so that it takes its default.
pub fn stated(value: Value) -> Value {
    match value {
        Value::Object(map) => map
            .into_iter()
            .filter(|(_, own)| !own.is_null())
            .map(|(key, own)| (key, stated(own)))
            .collect(),
        Value::Array(items) => items.into_iter().map(stated).collect(),
        other => other,
    }
}

/// Text that a sweep will leave as it is.
pub fn literal(text: &str) -> String {
    text.replace('$', "$$")
}

fn scalar(text: &str) -> String {
    let is_plain = text.starts_with(|first: char| first.is_alphabetic() || "$_".contains(first))
        && !text.ends_with(' ')
        && text.chars().all(|letter| letter.is_alphanumeric() || " _$.-+*/()'".contains(letter))
        && !["true", "false", "null"].contains(&&*text.to_lowercase());
    if is_plain { text.to_owned() } else { Value::from(text).to_string() }
}

pub fn on_one_line(value: &Value) -> String {
    match value {
        Value::String(text) => scalar(text),
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(on_one_line)).join(", "))
        }
        Value::Object(map) => {
            let entries =
                map.iter().map(|(key, own)| format!("{}: {}", scalar(key), on_one_line(own)));
            format!("{{{}}}", Vec::from_iter(entries).join(", "))
        }
        other => other.to_string(),
    }
}

/// What follows a key or a dash: the rest of its line if the value fits there, or else a block.
fn after_head(value: &Value, depth: usize, head: usize) -> String {
    let (line, margin) = (on_one_line(value), "  ".repeat(depth));
    let fits = head + line.len() < WIDTH;
    match value {
        Value::Object(map) if !fits => format!("\n{}", block(map, depth)),
        Value::Array(items) if !fits && items.iter().any(Value::is_object) => {
            let item = |item| {
                format!("{margin}- {}", after_head(item, depth + 1, margin.len() + 2).trim_start())
            };
            format!("\n{}", String::from_iter(items.iter().map(item)))
        }
        _ => format!(" {line}\n"),
    }
}

fn block(map: &Map<String, Value>, depth: usize) -> String {
    let entry = |(key, value): (&String, &Value)| {
        let head = format!("{}{}:", "  ".repeat(depth), scalar(key));
        match value {
            Value::Object(steps) if depth == 0 && key == "steps" => {
                format!("\n{head}\n{}\n", block(steps, 1))
            }
            _ => format!("{head}{}", after_head(value, depth + 1, head.len())),
        }
    };
    map.iter().map(entry).collect()
}

pub fn text(manifest: Value) -> Vec<u8> {
    let text = stated(manifest).as_object().map(|map| block(map, 0)).unwrap_or_default();
    format!("format: 1\n{}\n", text.trim_end()).into_bytes()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_text_reads_back_as_it_was_drafted() {
        let awkward = [
            "True", "null", "1e3", "a: b", "x, y", "# z", "", " a", "100*y", "$x", "[", "é", "a\nb",
        ];
        let panel =
            json!({"title": "t".repeat(90), "series": [{"from": "f".repeat(95), "x": awkward}]});
        let manifest =
            json!({"steps": {"null": {"set": {}}}, "figure": {"panels": [panel, {"x": -1.5e-9}]}});
        let mut read: Value = serde_yaml::from_slice(&text(manifest.clone())).unwrap();
        read.as_object_mut().unwrap().shift_remove("format");
        assert_eq!(read, manifest);
    }
}
