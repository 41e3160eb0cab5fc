//! The walk of a list down the left edge of the tree, whose LLRs are the same for all paths.
//!
//! Only the right children of these nodes need a row for each position. Even there a path's LLR is
//! b + a or b - a, with a and b shared, so the largest of them are selected and never stored:
//!
//! ```text
//!                slot 0  slot 1  slot 2  slot 3
//! partial sum  |   0   |   1   |   1   |   0   |
//! LLR          | b + a | b - a | b - a | b + a |
//! ```

mod edge;

pub use edge::{EdgeNode, LeftEdge};

use super::scl::{NodeRows, Paths, take_rows};
use super::slots::Slots;
use crate::code::packed::{self, WORD};
use crate::decode::dynamic_bits::DynamicBits;
use crate::decode::kernel::CheckNode;
use crate::decode::rows::{RowFormat, with_format};
use crate::decode::tree::{Leaves, NodeKind, any_within};
use crate::simd::{BLOCK, LANES, Lanes};
use crate::units::Position;

/// The rows of a smaller node stay in the first cache, and are better stored than computed twice.
const LEAST_UNSTORED_VECTORS: usize = 128;

impl<V: Lanes, S: Slots<V>, R: CheckNode> Paths<'_, V, S, R> {
    /// Decodes a node that starts at position zero.
    pub fn leftmost(
        &mut self,
        mut dynamic: Option<&mut DynamicBits<V>>,
        node: EdgeNode<V>,
        scratch: &mut [V],
        bits: &mut [V],
    ) {
        V::enter(
            #[inline(always)]
            || {
                let width = self.slots.width();
                let len = bits.len() / width * WORD;
                let half = len / 2;
                if !any_within(&self.mother.information, 0, len) {
                    // With one path for each frame, its metric does not matter yet.
                    return bits.fill(V::zero());
                }
                let (left, right) = bits.split_at_mut(bits.len() / 2);
                if node.len == LANES {
                    self.first_node(dynamic.as_deref_mut(), node, scratch, left);
                } else {
                    self.leftmost(dynamic.as_deref_mut(), node.left_child(), scratch, left);
                }
                let rows = node.len / 2;
                let is_large = rows * width >= LEAST_UNSTORED_VECTORS && rows > LANES;
                let is_mixed =
                    NodeKind::at(&self.mother.information, half, half) == NodeKind::Mixed;
                if self.slots.run() >= BLOCK && is_large && is_mixed {
                    self.unstored_right_child(dynamic, node, [left, right, scratch]);
                } else {
                    let (child, scratch) = take_rows(scratch, half * width);
                    let (moves, scratch) = take_rows(scratch, width);
                    with_format!(self, |format| self.store_right_child(&format, node, left, child));
                    let rows = NodeRows { llr: child, bits: right, moves, scratch };
                    if self.any_node(dynamic, rows, half, half) {
                        self.slots.follow(moves, left, &mut []);
                    }
                }
                packed::add(left, right);
            },
        )
    }

    /// Decodes the left child of the smallest node of the edge: one word, or with 8-bit rows two.
    #[inline(always)]
    fn first_node(
        &mut self,
        dynamic: Option<&mut DynamicBits<V>>,
        parent: EdgeNode<V>,
        scratch: &mut [V],
        bits: &mut [V],
    ) {
        const ROWS: usize = LANES / 2;
        let width = self.slots.width();
        let len = bits.len() / width * WORD;
        if !any_within(&self.mother.information, 0, len) {
            return bits.fill(V::zero());
        }
        let (rows, scratch) = take_rows(scratch, len * width);
        let (moves, scratch) = take_rows(scratch, width);
        for (row, at) in rows.chunks_exact_mut(width).zip(0..ROWS) {
            let a = parent.llr(at);
            let b = parent.llr(ROWS + at);
            row.fill(with_format!(self, |format| format.f(a, b)));
        }
        let rows = NodeRows { llr: rows, bits, moves, scratch };
        match dynamic {
            None if len == WORD => self.part::<Leaves<16>>(rows, self.mother.information[0], true),
            dynamic => self.any_node(dynamic, rows, 0, len),
        };
    }

    /// The g update of a leftmost node.
    #[inline(always)]
    fn store_right_child<F: RowFormat>(
        &self,
        format: &F,
        node: EdgeNode<V>,
        left: &[V],
        child: &mut [V],
    ) {
        let width = self.slots.width();
        let half = node.len / 2;
        let child = &mut child[..half * width];
        let mut choices = [V::zero(); 2];
        if node.len == LANES {
            // One vector may hold both halves of so small a node.
            for (row, at) in child.chunks_exact_mut(width).zip(0..) {
                for (out, &sums) in row.iter_mut().zip(&left[at / F::PER_WORD * width..]) {
                    *out = format.g(node.llr(at), node.llr(half + at), sums, format.bit(at));
                }
            }
            return;
        }
        for (word, rows) in child.chunks_exact_mut(F::PER_WORD * width).enumerate() {
            let sums = &left[word * width..][..width];
            let mut bit = V::splat(F::FIRST_BIT);
            for (row, at) in rows.chunks_exact_mut(width).zip(word * F::PER_WORD..) {
                if node.starts_vector(at) {
                    choices = format.both_g(node.holding(at), node.holding(half + at));
                }
                let spread = [node.spread(&choices[0], at), node.spread(&choices[1], at)];
                for (out, &sums) in row.iter_mut().zip(sums) {
                    *out = format.select(sums, bit, spread);
                }
                bit = bit.wrapping_add(bit);
            }
        }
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

    /// Decodes the right child of a leftmost node without storing its LLRs. They follow
    /// from the node's own and each path's `left` bits, so only those have to follow the moves.
    #[inline(always)]
    fn unstored_right_child(
        &mut self,
        mut dynamic: Option<&mut DynamicBits<V>>,
        node: EdgeNode<V>,
        [left, right, scratch]: [&mut [V]; 3],
    ) {
        let width = self.slots.width();
        let quarter = left.len() / width * WORD / 2;
        let (child, scratch) = take_rows(scratch, quarter * width);
        let (moves, scratch) = take_rows(scratch, width);
        let (third, fourth) = right.split_at_mut(right.len() / 2);
        with_format!(self, |format| self.update_unstored(&format, node, left, None, child));
        let rows = NodeRows { llr: child, bits: third, moves, scratch };
        if self.any_node(dynamic.as_deref_mut(), rows, 2 * quarter, quarter) {
            self.slots.follow(moves, left, &mut []);
        }
        with_format!(self, |format| self.update_unstored(&format, node, left, Some(third), child));
        let rows = NodeRows { llr: child, bits: fourth, moves, scratch };
        if self.any_node(dynamic, rows, 3 * quarter, quarter) {
            self.slots.follow(moves, left, &mut []);
            self.slots.follow(moves, third, &mut []);
        }
        packed::add(third, fourth);
    }

    /// The f update of that child, or with the bits of the `third` quarter its g update. Each LLR of
    /// the child is a sum or a difference, whichever a path's bit selects. Both are computed once
    /// for all paths, and so are the four results that an f can have.
    #[inline(always)]
    fn update_unstored<F: RowFormat>(
        &self,
        format: &F,
        node: EdgeNode<V>,
        left: &[V],
        third: Option<&[V]>,
        child: &mut [V],
    ) {
        let width = self.slots.width();
        let quarter = node.len / 4;
        let (upper_bits, lower_bits) = left.split_at(left.len() / 2);
        let mut choices = [V::zero(); 4];
        for (block, rows) in child[..quarter * width].chunks_exact_mut(BLOCK * width).enumerate() {
            let first = block * BLOCK;
            if node.starts_vector(first) {
                let [a, b] = format.both_g(node.holding(first), node.holding(2 * quarter + first));
                let [c, d] =
                    format.both_g(node.holding(quarter + first), node.holding(3 * quarter + first));
                choices = match third {
                    None => [format.f(a, c), format.f(b, c), format.f(a, d), format.f(b, d)],
                    Some(_) => [a, b, c, d],
                };
            }
            for column in 0..width {
                let word = first / F::PER_WORD * width + column;
                let shift = first % F::PER_WORD;
                let upper = upper_bits[word].shr(shift);
                let lower = lower_bits[word].shr(shift);
                let third_bits = third.unwrap_or(left)[word].shr(shift);
                for row in 0..BLOCK {
                    let at = first + row;
                    let bit = format.bit(row);
                    let first_pair = [node.spread(&choices[0], at), node.spread(&choices[1], at)];
                    let second_pair = [node.spread(&choices[2], at), node.spread(&choices[3], at)];
                    let a = format.select(upper, bit, first_pair);
                    rows[row * width + column] = match third {
                        None => {
                            format.select(lower, bit, [a, format.select(upper, bit, second_pair)])
                        }
                        Some(_) => {
                            format.g(a, format.select(lower, bit, second_pair), third_bits, bit)
                        }
                    };
                }
            }
        }
    }
}
