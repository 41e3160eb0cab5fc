//! Successive cancellation (Arıkan, 2009), a frame in each lane.
//!
//! Rate-0 nodes are skipped and Rate-1 nodes are decided at once (Alamdar-Yazdi and Kschischang,
//! 2011). The second is exact only if no LLR is zero, so such a node is decoded leaf by leaf.
//! Under the exact rule the two ways can differ, since an f may round to zero. Each lane then keeps
//! the way that it would take alone, so that no frame's decision depends on its neighbours.

mod decoder;
#[cfg(test)]
pub mod reference;

pub use decoder::Sc;

use super::dynamic_bits::DynamicBits;
use super::exchange::FrameExchange;
use super::kernel::{CheckNode, g, hard_decisions};
use super::rows::{Narrow, Wide, f_node, g_node, hard_decision_words, sum_node, with_format};
use super::tree::{Leaves, NodeKind, Size, any_within, ones};
use crate::channel::Group;
use crate::code::packed::{self, MotherCode, WORD};
use crate::simd::{LANES, LaneSet, Lanes};
use crate::units::Position;
use std::ops::Range;

pub fn run<V: Lanes>(
    mother: &MotherCode,
    rule: impl CheckNode,
    exchange: &mut dyn FrameExchange<V>,
) {
    let mut group = Group::empty(mother);
    let mut sc = ScKernel::new(mother, rule);
    while exchange.load(&mut group) {
        sc.decode(&group.llr);
        exchange.deliver(&group, group.live, &sc.x, &[1; LANES]);
    }
}

pub struct ScKernel<'a, V, R> {
    pub walk: Walk<'a, V, R>,
    dynamic: Option<DynamicBits<V>>,
    scratch: Vec<V>,
    /// The decided codewords, packed.
    pub x: Vec<V>,
}

/// What a pass reads and writes besides the LLRs.
pub struct Walk<'a, V, R> {
    mother: &'a MotherCode,
    rule: R,
    /// Positions whose LLR is kept in `leaves` and whose decision `flips` may invert.
    pub watched: Vec<u16>,
    /// Those of them that are watched for every lane, and not only for the flips of some.
    pub observed: Vec<u16>,
    pub flips: Vec<V>,
    /// As long as the block once anything is watched.
    pub leaves: Vec<V>,
}

impl<'a, V: Lanes, R: CheckNode> ScKernel<'a, V, R> {
    pub fn new(mother: &'a MotherCode, rule: R) -> Self {
        let words = || vec![V::zero(); mother.words()];
        let watched = vec![0; mother.words()];
        let walk = Walk {
            mother,
            rule,
            observed: watched.clone(),
            watched,
            flips: words(),
            leaves: Vec::new(),
        };
        let scratch = vec![V::zero(); mother.len + 2 * WORD];
        Self { walk, dynamic: DynamicBits::new(mother, 1), scratch, x: words() }
    }

    pub fn decode(&mut self, llr: &[V]) {
        let len = llr.len();
        let (llr, scratch) = match self.walk.narrow() {
            None => (llr, &mut self.scratch[..]),
            Some(format) => {
                let (rows, scratch) = self.scratch.split_at_mut(len / 2);
                V::enter(
                    #[inline(always)]
                    || format.pack(llr, rows),
                );
                (&*rows, scratch)
            }
        };
        match &mut self.dynamic {
            None => self.walk.node(llr, scratch, &mut self.x, 0),
            Some(dynamic) => {
                dynamic.reset();
                self.walk.constrained_node(dynamic, llr, scratch, &mut self.x, 0..len);
            }
        }
    }

    /// The lanes whose last decision passes the CRC.
    pub fn passing(&self) -> LaneSet {
        V::enter(
            #[inline(always)]
            || self.walk.mother.passing(&self.x),
        )
    }
}

impl<V: Lanes, R: CheckNode> Walk<'_, V, R> {
    #[inline(always)]
    fn narrow(&self) -> Option<Narrow> {
        self.rule.narrow()
    }

    /// Decodes the node of any size that has these `leaves`, in a code with dynamic frozen bits.
    fn constrained_node(
        &mut self,
        dynamic: &mut DynamicBits<V>,
        llr: &[V],
        scratch: &mut [V],
        x: &mut [V],
        leaves: Range<Position>,
    ) {
        V::enter(
            #[inline(always)]
            || {
                let first = leaves.start;
                let len = leaves.len();
                let half = len / 2;
                if !any_within(&self.mother.information, first, len) {
                    return dynamic.encode_frozen(first, len, x);
                }
                if !dynamic.any_within(first, len) {
                    match len {
                        1 => x[0] = self.part::<Leaves<1>>(llr, first),
                        2 => x[0] = self.part::<Leaves<2>>(llr, first),
                        4 => x[0] = self.part::<Leaves<4>>(llr, first),
                        8 => x[0] = self.part::<Leaves<8>>(llr, first),
                        _ => self.node(llr, scratch, x, first / WORD),
                    }
                    return dynamic.record(first, len, x);
                }
                let wide;
                let llr = if len == WORD && self.narrow().is_some() {
                    wide = Narrow::widen(llr);
                    &wide
                } else {
                    llr
                };
                let (child, scratch) = scratch.split_at_mut(llr.len() / 2);
                let (spare, scratch) = scratch.split_at_mut(usize::from(half < WORD));
                let (left, right) =
                    if half < WORD { (x, spare) } else { x.split_at_mut(half / WORD) };
                with_format!(self, len, |format| f_node(&format, llr, child));
                self.constrained_node(dynamic, child, scratch, left, first..first + half);
                with_format!(self, len, |format| g_node(&format, llr, left, child, |llr| *llr));
                self.constrained_node(dynamic, child, scratch, right, first + half..leaves.end);
                packed::add(left, right);
                if half < WORD {
                    left[0] = left[0].or(right[0].shl(half));
                }
            },
        )
    }

    /// Decodes the node whose words start at `first`.
    fn node(&mut self, llr: &[V], scratch: &mut [V], x: &mut [V], first: usize) {
        V::enter(
            #[inline(always)]
            || {
                let words = first..first + x.len();
                let information = &self.mother.information[words.clone()];
                match NodeKind::of(information) {
                    NodeKind::Rate0 => return x.fill(V::zero()),
                    NodeKind::Rate1
                        if NodeKind::of(&self.watched[words.clone()]) == NodeKind::Rate0
                            && !with_format!(self, |format| {
                                hard_decision_words(&format, llr, x)
                            })
                            .any_zero() =>
                    {
                        return;
                    }
                    _ if x.len() == 1 => return x[0] = self.word(llr, first),
                    _ => {}
                }
                let (child, scratch) = scratch.split_at_mut(llr.len() / 2);
                let (left, right) = x.split_at_mut(x.len() / 2);
                if NodeKind::of(&information[..left.len()]) == NodeKind::Rate0 {
                    with_format!(self, |format| sum_node(&format, llr, child));
                    self.node(child, scratch, right, first + left.len());
                    return left.copy_from_slice(right);
                }
                with_format!(self, |format| f_node(&format, llr, child));
                self.node(child, scratch, left, first);
                with_format!(self, |format| g_node(&format, llr, left, child, |llr| *llr));
                self.node(child, scratch, right, first + left.len());
                packed::add(left, right);
                if !R::MIN_SUM
                    && NodeKind::of(information) == NodeKind::Rate1
                    && NodeKind::of(&self.observed[words.clone()]) == NodeKind::Rate0
                {
                    let signs = &mut child[..x.len()];
                    let untied = hard_decision_words(&Wide(self.rule), llr, signs).nonzero();
                    let at_once = V::mask_of(untied & !packed::nonzero(&self.flips[words]));
                    for (x, &signs) in x.iter_mut().zip(&*signs) {
                        *x = V::select(at_once, signs, *x);
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn word(&mut self, llr: &[V], word: usize) -> V {
        match self.narrow() {
            Some(_) => self.part::<Leaves<16>>(&Narrow::widen(llr), word * WORD),
            None => self.part::<Leaves<16>>(llr, word * WORD),
        }
    }

    /// Decodes a node within one word, and returns its bits at the low end.
    #[inline(always)]
    fn part<Z: Size>(&mut self, llr: &[V], first: usize) -> V {
        if Z::LEN <= 2 {
            self.part_body::<Z>(llr, first)
        } else {
            V::enter(
                #[inline(always)]
                || self.part_body::<Z>(llr, first),
            )
        }
    }

    #[inline(always)]
    fn part_body<Z: Size>(&mut self, llr: &[V], first: usize) -> V {
        let llr = &llr[..Z::LEN];
        let word = first / WORD;
        let bit = first % WORD;
        let information = self.mother.information[word] >> bit & ones(Z::LEN);
        let watched = self.watched[word] >> bit & ones(Z::LEN) != 0;
        if information == 0 {
            return V::zero();
        }
        if const { Z::LEN == 1 } {
            if !watched {
                return llr[0].shr(15);
            }
            self.leaves[first] = llr[0];
            return llr[0].shr(15).xor(self.flips[word].shr(bit).and(V::splat(1)));
        }
        if information == ones(Z::LEN) && !watched {
            let (bits, least) = hard_decisions(llr);
            if !least.any_zero() {
                return bits;
            }
        }
        let half = Z::LEN / 2;
        let mut child = [V::zero(); WORD / 2];
        let mut left = V::zero();
        if information & ones(half) != 0 {
            for i in 0..half {
                child[i] = self.rule.f(llr[i], llr[half + i]);
            }
            left = self.part::<Z::Half>(&child[..half], first);
        }
        for i in 0..half {
            child[i] = self.rule.clip(g(llr[i], llr[half + i], left, i));
        }
        let right = self.part::<Z::Half>(&child[..half], first + half);
        let bits = left.xor(right).or(right.shl(half));
        let all = ones(Z::LEN);
        if R::MIN_SUM || information != all || self.observed[word] >> bit & all != 0 {
            return bits;
        }
        let (signs, least) = hard_decisions(llr);
        let flipped = self.flips[word].shr(bit).and(V::splat(all as i16)).nonzero();
        V::select(V::mask_of(least.nonzero() & !flipped), signs, bits)
    }
}
