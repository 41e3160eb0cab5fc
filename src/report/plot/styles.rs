//! The style of each curve, and the legend that explains it. Colour means the code and the dash
//! the decoder. Where there is only one code, the decoders get the colours as well.

use super::chart::{COLOURS, LegendEntry, Stroke, Style};

/// What tells a curve from the others, in words. A part that all curves share is empty.
#[derive(Clone, PartialEq)]
pub struct Key {
    pub code: String,
    /// The decoder, the channel and any setting.
    pub rest: String,
}

pub struct Styles {
    keys: Vec<Key>,
    codes: Vec<String>,
    rests: Vec<String>,
    stroke: Stroke,
}

pub fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

impl Styles {
    pub fn new(keys: &[Key], stroke: Stroke) -> Self {
        let codes = distinct(keys.iter().map(|key| key.code.clone()));
        let rests = distinct(keys.iter().map(|key| key.rest.clone()));
        Self { keys: distinct(keys.iter().cloned()), codes, rests, stroke }
    }

    /// The first colour that no measured curve has.
    pub fn spare_colour(&self) -> usize {
        if self.codes.len() > 1 { self.codes.len() } else { self.rests.len() }
    }

    pub fn of(&self, key: &Key) -> Style {
        let code = self.codes.iter().position(|code| *code == key.code).unwrap_or(0);
        let rest = self.rests.iter().position(|rest| *rest == key.rest).unwrap_or(0);
        let colour = if self.codes.len() > 1 { code } else { rest };
        // When the colours run out, the dash must tell codes apart too. Without a line, the shape
        // stands in for the dash.
        let dash = rest + code / COLOURS.len() * self.rests.len();
        let shape =
            if self.stroke == Stroke::Marks && self.rests.len() > 1 { rest } else { colour };
        Style { colour: Some(colour), dash, shape, stroke: self.stroke }
    }

    /// An entry for each curve, or if that is shorter, one for each code and one for each decoder.
    pub fn legend(&self) -> Vec<LegendEntry> {
        let apart = self.codes.len() + self.rests.len();
        if apart >= self.keys.len()
            || self.codes.len() > COLOURS.len()
            || self.stroke == Stroke::Marks
        {
            let entry = |key: &Key| {
                let parts: Vec<_> =
                    [&*key.code, &*key.rest].into_iter().filter(|part| !part.is_empty()).collect();
                LegendEntry { label: parts.join(", "), style: self.of(key) }
            };
            return self.keys.iter().map(entry).collect();
        }
        let codes = self.codes.iter().enumerate().map(|(index, code)| LegendEntry {
            label: code.clone(),
            style: Style { colour: Some(index), dash: 0, shape: index, stroke: self.stroke },
        });
        let rests = self.rests.iter().enumerate().map(|(dash, rest)| LegendEntry {
            label: rest.clone(),
            style: Style { colour: None, dash, shape: 0, stroke: Stroke::Line },
        });
        codes.chain(rests).collect()
    }
}
