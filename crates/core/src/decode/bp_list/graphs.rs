//! The orders of the stages, and the order in which a list takes them.

use crate::code::packed::{self, WORD};
use crate::decode::tree::any_within;

/// For each stage from u to the channel, the binary digit in which the two positions of its
/// butterflies differ.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Graph(pub Vec<usize>);

impl Graph {
    /// The cyclic shifts, from the usual graph on. Then the other orders, lexicographically, so
    /// that the stages next to the channel are reordered first.
    pub fn all(stages: usize) -> impl Iterator<Item = Self> {
        let shift = move |by: usize| Self((0..stages).map(|stage| (stage + by) % stages).collect());
        let others = std::iter::successors(Some(shift(0)), Self::next_in_order);
        (0..stages).map(shift).chain(others.filter(move |graph| *graph != shift(graph.0[0])))
    }

    /// How many there are, as far as that fits.
    pub fn count(stages: usize) -> usize {
        (1..=stages).fold(1, usize::saturating_mul)
    }

    fn next_in_order(&self) -> Option<Self> {
        let mut digits = self.0.clone();
        let pivot = digits.windows(2).rposition(|pair| pair[0] < pair[1])?;
        let larger = digits.iter().rposition(|&digit| digit > digits[pivot])?;
        digits.swap(pivot, larger);
        digits[pivot + 1..].reverse();
        Some(Self(digits))
    }

    /// For each of `len` positions of the usual graph, the position of this one that takes its
    /// place. Positions beyond the code stay beyond it.
    pub fn sources(&self, len: usize) -> Vec<u32> {
        let mut sources = vec![0];
        for stage in 0..len.ilog2() as usize {
            let digit = self.0.get(stage).copied().unwrap_or(stage);
            sources.extend_from_within(..);
            sources[1 << stage..].iter_mut().for_each(|source| *source |= 1 << digit);
        }
        sources
    }
}

/// The positions whose source is in the packed `set`.
pub fn permuted_set(set: &[u16], sources: &[u32]) -> Vec<u16> {
    let members = (0..sources.len()).filter(|&at| any_within(set, sources[at] as usize, 1));
    packed::pack(set.len() * WORD, members)
}
