//! Makes frames 32 at a time: message, CRC, codeword, noise and fixed-point LLRs.
//!
//! Each use of randomness has its own range of a frame's stream, indexed by position. The noise
//! is drawn for the zero word and mirrored where a one is sent. Codes that share a stream then
//! meet the same noise, whatever their codewords.

use super::chacha::{Generators, Stream};
use super::quantile::{EXPONENTIAL, NORMAL, Quantile};
use super::{Noise, bsc_llr};
use crate::code::Shape;
use crate::code::packed::{Layout, WORD};
use crate::simd::{LANES, LaneSet, Lanes, Words, lowest, members};
use crate::units::Frames;
use rand_chacha::rand_core::Rng;

/// The first block of each range.
pub(super) const NOISE: u64 = 0;
pub(super) const GAINS: u64 = 1 << 32;
const MESSAGE: u64 = 2 << 32;
/// Further bits for the far tail: a block for each word of the two first ranges.
const FAR_TAIL: u64 = 1 << 40;

/// Frames side by side, a lane each.
pub struct Group<V> {
    pub llr: Vec<V>,
    /// The codewords that were sent, packed. Only the oracle and the error count read them.
    pub sent: Vec<V>,
    pub frames: [Frames; LANES],
    /// The lanes that hold a frame.
    pub live: LaneSet,
}

impl<V: Lanes> Group<V> {
    #[inline(always)]
    pub fn empty(layout: &Layout) -> Self {
        let (llr, sent) = (vec![V::zero(); layout.len], vec![V::zero(); layout.words()]);
        Self { llr, sent, frames: [0; LANES], live: 0 }
    }

    /// Moves as many of the `wanted` frames of `other` here as there are free lanes. Returns the
    /// lanes that were filled.
    pub fn take_from(&mut self, other: &mut Self, wanted: LaneSet) -> LaneSet {
        let (mut source, mut filled) = ([0; LANES], 0);
        for (into, from) in members(!self.live).zip(members(wanted)) {
            source[into] = from;
            filled |= 1 << into;
            other.live &= !(1 << from);
        }
        self.live |= filled;
        self.copy_lanes(other, &source, filled);
        filled
    }

    /// Each of `lanes` becomes a copy of the lane of `other` that `source` names.
    pub fn copy_lanes(&mut self, other: &Self, source: &[usize; LANES], lanes: LaneSet) {
        members(lanes).for_each(|lane| self.frames[lane] = other.frames[source[lane]]);
        V::enter(
            #[inline(always)]
            || {
                let (source, mask) =
                    (V::from_array(source.map(|lane| lane as i16)), V::mask_of(lanes));
                for (here, there) in [(&mut self.llr, &other.llr), (&mut self.sent, &other.sent)] {
                    for (here, there) in here.iter_mut().zip(there) {
                        *here = V::select(mask, there.permute(source, LANES), *here);
                    }
                }
            },
        )
    }
}

pub struct Source<'a> {
    pub shape: &'a Shape,
    pub layout: &'a Layout,
    pub noise: Noise,
    pub stream: Stream,
}

impl Source<'_> {
    /// Fills `group` with these frames, at most 32.
    pub fn fill<V: Lanes>(&self, frames: &[Frames], group: &mut Group<V>) {
        V::enter(
            #[inline(always)]
            || {
                group.frames[..frames.len()].copy_from_slice(frames);
                group.live = lowest(frames.len());
                let (low, high) = group.frames.split_at(LANES / 2);
                let halves =
                    [Generators::new(self.stream, low), Generators::new(self.stream, high)];
                draw_codewords(self.layout, self.stream, &group.frames, &mut group.sent);
                let law = Law::new(self.noise);
                let n = self.shape.n;
                for (block, llr) in
                    group.llr.chunks_exact_mut(WORD).enumerate().take(n.div_ceil(WORD))
                {
                    let first = self.llrs::<V>(law, &halves[0], low, block as u64);
                    let second = self.llrs::<V>(law, &halves[1], high, block as u64);
                    for (bit, llr) in llr.iter_mut().enumerate() {
                        let for_zero = V::narrow(first[bit], second[bit]);
                        let one = group.sent[block].has(V::splat(1 << bit));
                        *llr = V::select(one, V::zero().sub(for_zero), for_zero);
                    }
                }
                for &at in &self.shape.punctured {
                    group.llr[at] = V::zero();
                }
                for at in self.shape.shortened.iter().copied().chain(n..self.layout.len) {
                    group.llr[at] = V::splat(i16::MAX);
                }
            },
        )
    }

    /// Sixteen positions' LLRs for the zero word, in the low half of each lane.
    #[inline(always)]
    fn llrs<V: Lanes>(
        &self,
        law: Law,
        generators: &Generators<V::Words>,
        frames: &[Frames],
        block: u64,
    ) -> [V::Words; 16] {
        V::enter(
            #[inline(always)]
            || {
                let splat = V::Words::splat_f;
                match law {
                    Law::Awgn { mean, deviation } => {
                        let mut llrs =
                            variates(&NORMAL, self.stream, generators, frames, NOISE + block);
                        for llr in &mut llrs {
                            *llr = round_llr(llr.mul_f(splat(deviation)).add_f(splat(mean)));
                        }
                        llrs
                    }
                    Law::Rayleigh { mean, deviation } => {
                        let mut llrs =
                            variates(&NORMAL, self.stream, generators, frames, NOISE + block);
                        let powers =
                            variates(&EXPONENTIAL, self.stream, generators, frames, GAINS + block);
                        for (llr, power) in llrs.iter_mut().zip(powers) {
                            let gain = power.max_f(splat(0.0)).sqrt_f();
                            let received =
                                llr.mul_f(splat(deviation)).add_f(gain.mul_f(splat(mean)));
                            *llr = round_llr(received.mul_f(gain));
                        }
                        llrs
                    }
                    Law::Discrete { highest_hit, hit, clean } => {
                        let splat = V::Words::splat;
                        let mut llrs = random::<V>(generators, NOISE + block);
                        for llr in &mut llrs {
                            let missed = splat(highest_hit as u32).lt(llr.shr(1));
                            *llr = missed.and(splat((hit ^ clean) as u32)).xor(splat(hit as u32));
                        }
                        llrs
                    }
                }
            },
        )
    }
}

/// Fills `sent` with the codewords of these frames' messages.
pub fn draw_codewords<V: Lanes>(
    layout: &Layout,
    stream: Stream,
    frames: &[Frames; LANES],
    sent: &mut [V],
) {
    V::enter(
        #[inline(always)]
        || {
            let (low, high) = frames.split_at(LANES / 2);
            let halves = [Generators::new(stream, low), Generators::new(stream, high)];
            for (block, words) in sent.chunks_mut(32).enumerate() {
                let block = MESSAGE + block as u64;
                let (low, high) = (random::<V>(&halves[0], block), random::<V>(&halves[1], block));
                for (pair, (low, high)) in words.chunks_exact_mut(2).zip(low.into_iter().zip(high))
                {
                    pair[0] = V::narrow(low, high);
                    pair[1] = V::narrow(low.shr(16), high.shr(16));
                }
            }
            layout.encode(sent);
        },
    )
}

/// Fills `normals`, a multiple of 16 long, with the noise of these frames: for each index, the low
/// lanes and the high lanes.
pub fn draw_normals<V: Lanes>(
    stream: Stream,
    frames: &[Frames; LANES],
    normals: &mut [[V::Words; 2]],
) {
    V::enter(
        #[inline(always)]
        || {
            for (half, frames) in frames.chunks(LANES / 2).enumerate() {
                let generators = Generators::<V::Words>::new(stream, frames);
                for (block, normals) in normals.chunks_exact_mut(16).enumerate() {
                    let drawn =
                        variates(&NORMAL, stream, &generators, frames, NOISE + block as u64);
                    for (normal, drawn) in normals.iter_mut().zip(drawn) {
                        normal[half] = drawn;
                    }
                }
            }
        },
    )
}

#[inline(always)]
pub(super) fn variates<W: Words>(
    law: &Quantile,
    stream: Stream,
    generators: &Generators<W>,
    frames: &[Frames],
    block: u64,
) -> [W; 16] {
    law.apply(generators.block(block), |word, lane| {
        stream.generator(frames[lane], FAR_TAIL + block * 16 + word as u64).next_u64()
    })
}

fn random<V: Lanes>(generators: &Generators<V::Words>, block: u64) -> [V::Words; 16] {
    V::enter(
        #[inline(always)]
        || generators.block(block),
    )
}

/// The distribution of an LLR for a zero, in fixed-point steps.
#[derive(Clone, Copy)]
enum Law {
    Awgn {
        mean: f32,
        deviation: f32,
    },
    Rayleigh {
        mean: f32,
        deviation: f32,
    },
    /// `hit` if 31 random bits are at most `highest_hit`, else `clean`.
    Discrete {
        highest_hit: i32,
        hit: i16,
        clean: i16,
    },
}

impl Law {
    fn new(noise: Noise) -> Self {
        let scale = noise.scale();
        let discrete = |p: f64, hit, clean| Self::Discrete {
            highest_hit: (libm::rint(libm::scalbn(p, 31)) - 1.0) as i32,
            hit,
            clean,
        };
        match noise {
            Noise::Awgn(esn0) | Noise::Rayleigh(esn0) => {
                let mean = (4.0 * esn0.ratio() * scale.steps()) as f32;
                let deviation = ((8.0 * esn0.ratio()).sqrt() * scale.steps()) as f32;
                match noise {
                    Noise::Awgn(_) => Self::Awgn { mean, deviation },
                    _ => Self::Rayleigh { mean, deviation },
                }
            }
            Noise::Bec(erasure) => discrete(erasure.0, 0, i16::MAX),
            Noise::Bsc(crossover) => {
                let llr = scale.quantize(bsc_llr(crossover));
                discrete(crossover.0, -llr, llr)
            }
        }
    }
}

/// Adding 1.5 * 2^23 leaves the nearest integer in the low bits of the sum.
#[inline(always)]
pub fn round_llr<W: Words>(llr: W) -> W {
    llr.min_f(W::splat_f(32767.0)).max_f(W::splat_f(-32767.0)).add_f(W::splat_f(12_582_912.0))
}
