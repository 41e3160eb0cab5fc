//! The exact number of minimum-weight codewords, for any information set.
//!
//! Such a word has the weight of the first row in it, and is the indicator of an affine subspace.
//! It grows from that row's leaf to the root. Where the leaf is in a right child, the word doubles.
//! Where it is in a left child, word a becomes (a + b, b), for any b in the right child's code that
//! is a times an affine function. Those b form a linear space, so the last choice that frozen bits
//! restrict is counted and not tried. For a set that keeps the partial order nothing is tried at
//! all, and this is the formula of Bardet, Dragoi, Otmani and Tillich (2016).

use super::{Budget, Spent};
use crate::code::dominates;
use crate::units::Position;

/// For each of the six lowest digits, the places in a 64-bit word that have it set.
const DIGITS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

type Bits = Vec<u64>;

/// Adds to `count` the codewords that start with `row` and have its weight. No information row
/// after it may have a lower weight; if one has, the count is a lower bound.
pub fn led_by(
    mask: &[bool],
    row: Position,
    budget: &mut Budget,
    count: &mut u128,
) -> Result<(), Spent> {
    budget.spend(mask.len())?;
    let sibling = |level: u32| {
        let mut frozen = vec![0; (1usize << level).div_ceil(64)];
        let first = (row >> level | 1) << level;
        for offset in (0..1 << level).filter(|_| row >> level & 1 == 0) {
            let at = first + offset;
            frozen[offset / 64] |= u64::from(!mask[at] && dominates(at, row)) << (offset % 64);
        }
        frozen
    };
    let mut frozen: Vec<Bits> = (0..mask.len().ilog2()).map(sibling).collect();
    let mut free_digits = 0;
    while frozen.pop_if(|bits| bits.iter().all(|&word| word == 0)).is_some() {
        let level = frozen.len();
        if row >> level & 1 == 0 {
            free_digits += 1 + (row & ((1 << level) - 1)).count_ones();
        }
    }
    Growth { row, frozen, free_digits, budget, count }.grow(&vec![1], 0)
}

/// A row of the elimination that finds the allowed b, with the word and the bit of its pivot.
struct Pivot {
    index: usize,
    bit: u64,
    /// The frozen bits that `b` would set.
    violated: Bits,
    b: Bits,
}

struct Growth<'a> {
    row: Position,
    /// By level, up to the last that has any, the sibling's frozen bits that can matter.
    frozen: Vec<Bits>,
    /// The levels above those multiply the count by two to this power.
    free_digits: u32,
    budget: &'a mut Budget,
    count: &'a mut u128,
}

impl Growth<'_> {
    fn grow(&mut self, a: &Bits, level: usize) -> Result<(), Spent> {
        if level == self.frozen.len() {
            *self.count += 1 << self.free_digits;
            return Ok(());
        }
        if self.row >> level & 1 == 1 {
            return self.grow(&concatenate(a, a, level), level + 1);
        }
        self.budget.spend((40 + 8 * a.len()) * (level + 1))?;
        let basis = self.choices(a, level);
        if level + 1 == self.frozen.len() {
            *self.count += 1 << (self.free_digits + basis.len() as u32);
            return Ok(());
        }
        let mut upper = a.clone();
        let mut lower = vec![0; a.len()];
        for step in 1..=1u32 << basis.len() {
            self.grow(&concatenate(&upper, &lower, level), level + 1)?;
            // A Gray code visits every combination of the basis.
            if let Some(vector) = basis.get(step.trailing_zeros() as usize) {
                add(&mut upper, vector);
                add(&mut lower, vector);
            }
        }
        Ok(())
    }

    /// A basis of the b that are allowed. The ones of the row are coordinates on the subspace.
    fn choices(&self, a: &Bits, level: usize) -> Vec<Bits> {
        let times_digit = |digit: usize| -> Bits {
            let half = |index: usize| match DIGITS.get(digit) {
                Some(&places) => places,
                None => (index as u64 >> (digit - 6) & 1).wrapping_neg(),
            };
            a.iter().enumerate().map(|(index, word)| word & half(index)).collect()
        };
        let digits = (0..level).filter(|digit| self.row >> digit & 1 == 1);
        let mut basis = Vec::new();
        let mut pivots = Vec::<Pivot>::new();
        for mut b in digits.map(times_digit).chain([a.clone()]) {
            let mut violated = transform(b.clone());
            violated.iter_mut().zip(&self.frozen[level]).for_each(|(word, frozen)| *word &= frozen);
            for pivot in &pivots {
                if violated[pivot.index] & pivot.bit != 0 {
                    add(&mut violated, &pivot.violated);
                    add(&mut b, &pivot.b);
                }
            }
            match violated.iter().position(|&word| word != 0) {
                Some(index) => {
                    pivots.push(Pivot { index, bit: 1 << violated[index].ilog2(), violated, b })
                }
                None => basis.push(b),
            }
        }
        basis
    }
}

fn add(bits: &mut [u64], other: &[u64]) {
    bits.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
}

/// Joins two words of `2^level` bits.
fn concatenate(upper: &Bits, lower: &Bits, level: usize) -> Bits {
    if level < 6 { vec![upper[0] | lower[0] << (1 << level)] } else { [&upper[..], lower].concat() }
}

fn transform(mut bits: Bits) -> Bits {
    for (digit, places) in DIGITS.into_iter().enumerate() {
        bits.iter_mut().for_each(|word| *word ^= (*word & places) >> (1 << digit));
    }
    for span in (0..bits.len().ilog2()).map(|stage| 1 << stage) {
        for block in bits.chunks_exact_mut(2 * span) {
            let (upper, lower) = block.split_at_mut(span);
            add(upper, lower);
        }
    }
    bits
}
