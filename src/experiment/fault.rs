//! What is wrong with an experiment, and where.

use serde::de::DeserializeOwned;
use serde_json::Value;
use std::fmt::Display;

/// A finished message about bad input.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

/// The keys and list indices that lead to a value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Key(pub Vec<String>);

impl Key {
    pub fn top(section: &str) -> Self {
        Self(vec![section.to_owned()])
    }

    pub fn at(&self, step: impl Display) -> Self {
        Self(self.0.iter().cloned().chain([step.to_string()]).collect())
    }

    /// The last step that is not a list index.
    pub fn name(&self) -> &str {
        self.0
            .iter()
            .rev()
            .find(|step| step.parse::<usize>().is_err())
            .map_or("the file", String::as_str)
    }

    pub fn fault(&self, message: impl Into<String>, fix: impl Into<String>) -> Fault {
        Fault { place: Place::Key(self.clone()), message: message.into(), fix: fix.into() }
    }

    /// The fault of a word that is none of the `known` ones.
    pub fn unknown<'a>(
        &self,
        what: &str,
        word: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Fault {
        self.fault(format!("unknown {what} `{word}`"), suggestion(word, known))
    }
}

#[derive(Debug)]
pub enum Place {
    Key(Key),
    Bytes(std::ops::Range<usize>),
    /// The command line.
    Flag(String),
}

#[derive(Debug)]
pub struct Fault {
    pub place: Place,
    pub message: String,
    pub fix: String,
}

/// The nearest of the `known` words if one is near, and the first few of them.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let mut known: Vec<_> = known.into_iter().collect();
    known.dedup();
    let word: String = word.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| {
        strsim::jaro_winkler(&word, &other.to_lowercase())
            + strsim::normalized_damerau_levenshtein(&word, other)
    };
    let nearest = known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|other| likeness(other) > 1.0);
    let nearest = super::usual_names::our_word(&word, &known).or(nearest.copied());
    let listed =
        known.iter().take(24).map(|word| format!("`{word}`")).collect::<Vec<_>>().join(", ");
    match nearest {
        Some(nearest) => format!("did you mean `{nearest}`? The choices are {listed}"),
        None if known.is_empty() => "the file declares none; add one".to_owned(),
        None => format!("use one of {listed}"),
    }
}

/// A value of the document as its type.
pub fn typed<T: DeserializeOwned>(value: &Value, key: &Key) -> Result<T, Fault> {
    T::deserialize(value).map_err(|error| {
        key.fault(format!("`{}`: {error}", key.name()), "`polarlab schema` prints the format")
    })
}
