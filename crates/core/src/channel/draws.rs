//! The random numbers of 32 frames. Each use has its own range of a frame's stream, and within
//! the range a number belongs to a position, so codes that share a stream meet the same noise.

use super::chacha::{Generators, Stream};
use super::quantile::{EXPONENTIAL, NORMAL, Quantile};
use crate::simd::{LANES, Lanes, Words};
use crate::units::Frames;
use rand_chacha::rand_core::Rng;

/// The first block of each range.
pub(super) const NOISE: u64 = 0;
pub(super) const GAINS: u64 = 1 << 32;
const MESSAGE: u64 = 2 << 32;
const SECOND_MESSAGE: u64 = 3 << 32;
const SCRAMBLED: u64 = 4 << 32;
/// Further bits for the far tail: a block for each word of the two first ranges.
const FAR_TAIL: u64 = 1 << 40;

/// The streams of a group's frames. Most draws are for one `half` of it, 0 or 1, and give the
/// sixteen numbers of one `block` of a range.
pub struct Draws<'a, V: Lanes> {
    stream: Stream,
    frames: &'a [Frames; LANES],
    halves: [Generators<V::Words>; 2],
}

impl<'a, V: Lanes> Draws<'a, V> {
    #[inline(always)]
    pub fn new(stream: Stream, frames: &'a [Frames; LANES]) -> Self {
        let (low, high) = frames.split_at(LANES / 2);
        Self {
            stream,
            frames,
            halves: [Generators::new(stream, low), Generators::new(stream, high)],
        }
    }

    /// Fills packed words with the random bits of a frame's first or second code block.
    #[inline(always)]
    pub fn message_bits(&self, code_block: usize, bits: &mut [V]) {
        self.bits([MESSAGE, SECOND_MESSAGE][code_block], bits);
    }

    /// Fills an even number of packed words with the bits that a frame sends after scrambling.
    #[inline(always)]
    pub fn scrambled_bits(&self, bits: &mut [V]) {
        self.bits(SCRAMBLED, bits);
    }

    #[inline(always)]
    fn bits(&self, range: u64, bits: &mut [V]) {
        for (words, block) in bits.chunks_mut(32).zip(range..) {
            let low = self.uniform(0, block);
            let high = self.uniform(1, block);
            for (pair, (low, high)) in words.chunks_exact_mut(2).zip(low.into_iter().zip(high)) {
                pair[0] = V::narrow(low, high);
                pair[1] = V::narrow(low.shr(16), high.shr(16));
            }
        }
    }

    /// The words of a block of the stream.
    pub fn uniform(&self, half: usize, block: u64) -> [V::Words; 16] {
        V::enter(
            #[inline(always)]
            || {
                let mut words = Self::blank();
                self.halves[half].block(block, &mut words);
                words
            },
        )
    }

    /// Room for the numbers of a block.
    #[inline(always)]
    pub fn blank() -> [V::Words; 16] {
        [V::Words::splat(0); 16]
    }

    /// Standard normal noise.
    #[inline(always)]
    pub fn normals(&self, half: usize, block: u64) -> [V::Words; 16] {
        let mut normals = Self::blank();
        self.normals_through(half, block, std::convert::identity, &mut normals);
        normals
    }

    /// Writes what `finish` makes of standard normal noise.
    #[inline(always)]
    pub fn normals_through(
        &self,
        half: usize,
        block: u64,
        finish: impl Fn(V::Words) -> V::Words,
        out: &mut [V::Words; 16],
    ) {
        self.variates(&NORMAL, half, NOISE + block, finish, out);
    }

    /// Rayleigh gains of mean square one.
    #[inline(always)]
    pub fn gains(&self, half: usize, block: u64) -> [V::Words; 16] {
        let mut gains = Self::blank();
        self.variates(
            &EXPONENTIAL,
            half,
            GAINS + block,
            #[inline(always)]
            |power| power.max_f(V::Words::splat_f(0.0)).sqrt_f(),
            &mut gains,
        );
        gains
    }

    #[inline(always)]
    fn variates(
        &self,
        law: &Quantile,
        half: usize,
        block: u64,
        finish: impl Fn(V::Words) -> V::Words,
        out: &mut [V::Words; 16],
    ) {
        let more = |word, lane| {
            let frame = self.frames[half * LANES / 2 + lane];
            self.stream.generator(frame, FAR_TAIL + block * 16 + word as u64).next_u64()
        };
        self.halves[half].block(block, out);
        law.apply(out, finish, || self.uniform(half, block), more);
    }
}

/// Fills `rows`, a multiple of 16, with the frames' standard normal noise.
pub fn draw_normals<V: Lanes>(
    stream: Stream,
    frames: &[Frames; LANES],
    rows: &mut [[V::Words; 2]],
) {
    V::enter(
        #[inline(always)]
        || {
            let draws = Draws::<V>::new(stream, frames);
            fill_rows(
                rows,
                #[inline(always)]
                |half, block| draws.normals(half, block),
            );
        },
    )
}

/// Fills `rows`, a multiple of 16, with what `draw` gives for each half and block.
#[inline(always)]
pub(super) fn fill_rows<W>(rows: &mut [[W; 2]], draw: impl Fn(usize, u64) -> [W; 16]) {
    for (rows, block) in rows.chunks_exact_mut(16).zip(0..) {
        for half in 0..2 {
            for (row, variate) in rows.iter_mut().zip(draw(half, block)) {
                row[half] = variate;
            }
        }
    }
}
