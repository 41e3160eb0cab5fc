//! Every codeword up to a weight, by a depth-first walk of the SC tree.
//!
//! With an LLR of one for each bit sent, the min-sum metric of a path is the least weight of any
//! word that starts with its decisions. A path is dropped as soon as that exceeds the bound, so
//! none that matters is missed. Each node has its own storage, and backtracking recomputes nothing.

use super::{Budget, Spent};
use crate::code::{Code, transform};
use crate::units::Position;

#[derive(Clone, Copy)]
enum Action {
    Rate0,
    /// Decides a Rate-1 node at once and goes on at this step, if it has no choice.
    Rate1 {
        after: usize,
    },
    Leaf,
    /// A frozen bit that is a sum, by its index among the constraints.
    Constrained(usize),
    Left,
    Right,
    Combine,
}

/// An action on the node of `2^level` leaves that starts at a position.
#[derive(Clone, Copy)]
struct WalkStep {
    action: Action,
    level: usize,
    first: Position,
}

/// What a position of u holds.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Zero,
    Information,
    Constrained(usize),
}

fn plan(mask: &[Role], first: Position, steps: &mut Vec<WalkStep>) {
    let level = mask.len().ilog2() as usize;
    let start = steps.len();
    let step = |action| WalkStep { action, level, first };
    match *mask {
        [Role::Information] => return steps.push(step(Action::Leaf)),
        [Role::Constrained(index)] => {
            return steps.push(step(Action::Constrained(index)));
        }
        _ if mask.iter().all(|&role| role == Role::Zero) => {
            return steps.push(step(Action::Rate0));
        }
        _ => {}
    }
    let is_rate_1 = mask.iter().all(|&role| role == Role::Information);
    steps.extend(is_rate_1.then_some(step(Action::Rate1 { after: 0 })));
    let (left, right) = mask.split_at(mask.len() / 2);
    steps.push(step(Action::Left));
    plan(left, first, steps);
    steps.push(step(Action::Right));
    plan(right, first + left.len(), steps);
    steps.push(step(Action::Combine));
    if is_rate_1 {
        steps[start].action = Action::Rate1 { after: steps.len() };
    }
}

/// The information bits decided so far, and the terms of each constraint, 64 positions to a word.
struct Decisions {
    u: Vec<u64>,
    sums: Vec<Vec<u64>>,
}

impl Decisions {
    fn new(code: &Code) -> (Self, Vec<Role>) {
        let role = |carries| if carries { Role::Information } else { Role::Zero };
        let mut roles: Vec<_> = code.mask().into_iter().map(role).collect();
        let words = code.n().div_ceil(64);
        let mut sums = Vec::new();
        for constraint in code.constraints() {
            roles[constraint.frozen] = Role::Constrained(sums.len());
            let mut terms = vec![0; words];
            constraint.sums.iter().for_each(|&at| terms[at / 64] |= 1 << (at % 64));
            sums.push(terms);
        }
        (Self { u: vec![0; words], sums }, roles)
    }

    fn set(&mut self, at: Position, bit: bool) {
        self.u[at / 64] = self.u[at / 64] & !(1 << (at % 64)) | u64::from(bit) << (at % 64);
    }

    /// Notes the bits of u that give a node's word. Only constraints ever read them.
    fn set_node(&mut self, first: Position, word: &mut [bool]) {
        if !self.sums.is_empty() {
            transform(word);
            word.iter().enumerate().for_each(|(offset, &bit)| self.set(first + offset, bit));
            transform(word);
        }
    }

    fn sum(&self, constraint: usize) -> bool {
        let terms = self.sums[constraint].iter().zip(&self.u);
        terms.fold(0, |sum, (terms, bits)| sum ^ terms & bits).count_ones() % 2 == 1
    }
}

/// Is given the weight and the bits of a codeword, and may end the walk.
pub type Visitor<'a> = &'a mut dyn FnMut(usize, &[bool]) -> Result<(), Spent>;

/// Visits the nonzero codewords of weight up to `bound`. Returns the least weight above the bound
/// that any other word may have.
pub fn list_words(
    code: &Code,
    bound: usize,
    budget: &mut Budget,
    visit: Visitor,
) -> Result<usize, Spent> {
    let n = code.n();
    let stages = code.n().ilog2() as usize;
    let (mut decisions, roles) = Decisions::new(code);
    let mut steps = Vec::new();
    plan(&roles, 0, &mut steps);
    // Level l of both tables starts at l * n.
    let mut llrs = vec![0i32; (stages + 1) * n];
    let mut bits = vec![false; (stages + 1) * n];
    for (llr, weight) in llrs[stages * n..].iter_mut().zip(code.shape.position_weights()) {
        *llr = weight as i32;
    }
    // Leaves where the other decision is still to be tried: the step, and the metric after it.
    let mut choices: Vec<(usize, usize)> = Vec::new();
    let mut at = 0;
    let mut metric = 0;
    let mut beyond = usize::MAX;
    let mut work = 0;
    loop {
        while metric <= bound
            && let Some(&WalkStep { action, level, first }) = steps.get(at)
        {
            let start = level * n + first;
            let len = 1 << level;
            let half = 1 << level >> 1;
            let (children, llr) = llrs.split_at_mut(start);
            let (child_bits, own_bits) = bits.split_at_mut(start);
            let llr = &llr[..len];
            let own_bits = &mut own_bits[..len];
            let pairs = llr[..half].iter().zip(&llr[half..]);
            (at, work) = (at + 1, work + len / 2 + 16);
            match action {
                Action::Rate0 => {
                    metric += llr.iter().map(|llr| (-llr).max(0)).sum::<i32>() as usize
                }
                Action::Rate1 { after } => {
                    let least_flipped = metric
                        + llr.iter().map(|llr| llr.unsigned_abs()).min().unwrap_or(0) as usize;
                    if least_flipped > bound {
                        own_bits.iter_mut().zip(llr).for_each(|(bit, &llr)| *bit = llr < 0);
                        decisions.set_node(first, own_bits);
                        (at, beyond) = (after, beyond.min(least_flipped));
                    }
                }
                Action::Leaf => {
                    own_bits[0] = llr[0] < 0;
                    decisions.set(first, own_bits[0]);
                    choices.push((at, metric + llr[0].unsigned_abs() as usize));
                }
                Action::Constrained(index) => {
                    own_bits[0] = decisions.sum(index);
                    metric += if own_bits[0] { llr[0] } else { -llr[0] }.max(0) as usize;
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
                visit(metric, word)?;
            }
        }
        budget.spend(std::mem::take(&mut work))?;
        match choices.pop() {
            Some(choice) => (at, metric) = choice,
            None => return Ok(beyond),
        }
        let leaf = steps[at - 1].first;
        bits[leaf] ^= true;
        decisions.set(leaf, bits[leaf]);
    }
}
