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
    /// The styles go to `all` keys in their order, and the legend has those that are `drawn`.
    pub fn new(all: &[Key], drawn: &[Key], stroke: Stroke) -> Self {
        let codes = distinct(all.iter().map(|key| key.code.clone()));
        let rests = distinct(all.iter().map(|key| key.rest.clone()));
        Self { keys: distinct(drawn.iter().cloned()), codes, rests, stroke }
    }

    /// The first colour that no measured curve has.
    pub fn spare_colour(&self) -> usize {
        if self.codes.len() > 1 { self.codes.len() } else { self.rests.len() }
    }

    /// The numbers of a key's code and of its rest.
    fn places(&self, key: &Key) -> (usize, usize) {
        let place = |all: &[String], own| all.iter().position(|text| text == own).unwrap_or(0);
        (place(&self.codes, &key.code), place(&self.rests, &key.rest))
    }

    pub fn of(&self, key: &Key) -> Style {
        let (code, rest) = self.places(key);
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
        let [codes, rests] = [
            distinct(self.keys.iter().map(|key| (&key.code, self.places(key).0))),
            distinct(self.keys.iter().map(|key| (&key.rest, self.places(key).1))),
        ];
        if codes.len() + rests.len() >= self.keys.len()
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
        let codes = codes.into_iter().map(|(code, index)| LegendEntry {
            label: code.clone(),
            style: Style { colour: Some(index), dash: 0, shape: index, stroke: self.stroke },
        });
        let rests = rests.into_iter().map(|(rest, dash)| LegendEntry {
            label: rest.clone(),
            style: Style { colour: None, dash, shape: 0, stroke: Stroke::Line },
        });
        codes.chain(rests).collect()
    }
}
