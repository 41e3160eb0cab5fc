//! The lightest codewords themselves, for sampling the error floor that they make.

use crate::channel::Noise;
use crate::code::construct::error_rates;
use crate::code::{Code, Shape, dominates, row_weight};
use crate::decode::Decoder;
use crate::halt::{self, Halt};
use crate::simd::Simd;
use crate::simulate::Link;
use crate::units::Position;
use crate::weights::{Budget, Spent, list_by_decoding, list_words};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// About a second.
const BUDGET: Budget = Budget(2_000_000_000);
/// The list of the decoder that looks for more words once the budget is spent.
const LIST: usize = 1024;
/// So many words are too few to be sure of a place in the population.
const FEW_WORDS: f64 = 1000.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LightWords {
    /// The positions of each word's ones in x, the lightest word first.
    pub supports: Vec<Vec<Position>>,
    /// If the budget ran out, the least weight of which words may be missing.
    pub open_from: Option<usize>,
}

impl LightWords {
    /// Lists words by rising weight, until they have 128 ones for each position. Beyond that there
    /// are too many of a weight for any to matter alone.
    pub fn find(code: &Code, simd: Simd) -> Result<Self, Halt> {
        let room = (128 * code.n()).min(1 << 18);
        let (mut words, mut ones, mut budget) = (BTreeSet::new(), 0, BUDGET);
        let mut bound = code.shape.least_weight(code.lightest_row());
        let mut open_from = None;
        while bound != usize::MAX && ones < room && open_from.is_none() {
            let next = list_words(code, bound, &mut budget, &mut |_, word| {
                let support: Vec<_> = (0..word.len()).filter(|&at| word[at]).collect();
                let weight = support.len();
                ones += if words.insert((weight, support)) { weight } else { 0 };
                if ones < room { Ok(()) } else { Err(Spent) }
            });
            match next {
                Ok(next) => bound = next,
                Err(Spent) => open_from = (ones < room).then_some(bound),
            }
        }
        halt::check()?;
        if open_from.is_some() {
            let found = list_by_decoding(code, LIST, simd).into_iter();
            words.extend(found.map(|support| (support.len(), support)));
        }
        let mut ones = 0;
        let fitting = words.into_iter().take_while(|(weight, _)| {
            ones += weight;
            ones - weight < room
        });
        Ok(Self { supports: fitting.map(|(_, support)| support).collect(), open_from })
    }

    /// A guess at the FER of failures that may be in neither the population nor these words: words
    /// that the counter did not reach, and wrong decisions of SC that pass the CRC by chance and so
    /// end an adaptive list early.
    pub fn unseen_floor(&self, link: &Link, noise: Noise) -> f64 {
        let unlisted =
            self.open_from.map_or(0.0, |weight| FEW_WORDS * noise.pairwise_error(weight));
        let (code, crc_bits) = (&link.code, link.code.shape.crc_bits());
        if !matches!(link.decoder, Decoder::Scl { list, .. } if list.adaptive) {
            return unlisted;
        }
        let rates = error_rates(&code.shape, noise.design());
        let under_sc: f64 = code.information().iter().map(|&at| rates[at]).sum();
        unlisted + libm::scalbn(under_sc, -(crc_bits as i32))
    }

    /// The code whose light words lead SC astray. When SC decides a bit, it knows nothing of the
    /// CRC or of later frozen bits, so a light row misleads it even if they rule its words out.
    pub fn as_sc_sees(code: &Code) -> Code {
        let weight = code.lightest_row();
        let rows = code.information().iter().copied();
        let lightest: Vec<_> = rows.clone().filter(|&at| row_weight(at) == weight).collect();
        let above = |at: &Position| lightest.iter().any(|&row| dominates(*at, row));
        let shape = Shape {
            crc: None,
            outer: Default::default(),
            precoder: Default::default(),
            ..code.shape.clone()
        };
        Code::new(shape, rows.chain(code.unfreezable().into_iter().filter(above)))
    }
}
