//! The affine automorphisms of a code that give SC something new to decode.
//!
//! An invertible matrix permutes positions by acting on their binary digits. A code that obeys the
//! partial order is kept by all block lower-triangular matrices (Geiselhart et al., 2021), with
//! blocks that follow from its information set. SC decides the same after a lower-triangular one,
//! and after one with the finer blocks of Ye et al. (2022). So the permutations that differ under
//! SC are block diagonal, and two differ if their columns, from the highest down, span different
//! spaces at the end of some finer block.
//!
//! The matrices act on the complement of the digits, where row i of the generator is the product of
//! the digits that i lacks. Each block is then checked directly, for any information set.

use crate::channel::Stream;
use crate::code::packed::MotherCode;
use crate::decode::tree::{NodeKind, any_within};
use crate::units::Position;
use rand_chacha::rand_core::Rng;
use std::collections::BTreeSet;
use std::ops::Range;

/// A matrix by its columns, that of the lowest digit first.
#[derive(Clone, Debug)]
pub struct Automorphism(Vec<Position>);

impl Automorphism {
    /// Writes for each position the one whose value it takes. Those beyond the matrix stay.
    pub fn write_sources(&self, sources: &mut [u32]) {
        let last = (1 << self.0.len()) - 1;
        sources[0] = self.0.iter().fold(last, |sum, column| sum ^ column) as u32;
        for digit in 0..sources.len().ilog2() as usize {
            let column = self.0.get(digit).map_or(1 << digit, |&column| column as u32);
            let (known, next) = sources.split_at_mut(1 << digit);
            next.iter_mut().zip(known).for_each(|(next, known)| *next = *known ^ column);
        }
    }
}

pub struct Automorphisms {
    /// The runs of digits that may be mixed, the lowest first.
    blocks: Vec<Range<usize>>,
    /// The runs of digits within those whose mixing SC does not notice.
    absorbed: Vec<Range<usize>>,
}

impl Automorphisms {
    pub fn of(mother: &MotherCode) -> Self {
        let set = &mother.information;
        let information: Vec<_> = (0..mother.len).filter(|&at| any_within(set, at, 1)).collect();
        // Positions beyond these digits are always zero.
        let digits = information.last().map_or(0, |last| (last + 1).next_power_of_two().ilog2());
        let can_add = |to: usize, from: usize| {
            let mut lacking = information.iter().filter(|&at| at >> to & 1 == 0);
            lacking.all(|at| any_within(set, (at | 1 << to) & !(1 << from), 1))
        };
        let mixes = |digit: usize| can_add(digit, digit + 1) && can_add(digit + 1, digit);
        // A node's middle quarters may swap unnoticed if it repeats its last quarter, or if only
        // the sum of its quarters is constrained.
        let is_absorbed = |digit: usize| {
            (0..1 << digits).step_by(4 << digit).all(|first| {
                let quarter = |i: usize| NodeKind::at(set, first + (i << digit), 1 << digit);
                (0..3).all(|i| quarter(i) == NodeKind::Rate0)
                    || (1..4).all(|i| quarter(i) == NodeKind::Rate1)
            })
        };
        Self {
            blocks: runs(digits as usize, mixes),
            absorbed: runs(digits as usize, |digit| mixes(digit) && is_absorbed(digit)),
        }
    }

    /// The sizes of the blocks, that of the lowest digits first.
    pub fn block_sizes(&self) -> Vec<usize> {
        self.blocks.iter().map(Range::len).collect()
    }

    /// How many permutations differ under SC, the identity among them. Exact up to 2^40 or so.
    pub fn count(&self) -> f64 {
        let flags = |run: &Range<usize>| (1..=run.len()).map(|size| f64::from((1 << size) - 1));
        let product = |runs: &[Range<usize>]| runs.iter().flat_map(flags).product::<f64>();
        libm::rint(product(&self.blocks) / product(&self.absorbed))
    }

    /// The identity, and then random permutations that all differ under SC: `wanted` in all, or as
    /// many as there are. A larger draw starts with a smaller one.
    pub fn draw(&self, wanted: usize, stream: Stream) -> Vec<Automorphism> {
        let mut random = stream.generator(0, 0);
        let mut seen = BTreeSet::new();
        let digits = self.blocks.iter().flat_map(Range::clone);
        let mut drawn = Vec::new();
        let mut columns = digits.map(|digit| 1 << digit).collect::<Vec<_>>();
        while (drawn.len() as f64) < self.count().min(wanted as f64) {
            if self.spans(&columns).is_some_and(|spans| seen.insert(spans)) {
                drawn.push(Automorphism(columns.clone()));
            }
            for block in &self.blocks {
                let digits = (1 << block.end) - (1 << block.start);
                let own = &mut columns[block.clone()];
                own.fill(0);
                while reduced(own).is_none() {
                    own.fill_with(|| random.next_u32() as Position & digits);
                }
            }
        }
        drawn
    }

    /// What tells a matrix's class: the space of its columns from each absorbed run upwards.
    fn spans(&self, columns: &[Position]) -> Option<Vec<Vec<Position>>> {
        self.absorbed.iter().map(|run| reduced(&columns[run.start..])).collect()
    }
}

/// Splits the digits into runs, given whether each is joined to the next.
fn runs(digits: usize, joins: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let ends = (1..=digits).filter(|&end| end == digits || !joins(end - 1));
    ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
}

/// The reduced echelon basis of the space of some vectors, if they are independent.
fn reduced(vectors: &[Position]) -> Option<Vec<Position>> {
    let mut basis: Vec<Position> = Vec::new();
    for &vector in vectors {
        let rest = basis.iter().fold(vector, |rest, &known| rest.min(rest ^ known));
        if rest == 0 {
            return None;
        }
        basis.iter_mut().for_each(|known| *known = (*known).min(*known ^ rest));
        basis.push(rest);
    }
    basis.sort_unstable();
    Some(basis)
}
