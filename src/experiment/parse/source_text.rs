//! The text of an experiment: parsing it, and pointing at the line that a fault comes from.

use crate::experiment::fault::{BadInput, Fault, Key, Place};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde_json::Value;
use std::ops::Range;
use std::path::Path;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Where an overridden value was written.
pub enum Origin {
    Profile(Key),
    Flag(String),
}

pub struct SourceText {
    path: String,
    text: String,
    /// The overridden keys, in the order in which they were set.
    pub origins: Vec<(Key, Origin)>,
}

impl SourceText {
    pub fn new(path: &Path, text: String) -> Self {
        Self { path: path.display().to_string(), text, origins: Vec::new() }
    }

    pub fn parse(&self) -> Result<Value, Fault> {
        let table: toml::Table =
            toml::from_str(&self.text).map_err(|error| self.syntax_fault(&error))?;
        let document = to_document(table.into(), &Key::default())?;
        match DeTable::parse(&self.text) {
            Ok(table) => table
                .get_ref()
                .values()
                .try_for_each(|value| self.refuse_decimal_commas(value))
                .map(|()| document),
            Err(error) => Err(self.syntax_fault(&error)),
        }
    }

    fn syntax_fault(&self, error: &toml::de::Error) -> Fault {
        let span = error.span().unwrap_or(0..0);
        let start = self.text.floor_char_boundary(span.start);
        let line_start = self.text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line = self.text[line_start..].split(['\n', '#']).next().unwrap_or("");
        let (cause, fix) = if line.contains(['“', '”', '„', '‘', '’', '«', '»']) {
            ("a typographic quote", "write strings in straight quotes, as in \"scl\"")
        } else if line.contains(['−', '–', '—']) {
            ("a typographic dash", "write a minus sign as the plain hyphen -")
        } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}']) {
            ("a no-break or invisible space", "type the line again with plain spaces")
        } else if has_tight_comma(line) && (!line.contains('[') || line.contains('{')) {
            ("a decimal comma", "write a decimal point, as in 2.5, and thousands as 1_000")
        } else {
            (error.message(), "an experiment is TOML: `key = value`, with text in quotes")
        };
        Fault {
            place: Place::Bytes(span),
            message: format!("cannot parse this line: {cause}"),
            fix: fix.into(),
        }
    }

    /// `[1,5, 2,0]` is valid TOML, but not for four numbers.
    fn refuse_decimal_commas(&self, value: &Spanned<DeValue>) -> Result<(), Fault> {
        match value.get_ref() {
            DeValue::Table(table) => {
                table.values().try_for_each(|value| self.refuse_decimal_commas(value))
            }
            DeValue::Array(items) if items.iter().all(|item| item.get_ref().is_integer()) => {
                let text = self.text.get(value.span()).unwrap_or("");
                let groups: Vec<_> = text.split(", ").collect();
                if groups.len() < 2
                    || groups.iter().any(|group| group.matches(',').count() > 1)
                    || !has_tight_comma(text)
                {
                    return Ok(());
                }
                let fix =
                    "write decimal points, as in [1.5, 2.0], or a space after every comma".into();
                Err(Fault {
                    place: Place::Bytes(value.span()),
                    message: "this list seems to have a decimal comma".into(),
                    fix,
                })
            }
            DeValue::Array(items) => {
                items.iter().try_for_each(|value| self.refuse_decimal_commas(value))
            }
            _ => Ok(()),
        }
    }

    /// The bytes of a key and its value, or of the nearest table around it that is in the file.
    fn locate(&self, key: &Key) -> Option<Range<usize>> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let mut value = &root;
        let mut span = None;
        for step in &key.0 {
            let found = match value {
                DeValue::Table(table) => table
                    .iter()
                    .find(|(name, _)| name.get_ref() == step)
                    .map(|(name, inner)| (name.span(), inner)),
                DeValue::Array(items) => step
                    .parse()
                    .ok()
                    .and_then(|index: usize| items.get(index))
                    .map(|item| (item.span(), item)),
                _ => None,
            };
            let Some((name, inner)) = found else { break };
            let whole = name.start..inner.span().end.max(name.end);
            span = Some(if self.text.get(whole.clone())?.contains('\n') { name } else { whole });
            value = inner.get_ref();
        }
        span
    }

    pub fn explain(&self, fault: &Fault) -> BadInput {
        let (span, flag) = match &fault.place {
            Place::Bytes(span) => (Some(span.clone()), None),
            Place::Flag(flag) => (None, Some(flag)),
            Place::Key(key) => {
                match self.origins.iter().rev().find(|(set, _)| key.0.starts_with(&set.0)) {
                    Some((_, Origin::Flag(flag))) => (None, Some(flag)),
                    Some((set, Origin::Profile(written))) => {
                        (self.locate(&Key([&written.0, &key.0[set.0.len()..]].concat())), None)
                    }
                    None => (self.locate(key), None),
                }
            }
        };
        let Some(span) = span else {
            let flag = flag.map_or(String::new(), |flag| format!(" with {flag}"));
            return BadInput(format!(
                "{}{flag}: {}\n  help: {}",
                self.path, fault.message, fault.fix
            ));
        };
        let span =
            self.text.floor_char_boundary(span.start)..self.text.ceil_char_boundary(span.end);
        let snippet = Snippet::source(&self.text)
            .path(&self.path)
            .annotation(AnnotationKind::Primary.span(span));
        let report = Level::ERROR
            .no_name()
            .primary_title(&fault.message)
            .element(snippet)
            .element(Level::HELP.message(&fault.fix));
        BadInput(Renderer::plain().render(&[report]))
    }
}

fn has_tight_comma(text: &str) -> bool {
    text.as_bytes().windows(3).any(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']))
}

/// TOML as the JSON value that the schema describes.
pub fn to_document(value: toml::Value, key: &Key) -> Result<Value, Fault> {
    Ok(match value {
        toml::Value::String(text) => text.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Float(number) if number.is_finite() => number.into(),
        toml::Value::Float(number) => {
            return Err(key.fault(format!("`{}` is {number}", key.name()), "give a finite number"));
        }
        toml::Value::Boolean(flag) => flag.into(),
        toml::Value::Datetime(date) => date.to_string().into(),
        toml::Value::Array(items) => items
            .into_iter()
            .enumerate()
            .map(|(index, item)| to_document(item, &key.at(index)))
            .collect::<Result<_, _>>()?,
        toml::Value::Table(table) => {
            let entry = |(name, item): (String, _)| {
                to_document(item, &key.at(&name)).map(|item| (name, item))
            };
            Value::Object(table.into_iter().map(entry).collect::<Result<_, _>>()?)
        }
    })
}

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
