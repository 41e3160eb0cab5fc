//! The walk of a list through nodes with dynamic frozen bits. Any node without them is left to the
//! plain walk, with all its shortcuts.
//!
//! Each path has its own values of those bits, in rows that follow the moves like any other. Turning
//! the signs of a frozen node's LLRs where a path's bits of x are one makes it a Rate-0 node:
//!
//! ```text
//!             slot 0  slot 1  slot 2
//! bit of x  |   0   |   1   |   0   |
//! LLR       |   a   |  -b   |   c   |
//! ```

use super::scl::{NodeRows, Paths};
use super::slots::Slots;
use crate::code::packed::WORD;
use crate::decode::dynamic_bits::{DynamicBits, DynamicWord};
use crate::decode::kernel::{CheckNode, g};
use crate::decode::tree::{Leaves, Size, any_within, ones};
use crate::simd::{Lanes, inline_if};
use crate::units::Position;

impl<V: Lanes, S: Slots<V>, R: CheckNode> Paths<'_, V, S, R> {
    /// Decodes a node of whole words in a code with dynamic frozen bits.
    pub fn constrained_node(
        &mut self,
        dynamic: &mut DynamicBits<V>,
        NodeRows { llr, bits, moves, scratch }: NodeRows<V>,
        first: Position,
        len: usize,
    ) -> bool {
        V::enter(
            #[inline(always)]
            || {
                let information = &self.mother.information;
                let rows = NodeRows { llr, bits, moves, scratch };
                let moved = if !dynamic.any_within(first, len) {
                    self.node(rows, first, len, true)
                } else if !any_within(information, first, len) {
                    dynamic.encode_frozen(first, len, rows.bits);
                    self.widen(rows.llr);
                    self.mirror(rows.llr, len, rows.bits);
                    self.freeze_words(rows.llr, len);
                    return false;
                } else if len == WORD {
                    self.widen(rows.llr);
                    let word = &mut dynamic.word(first);
                    let leaves = information[first / WORD];
                    let moved = self.constrained_part::<Leaves<16>>(word, rows, leaves, 0);
                    self.end_word();
                    moved
                } else {
                    return self.split(rows, len, |paths, rows, offset| {
                        paths.constrained_node(dynamic, rows, first + offset, len / 2)
                    });
                };
                if moved {
                    self.slots.follow(moves, dynamic.pending(first + len), &mut []);
                }
                dynamic.record(first, len, bits);
                moved
            },
        )
    }

    /// Decodes a node that starts at bit `first` of a word with dynamic frozen bits.
    #[inline(always)]
    fn constrained_part<Z: Size>(
        &mut self,
        word: &mut DynamicWord<V>,
        NodeRows { llr, bits, moves, scratch }: NodeRows<V>,
        information: u16,
        first: usize,
    ) -> bool {
        let width = self.slots.width();
        let llr = &mut llr[..Z::LEN * width];
        let bits = &mut bits[..width];
        let moves = &mut moves[..width];
        if information == 0 {
            word.encode_frozen(first, Z::LEN, bits);
            self.mirror(llr, Z::LEN, bits);
            self.freeze(llr, Z::LEN);
            return false;
        }
        if const { Z::LEN == 1 } || word.positions >> first & ones(Z::LEN) == 0 {
            let rows = NodeRows { llr, bits, moves, scratch };
            let moved = self.part::<Z>(rows, information, true);
            if moved {
                self.slots.follow(moves, &mut word.sums[..width], &mut []);
            }
            word.record(first, Z::LEN, bits);
            return moved;
        }
        V::enter(
            #[inline(always)]
            move || {
                self.split_part::<Z>(
                    NodeRows { llr, bits, moves, scratch },
                    #[inline(always)]
                    |paths, rows, offset| {
                        let leaves = information >> offset & ones(Z::LEN / 2);
                        paths.constrained_part::<Z::Half>(word, rows, leaves, first + offset)
                    },
                )
            },
        )
    }

    /// Turns the signs of a node's LLRs where a one is `known`, which makes it a node of zeros.
    #[inline(always)]
    fn mirror(&self, llr: &mut [V], len: usize, known: &[V]) {
        inline_if::<V, _>(
            S::FIXED_WIDTH,
            #[inline(always)]
            move || {
                let width = self.slots.width();
                for at in 0..len {
                    let row = &mut llr[at * width..][..width];
                    for (llr, &known) in row.iter_mut().zip(&known[at / WORD * width..]) {
                        *llr = g(*llr, V::zero(), known, at % WORD);
                    }
                }
            },
        )
    }
}
