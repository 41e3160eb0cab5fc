//! The part of an error rate that low-weight codewords make, as the union bound of those words.
//!
//! Freezing a position takes every word that has a one there out of the code. A few of the most
//! reliable positions lie in a large share of the low-weight codewords, and no reliability order
//! points at them.

use super::bit_set::BitSet;
use crate::channel::Noise;
use crate::code::construct::Design;
use crate::code::{Code, row_weight};
use crate::evaluator::{Evaluator, Problem};
use crate::halt::{self, Halt};
use crate::moves::binary_equivalent;
use crate::race::keep_least;
use crate::rng::Rng;
use crate::simulate::Metric;
use crate::units::{Db, Position};
use crate::weights::{Budget, Spent, list_words};
use serde::Serialize;
use std::rc::Rc;

/// The words drawn from a plain code, and the most listed of a precoded one.
const SAMPLES: f64 = 16_384.0;
pub const MOST_LISTED: usize = 60_000;
/// The work of one listing for each frame of the search's budget, and the least and the most of it.
/// The most is a few tenths of a second.
const LISTING_FOR_A_FRAME: u64 = 20;
const LISTING: [u64; 2] = [1_000_000, 400_000_000];

/// A codeword by its ones in u, and what it adds to the error rate with those that it stands for.
#[derive(Clone)]
pub struct LowWeightWord {
    pub u: Rc<BitSet>,
    pub cost: f64,
}

impl LowWeightWord {
    /// Whether the bit at `at` is the sum of those in `terms`.
    pub fn obeys(&self, at: Position, terms: &BitSet) -> bool {
        self.u.has(at) == (self.u.overlap(terms) % 2 == 1)
    }
}

/// Which codewords a floor accounts for.
#[derive(Clone, Copy, Debug, Serialize)]
pub enum Coverage {
    /// Those with the weight of the first row in them.
    RowWeight,
    UpTo(usize),
}

impl Coverage {
    /// Whether that includes an ML error of so many bits in x, with this first wrong bit of u.
    pub fn covers(self, distance: usize, first_error: Position) -> bool {
        match self {
            Self::RowWeight => distance <= row_weight(first_error),
            Self::UpTo(weight) => distance <= weight,
        }
    }
}

/// Where a failure belongs that ends on a low-weight codeword as likely as the one sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    /// It is measured. On the BEC, where every such failure is a tie, the floor counts it again.
    InResidual,
    InFloor,
}

impl Ties {
    /// A wrong word need not pass a CRC, so under one it may not be the floor's.
    pub fn counted_once(code: &Code, noise: Noise) -> Self {
        let all_tie = matches!(noise, Noise::Bec(_)) && code.shape.crc.is_none();
        if all_tie { Self::InFloor } else { Self::InResidual }
    }
}

#[derive(Clone)]
pub struct Floor {
    pub words: Vec<LowWeightWord>,
    pub coverage: Coverage,
    pub ties: Ties,
    /// What is left of a word's cost when a frozen bit after its first row rules it out. By then SC
    /// has gone astray, and a short list may have lost the right path.
    lingers: f64,
}

impl Floor {
    /// A sample of a plain code's words, each row's in proportion to their bound.
    pub fn sampled(code: &Code, problem: &Problem, ties: Ties, rng: &mut Rng) -> Self {
        let pricing = Pricing::new(code, problem);
        let mut floor = Self::new(problem, ties);
        let frozen = BitSet::new(code.n(), (0..code.n()).filter(|&at| !code.carries(at)));
        let bound = |row: Position| words_led_by(row, code.n()) * pricing.chance(row_weight(row));
        let total: f64 = code.information().iter().map(|&row| bound(row)).sum();
        let samples = SAMPLES.min(SAMPLES * 2048.0 / code.n() as f64);
        for &row in code.information().iter().filter(|_| total > 0.0) {
            let words = words_led_by(row, code.n());
            let expected = (samples * bound(row) / total).min(8.0 * words);
            for _ in 0..(expected + rng.unit()) as usize {
                let mut word = pricing.word(&random_word(row, code.n(), rng));
                word.cost *= words / expected;
                word.cost *= if word.u.overlap(&frozen) > 0 { floor.lingers } else { 1.0 };
                floor.words.push(word);
            }
        }
        floor.words.retain(|word| word.cost > 0.0);
        floor
    }

    /// Every word up to the greatest weight for which that is cheap.
    pub fn listed(code: &Code, ev: &Evaluator) -> Result<Self, Halt> {
        let pricing = Pricing::new(code, ev.problem());
        let mut floor = Self::new(ev.problem(), Ties::InResidual);
        let mut unchecked = code.clone();
        let mut budget = listing_work(ev);
        unchecked.shape.crc = None;
        let mut bound = code.lightest_row().saturating_sub(code.shape.punctured.len());
        while bound != usize::MAX {
            let mut words = Vec::new();
            let mut keep = |_, x: &[bool]| {
                let ones: Vec<_> = (0..x.len()).filter(|&at| x[at]).collect();
                words.push(pricing.word(&ones));
                if words.len() < MOST_LISTED { Ok(()) } else { Err(Spent) }
            };
            let Ok(next) = list_words(&unchecked, bound, &mut budget, &mut keep) else { break };
            (floor.words, bound) = (words, next);
        }
        halt::check()?;
        Ok(Self { coverage: Coverage::UpTo(bound.saturating_sub(1)), lingers: 0.0, ..floor })
    }

    fn new(problem: &Problem, ties: Ties) -> Self {
        let lingers = match ties {
            Ties::InResidual => libm::pow(list_size(problem) as f64, -3.0),
            // Failures on words that are not in the code are measured.
            Ties::InFloor => 0.0,
        };
        Self { words: Vec::new(), coverage: Coverage::RowWeight, ties, lingers }
    }

    pub fn with_ties(self, ties: Ties) -> Self {
        Self { ties, ..self }
    }

    pub fn total(&self) -> f64 {
        self.words.iter().fold(0.0, |sum, word| sum + word.cost)
    }

    /// The floor of the subcode in which the bit at `at` is the sum of `terms`, or else zero.
    pub fn within(&self, at: Position, terms: Option<&BitSet>) -> Self {
        let remains = |word: &LowWeightWord| {
            let stays = terms.map_or(!word.u.has(at), |terms| word.obeys(at, terms));
            let leads = || word.u.ones().next() == Some(at);
            let cost = if stays { word.cost } else { word.cost * self.lingers };
            (stays || (cost > 0.0 && !leads())).then(|| LowWeightWord { u: word.u.clone(), cost })
        };
        Self { words: self.words.iter().filter_map(remains).collect(), ..*self }
    }

    /// The `count` positions whose words cost the most.
    pub fn most_hit(&self, count: usize) -> Vec<Position> {
        let mut hits: Vec<(Position, f64)> = Vec::new();
        for word in &self.words {
            for at in word.u.ones() {
                hits.extend((hits.len()..=at).map(|at| (at, 0.0)));
                hits[at].1 += word.cost;
            }
        }
        keep_least(&mut hits, count, |&(_, cost)| -cost);
        hits.into_iter().map(|(at, _)| at).collect()
    }
}

/// The most work for listing the words of one code.
pub fn listing_work(ev: &Evaluator) -> Budget {
    Budget(ev.budget().saturating_mul(LISTING_FOR_A_FRAME).clamp(LISTING[0], LISTING[1]))
}

/// The paths that the problem's decoder follows at once.
pub fn list_size(problem: &Problem) -> usize {
    problem.decoder.list().map_or(1, |list| list.size)
}

/// About the floor that unfreezing `row` adds to a precoded code, in which each later frozen bit
/// rules out half of the words.
pub fn floor_of_precoded_row(code: &Code, row: Position, noise: Noise) -> f64 {
    let checks = code.unfreezable().into_iter().filter(|&at| at > row).count();
    let bound =
        words_led_by(row, code.n()) * pairwise_error(binary_equivalent(noise), row_weight(row));
    libm::scalbn(bound, -((checks + code.shape.crc_bits()) as i32))
}

/// How many words start with `row` and have its weight, if no later bit is frozen.
pub fn words_led_by(row: Position, n: usize) -> f64 {
    let zeros = (0..n.ilog2()).filter(|digit| row >> digit & 1 == 0);
    let choices: u32 = zeros.map(|digit| 1 + (row & ((1 << digit) - 1)).count_ones()).sum();
    libm::scalbn(1.0, choices as i32)
}

/// The ones in x of any of those words. They form an affine subspace: the digits that the row has
/// are free, and each other digit is an affine function of the free ones below it.
pub fn random_word(row: Position, n: usize, rng: &mut Rng) -> Vec<Position> {
    let mut ones = vec![0];
    for digit in (0..n.ilog2()).map(|digit| 1 << digit) {
        if row & digit != 0 {
            ones.extend(ones.clone().into_iter().map(|at| at | digit));
        } else {
            let slope = rng.below(digit) & row;
            let constant = rng.below(2) as u32;
            let is_set = |at: Position| (at & slope).count_ones() % 2 != constant;
            ones.iter_mut().filter(|at| is_set(**at)).for_each(|at| *at |= digit);
        }
    }
    ones
}

/// What the words of a code cost.
pub struct Pricing<'a> {
    code: &'a Code,
    problem: &'a Problem,
    /// How often each position of x is sent.
    copies: Vec<usize>,
    message: BitSet,
    noise: Noise,
    /// Under QAM, the equivalent Es/N0 of each position of x, summed over its copies.
    snrs: Option<Vec<f64>>,
}

impl<'a> Pricing<'a> {
    pub fn new(code: &'a Code, problem: &'a Problem) -> Self {
        let message = BitSet::new(code.n(), code.information().iter().copied());
        let snrs = match problem.noise.design_by_level() {
            Design::Qam(levels) => Some(levels.snrs(&code.shape)),
            Design::Awgn(_) | Design::Bec(_) | Design::Bsc(_) => None,
        };
        let noise = binary_equivalent(problem.noise);
        Self { code, problem, copies: code.shape.copies(), message, noise, snrs }
    }

    /// That a word at this distance is preferred to the one sent, and passes the CRC.
    pub fn chance(&self, distance: usize) -> f64 {
        self.chance_on(self.noise, distance)
    }

    fn chance_on(&self, noise: Noise, distance: usize) -> f64 {
        let preferred = pairwise_error(noise, distance);
        libm::scalbn(preferred, -(self.code.shape.crc_bits() as i32))
    }

    fn word(&self, ones: &[Position]) -> LowWeightWord {
        let x = BitSet::new(self.code.n(), ones.iter().copied());
        let u = x.clone().transformed();
        let cost =
            self.wrong_share(&x, &u) * self.chance_on(self.noise_of(ones), self.distance(ones));
        LowWeightWord { u: Rc::new(u), cost }
    }

    /// What deciding for a word counts as: one frame, or its share of wrong bits.
    pub fn wrong_share(&self, x: &BitSet, u: &BitSet) -> f64 {
        let wrong_bits = if self.code.shape.systematic { x } else { u }.overlap(&self.message);
        match self.problem.metric {
            Metric::Fer => 1.0,
            Metric::Ber => f64::from(wrong_bits) / self.code.information().len() as f64,
        }
    }

    /// The channel that the word with these ones in x meets. Under QAM that is AWGN at their mean SNR.
    pub fn noise_of(&self, ones: &[Position]) -> Noise {
        let Some(snrs) = &self.snrs else { return self.noise };
        let sum: f64 = ones.iter().map(|&at| snrs[at]).sum();
        Noise::Awgn(Db::of(sum / self.distance(ones).max(1) as f64))
    }

    /// The weight, as sent, of the word with these ones in x.
    pub fn distance(&self, ones: &[Position]) -> usize {
        ones.iter().map(|&at| self.copies[at]).sum()
    }
}

/// The channel's pairwise error, with the exact figure under fading, where its bound is several
/// times too high to be weighed against a measured rate. It is that of maximal-ratio combining.
pub fn pairwise_error(noise: Noise, distance: usize) -> f64 {
    let (Noise::Rayleigh(esn0), 1..=512) = (noise, distance) else {
        return noise.pairwise_error(distance);
    };
    let right = 0.5 + 0.5 * (esn0.ratio() / (1.0 + esn0.ratio())).sqrt();
    let d = distance as f64;
    let mut term = 1.0;
    let mut sum = 0.0;
    for index in (0..distance).map(|index| index as f64) {
        sum += term;
        term *= right * (d + index) / (index + 1.0);
    }
    sum * libm::pow(1.0 - right, d)
}
