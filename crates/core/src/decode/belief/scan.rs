//! Soft cancellation (Fayyaz and Barry, 2014): the messages of BP in the order of SC. The right
//! child of a node waits for the left child's R messages of the same iteration.

use super::graph::{Family, Pass, Schedule, decide, to_left, to_right};
use crate::decode::kernel::CheckNode;
use crate::decode::tree::NodeKind::{Free, Frozen, Mixed};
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
        family: &mut Family<V>,
    ) {
        let (step, half, rule, old) = (pass.plan[index], upper.len(), pass.rule, pass.old);
        let ((left, right), inputs) = (step.children, || upper.iter().zip(lower).enumerate());
        if left != Frozen {
            let messages = if left == Mixed { &mut *family.left } else { &mut *pass.scratch };
            for (message, (i, (&upper, &lower))) in messages.iter_mut().zip(inputs()) {
                let from_right = if right == Mixed { family.right[i].and(old) } else { V::zero() };
                *message = to_left(&rule, (right, from_right), upper, lower);
            }
        }
        match left {
            Frozen => {}
            Free => decide(&pass.scratch[..half], step.first, pass.x),
            Mixed => pass.node(index + 1, family.left, family.below_left),
        }
        if right != Frozen {
            let messages = if right == Mixed { &mut *family.right } else { &mut *pass.scratch };
            for (message, (i, (&upper, &lower))) in messages.iter_mut().zip(inputs()) {
                let from_left = if left == Mixed { family.left[i] } else { V::zero() };
                *message = to_right(&rule, (left, from_left), upper, lower);
            }
        }
        match right {
            Frozen => {}
            Free => decide(&pass.scratch[..half], step.first + half, pass.x),
            Mixed => pass.node(step.right, family.right, family.below_right),
        }
    }
}
