//! Dynamic frozen bits (Trifonov and Miloslavskaya, 2013): frozen bits of u that are sums of
//! earlier information bits.
//!
//! Every lane keeps the running value of each sum. Once a node is decided, its bits of u are added
//! to the sums that have them as terms. A node without dynamic bits is then an ordinary one, and
//! all its shortcuts hold.
//!
//! Bits are packed in rows of `width` vectors, a row for each word.

use super::tree::{any_within, ones};
use crate::code::packed::{self, MotherCode, WORD};
use crate::simd::{Lanes, members};
use crate::units::Position;

pub struct DynamicBits<V> {
    width: usize,
    /// The frozen positions whose sum has terms, and the positions that are terms.
    positions: Vec<u16>,
    terms: Vec<u16>,
    /// For each word, and for the end, how many earlier words have dynamic bits.
    rows_before: Vec<usize>,
    /// For each position, the rows of `sums` that it is added to, rising, and at which bits.
    effects: Vec<Vec<(u32, u16)>>,
    /// For each position, the bits of its own word that it is added to.
    effects_in_word: Vec<[u16; WORD]>,
    /// A row for each word that has dynamic bits. Those from `rows_in_use` on are still zero.
    sums: Vec<V>,
    rows_in_use: usize,
    u: Vec<V>,
}

impl<V: Lanes> DynamicBits<V> {
    /// Nothing if all frozen bits are zero.
    pub fn new(mother: &MotherCode, width: usize) -> Option<Self> {
        let constraints = || mother.constraints.iter();
        constraints().next()?;
        let positions = packed::pack(mother.len, constraints().map(|each| each.frozen));
        let mut rows_before = vec![0];
        for (word, &dynamic) in positions.iter().enumerate() {
            rows_before.push(rows_before[word] + usize::from(dynamic != 0));
        }
        let mut effects = vec![Vec::new(); mother.len];
        let mut effects_in_word = vec![[0; WORD]; mother.words()];
        for constraint in constraints() {
            let row = rows_before[constraint.frozen / WORD] as u32;
            let bit = 1u16 << (constraint.frozen % WORD);
            for &term in &constraint.sums {
                if term / WORD == constraint.frozen / WORD {
                    effects_in_word[term / WORD][term % WORD] ^= bit;
                }
                match effects[term].last_mut() {
                    Some((last, bits)) if *last == row => *bits ^= bit,
                    _ => effects[term].push((row, bit)),
                }
            }
        }
        Some(Self {
            width,
            terms: packed::pack(mother.len, (0..mother.len).filter(|&at| !effects[at].is_empty())),
            sums: vec![V::zero(); rows_before[mother.words()] * width],
            rows_in_use: 0,
            u: vec![V::zero(); mother.words() * width],
            positions,
            rows_before,
            effects,
            effects_in_word,
        })
    }

    /// Forgets the last frames.
    pub fn reset(&mut self) {
        self.sums[..self.rows_in_use * self.width].fill(V::zero());
        self.rows_in_use = 0;
    }

    /// Whether the node of `len` leaves that starts at `first` has a dynamic bit.
    #[inline]
    pub fn any_within(&self, first: Position, len: usize) -> bool {
        any_within(&self.positions, first, len)
    }

    /// The sums for positions from `first` on, which must follow their paths when those move.
    #[inline]
    pub fn pending(&mut self, first: Position) -> &mut [V] {
        let word = first / WORD;
        let bit = first % WORD;
        let passed = self.positions.get(word).is_some_and(|dynamic| dynamic >> bit == 0);
        let row = self.rows_before[word + usize::from(passed)].min(self.rows_in_use);
        &mut self.sums[row * self.width..self.rows_in_use * self.width]
    }

    /// The dynamic bits of the word that starts at `first`, of which it has some.
    #[inline]
    pub fn word(&mut self, first: Position) -> DynamicWord<'_, V> {
        let word = first / WORD;
        let row = self.rows_before[first / WORD];
        self.rows_in_use = self.rows_in_use.max(row + 1);
        DynamicWord {
            positions: self.positions[word],
            effects: &self.effects_in_word[word],
            sums: &mut self.sums[row * self.width..][..self.width],
        }
    }

    /// Writes the bits `x` of a node without information.
    pub fn encode_frozen(&self, first: Position, len: usize, x: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                let own = V::splat(ones(len.min(WORD)) as i16);
                for (word, row) in (first / WORD..).zip(x.chunks_exact_mut(self.width)) {
                    if self.positions[word] == 0 {
                        row.fill(V::zero());
                        continue;
                    }
                    let sums = &self.sums[self.rows_before[word] * self.width..];
                    for (bits, sums) in row.iter_mut().zip(sums) {
                        *bits = sums.shr(first % WORD).and(own);
                    }
                }
                transform(x, len, self.width);
            },
        )
    }

    /// Adds the decisions of a node, given as its bits `x`, to the sums.
    pub fn record(&mut self, first: Position, len: usize, x: &[V]) {
        if !any_within(&self.terms, first, len) {
            return;
        }
        V::enter(
            #[inline(always)]
            || {
                let width = self.width;
                let u = &mut self.u[..x.len()];
                for (u, &x) in u.iter_mut().zip(x) {
                    *u = x;
                }
                transform(u, len, width);
                for (start, row) in (first..).step_by(WORD).zip(u.chunks_exact(width)) {
                    let terms = self.terms[start / WORD] >> (start % WORD) & ones(len.min(WORD));
                    for bit in members(terms.into()) {
                        let effects = &self.effects[start + bit];
                        for (column, u) in row.iter().enumerate() {
                            let is_one = V::zero().wrapping_sub(u.shr(bit).and(V::splat(1)));
                            for &(row, bits) in effects {
                                let sum = &mut self.sums[row as usize * width + column];
                                *sum = sum.xor(is_one.and(V::splat(bits as i16)));
                            }
                        }
                        let end = effects.last().map_or(0, |&(row, _)| row as usize + 1);
                        self.rows_in_use = self.rows_in_use.max(end);
                    }
                }
            },
        )
    }
}

/// What decoding within one word needs. Later words learn of its decisions when it is done.
pub struct DynamicWord<'a, V> {
    pub positions: u16,
    effects: &'a [u16; WORD],
    /// One row, which must follow its paths when those move.
    pub sums: &'a mut [V],
}

impl<V: Lanes> DynamicWord<'_, V> {
    /// Writes the bits `x` of a node without information that starts at bit `first`.
    #[inline(always)]
    pub fn encode_frozen(&self, first: usize, len: usize, x: &mut [V]) {
        for (x, sums) in x.iter_mut().zip(&*self.sums) {
            *x = transform_within_word(sums.shr(first).and(V::splat(ones(len) as i16)), len);
        }
    }

    /// Adds the decisions of a node that starts at bit `first`, given as its bits `x`, to the sums.
    #[inline(always)]
    pub fn record(&mut self, first: usize, len: usize, x: &[V]) {
        for (&x, sums) in x.iter().zip(&mut *self.sums) {
            let u = transform_within_word(x, len);
            for bit in 0..len {
                let effect = V::splat(self.effects[(first + bit) % WORD] as i16);
                *sums = V::select(u.has(V::splat(1 << bit)), sums.xor(effect), *sums);
            }
        }
    }
}

#[inline(always)]
fn transform_within_word<V: Lanes>(mut word: V, len: usize) -> V {
    for (span, upper) in [(1, 0x5555), (2, 0x3333), (4, 0x0f0f), (8, 0x00ff)] {
        if span < len {
            word = word.xor(word.shr(span).and(V::splat(upper)));
        }
    }
    word
}

/// Turns the x of a node of `len` leaves into its u, or its u into its x.
#[inline(always)]
fn transform<V: Lanes>(rows: &mut [V], len: usize, width: usize) {
    for word in rows.iter_mut() {
        *word = transform_within_word(*word, len);
    }
    let mut span = width;
    while span < rows.len() {
        for block in rows.chunks_exact_mut(2 * span) {
            let (upper, lower) = block.split_at_mut(span);
            packed::add(upper, lower);
        }
        span *= 2;
    }
}
