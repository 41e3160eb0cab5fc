//! Every codeword up to a weight, by a depth-first walk of the SC tree.
//!
//! With an LLR of one for each bit sent, the min-sum metric of a path is the least weight of any
//! word that starts with its decisions. A path is dropped as soon as that exceeds the bound, so
//! none that matters is missed. Each node has its own storage, and backtracking recomputes nothing.

use super::{Budget, Spectrum, Spent};
use crate::code::{Code, Fate};
use crate::units::Position;

#[derive(Clone, Copy)]
enum Action {
    Frozen,
    /// Decides a node without frozen bits at once and goes on at this step, if it has no choice.
    Free {
        after: usize,
    },
    Leaf,
    Left,
    Right,
    Combine,
}

/// An action on the node of `2^level` leaves that starts at a position.
type WalkStep = (Action, usize, Position);

fn plan(mask: &[bool], first: Position, steps: &mut Vec<WalkStep>) {
    let (level, start) = (mask.len().ilog2() as usize, steps.len());
    if !mask.contains(&true) {
        return steps.push((Action::Frozen, level, first));
    } else if level == 0 {
        return steps.push((Action::Leaf, level, first));
    }
    let free = !mask.contains(&false);
    steps.extend(free.then_some((Action::Free { after: 0 }, level, first)));
    let (left, right) = mask.split_at(mask.len() / 2);
    steps.push((Action::Left, level, first));
    plan(left, first, steps);
    steps.push((Action::Right, level, first));
    plan(right, first + left.len(), steps);
    steps.push((Action::Combine, level, first));
    if free {
        steps[start].0 = Action::Free { after: steps.len() };
    }
}

/// Counts into `found` the nonzero codewords of weight up to `bound`. Returns the least weight
/// above the bound that any other word may have.
pub fn up_to(
    code: &Code,
    bound: usize,
    budget: &mut Budget,
    found: &mut Spectrum,
) -> Result<usize, Spent> {
    let (n, stages) = (code.n(), code.n().ilog2() as usize);
    let mut steps = Vec::new();
    plan(&code.mask(), 0, &mut steps);
    // Level l of both tables starts at l * n.
    let (mut llrs, mut bits) = (vec![0i32; (stages + 1) * n], vec![false; (stages + 1) * n]);
    for (llr, fate) in llrs[stages * n..].iter_mut().zip(code.shape.fates()) {
        *llr = i32::from(fate != Fate::Punctured);
    }
    // Leaves where the other decision is still to be tried: the step, and the metric after it.
    let mut choices: Vec<(usize, usize)> = Vec::new();
    let (mut at, mut metric, mut beyond, mut work) = (0, 0, usize::MAX, 0);
    loop {
        while metric <= bound
            && let Some(&(action, level, first)) = steps.get(at)
        {
            let (start, len, half) = (level * n + first, 1 << level, 1 << level >> 1);
            let (children, llr) = llrs.split_at_mut(start);
            let (child_bits, own_bits) = bits.split_at_mut(start);
            let (llr, own_bits) = (&llr[..len], &mut own_bits[..len]);
            let pairs = llr[..half].iter().zip(&llr[half..]);
            (at, work) = (at + 1, work + len / 2 + 16);
            match action {
                Action::Frozen => {
                    metric += llr.iter().map(|llr| (-llr).max(0)).sum::<i32>() as usize
                }
                Action::Free { after } => {
                    let cheapest = metric
                        + llr.iter().map(|llr| llr.unsigned_abs()).min().unwrap_or(0) as usize;
                    if cheapest > bound {
                        own_bits.iter_mut().zip(llr).for_each(|(bit, &llr)| *bit = llr < 0);
                        (at, beyond) = (after, beyond.min(cheapest));
                    }
                }
                Action::Leaf => {
                    own_bits[0] = llr[0] < 0;
                    choices.push((at, metric + llr[0].unsigned_abs() as usize));
                }
                Action::Left => {
                    let out = children[start - n..].iter_mut();
                    out.zip(pairs).for_each(|(out, (&a, &b))| *out = a.min(b).max(-a.max(b)));
                }
                Action::Right => {
                    let out = children[start - n + half..].iter_mut().zip(&child_bits[start - n..]);
                    out.zip(pairs)
                        .for_each(|((out, &one), (a, b))| *out = if one { b - a } else { b + a });
                }
                Action::Combine => {
                    own_bits.copy_from_slice(&child_bits[start - n..][..len]);
                    let (upper, lower) = own_bits.split_at_mut(half);
                    upper.iter_mut().zip(lower).for_each(|(a, b)| *a ^= *b);
                }
            }
        }
        let word = &bits[stages * n..];
        if metric > bound {
            beyond = beyond.min(metric);
        } else if metric > 0 || word.contains(&true) {
            let checked = code.shape.crc.is_some();
            work += usize::from(checked) * 16 * n;
            if !checked || code.read(word).1 {
                *found.entry(metric).or_insert(0) += 1;
            }
        }
        budget.spend(std::mem::take(&mut work))?;
        match choices.pop() {
            Some(choice) => (at, metric) = choice,
            None => return Ok(beyond),
        }
        bits[steps[at - 1].2] ^= true;
    }
}
