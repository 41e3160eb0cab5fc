//! The path metrics of a fixed-point list. At every leaf each sum saturates, and then the smallest
//! metric of the frame is subtracted from all:
//!
//! ```text
//!                         slot 0  slot 1  slot 2  slot 3
//! metric                |   0   |   4   |  13   | empty |
//! increment             |   5   |   2   |   6   |       |
//! sum, at most 15       |   5   |   6   |  15   | empty |
//! less the smallest     |   0   |   1   |  10   | empty |
//! ```
//!
//! A fork keeps the best path and its metric of zero, so only frozen leaves need the subtraction.

use super::scl::Paths;
use super::slots::{DEAD, Slots};
use crate::decode::kernel::CheckNode;
use crate::simd::{LANES, Lanes, inline_if};

impl<V: Lanes, S: Slots<V>, R: CheckNode> Paths<'_, V, S, R> {
    /// An information bit.
    #[inline(always)]
    pub fn saturating_leaf(&mut self, llr: &mut [V], bits: &mut [V], moves: &mut [V]) -> bool {
        inline_if::<V, _>(
            S::FIXED_WIDTH,
            #[inline(always)]
            move || {
                let limit = V::splat(self.rule.metric_limit() as i16);
                for ((bit, llr), metric) in bits.iter_mut().zip(&mut *llr).zip(self.slots.metrics())
                {
                    *bit = llr.shr(15);
                    *llr = llr.abs().min_u(limit.sub_u(*metric));
                }
                let mut contending = V::zero();
                for (&increment, slack) in llr.iter().zip(self.slots.slack()) {
                    contending = contending.or(slack.sub_u(increment));
                }
                if !contending.any() {
                    return false;
                }
                self.slots.fork(llr, bits, moves);
                self.slots.find_slack();
                true
            },
        )
    }

    /// Not zero for the paths of a list that is not full. Such a list forks at every information
    /// bit, however large the LLR.
    #[inline(always)]
    pub fn sees_empty_slot(&mut self) -> V {
        let limit = V::splat(self.rule.metric_limit() as i16);
        let mut excess = V::zero();
        for column in 0..self.slots.width() {
            let room = limit.sub_u(self.slots.metrics()[column]);
            excess = excess.or(self.slots.slack()[column].sub_u(room));
        }
        excess
    }

    /// A Rate-0 node of any size.
    ///
    /// The sum S of the magnitudes of its negative LLRs is the sum of its children's, and clipping a
    /// positive LLR does not change that. If S fits a word, no negative LLR below is clipped, and
    /// the increments of the leaves add up to S. Otherwise the leaves are computed.
    #[inline(always)]
    pub fn saturating_freeze(&mut self, llr: &mut [V], len: usize) {
        inline_if::<V, _>(
            S::FIXED_WIDTH,
            #[inline(always)]
            move || {
                let rule = self.rule;
                let width = self.slots.width();
                let llr = &mut llr[..len * width];
                if len == 1 {
                    self.add_frozen_leaf(llr);
                } else if self.rate_0_shortcut_holds(llr, len) {
                    for (column, metric) in self.slots.metrics().iter_mut().enumerate() {
                        *metric = metric.add_u(increment(&rule, llr, len, width, column));
                    }
                    self.normalize();
                } else {
                    self.freeze_leaf_by_leaf(llr);
                }
                self.slots.find_slack();
            },
        )
    }

    /// Whether neither a negative LLR nor a metric would saturate in a Rate-0 node.
    #[inline(always)]
    fn rate_0_shortcut_holds(&mut self, llr: &[V], len: usize) -> bool {
        let rule = self.rule;
        let width = self.slots.width();
        let largest_llr = rule.clip(V::splat(i16::MAX));
        let limit = V::splat(rule.metric_limit() as i16);
        let mut excess = V::zero();
        for (column, &mut metric) in self.slots.metrics().iter_mut().enumerate() {
            let room = limit.sub_u(metric).min_u(largest_llr);
            let over = increment(&rule, llr, len, width, column).sub_u(room);
            excess = excess.or(V::select(is_empty(metric), V::zero(), over));
        }
        !excess.any()
    }

    /// All partial sums are zero, so the butterflies run in place, stage by stage.
    #[inline(never)]
    fn freeze_leaf_by_leaf(&mut self, llr: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                let rule = self.rule;
                let width = self.slots.width();
                let mut span = llr.len() / 2;
                while span >= width {
                    for block in llr.chunks_exact_mut(2 * span) {
                        let (upper, lower) = block.split_at_mut(span);
                        for (a, b) in upper.iter_mut().zip(lower) {
                            (*a, *b) = (rule.f(*a, *b), rule.clip(b.add(*a)));
                        }
                    }
                    span /= 2;
                }
                for leaf in llr.chunks_exact(width) {
                    self.add_frozen_leaf(leaf);
                }
            },
        )
    }

    #[inline(always)]
    fn add_frozen_leaf(&mut self, llr: &[V]) {
        let limit = V::splat(self.rule.metric_limit() as i16);
        for (metric, &llr) in self.slots.metrics().iter_mut().zip(llr) {
            let room = limit.sub_u(*metric);
            *metric = metric.add_u(self.rule.increment_for_zero(llr).min_u(room));
        }
        self.normalize();
    }

    #[inline(always)]
    fn normalize(&mut self) {
        let run = self.slots.run().min(LANES);
        let metrics = self.slots.metrics();
        let mut best = V::splat(DEAD as i16);
        for &metric in &*metrics {
            best = best.min_u(metric);
        }
        best = best.run_min_u(run);
        for metric in metrics {
            *metric = V::select(is_empty(*metric), *metric, metric.sub_u(best));
        }
    }
}

#[inline(always)]
fn is_empty<V: Lanes>(metric: V) -> V::Mask {
    metric.eq(V::splat(DEAD as i16))
}

/// The sum S for one vector of the rows of a node.
#[inline(always)]
fn increment<V: Lanes>(
    rule: &impl CheckNode,
    llr: &[V],
    len: usize,
    width: usize,
    column: usize,
) -> V {
    let mut sum = V::zero();
    for at in 0..len {
        sum = sum.add_u(rule.increment_for_zero(llr[at * width + column]));
    }
    sum
}
