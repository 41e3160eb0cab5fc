//! Writing a document as the text of an experiment.

use serde_json::Value;

/// The document as TOML, with each table of a section under its own heading.
pub fn to_text(document: &Value) -> String {
    fn name(key: &str) -> String {
        let bare =
            !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        if bare { key.to_owned() } else { Value::from(key).to_string().replace('\x7f', "\\u007f") }
    }
    fn inline(value: &Value) -> String {
        match value {
            Value::Array(items) => {
                format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
            }
            Value::Object(_) => format!("{{ {} }}", pairs(value).join(", ")),
            Value::Number(number) if number.as_u64() > Some(i64::MAX as u64) => {
                format!("\"{:#x}\"", number.as_u64().unwrap_or(0))
            }
            Value::String(text) => toml::Value::from(text.as_str()).to_string(),
            other => other.to_string(),
        }
    }
    fn pairs(table: &Value) -> Vec<String> {
        table
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, value)| format!("{} = {}", name(key), inline(value)))
            .collect()
    }
    let mut top = String::new();
    let mut sections = String::new();
    let mut add =
        |heading: String, table| sections += &format!("\n{heading}\n{}\n", pairs(table).join("\n"));
    for (key, value) in document.as_object().into_iter().flatten() {
        match value {
            Value::Object(table) if !table.values().all(Value::is_object) => {
                add(format!("[{key}]"), value)
            }
            Value::Object(tables) => {
                tables.iter().for_each(|(own, table)| add(format!("[{key}.{}]", name(own)), table))
            }
            Value::Array(tables) if value[0].is_object() => {
                tables.iter().for_each(|table| add(format!("[[{key}]]"), table))
            }
            _ => top += &format!("{key} = {}\n", inline(value)),
        }
    }
    top + &sections
}
