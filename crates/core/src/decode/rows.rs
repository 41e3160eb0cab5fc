//! The updates of whole nodes, on rows of 16-bit LLRs or of 8-bit ones.
//!
//! A row is one vector, with a frame or a path in each lane. If the decoder's words fit a byte, a
//! lane holds two positions that are eight apart, so a word of 16 positions has only 8 rows:
//!
//! ```text
//!                  high byte    low byte
//! row j          | LLR 8 + j  |  LLR j    |
//! partial sums   | bits 15..8 | bits 7..0 |     bit j of each byte belongs to row j
//! ```
//!
//! Both bytes belong to one path, so they follow its moves together. The partial sums, the moves and
//! the metrics stay as they are. A node of one word is widened to 16 bits before it is split.

use super::kernel::{CheckNode, hard_decisions};
use crate::code::packed::WORD;
use crate::simd::Lanes;

/// How rows hold their LLRs. A `bit` has, for each LLR of a lane, its place in the partial sums.
pub trait RowFormat: Copy {
    /// The rows for a word of positions.
    const PER_WORD: usize;
    /// The `bit` of a word's first row. That of each later row is twice the one before.
    const FIRST_BIT: i16;

    fn f<V: Lanes>(&self, a: V, b: V) -> V;
    /// `b + a`, or `b - a` where the partial sum is one.
    fn g<V: Lanes>(&self, a: V, b: V, sums: V, bit: V) -> V;
    /// Both results that a g can have: `b + a` and `b - a`.
    fn both_g<V: Lanes>(&self, a: V, b: V) -> [V; 2];
    /// Sums of LLRs, as the decoder's words hold them.
    fn clip<V: Lanes>(&self, sum: V) -> V;
    /// For each LLR, the choice that its partial sum names.
    fn select<V: Lanes>(&self, sums: V, bit: V, choices: [V; 2]) -> V;
    /// The signs of a word's rows as a packed word, and their smallest magnitude.
    fn hard_decisions<V: Lanes>(&self, word: &[V]) -> (V, V);

    /// The `bit` of a row, counted from the start of any word.
    #[inline(always)]
    fn bit<V: Lanes>(&self, row: usize) -> V {
        V::splat(Self::FIRST_BIT << (row % Self::PER_WORD))
    }

    /// The g of all rows of a word, each of which is read through `read`.
    #[inline(always)]
    fn g_word<V: Lanes>(&self, [a, b]: [&[V]; 2], sums: V, out: &mut [V], read: &impl Fn(&V) -> V) {
        let mut bit = V::splat(Self::FIRST_BIT);
        for at in 0..Self::PER_WORD {
            out[at] = self.g(read(&a[at]), read(&b[at]), sums, bit);
            bit = bit.wrapping_add(bit);
        }
    }
}

/// One LLR in each lane, under any rule.
#[derive(Clone, Copy)]
pub struct Wide<R>(pub R);

impl<R: CheckNode> RowFormat for Wide<R> {
    const PER_WORD: usize = WORD;
    const FIRST_BIT: i16 = 1;

    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        self.0.f(a, b)
    }

    #[inline(always)]
    fn g<V: Lanes>(&self, a: V, b: V, sums: V, bit: V) -> V {
        self.clip(b.add_or_sub(a, sums.has(bit)))
    }

    #[inline(always)]
    fn both_g<V: Lanes>(&self, a: V, b: V) -> [V; 2] {
        [self.clip(b.add(a)), self.clip(b.sub(a))]
    }

    #[inline(always)]
    fn clip<V: Lanes>(&self, sum: V) -> V {
        self.0.clip(sum)
    }

    #[inline(always)]
    fn select<V: Lanes>(&self, sums: V, bit: V, [for_zero, for_one]: [V; 2]) -> V {
        V::select(sums.has(bit), for_one, for_zero)
    }

    #[inline(always)]
    fn hard_decisions<V: Lanes>(&self, word: &[V]) -> (V, V) {
        hard_decisions(&word[..WORD])
    }
}

/// Two LLRs in each lane, under min-sum on words that saturate.
#[derive(Clone, Copy)]
pub struct Narrow {
    /// The largest magnitudes of a channel LLR and of any other.
    pub channel_limit: i8,
    pub limit: i8,
}

#[inline(always)]
fn splat_bytes<V: Lanes>(byte: i8) -> V {
    V::splat(i16::from_le_bytes([byte as u8; 2]))
}

#[inline(always)]
fn clip_bytes<V: Lanes>(llr: V, limit: i8) -> V {
    llr.min_bytes(splat_bytes(limit)).max_bytes(splat_bytes(-limit))
}

impl Narrow {
    /// Makes rows of a frame's channel LLRs, and clips those to their word.
    #[inline(always)]
    pub fn pack<V: Lanes>(&self, llr: &[V], rows: &mut [V]) {
        let words = rows.as_chunks_mut::<{ Self::PER_WORD }>().0;
        for (rows, llr) in words.iter_mut().zip(llr.as_chunks::<WORD>().0) {
            for (at, row) in rows.iter_mut().enumerate() {
                let pair = V::pack_bytes(llr[at], llr[Self::PER_WORD + at]);
                *row = clip_bytes(pair, self.channel_limit);
            }
        }
    }

    /// The LLRs of one word's rows, one in each lane.
    #[inline(always)]
    pub fn widen<V: Lanes>(rows: &[V]) -> [V; WORD] {
        let mut wide = [V::zero(); WORD];
        for (at, row) in rows[..Self::PER_WORD].iter().enumerate() {
            wide[at] = row.shl(8).high_bytes();
            wide[Self::PER_WORD + at] = row.high_bytes();
        }
        wide
    }

    /// Widens the rows in the first half of `llr` to fill all of it.
    #[inline(always)]
    pub fn widen_in_place<V: Lanes>(llr: &mut [V]) {
        for word in (0..llr.len() / WORD).rev() {
            let wide = Self::widen(&llr[word * Self::PER_WORD..]);
            llr[word * WORD..][..WORD].copy_from_slice(&wide);
        }
    }
}

impl RowFormat for Narrow {
    const PER_WORD: usize = WORD / 2;
    const FIRST_BIT: i16 = 0x0101;

    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        a.min_bytes(b).max_bytes(V::zero().sub_bytes(a.max_bytes(b)))
    }

    /// Inverting the bits of b and of the sum turns the sum into the difference.
    #[inline(always)]
    fn g<V: Lanes>(&self, a: V, b: V, sums: V, bit: V) -> V {
        let subtracts = sums.and(bit).eq_bytes(bit);
        self.clip(b.xor(subtracts).add_bytes(a).xor(subtracts))
    }

    #[inline(always)]
    fn g_word<V: Lanes>(&self, [a, b]: [&[V]; 2], sums: V, out: &mut [V], read: &impl Fn(&V) -> V) {
        for at in 0..Self::PER_WORD {
            out[at] = self.clip(read(&b[at]).add_or_sub_bytes(read(&a[at]), sums, at));
        }
    }

    #[inline(always)]
    fn both_g<V: Lanes>(&self, a: V, b: V) -> [V; 2] {
        [self.clip(b.add_bytes(a)), self.clip(b.sub_bytes(a))]
    }

    #[inline(always)]
    fn clip<V: Lanes>(&self, sum: V) -> V {
        clip_bytes(sum, self.limit)
    }

    #[inline(always)]
    fn select<V: Lanes>(&self, sums: V, bit: V, [for_zero, for_one]: [V; 2]) -> V {
        for_zero.xor(sums.and(bit).eq_bytes(bit).and(for_zero.xor(for_one)))
    }

    #[inline(always)]
    fn hard_decisions<V: Lanes>(&self, word: &[V]) -> (V, V) {
        let mut bits = V::zero();
        let mut least = splat_bytes::<V>(i8::MAX);
        for &llr in &word[..Self::PER_WORD] {
            bits = bits.shr(1).or(llr.and(splat_bytes(i8::MIN)));
            least = least.min_bytes(llr.abs_bytes());
        }
        (bits, least.min_bytes(least.shr(8)))
    }
}

/// Evaluates the body with the [`RowFormat`] that a decoder has for nodes of whole words, or else with the
/// one in which it splits a node of `len` leaves.
macro_rules! with_format {
    ($walk:expr, |$format:ident| $body:expr) => {
        with_format!($walk, usize::MAX, |$format| $body)
    };
    ($walk:expr, $len:expr, |$format:ident| $body:expr) => {
        match $walk.narrow() {
            Some($format) if $len > $crate::code::packed::WORD => $body,
            _ => {
                let $format = $crate::decode::rows::Wide($walk.rule);
                $body
            }
        }
    };
}
pub(super) use with_format;

/// The rows that hold so many LLRs of a node's `format`.
#[inline(always)]
pub fn rows_for<F: RowFormat>(_format: &F, llrs: usize) -> usize {
    llrs / (WORD / F::PER_WORD)
}

/// The f update of a whole node.
#[inline(always)]
pub fn f_node<V: Lanes>(format: &impl RowFormat, llr: &[V], child: &mut [V]) {
    let (upper, lower) = llr.split_at(child.len());
    for ((out, &a), &b) in child.iter_mut().zip(upper).zip(lower) {
        *out = format.f(a, b);
    }
}

/// The g update of a whole node, given the packed bits of its `left` child. Each row is read
/// through `read`.
#[inline(always)]
pub fn g_node<V: Lanes, F: RowFormat>(
    format: &F,
    llr: &[V],
    left: &[V],
    child: &mut [V],
    read: impl Fn(&V) -> V,
) {
    let (upper, lower) = llr.split_at(child.len());
    if child.len() < F::PER_WORD {
        for (row, ((out, a), b)) in child.iter_mut().zip(upper).zip(lower).enumerate() {
            *out = format.g(read(a), read(b), left[0], format.bit(row));
        }
        return;
    }
    let inputs = upper.chunks_exact(F::PER_WORD).zip(lower.chunks_exact(F::PER_WORD));
    for ((out, (a, b)), &sums) in child.chunks_exact_mut(F::PER_WORD).zip(inputs).zip(left) {
        format.g_word([a, b], sums, out, &read);
    }
}

/// The g update of a whole node whose left child is Rate-0.
#[inline(always)]
pub fn sum_node<V: Lanes>(format: &impl RowFormat, llr: &[V], child: &mut [V]) {
    let (upper, lower) = llr.split_at(child.len());
    for ((out, &a), &b) in child.iter_mut().zip(upper).zip(lower) {
        [*out, _] = format.both_g(a, b);
    }
}

/// The signs of a node of whole words as packed words `x`, and their smallest magnitude.
#[inline(always)]
pub fn hard_decision_words<V: Lanes, F: RowFormat>(format: &F, llr: &[V], x: &mut [V]) -> V {
    let mut least = V::splat(-1);
    for (word, x) in llr.chunks_exact(F::PER_WORD).zip(x) {
        let (bits, smallest) = format.hard_decisions(word);
        (*x, least) = (bits, least.min_u(smallest));
    }
    least
}
