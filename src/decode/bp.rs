//! Belief propagation on the encoding graph (Arıkan, 2008) with the G-matrix stop (Yuan and Parhi,
//! 2014). A frame in each lane; a lane whose frame ends takes the next frame at once.
//!
//! An iteration sends L messages from the channel to u, then R messages back. The stages have the
//! natural order: span N/2 at the channel, 1 at u. The walk is depth first, which computes the
//! same values as going stage by stage. Blocks without information always return infinity and
//! blocks without frozen bits zero, so neither is visited. One buffer for each other node holds
//! its L messages on the way down and its R messages on the way up.

use super::FrameExchange;
use super::kernel::{CheckNode, harden, harden_words};
use super::tree::{NodeKind, ones};
use crate::channel::Group;
use crate::code::packed::{self, Layout, WORD};
use crate::simd::{LANES, LaneSet, Lanes, members};
use crate::units::Position;

pub fn run<V: Lanes>(
    layout: &Layout,
    rule: impl CheckNode,
    limit: u32,
    exchange: &mut dyn FrameExchange<V>,
) {
    let (mut incoming, mut group) = (Group::empty(layout), Group::empty(layout));
    let mut plan = Vec::new();
    let stored = plan_node(&layout.information, 0, layout.len, &mut plan);
    let (mut messages, mut scratch) = (vec![V::zero(); stored], vec![V::zero(); layout.len]);
    let words = || vec![V::zero(); layout.words()];
    let (mut x, mut beliefs) = (words(), words());
    let (mut iterations, mut more) = ([0; LANES], true);
    loop {
        let mut fresh = 0;
        while more && group.live != LaneSet::MAX {
            more = incoming.live != 0 || exchange.load(&mut incoming);
            let waiting = if more { incoming.live } else { 0 };
            fresh |= group.take_from(&mut incoming, waiting);
        }
        if group.live == 0 {
            return;
        }
        members(fresh).for_each(|lane| iterations[lane] = 0);
        members(group.live).for_each(|lane| iterations[lane] += 1);
        let disagreeing = V::enter(
            #[inline(always)]
            || {
                let old = V::select(V::mask_of(fresh), V::zero(), V::splat(-1));
                x.fill(V::zero());
                let mut pass = Pass { rule, plan: &plan, old, scratch: &mut scratch, x: &mut x };
                pass.root(&group.llr, &mut messages, &mut beliefs);
                packed::add(&mut beliefs, &x);
                packed::nonzero(&beliefs)
            },
        );
        let ends = |&lane: &usize| disagreeing >> lane & 1 == 0 || iterations[lane] == limit;
        let done = members(group.live).filter(ends).fold(0, |set, lane| set | 1 << lane);
        exchange.deliver(&group, done, &x, &iterations);
        group.live &= !done;
    }
}

/// A mixed node. Its messages are followed by those of its left subtree, then of its right.
#[derive(Clone, Copy)]
struct Step {
    first: Position,
    children: (NodeKind, NodeKind),
    /// The index of the right child's step, and how many messages the left subtree stores.
    right: usize,
    left_stored: usize,
}

/// Appends the steps of a subtree, and returns how many messages its descendants store.
fn plan_node(information: &[u16], first: Position, len: usize, plan: &mut Vec<Step>) -> usize {
    let (half, index) = (len / 2, plan.len());
    let children =
        (NodeKind::at(information, first, half), NodeKind::at(information, first + half, half));
    plan.push(Step { first, children, right: 0, left_stored: 0 });
    let child = |kind, first, plan: &mut Vec<Step>| match kind {
        NodeKind::Mixed => half + plan_node(information, first, half, plan),
        _ => 0,
    };
    let left_stored = child(children.0, first, plan);
    (plan[index].right, plan[index].left_stored) = (plan.len(), left_stored);
    left_stored + child(children.1, first + half, plan)
}

/// One iteration.
struct Pass<'a, V, R> {
    rule: R,
    plan: &'a [Step],
    /// Zero in the lanes of new frames, whose R messages are stale, and all ones elsewhere.
    old: V,
    scratch: &'a mut [V],
    /// The decisions on u, encoded again.
    x: &'a mut [V],
}

/// The messages of a node's two children, and those of each child's descendants.
struct Family<'a, V> {
    left: &'a mut [V],
    below_left: &'a mut [V],
    right: &'a mut [V],
    below_right: &'a mut [V],
}

impl<'a, V> Family<'a, V> {
    #[inline(always)]
    fn new(step: Step, half: usize, below: &'a mut [V]) -> Self {
        let own = |kind| if kind == NodeKind::Mixed { half } else { 0 };
        let (left, right) = below.split_at_mut(step.left_stored);
        let (left, below_left) = left.split_at_mut(own(step.children.0));
        let (right, below_right) = right.split_at_mut(own(step.children.1));
        Self { left, below_left, right, below_right }
    }
}

/// Runs `$body` with the kinds of the two children as constants, so that it folds to their case.
macro_rules! for_children {
    ($children:expr, |$a:ident, $b:ident| $body:expr) => {
        for_children!($children, $a, $b, $body, Frozen Free, Frozen Mixed, Free Frozen, Free Free,
            Free Mixed, Mixed Frozen, Mixed Free, Mixed Mixed)
    };
    ($children:expr, $a:ident, $b:ident, $body:expr, $($left:ident $right:ident),*) => {
        match $children {
            $((NodeKind::$left, NodeKind::$right) => {
                let ($a, $b) = (NodeKind::$left, NodeKind::$right);
                $body
            })*
            (NodeKind::Frozen, NodeKind::Frozen) => {}
        }
    };
}

impl<V: Lanes, R: CheckNode> Pass<'_, V, R> {
    /// Also leaves in `beliefs` the decisions on x itself.
    #[inline(always)]
    fn root(&mut self, channel: &[V], below: &mut [V], beliefs: &mut [V]) {
        let (step, half) = (self.plan[0], channel.len() / 2);
        let mut family = Family::new(step, half, below);
        let (upper, lower) = channel.split_at(half);
        self.descend(0, upper, lower, &mut family);
        let (upper_bits, lower_bits) = beliefs.split_at_mut(half / WORD);
        for_children!(step.children, |a, b| {
            for word in 0..half / WORD {
                let (mut high, mut low) = (V::zero(), V::zero());
                for i in word * WORD..(word + 1) * WORD {
                    let (up, down) = self.rising((a, b), upper[i], lower[i], &family, i);
                    high = high.shr(1).or(up.add(upper[i]).and(V::splat(i16::MIN)));
                    low = low.shr(1).or(down.add(lower[i]).and(V::splat(i16::MIN)));
                }
                (upper_bits[word], lower_bits[word]) = (high, low);
            }
        });
    }

    /// Replaces the L messages of a mixed node by its R messages.
    fn node(&mut self, index: usize, own: &mut [V], below: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                let (step, half) = (self.plan[index], own.len() / 2);
                let mut family = Family::new(step, half, below);
                let (upper, lower) = own.split_at_mut(half);
                self.descend(index, upper, lower, &mut family);
                for_children!(step.children, |a, b| {
                    for (i, (upper, lower)) in upper.iter_mut().zip(lower).enumerate() {
                        (*upper, *lower) = self.rising((a, b), *upper, *lower, &family, i);
                    }
                });
            },
        )
    }

    /// Sends L messages to both children, lets them answer, and encodes their decisions.
    #[inline(always)]
    fn descend(&mut self, index: usize, upper: &[V], lower: &[V], family: &mut Family<V>) {
        let (step, half, rule, old) = (self.plan[index], upper.len(), self.rule, self.old);
        let (free_left, free_right) = self.scratch[..2 * half].split_at_mut(half);
        for_children!(step.children, |a, b| {
            let left = if a == NodeKind::Mixed { &mut *family.left } else { &mut *free_left };
            let right = if b == NodeKind::Mixed { &mut *family.right } else { &mut *free_right };
            for ((&upper, &lower), (left, right)) in
                upper.iter().zip(lower).zip(left.iter_mut().zip(right))
            {
                let (from_left, from_right) = (left.and(old), right.and(old));
                if a != NodeKind::Frozen {
                    *left = match b {
                        NodeKind::Frozen => upper,
                        NodeKind::Free => rule.f(upper, lower),
                        NodeKind::Mixed => rule.f(upper, lower.add(from_right)),
                    };
                }
                if b != NodeKind::Frozen {
                    *right = match a {
                        NodeKind::Frozen => lower.add(upper),
                        NodeKind::Free => lower,
                        NodeKind::Mixed => lower.add(rule.f(from_left, upper)),
                    };
                }
            }
        });
        // Both are read before either subtree reuses the scratch space.
        if step.children.0 == NodeKind::Free {
            decide(free_left, step.first, self.x);
        }
        if step.children.1 == NodeKind::Free {
            decide(free_right, step.first + half, self.x);
        }
        if step.children.0 == NodeKind::Mixed {
            self.node(index + 1, family.left, family.below_left);
        }
        if step.children.1 == NodeKind::Mixed {
            self.node(step.right, family.right, family.below_right);
        }
        let word = step.first / WORD;
        if half >= WORD {
            let (left, right) = self.x[word..][..2 * half / WORD].split_at_mut(half / WORD);
            packed::add(left, right);
        } else {
            let left = V::splat((ones(half) << (step.first % WORD)) as i16);
            self.x[word] = self.x[word].xor(self.x[word].shr(half).and(left));
        }
    }

    /// The two R messages that butterfly `i` sends towards the channel.
    #[inline(always)]
    fn rising(
        &self,
        (a, b): (NodeKind, NodeKind),
        upper: V,
        lower: V,
        family: &Family<V>,
        i: usize,
    ) -> (V, V) {
        let rule = self.rule;
        let up = match (a, b) {
            (NodeKind::Free, _) => V::zero(),
            (NodeKind::Frozen, NodeKind::Mixed) => lower.add(family.right[i]),
            (NodeKind::Frozen, _) => lower,
            (NodeKind::Mixed, NodeKind::Frozen) => family.left[i],
            (NodeKind::Mixed, NodeKind::Free) => rule.f(family.left[i], lower),
            (NodeKind::Mixed, NodeKind::Mixed) => {
                rule.f(family.left[i], lower.add(family.right[i]))
            }
        };
        let across = match a {
            NodeKind::Frozen => upper,
            NodeKind::Free => V::zero(),
            NodeKind::Mixed => rule.f(family.left[i], upper),
        };
        let down = match b {
            NodeKind::Frozen => V::splat(i16::MAX),
            NodeKind::Free => across,
            NodeKind::Mixed => across.add(family.right[i]),
        };
        (up, down)
    }
}

/// Notes the decisions of a free block that starts at `first`.
#[inline(always)]
fn decide<V: Lanes>(llr: &[V], first: Position, x: &mut [V]) {
    let x = &mut x[first / WORD..];
    if llr.len() >= WORD {
        harden_words(llr, x);
    } else {
        x[0] = x[0].or(harden(llr).0.shl(first % WORD));
    }
}
