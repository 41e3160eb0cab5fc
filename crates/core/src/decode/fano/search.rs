//! The Fano algorithm on the bits of u.
//!
//! ```text
//! threshold T = 0, at the root
//! loop
//!     if the branch in view leads to a metric M >= T
//!         visit it; if that is the first visit, raise T by steps as far as M allows
//!     else
//!         step back while the metric there is >= T, to a bit whose worse branch is untried;
//!         if none is in reach, lower T by a step, and view the better branch again
//! ```

use super::tree::{Correction, Tree};
use std::ops::Range;

/// What a position of u holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Zero,
    Free,
    /// A sum of earlier bits: these words of [`Rules::terms`], against those of u from `first` on.
    Sum {
        first: usize,
        terms: Range<usize>,
    },
}

/// The code as a tree.
pub struct Rules {
    pub roles: Vec<Role>,
    pub terms: Vec<u64>,
}

/// In the unit of the LLRs, where a metric is a natural logarithm.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// What each branch gains besides ln P(u | y, earlier bits).
    pub gains: &'a [i32],
    pub step: i64,
    pub max_visits: u32,
}

/// A bit on the path.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The metric of the path before this bit, and after its better or only branch.
    metric: i64,
    better: i64,
    /// By how much the other branch is worse, if it has one.
    gap: Option<u16>,
    better_bit: bool,
    is_on_worse: bool,
}

impl Node {
    #[inline(always)]
    fn bit(&self) -> bool {
        self.better_bit ^ self.is_on_worse
    }

    #[inline(always)]
    fn ahead(&self) -> i64 {
        self.better - if self.is_on_worse { self.gap.map_or(0, i64::from) } else { 0 }
    }
}

pub struct Search {
    rules: Rules,
    tree: Tree,
    correction: Correction,
    is_exact: bool,
    path: Vec<Node>,
    /// The bits of the path, 64 to a word. Later ones are left from earlier paths.
    u: Vec<u64>,
}

pub struct Ending {
    pub visits: u32,
    /// False if the visits ran out.
    pub is_complete: bool,
}

impl Search {
    /// An LLR of one is `steps`.
    pub fn new(rules: Rules, steps: f64, is_exact: bool) -> Self {
        let n = rules.roles.len();
        Self {
            rules,
            tree: Tree::new(n),
            correction: Correction::new(steps),
            is_exact,
            path: vec![Node::default(); n],
            u: vec![0; n.div_ceil(64)],
        }
    }

    /// The decided u of the last frame, 64 bits to a word.
    pub fn u(&self) -> &[u64] {
        &self.u
    }

    pub fn run(&mut self, channel: &[i16], limits: Limits) -> Ending {
        match self.is_exact {
            true => self.run_with::<true>(channel, limits),
            false => self.run_with::<false>(channel, limits),
        }
    }

    fn run_with<const EXACT: bool>(&mut self, channel: &[i16], limits: Limits) -> Ending {
        let Limits { gains, step, max_visits } = limits;
        let last = self.path.len() - 1;
        let llr = self.tree.start(channel, EXACT.then_some(&self.correction));
        self.path[0] = self.node(0, llr, 0, gains);
        let mut at = 0;
        // Up to here, `path` and the tree follow the bits in `u`, and need no work on a new visit.
        let mut known = 0;
        let mut threshold = 0;
        let mut visits = 0;
        while visits < max_visits {
            let node = self.path[at];
            let ahead = node.ahead();
            if ahead < threshold {
                at = self.retreat(at, &mut threshold, step);
                continue;
            }
            visits += 1;
            if node.metric < threshold + step {
                while threshold + step <= ahead {
                    threshold += step;
                }
            }
            let has_changed = self.set(at, node.bit());
            if at == last {
                return Ending { visits, is_complete: true };
            }
            at += 1;
            if has_changed || at > known {
                self.extend::<EXACT>(at, gains);
                known = at;
            } else {
                self.path[at].is_on_worse = false;
            }
        }
        Ending { visits, is_complete: false }
    }

    /// Returns the bit whose branch comes into view.
    #[inline(always)]
    fn retreat(&mut self, mut at: usize, threshold: &mut i64, step: i64) -> usize {
        while at > 0 && self.path[at - 1].metric >= *threshold {
            at -= 1;
            let node = &mut self.path[at];
            if node.gap.is_some() && !node.is_on_worse {
                node.is_on_worse = true;
                return at;
            }
        }
        *threshold -= step;
        self.path[at].is_on_worse = false;
        at
    }

    /// Returns whether `u` held the other bit.
    #[inline(always)]
    fn set(&mut self, at: usize, bit: bool) -> bool {
        let word = &mut self.u[at / 64];
        let change = (*word ^ u64::from(bit) << (at % 64)) & 1 << (at % 64);
        *word ^= change;
        change != 0
    }

    #[inline(always)]
    fn extend<const EXACT: bool>(&mut self, at: usize, gains: &[i32]) {
        let before = self.path[at - 1];
        let llr = self.tree.reach(at, before.bit(), EXACT.then_some(&self.correction));
        self.path[at] = self.node(at, llr, before.ahead(), gains);
    }

    /// ln P(u | ...) is -ln(1 + e^-|L|) for the bit that the LLR favours, and |L| less for the other.
    #[inline(always)]
    fn node(&self, at: usize, llr: i16, metric: i64, gains: &[i32]) -> Node {
        let favoured = llr < 0;
        let agreeing = metric + i64::from(gains[at]) - i64::from(self.correction.of(llr.into()));
        let forced = match &self.rules.roles[at] {
            Role::Free => None,
            Role::Zero => Some(false),
            Role::Sum { first, terms } => {
                let words = self.rules.terms[terms.clone()].iter().zip(&self.u[*first..]);
                Some(words.fold(0, |sum, (terms, bits)| sum ^ terms & bits).count_ones() % 2 == 1)
            }
        };
        let better_bit = forced.unwrap_or(favoured);
        let against = if better_bit == favoured { 0 } else { llr.unsigned_abs() };
        let gap = forced.is_none().then_some(llr.unsigned_abs());
        Node { metric, better: agreeing - i64::from(against), gap, better_bit, is_on_worse: false }
    }
}
