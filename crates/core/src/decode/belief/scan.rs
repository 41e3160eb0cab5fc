//! Soft cancellation (Fayyaz and Barry, 2014): the messages of BP in the order of SC. The right
//! child of a node waits for the left child's R messages of the same iteration.

use super::graph::{ChildMessages, Pass, Schedule, decide, to_left, to_right};
use crate::decode::kernel::CheckNode;
use crate::decode::tree::NodeKind::{Mixed, Rate0, Rate1};
use crate::simd::Lanes;

#[derive(Clone, Copy)]
pub struct ScOrder;

impl Schedule for ScOrder {
    const DECIDES_ON_CODEWORD: bool = true;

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
        let (left, right) = step.children;
        let inputs = || upper.iter().zip(lower).enumerate();
        if left != Rate0 {
            let messages = if left == Mixed { &mut *children.left } else { &mut *pass.scratch };
            for (message, (i, (&upper, &lower))) in messages.iter_mut().zip(inputs()) {
                let from_right =
                    if right == Mixed { children.right[i].and(old) } else { V::zero() };
                *message = to_left(&rule, (right, from_right), upper, lower);
            }
        }
        match left {
            Rate0 => {}
            Rate1 => decide(&pass.scratch[..half], step.first, pass.x),
            Mixed => pass.node(index + 1, children.left, children.below_left),
        }
        if right != Rate0 {
            let messages = if right == Mixed { &mut *children.right } else { &mut *pass.scratch };
            for (message, (i, (&upper, &lower))) in messages.iter_mut().zip(inputs()) {
                let from_left = if left == Mixed { children.left[i] } else { V::zero() };
                *message = to_right(&rule, (left, from_left), upper, lower);
            }
        }
        match right {
            Rate0 => {}
            Rate1 => decide(&pass.scratch[..half], step.first + half, pass.x),
            Mixed => pass.node(step.right, children.right, children.below_right),
        }
    }
}
