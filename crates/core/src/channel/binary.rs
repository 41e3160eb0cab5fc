//! Channels that take one bit at a time and treat a zero and a one alike.
//!
//! Their noise is drawn for the zero word and mirrored where a one is sent, so it is the same
//! whatever the codeword. Neither the order of the bits nor a code's offset can matter to them, and
//! they work on the positions of the mother code directly.

use super::draws::{Draws, NOISE};
use super::{Scale, SharedNoise, bsc_llr, round_llr};
use crate::code::Shape;
use crate::code::packed::WORD;
use crate::simd::{Lanes, Words};
use crate::units::{Db, Probability};

/// Adding 1.5 * 2^23 leaves the nearest integer in the low bits of the sum.
const ROUNDING: f32 = 12_582_912.0;

/// The distribution of an LLR for a zero, in fixed-point steps.
#[derive(Clone, Copy)]
pub enum Law {
    Awgn(Gaussian),
    /// The law at a gain of one.
    Rayleigh(Gaussian),
    /// `hit` if 31 random bits are at most `highest_hit`, else `clean`.
    Discrete {
        highest_hit: i32,
        hit: i16,
        clean: i16,
    },
}

#[derive(Clone, Copy)]
pub struct Gaussian {
    mean: f32,
    deviation: f32,
}

impl Gaussian {
    pub fn new(esn0: Db, scale: Scale) -> Self {
        let mean = (4.0 * esn0.ratio() * scale.steps()) as f32;
        Self { mean, deviation: ((8.0 * esn0.ratio()).sqrt() * scale.steps()) as f32 }
    }

    /// The law of the sum of this many LLRs.
    fn summed(self, copies: usize) -> Self {
        let copies = copies as f32;
        Self { mean: self.mean * copies, deviation: self.deviation * copies.sqrt() }
    }

    #[inline(always)]
    fn llr<W: Words>(self, normal: W) -> W {
        round_llr(self.unrounded(normal))
    }

    #[inline(always)]
    fn unrounded<W: Words>(self, normal: W) -> W {
        normal.mul_f(W::splat_f(self.deviation)).add_f(W::splat_f(self.mean))
    }

    /// [`Self::llr`] for a law that does not saturate.
    #[inline(always)]
    fn small_llr<W: Words>(self, normal: W) -> W {
        self.unrounded(normal).add_f(W::splat_f(ROUNDING))
    }

    #[inline(always)]
    fn faded_llr<W: Words>(self, normal: W, gain: W) -> W {
        let mean = W::splat_f(self.mean);
        let deviation = W::splat_f(self.deviation);
        round_llr(normal.mul_f(deviation).add_f(gain.mul_f(mean)).mul_f(gain))
    }

    /// A normal variate comes from 83 random bits, so none reaches 11.
    fn may_saturate(self) -> bool {
        self.mean + 11.0 * self.deviation > 32767.0
    }
}

impl Law {
    pub fn bec(erasure: Probability) -> Self {
        Self::discrete(erasure, 0, i16::MAX)
    }

    pub fn bsc(crossover: Probability, scale: Scale) -> Self {
        let llr = scale.quantize(bsc_llr(crossover));
        Self::discrete(crossover, -llr, llr)
    }

    fn discrete(Probability(chance): Probability, hit: i16, clean: i16) -> Self {
        let highest_hit = (libm::rint(libm::scalbn(chance, 31)) - 1.0) as i32;
        Self::Discrete { highest_hit, hit, clean }
    }

    /// Writes sixteen LLRs for the zero word, in the low half of each lane.
    #[inline(always)]
    fn llrs<V: Lanes>(self, draws: &Draws<V>, half: usize, block: u64, llrs: &mut [V::Words; 16]) {
        V::enter(
            #[inline(always)]
            || match self {
                Self::Awgn(law) if !law.may_saturate() => draws.normals_through(
                    half,
                    block,
                    #[inline(always)]
                    |normal| law.small_llr(normal),
                    llrs,
                ),
                Self::Awgn(law) | Self::Rayleigh(law) => {
                    draws.normals_through(half, block, std::convert::identity, llrs);
                    if let Self::Rayleigh(_) = self {
                        for (llr, &gain) in llrs.iter_mut().zip(&draws.gains(half, block)) {
                            *llr = law.faded_llr(*llr, gain);
                        }
                    } else {
                        for llr in llrs {
                            *llr = law.llr(*llr);
                        }
                    }
                }
                Self::Discrete { highest_hit, hit, clean } => {
                    let splat = V::Words::splat;
                    for (llr, word) in llrs.iter_mut().zip(&draws.uniform(half, NOISE + block)) {
                        let missed = splat(highest_hit as u32).lt(word.shr(1));
                        *llr = missed.and(splat((hit ^ clean) as u32)).xor(splat(hit as u32));
                    }
                }
            },
        )
    }
}

/// What it takes to send some positions more than once.
enum Repetition {
    None,
    /// On AWGN the copies of a bit are as good as one with all their energy: each position's law.
    Merged(Vec<Gaussian>),
    /// Each position's number of copies.
    Separate(Vec<usize>),
}

pub struct BinaryChannel {
    law: Law,
    repetition: Repetition,
    /// The packed words that hold positions of the mother code.
    words: usize,
    /// The blocks of random numbers that one code block takes.
    blocks_drawn: usize,
}

impl BinaryChannel {
    pub fn new(law: Law, shape: &Shape) -> Self {
        let words = shape.n.div_ceil(WORD);
        if shape.repeated == 0 {
            return Self { law, repetition: Repetition::None, words, blocks_drawn: words };
        }
        let mut copies = shape.copies();
        copies.resize(words * WORD, 0);
        let blocks_drawn = words * copies.iter().max().unwrap_or(&1);
        let repetition = match law {
            Law::Awgn(law) => Repetition::Merged(copies.iter().map(|&c| law.summed(c)).collect()),
            Law::Rayleigh(_) | Law::Discrete { .. } => Repetition::Separate(copies),
        };
        Self { law, repetition, words, blocks_drawn }
    }

    /// The LLR of each position of one code block's packed codewords `sent`, over all its copies.
    #[inline(always)]
    pub fn transmit<V: Lanes>(
        &self,
        draws: &Draws<V>,
        code_block: usize,
        sent: &[V],
        llrs: &mut [V],
    ) {
        let mut low = Draws::<V>::blank();
        let mut high = Draws::<V>::blank();
        for (word, llrs) in llrs.as_chunks_mut::<WORD>().0.iter_mut().enumerate().take(self.words) {
            let block = (code_block * self.blocks_drawn + word) as u64;
            if let Repetition::None = self.repetition {
                self.law.llrs(draws, 0, block, &mut low);
                self.law.llrs(draws, 1, block, &mut high);
                for (bit, llr) in llrs.iter_mut().enumerate() {
                    *llr = mirrored(sent[word], bit, V::narrow(low[bit], high[bit]));
                }
            } else {
                self.sum_copies(draws, word, block, llrs);
                for (bit, llr) in llrs.iter_mut().enumerate() {
                    *llr = mirrored(sent[word], bit, *llr);
                }
            }
        }
    }

    /// [`Self::transmit`] on noise that is drawn already, where `can_share_noise` holds.
    pub fn transmit_on<V: Lanes>(&self, noise: &SharedNoise<V>, sent: &[V], llrs: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                let words = llrs.as_chunks_mut::<WORD>().0.iter_mut().zip(sent).take(self.words);
                for (word, (llrs, &sent)) in words.enumerate() {
                    let normals = &noise.normals[word * WORD..][..WORD];
                    macro_rules! receive {
                        (|$bit:ident, $half:ident| $llr:expr) => {
                            for $bit in 0..WORD {
                                let low = {
                                    let $half = 0;
                                    $llr
                                };
                                let high = {
                                    let $half = 1;
                                    $llr
                                };
                                llrs[$bit] = mirrored(sent, $bit, V::narrow(low, high));
                            }
                        };
                    }
                    match self.law {
                        Law::Awgn(law) if law.may_saturate() => {
                            receive!(|bit, half| law.llr(normals[bit][half]))
                        }
                        Law::Awgn(law) => receive!(|bit, half| law.small_llr(normals[bit][half])),
                        Law::Rayleigh(law) => {
                            let gains = &noise.gains[word * WORD..][..WORD];
                            receive!(|bit, half| law.faded_llr(normals[bit][half], gains[bit][half]))
                        }
                        Law::Discrete { .. } => unreachable!("only Gaussian noise is shared"),
                    }
                }
            },
        )
    }

    /// The LLRs of one word's positions for the zero word, under repetition.
    fn sum_copies<V: Lanes>(&self, draws: &Draws<V>, word: usize, block: u64, llrs: &mut [V]) {
        V::enter(
            #[inline(always)]
            || match &self.repetition {
                Repetition::None => {}
                Repetition::Merged(laws) => {
                    let low = draws.normals(0, block);
                    let high = draws.normals(1, block);
                    for (bit, (llr, law)) in llrs.iter_mut().zip(&laws[word * WORD..]).enumerate() {
                        *llr = V::narrow(law.llr(low[bit]), law.llr(high[bit]));
                    }
                }
                Repetition::Separate(copies) => {
                    let copies = &copies[word * WORD..][..WORD];
                    let mut low = Draws::<V>::blank();
                    let mut high = Draws::<V>::blank();
                    llrs.fill(V::zero());
                    for copy in 0..copies.iter().copied().max().unwrap_or(0) {
                        let block = block + (copy * self.words) as u64;
                        self.law.llrs(draws, 0, block, &mut low);
                        self.law.llrs(draws, 1, block, &mut high);
                        for bit in (0..WORD).filter(|&bit| copy < copies[bit]) {
                            let sum = llrs[bit].add(V::narrow(low[bit], high[bit]));
                            llrs[bit] = sum.max(V::splat(-i16::MAX));
                        }
                    }
                }
            },
        )
    }
}

/// The LLR for this `bit` of the word sent. As a closure it would be compiled without the
/// instruction set, and each of its operations would become a call.
#[inline(always)]
fn mirrored<V: Lanes>(sent: V, bit: usize, for_zero: V) -> V {
    V::select(sent.has(V::splat(1 << bit)), V::zero().sub(for_zero), for_zero)
}
