//! Random streams. `rand_chacha` defines them; this file computes sixteen at a time.

use crate::simd::{WordPart, Words};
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
    /// The state of block zero.
    start: [W; 16],
    /// That state after the first round, of which two columns are the same for every block.
    after_one_round: [W; 16],
    /// The rows above the block's number in the two other columns, which are alike in all lanes.
    counted_columns: [[u32; 3]; 2],
}

impl<W: Words> Generators<W> {
    #[inline(always)]
    pub fn new(stream: Stream, frames: &[Frames]) -> Self {
        let mut words =
            [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574, 0, 0, 0, 0, 0, 0, 0, 0];
        for (word, &bytes) in words[4..].iter_mut().zip(stream.0.as_chunks().0) {
            *word = u32::from_le_bytes(bytes);
        }
        let mut start = [W::splat(0); 16];
        let mut low = [0; 16];
        let mut high = [0; 16];
        for (row, word) in start.iter_mut().zip(words) {
            *row = W::splat(word);
        }
        for (lane, &frame) in frames[..16].iter().enumerate() {
            (low[lane], high[lane]) = (frame as u32, (frame >> 32) as u32);
        }
        (start[14], start[15]) = (W::from_array(low), W::from_array(high));
        let mut after_one_round = start;
        quarter_round(&mut after_one_round, [2, 6, 10, 14]);
        quarter_round(&mut after_one_round, [3, 7, 11, 15]);
        let counted_columns = [[words[0], words[4], words[8]], [words[1], words[5], words[9]]];
        Self { start, after_one_round, counted_columns }
    }

    /// Writes the sixteen words of a block.
    #[inline(always)]
    pub fn block(&self, block: u64, words: &mut [W; 16]) {
        let counters = [block as u32, (block >> 32) as u32];
        let counted = [
            scalar_quarter_round(self.counted_columns[0], counters[0]),
            scalar_quarter_round(self.counted_columns[1], counters[1]),
        ];
        for part in 0..W::PARTS {
            let mut x = [W::Part::repeat(0); 16];
            for (index, x) in x.iter_mut().enumerate() {
                *x = match counted.get(index % 4) {
                    Some(column) => W::Part::repeat(column[index / 4]),
                    None => self.after_one_round[index].parts()[part],
                };
            }
            diagonal_round(&mut x);
            for _ in 0..3 {
                quarter_round(&mut x, [0, 4, 8, 12]);
                quarter_round(&mut x, [1, 5, 9, 13]);
                quarter_round(&mut x, [2, 6, 10, 14]);
                quarter_round(&mut x, [3, 7, 11, 15]);
                diagonal_round(&mut x);
            }
            for (index, word) in words.iter_mut().enumerate() {
                let start = match index {
                    12 | 13 => W::Part::repeat(counters[index - 12]),
                    _ => self.start[index].parts()[part],
                };
                word.parts_mut()[part] = x[index].wrapping_add(start);
            }
        }
    }
}

#[inline(always)]
fn diagonal_round<W: WordPart>(x: &mut [W; 16]) {
    quarter_round(x, [0, 5, 10, 15]);
    quarter_round(x, [1, 6, 11, 12]);
    quarter_round(x, [2, 7, 8, 13]);
    quarter_round(x, [3, 4, 9, 14]);
}

#[inline(always)]
fn scalar_quarter_round([mut a, mut b, mut c]: [u32; 3], mut d: u32) -> [u32; 4] {
    for (first, second) in [(16, 12), (8, 7)] {
        a = a.wrapping_add(b);
        d = (d ^ a).rotate_left(first);
        c = c.wrapping_add(d);
        b = (b ^ c).rotate_left(second);
    }
    [a, b, c, d]
}

#[inline(always)]
fn quarter_round<W: WordPart>(x: &mut [W; 16], [a, b, c, d]: [usize; 4]) {
    for (first, second) in [(16, 12), (8, 7)] {
        x[a] = x[a].wrapping_add(x[b]);
        x[d] = x[d].xor_and_rotate_left(x[a], first);
        x[c] = x[c].wrapping_add(x[d]);
        x[b] = x[b].xor_and_rotate_left(x[c], second);
    }
}
