//! Rate matching: which bits of a codeword are left out, and what that does to the bit channels.

use super::Shape;
use crate::units::Position;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What becomes of one bit of a codeword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Sent,
    Punctured,
    Shortened,
}

/// A named choice of the positions to leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Rule {
    /// Quasi-uniform puncturing (Niu, Chen and Lin, 2013): the first positions, in natural order.
    Qup,
    /// Wang and Liu (2014), who take columns of weight one: the last positions, in natural order.
    WangLiu,
    /// The last positions in bit-reversed order, another run of columns of weight one.
    BitReversal,
}

impl Rule {
    /// The `count` positions, rising.
    pub fn positions(self, n: usize, count: usize) -> Vec<Position> {
        let mut positions: Vec<_> = match self {
            Self::Qup => (0..count).collect(),
            Self::WangLiu => (n - count..n).collect(),
            Self::BitReversal => (n - count..n).map(|at| bit_reverse(at, n)).collect(),
        };
        positions.sort_unstable();
        positions
    }
}

/// A position of a block of length `n` with its binary digits in reverse order.
pub fn bit_reverse(position: Position, n: usize) -> Position {
    position.reverse_bits() >> (usize::BITS - n.ilog2())
}

impl Shape {
    pub fn fates(&self) -> Vec<Fate> {
        let mut fates = vec![Fate::Sent; self.n];
        self.punctured.iter().for_each(|&at| fates[at] = Fate::Punctured);
        self.shortened.iter().for_each(|&at| fates[at] = Fate::Shortened);
        fates
    }

    /// The positions of x that are sent, rising.
    pub fn sent_positions(&self) -> Vec<Position> {
        let fates = self.fates();
        (0..self.n).filter(|&at| fates[at] == Fate::Sent).collect()
    }

    /// A shortened position, and a position that is not shortened although the first depends on it.
    ///
    /// Bit p of x sums the bits of u whose index has all the ones of p. Freezing the shortened
    /// positions of u keeps those of x at zero exactly when no such pair exists.
    pub fn shortening_gap(&self) -> Option<(Position, Position)> {
        self.shortened
            .iter()
            .flat_map(|&at| (0..self.n.ilog2()).map(move |bit| (at, at | 1 << bit)))
            .find(|(_, above)| self.shortened.binary_search(above).is_err())
    }
}
