//! The style of each curve, and the legend that explains it. Colour means the code and the dash
//! the decoder. Where there is only one code, the decoders get the colours as well. What
//! `[colours]` names has that colour, and the others take those that are left.

use super::chart::{COLOURS, LegendEntry, Stroke, Style};

/// What tells a curve from the others, in words. A part that all curves share is empty.
#[derive(Clone, PartialEq)]
pub struct Key {
    pub code: String,
    /// The decoder, the channel and any setting.
    pub rest: String,
    /// The colours that the experiment names for the code and for the decoder.
    pub code_colour: Option<usize>,
    pub decoder_colour: Option<usize>,
}

pub struct Styles {
    keys: Vec<Key>,
    codes: Vec<String>,
    rests: Vec<String>,
    /// Whether colour means the code, and the colour of each code or else of each rest.
    by_code: bool,
    palette: Vec<usize>,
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

/// Each takes the colour that it wishes for, unless an earlier one has it, and else a free one.
fn palette(wishes: &[Option<usize>]) -> Vec<usize> {
    let mut free = (0..).filter(|&colour| !wishes.contains(&Some(colour)));
    let granted =
        |place: usize| wishes[place].filter(|_| !wishes[..place].contains(&wishes[place]));
    (0..wishes.len()).map(|place| granted(place).or_else(|| free.next()).unwrap_or(0)).collect()
}

impl Styles {
    /// The styles go to `all` keys in their order, and the legend has those that are `drawn`.
    pub fn new(all: &[Key], drawn: &[Key], stroke: Stroke) -> Self {
        let codes = distinct(all.iter().map(|key| key.code.clone()));
        let rests = distinct(all.iter().map(|key| key.rest.clone()));
        let only_the_code_is_named = all.iter().all(|key| key.decoder_colour.is_none())
            && all.iter().any(|key| key.code_colour.is_some());
        let by_code = codes.len() > 1 || only_the_code_is_named;
        let wishes: Vec<_> = if by_code {
            codes.iter().map(|code| all.iter().find(|key| key.code == *code)?.code_colour).collect()
        } else {
            let wish = |rest: &String| all.iter().find(|key| key.rest == *rest)?.decoder_colour;
            rests.iter().map(wish).collect()
        };
        let keys = distinct(drawn.iter().cloned());
        Self { keys, codes, rests, by_code, palette: palette(&wishes), stroke }
    }

    /// The colours that no measured curve has.
    pub fn spare_colours(&self) -> impl Iterator<Item = usize> {
        (0..).filter(|colour| !self.palette.contains(colour))
    }

    /// The numbers of a key's code and of its rest.
    fn places(&self, key: &Key) -> (usize, usize) {
        let place = |all: &[String], own| all.iter().position(|text| text == own).unwrap_or(0);
        (place(&self.codes, &key.code), place(&self.rests, &key.rest))
    }

    pub fn of(&self, key: &Key) -> Style {
        let (code, rest) = self.places(key);
        let colour = self.palette[if self.by_code { code } else { rest }];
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
            style: Style {
                colour: Some(self.palette[index]),
                dash: 0,
                shape: self.palette[index],
                stroke: self.stroke,
            },
        });
        let rests = rests.into_iter().map(|(rest, dash)| LegendEntry {
            label: rest.clone(),
            style: Style { colour: None, dash, shape: 0, stroke: Stroke::Line },
        });
        codes.chain(rests).collect()
    }
}
