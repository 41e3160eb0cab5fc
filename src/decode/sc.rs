//! Successive cancellation (Arıkan, 2009), a frame in each lane.
//!
//! Frozen nodes are skipped and free nodes are decided at once (Alamdar-Yazdi and Kschischang,
//! 2011). The second is exact only if no LLR is zero, so such a node is decoded leaf by leaf.

use super::FrameExchange;
use super::kernel::{CheckNode, g, harden, harden_words};
use super::tree::{Leaves, NodeKind, Size, ones};
use crate::channel::Group;
use crate::code::packed::{self, Layout, WORD};
use crate::simd::{LANES, LaneSet, Lanes};

pub fn run<V: Lanes>(layout: &Layout, rule: impl CheckNode, exchange: &mut dyn FrameExchange<V>) {
    let (mut group, mut sc) = (Group::empty(layout), Sc::new(layout, rule));
    while exchange.load(&mut group) {
        sc.decode(&group.llr);
        exchange.deliver(&group, group.live, &sc.x, &[1; LANES]);
    }
}

pub struct Sc<'a, V, R> {
    pub walk: Walk<'a, V, R>,
    scratch: Vec<V>,
    /// The decided codewords, packed.
    pub x: Vec<V>,
}

/// What a pass reads and writes besides the LLRs.
pub struct Walk<'a, V, R> {
    layout: &'a Layout,
    rule: R,
    /// Positions whose LLR is kept in `leaves` and whose decision `flips` may invert.
    pub watched: Vec<u16>,
    pub flips: Vec<V>,
    /// As long as the block once anything is watched.
    pub leaves: Vec<V>,
}

impl<'a, V: Lanes, R: CheckNode> Sc<'a, V, R> {
    pub fn new(layout: &'a Layout, rule: R) -> Self {
        let words = || vec![V::zero(); layout.words()];
        let watched = vec![0; layout.words()];
        let walk = Walk { layout, rule, watched, flips: words(), leaves: Vec::new() };
        Self { walk, scratch: vec![V::zero(); layout.len], x: words() }
    }

    pub fn decode(&mut self, llr: &[V]) {
        self.walk.node(llr, &mut self.scratch, &mut self.x, 0);
    }

    /// The lanes whose last decision passes the CRC.
    pub fn passing(&self) -> LaneSet {
        V::enter(
            #[inline(always)]
            || self.walk.layout.passing(&self.x),
        )
    }
}

impl<V: Lanes, R: CheckNode> Walk<'_, V, R> {
    /// Decodes the node whose words start at `first`.
    fn node(&mut self, llr: &[V], scratch: &mut [V], x: &mut [V], first: usize) {
        V::enter(
            #[inline(always)]
            || {
                let words = first..first + x.len();
                let information = &self.layout.information[words.clone()];
                match NodeKind::of(information) {
                    NodeKind::Frozen => return x.fill(V::zero()),
                    _ if x.len() == 1 => return x[0] = self.part::<Leaves<16>>(llr, first * WORD),
                    NodeKind::Free
                        if NodeKind::of(&self.watched[words]) == NodeKind::Frozen
                            && harden_words(llr, x).nonzero() == LaneSet::MAX =>
                    {
                        return;
                    }
                    _ => {}
                }
                let (upper, lower) = llr.split_at(llr.len() / 2);
                let (child, scratch) = scratch.split_at_mut(upper.len());
                let (left, right) = x.split_at_mut(x.len() / 2);
                if NodeKind::of(&information[..left.len()]) != NodeKind::Frozen {
                    for ((out, &a), &b) in child.iter_mut().zip(upper).zip(lower) {
                        *out = self.rule.f(a, b);
                    }
                }
                self.node(child, scratch, left, first);
                let inputs = upper.as_chunks::<WORD>().0.iter().zip(lower.as_chunks::<WORD>().0);
                for ((out, (a, b)), &sums) in
                    child.as_chunks_mut::<WORD>().0.iter_mut().zip(inputs).zip(&*left)
                {
                    for bit in 0..WORD {
                        out[bit] = g(a[bit], b[bit], sums, bit);
                    }
                }
                self.node(child, scratch, right, first + left.len());
                packed::add(left, right);
            },
        )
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
        let (llr, word, bit) = (&llr[..Z::LEN], first / WORD, first % WORD);
        let information = self.layout.information[word] >> bit & ones(Z::LEN);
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
            let (bits, least) = harden(llr);
            if least.nonzero() == LaneSet::MAX {
                return bits;
            }
        }
        let half = Z::LEN / 2;
        let (mut child, mut left) = ([V::zero(); WORD / 2], V::zero());
        if information & ones(half) != 0 {
            for i in 0..half {
                child[i] = self.rule.f(llr[i], llr[half + i]);
            }
            left = self.part::<Z::Half>(&child[..half], first);
        }
        for i in 0..half {
            child[i] = g(llr[i], llr[half + i], left, i);
        }
        let right = self.part::<Z::Half>(&child[..half], first + half);
        left.xor(right).or(right.shl(half))
    }
}
