//! Belief propagation (Arıkan, 2008). Both children of a node get their L messages from the R
//! messages of the iteration before, so going depth first gives what going stage by stage does.

use super::graph::{ChildMessages, Pass, Schedule, decide, for_children, to_left, to_right};
use crate::decode::kernel::CheckNode;
use crate::decode::tree::NodeKind;
use crate::simd::Lanes;

#[derive(Clone, Copy)]
pub struct Flooding;

impl Schedule for Flooding {
    const DECIDES_ON_CODEWORD: bool = false;

    #[inline(always)]
    fn descend<V: Lanes, R: CheckNode>(
        pass: &mut Pass<V, R, Self>,
        index: usize,
        [upper, lower]: [&[V]; 2],
        children: &mut ChildMessages<V>,
    ) {
        let step = pass.plan[index];
        let half = upper.len();
        let rule = pass.rule;
        let old = pass.old;
        let (rate_1_left, rate_1_right) = pass.scratch[..2 * half].split_at_mut(half);
        for_children!(step.children, |a, b| {
            let left = if a == NodeKind::Mixed { &mut *children.left } else { &mut *rate_1_left };
            let right =
                if b == NodeKind::Mixed { &mut *children.right } else { &mut *rate_1_right };
            for ((&upper, &lower), (left, right)) in
                upper.iter().zip(lower).zip(left.iter_mut().zip(right))
            {
                let from_left = left.and(old);
                let from_right = right.and(old);
                if a != NodeKind::Rate0 {
                    *left = to_left(&rule, (b, from_right), upper, lower);
                }
                if b != NodeKind::Rate0 {
                    *right = to_right(&rule, (a, from_left), upper, lower);
                }
            }
        });
        // Both are read before either subtree reuses the scratch space.
        if step.children.0 == NodeKind::Rate1 {
            decide(rate_1_left, step.first, pass.x);
        }
        if step.children.1 == NodeKind::Rate1 {
            decide(rate_1_right, step.first + half, pass.x);
        }
        if step.children.0 == NodeKind::Mixed {
            pass.node(index + 1, children.left, children.below_left);
        }
        if step.children.1 == NodeKind::Mixed {
            pass.node(step.right, children.right, children.below_right);
        }
    }
}
