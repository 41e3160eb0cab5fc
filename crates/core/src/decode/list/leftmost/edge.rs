//! The LLRs of the leftmost nodes. No decision precedes these nodes, so all paths of a frame share
//! their LLRs, and they are computed for a whole group of frames at once.
//!
//! A list decodes the group in passes, each of as many frames as fit in a row. With a frame in each
//! lane, every pass would read every vector, and push its own rows out of the first cache. So each
//! `run` vectors are transposed: the p-th of them then holds `run` positions of the frames of pass p.
//! For a list of 8, with the frames a, b, c, .. and the positions 0, 1, 2, ..:
//!
//! ```text
//! as received                       transposed
//! [ a0 b0 c0 d0 e0 f0 g0 h0 .. ]    [ a0..a7 | b0..b7 | c0..c7 | d0..d7 ]    pass 0
//! [ a1 b1 c1 d1 e1 f1 g1 h1 .. ]    [ e0..e7 | f0..f7 | g0..g7 | h0..h7 ]    pass 1
//!
//! position 1, spread for pass 0     [ a1 × 8 | b1 × 8 | c1 × 8 | d1 × 8 ]
//! ```
//!
//! With 8-bit rows, a "position" here is a row of two.

use crate::decode::kernel::CheckNode;
use crate::decode::rows::{RowFormat, Wide, f_node};
use crate::simd::{BLOCK, DIGITS, LANES, LaneSet, Lanes, members, splat_lane};
use crate::units::Position;

pub struct LeftEdge<V> {
    /// The nodes of 32 leaves or more, largest first.
    vectors: Vec<V>,
    /// The vectors of the root.
    len: usize,
    /// The lanes of one frame in a vector.
    run: usize,
    /// For each of 32 positions, the permutation that copies it to all the lanes of its frame.
    spreads: [V; LANES],
}

impl<V: Lanes> LeftEdge<V> {
    pub fn new(len: usize) -> Self {
        Self { vectors: vec![V::zero(); 2 * len], len, run: LANES, spreads: [V::zero(); LANES] }
    }

    /// Takes the frames in `lanes`, in their order, for a list with so many `slots` for each.
    pub fn fill(&mut self, rule: &impl CheckNode, llr: &[V], lanes: LaneSet, slots: usize) {
        self.run = slots.min(LANES);
        V::enter(
            #[inline(always)]
            || match rule.narrow() {
                Some(format) => {
                    self.len = llr.len() / 2;
                    format.pack(llr, &mut self.vectors);
                    self.transpose(None, lanes);
                    self.descend(&format);
                }
                None => {
                    self.transpose(Some(llr), lanes);
                    self.descend(&Wide(*rule));
                }
            },
        )
    }

    /// Computes each node from its parent.
    #[inline(always)]
    fn descend(&mut self, format: &impl RowFormat) {
        let (mut parent, mut rest) = self.vectors.split_at_mut(self.len);
        while parent.len() > LANES {
            let child;
            (child, rest) = rest.split_at_mut(parent.len() / 2);
            f_node(format, parent, child);
            parent = child;
        }
    }

    /// Makes the root of these rows, or of those that are in its place already.
    fn transpose(&mut self, llr: Option<&[V]>, lanes: LaneSet) {
        let run = self.run;
        let mut order = [0; LANES];
        for (rank, lane) in members(lanes).enumerate() {
            let pass = rank / (LANES / run);
            let frame = rank % (LANES / run);
            order[frame * run + pass] = lane as i16;
        }
        V::enter(
            #[inline(always)]
            || {
                let firsts = V::numbers().and(V::splat(-(run as i16)));
                for (at, spread) in self.spreads.iter_mut().enumerate() {
                    *spread = firsts.or(V::splat((at % run) as i16));
                }
                let order = V::from_array(order);
                let squares = self.vectors[..self.len].as_chunks_mut::<LANES>().0;
                for (square, first) in squares.iter_mut().zip((0..).step_by(LANES)) {
                    for (vector, at) in square.iter_mut().zip(first..) {
                        *vector = llr.map_or(*vector, |llr| llr[at]).permute(order, LANES);
                    }
                    swap_digit::<V, 1>(square, run);
                    swap_digit::<V, 2>(square, run);
                    swap_digit::<V, 4>(square, run);
                    swap_digit::<V, 8>(square, run);
                    swap_digit::<V, 16>(square, run);
                }
            },
        )
    }

    /// The root, as one pass sees it.
    #[inline(always)]
    pub fn root(&self, pass: usize) -> EdgeNode<'_, V> {
        let Self { ref vectors, len, run, ref spreads } = *self;
        EdgeNode { vectors: &vectors[pass..], spreads, run, len }
    }
}

/// Exchanges one binary digit of each lane's number with that of its vector's, if `run` has it.
#[inline(always)]
fn swap_digit<V: Lanes, const DIGIT: usize>(square: &mut [V; LANES], run: usize) {
    if DIGIT >= run {
        return;
    }
    let has_digit = V::mask_of(DIGITS[DIGIT.ilog2() as usize]);
    for block in square.chunks_exact_mut(2 * DIGIT) {
        let (without, with) = block.split_at_mut(DIGIT);
        for (a, b) in without.iter_mut().zip(with) {
            (*a, *b) = (
                V::select(has_digit, b.exchange::<DIGIT>(), *a),
                V::select(has_digit, *b, a.exchange::<DIGIT>()),
            );
        }
    }
}

/// A leftmost node of the frames of one pass.
#[derive(Clone, Copy)]
pub struct EdgeNode<'a, V> {
    /// From the first vector of the node and the pass to the end of the left edge.
    vectors: &'a [V],
    spreads: &'a [V; LANES],
    run: usize,
    /// Its rows.
    pub len: usize,
}

impl<V: Lanes> EdgeNode<'_, V> {
    /// The left child of a node of more than 32 leaves.
    #[inline(always)]
    pub fn left_child(self) -> Self {
        Self { vectors: &self.vectors[self.len..], len: self.len / 2, ..self }
    }

    /// The vector that holds a position.
    #[inline(always)]
    pub fn holding(self, at: Position) -> V {
        self.vectors[at & !(self.run - 1)]
    }

    /// Whether a position is the first that its vector holds.
    #[inline(always)]
    pub fn starts_vector(self, at: Position) -> bool {
        at & (self.run - 1) == 0
    }

    /// Copies one position to all lanes of its frame, from a vector that holds it or was computed
    /// from such vectors.
    #[inline(always)]
    pub fn spread(self, vector: &V, at: Position) -> V {
        let spread = self.spreads[at % LANES];
        match self.run {
            _ if V::PERMUTES_PAIRS => vector.permute(spread, LANES),
            LANES => splat_lane(vector, at),
            ..=BLOCK => vector.permute(spread, BLOCK),
            _ => vector.permute(spread, 2 * BLOCK),
        }
    }

    /// A position's LLR, for any vector of a row.
    #[inline(always)]
    pub fn llr(self, at: Position) -> V {
        self.spread(&self.holding(at), at)
    }
}
