//! Random streams. `rand_chacha` defines them; this file computes sixteen at a time.

use crate::simd::Words;
use crate::units::{Frames, Seed};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;
use serde::{Deserialize, Serialize};

/// A ChaCha8 key. Frame `f` draws from stream `f` of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stream([u8; 32]);

impl Stream {
    /// Keys for different purposes are unrelated.
    pub fn new(seed: Seed, purpose: &str) -> Self {
        Self(*blake3::hash(format!("polarlab {} {purpose}", seed.0).as_bytes()).as_bytes())
    }

    /// An unrelated key, named after this one.
    pub fn child(self, purpose: &str) -> Self {
        Self(*blake3::keyed_hash(&self.0, purpose.as_bytes()).as_bytes())
    }

    /// The generator of one frame, at the start of a block of sixteen words.
    pub fn generator(self, frame: Frames, block: u64) -> ChaCha8Rng {
        let mut generator = ChaCha8Rng::from_seed(self.0);
        generator.set_stream(frame);
        generator.set_word_pos(u128::from(block) * 16);
        generator
    }
}

/// The generators of sixteen frames, a lane each.
pub struct Generators<W> {
    key: [u32; 8],
    frames: [W; 2],
}

impl<W: Words> Generators<W> {
    #[inline(always)]
    pub fn new(stream: Stream, frames: &[Frames]) -> Self {
        let (words, _) = stream.0.as_chunks();
        let low = W::from_array(std::array::from_fn(|lane| frames[lane] as u32));
        let high = W::from_array(std::array::from_fn(|lane| (frames[lane] >> 32) as u32));
        Self { key: std::array::from_fn(|i| u32::from_le_bytes(words[i])), frames: [low, high] }
    }

    /// The sixteen words of a block.
    #[inline(always)]
    pub fn block(&self, block: u64) -> [W; 16] {
        const EXPAND: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];
        let mut start = [self.frames[0]; 16];
        for (word, value) in start.iter_mut().zip(EXPAND.into_iter().chain(self.key)) {
            *word = W::splat(value);
        }
        start[12] = W::splat(block as u32);
        start[13] = W::splat((block >> 32) as u32);
        start[15] = self.frames[1];
        let mut x = start;
        for _ in 0..4 {
            quarter_round(&mut x, [0, 4, 8, 12]);
            quarter_round(&mut x, [1, 5, 9, 13]);
            quarter_round(&mut x, [2, 6, 10, 14]);
            quarter_round(&mut x, [3, 7, 11, 15]);
            quarter_round(&mut x, [0, 5, 10, 15]);
            quarter_round(&mut x, [1, 6, 11, 12]);
            quarter_round(&mut x, [2, 7, 8, 13]);
            quarter_round(&mut x, [3, 4, 9, 14]);
        }
        for (word, start) in x.iter_mut().zip(start) {
            *word = word.add(start);
        }
        x
    }
}

#[inline(always)]
fn quarter_round<W: Words>(x: &mut [W; 16], [a, b, c, d]: [usize; 4]) {
    for (first, second) in [(16, 12), (8, 7)] {
        x[a] = x[a].add(x[b]);
        x[d] = x[d].xor(x[a]).rotate_left(first);
        x[c] = x[c].add(x[d]);
        x[b] = x[b].xor(x[c]).rotate_left(second);
    }
}
