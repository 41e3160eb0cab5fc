//! The walk of a list down the left edge of the tree. No decision precedes these nodes, so all
//! paths of a frame share their LLRs.

use super::scl::{NodeRows, Paths, take_rows};
use super::slots::Slots;
use crate::code::packed::{self, WORD};
use crate::decode::dynamic_bits::DynamicBits;
use crate::decode::kernel::{CheckNode, f_node, g};
use crate::decode::tree::{Leaves, NodeKind, any_within};
use crate::simd::{LANES, Lanes, splat_lane};
use crate::units::Position;

/// The rows of a smaller node stay in the first cache, and are better stored than computed twice.
const LEAST_UNSTORED_VECTORS: usize = 128;

/// Computes the LLRs of the leftmost nodes, largest first, a frame in each lane.
pub fn fill_spine<V: Lanes>(rule: &impl CheckNode, llr: &[V], spine: &mut [V]) {
    V::enter(
        #[inline(always)]
        || {
            let (mut parent, mut rest) = (llr, spine);
            while parent.len() > WORD {
                let child;
                (child, rest) = rest.split_at_mut(parent.len() / 2);
                f_node(rule, parent, child);
                parent = child;
            }
        },
    )
}

impl<V: Lanes, S: Slots<V>, R: CheckNode> Paths<'_, V, S, R> {
    /// Decodes a node that starts at position zero. Its LLRs have a frame in each lane.
    pub fn leftmost(
        &mut self,
        mut dynamic: Option<&mut DynamicBits<V>>,
        [llr, spine]: [&[V]; 2],
        scratch: &mut [V],
        bits: &mut [V],
    ) {
        V::enter(
            #[inline(always)]
            || {
                let (width, len, half) = (self.slots.width(), llr.len(), llr.len() / 2);
                if !any_within(&self.layout.information, 0, len) {
                    // With one path for each frame, what it pays here does not matter.
                    return bits.fill(V::zero());
                }
                if len == WORD {
                    let (rows, scratch) = take_rows(scratch, WORD * width);
                    let (moves, scratch) = take_rows(scratch, width);
                    for (row, llr) in rows.chunks_exact_mut(width).zip(llr) {
                        row.fill(self.slots.spread(llr));
                    }
                    let rows = NodeRows { llr: rows, bits, moves, scratch };
                    match dynamic {
                        Some(dynamic) => self.constrained_node(dynamic, rows, 0, WORD),
                        None => self.part::<Leaves<16>>(rows, self.layout.information[0], true),
                    };
                    return;
                }
                let (left, right) = bits.split_at_mut(bits.len() / 2);
                self.leftmost(dynamic.as_deref_mut(), spine.split_at(half).into(), scratch, left);
                let is_large = half * width >= LEAST_UNSTORED_VECTORS && half > WORD;
                let is_mixed =
                    NodeKind::at(&self.layout.information, half, half) == NodeKind::Mixed;
                if self.slots.run() >= LANES && is_large && is_mixed {
                    self.unstored_right_child(dynamic, llr, [left, right, scratch]);
                } else {
                    let (child, scratch) = take_rows(scratch, half * width);
                    let (moves, scratch) = take_rows(scratch, width);
                    self.slots.spread_g_node(llr, left, child);
                    let rows = NodeRows { llr: child, bits: right, moves, scratch };
                    if self.any_node(dynamic, rows, half, half) {
                        self.slots.follow(moves, left, &mut []);
                    }
                }
                packed::add(left, right);
            },
        )
    }

    /// Decodes a node of whole words, in a code with dynamic frozen bits or without.
    fn any_node(
        &mut self,
        dynamic: Option<&mut DynamicBits<V>>,
        rows: NodeRows<V>,
        first: Position,
        len: usize,
    ) -> bool {
        V::enter(
            #[inline(always)]
            || match dynamic {
                Some(dynamic) => self.constrained_node(dynamic, rows, first, len),
                None => self.node(rows, first, len, true),
            },
        )
    }

    /// Decodes the right child of a leftmost node of one frame without storing its LLRs. They follow
    /// from the frame's own and each path's `left` bits, so only those have to follow the moves.
    #[inline(always)]
    fn unstored_right_child(
        &mut self,
        mut dynamic: Option<&mut DynamicBits<V>>,
        llr: &[V],
        [left, right, scratch]: [&mut [V]; 3],
    ) {
        let (width, quarter, rule) = (self.slots.width(), llr.len() / 4, self.rule);
        let (child, scratch) = take_rows(scratch, quarter * width);
        let (moves, scratch) = take_rows(scratch, width);
        let (third, fourth) = right.split_at_mut(right.len() / 2);
        self.update_unstored(
            llr,
            [left, third],
            child,
            #[inline(always)]
            |a, b, _, _| rule.f(a, b),
        );
        let rows = NodeRows { llr: child, bits: third, moves, scratch };
        if self.any_node(dynamic.as_deref_mut(), rows, 2 * quarter, quarter) {
            self.slots.follow(moves, left, &mut []);
        }
        self.update_unstored(llr, [left, third], child, g);
        let rows = NodeRows { llr: child, bits: fourth, moves, scratch };
        if self.any_node(dynamic, rows, 3 * quarter, quarter) {
            self.slots.follow(moves, left, &mut []);
            self.slots.follow(moves, third, &mut []);
        }
        packed::add(third, fourth);
    }

    /// The f or g update of that child. `update` also gets the bits of the `third` quarter.
    #[inline(always)]
    fn update_unstored(
        &self,
        llr: &[V],
        [left, third]: [&[V]; 2],
        child: &mut [V],
        update: impl Fn(V, V, V, usize) -> V,
    ) {
        let (width, quarter, frame) = (self.slots.width(), llr.len() / 4, self.slots.first_frame());
        let (llr, words) = (llr.as_chunks::<WORD>().0, quarter / WORD);
        for (word, rows) in child.chunks_exact_mut(WORD * width).enumerate() {
            let (a, b, c, d) =
                (&llr[word], &llr[words + word], &llr[2 * words + word], &llr[3 * words + word]);
            let (first, second) =
                (&left[word * width..][..width], &left[(words + word) * width..][..width]);
            let third = &third[word * width..][..width];
            for bit in 0..WORD {
                let (a, b) = (splat_lane(&a[bit], frame), splat_lane(&b[bit], frame));
                let (c, d) = (splat_lane(&c[bit], frame), splat_lane(&d[bit], frame));
                for (column, out) in rows[bit * width..][..width].iter_mut().enumerate() {
                    let (upper, lower) =
                        (g(a, c, first[column], bit), g(b, d, second[column], bit));
                    *out = update(upper, lower, third[column], bit);
                }
            }
        }
    }
}
