//! The text of an experiment: parsing it, and pointing at the line that a fault comes from.

pub use super::to_text::to_text;
use crate::experiment::fault::{BadInput, Fault, Key, Place};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde_json::Value;
use std::ops::Range;
use std::path::Path;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A file's place among the [`Sources`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileId(usize);

impl FileId {
    /// The experiment itself, as against the files that it includes.
    pub const MAIN: Self = Self(0);
}

/// Where a value was written.
#[derive(Clone)]
pub enum Origin {
    Text(FileId, Key),
    Flag(String),
    /// Wherever the value of this key of the document was.
    Copied(Key),
}

impl Origin {
    /// The origin of what lies these steps further in.
    pub fn below(&self, steps: &[String]) -> Self {
        let longer = |key: &Key| Key([&key.0, steps].concat());
        match self {
            Self::Text(file, key) => Self::Text(*file, longer(key)),
            Self::Flag(flag) => Self::Flag(flag.clone()),
            Self::Copied(key) => Self::Copied(longer(key)),
        }
    }
}

/// The keys that were laid over the document, in the order in which they were set.
pub type Origins = Vec<(Key, Origin)>;

/// The files of an experiment, and which of them each key comes from.
#[derive(Default)]
pub struct Sources {
    files: Vec<SourceText>,
    pub origins: Origins,
}

impl Sources {
    pub fn add(&mut self, file: SourceText) -> FileId {
        self.files.push(file);
        FileId(self.files.len() - 1)
    }

    pub fn file(&self, file: FileId) -> &SourceText {
        &self.files[file.0]
    }

    /// Explains a fault of the whole document.
    pub fn explain(&self, fault: &Fault) -> BadInput {
        let Place::Key(key) = &fault.place else { return self.explain_in(FileId::MAIN, fault) };
        let mut key = key.clone();
        let mut origins = &self.origins[..];
        while let Some(last) = origins.iter().rposition(|(set, _)| key.0.starts_with(&set.0)) {
            let (set, origin) = &origins[last];
            match origin.below(&key.0[set.0.len()..]) {
                Origin::Text(file, written) => return self.show(file, &Place::Key(written), fault),
                Origin::Flag(flag) => return self.show(FileId::MAIN, &Place::Flag(flag), fault),
                Origin::Copied(original) => key = original,
            }
            origins = &origins[..last];
        }
        self.show(FileId::MAIN, &Place::Key(key), fault)
    }

    /// Explains a fault of one file's own text.
    pub fn explain_in(&self, file: FileId, fault: &Fault) -> BadInput {
        self.show(file, &fault.place, fault)
    }

    fn show(&self, file: FileId, place: &Place, fault: &Fault) -> BadInput {
        let main = &self.file(FileId::MAIN).path;
        let note = (file != FileId::MAIN).then(|| format!("this file is part of {main}"));
        self.file(file).show(place, fault, note)
    }
}

pub struct SourceText {
    path: String,
    text: String,
}

impl SourceText {
    pub fn new(path: &Path, text: String) -> Self {
        Self { path: path.display().to_string(), text }
    }

    pub fn parse(&self) -> Result<Value, Fault> {
        let table: toml::Table =
            toml::from_str(&self.text).map_err(|error| self.syntax_fault(&error))?;
        let mut document = to_document(table.into(), &Key::default())?;
        let written = DeTable::parse(&self.text).map_err(|error| self.syntax_fault(&error))?;
        written.get_ref().values().try_for_each(|value| self.refuse_decimal_commas(value))?;
        let written = DeValue::Table(written.into_inner());
        super::unquoted::quote_digits(&mut document, &written, &self.text);
        Ok(document)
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

    fn show(&self, place: &Place, fault: &Fault, note: Option<String>) -> BadInput {
        let (span, flag) = match place {
            Place::Bytes(span) => (Some(span.clone()), None),
            Place::Flag(flag) => (None, Some(flag)),
            Place::Key(key) => (self.locate(key), None),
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
            .elements(note.map(|note| Level::NOTE.message(note)))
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
