//! Successive-cancellation list decoding with LLR-based metrics (Balatsoukas-Stimming, Bastani
//! Parizi and Burg, 2015), for up to 32 paths: a path in each lane, several frames if they fit.
//!
//! A fork copies nothing. It returns a permutation of the lanes, which is applied when the LLRs
//! of a parent node are read again. Every shortcut gives what decoding leaf by leaf would.

use super::List;
use super::kernel::{CheckNode, g, harden, harden_words};
use super::list::{DEAD, ListDecoder, choose};
use super::survivors;
use super::tree::{Leaves, NodeKind, Size, ones};
use crate::code::packed::{self, Layout, WORD};
use crate::simd::{LANES, LaneSet, Lanes, lowest, members};

pub struct Scl<'a, V, R> {
    paths: Paths<'a, V, R>,
    list: List,
    /// The LLRs of the leftmost nodes, largest first, a frame in each lane. No decision precedes
    /// them, so all paths of a frame share them.
    spine: Vec<V>,
    scratch: Vec<V>,
    x: Vec<V>,
}

struct Paths<'a, V, R> {
    layout: &'a Layout,
    rule: R,
    /// Lanes for each frame: the list size, rounded up to a power of two.
    run: usize,
    /// The first lane of each run.
    starts: LaneSet,
    /// All ones in the lanes that the list uses.
    used: V,
    metric: V,
}

/// For each lane, the lane that its path was in before; `None` if no path moved.
type Moves<V> = Option<V>;

impl<'a, V: Lanes, R: CheckNode> Scl<'a, V, R> {
    pub fn new(layout: &'a Layout, rule: R, list: List) -> Self {
        let run = list.size.next_power_of_two();
        let used = V::from_array(std::array::from_fn(|lane| -i16::from(lane % run < list.size)));
        let starts = LaneSet::MAX / lowest(run);
        let block = || vec![V::zero(); layout.len];
        let paths = Paths { layout, rule, run, starts, used, metric: V::zero() };
        Self { paths, list, spine: block(), scratch: block(), x: vec![V::zero(); layout.words()] }
    }
}

impl<V: Lanes, R: CheckNode> ListDecoder<V> for Scl<'_, V, R> {
    fn decode(&mut self, llr: &[V], mut lanes: LaneSet, x: &mut [V]) -> LaneSet {
        V::enter(
            #[inline(always)]
            || {
                let Paths { layout, rule, run, starts, .. } = self.paths;
                let (mut parent, mut rest) = (llr, &mut self.spine[..]);
                while parent.len() > WORD {
                    let child;
                    (child, rest) = rest.split_at_mut(parent.len() / 2);
                    let (upper, lower) = parent.split_at(child.len());
                    for ((out, &a), &b) in child.iter_mut().zip(upper).zip(lower) {
                        *out = rule.f(a, b);
                    }
                    parent = child;
                }
                let mut passed = 0;
                while lanes != 0 {
                    let (mut frames, mut taken) = ([0; LANES], 0);
                    for (slots, frame) in frames.chunks_exact_mut(run).zip(members(lanes)) {
                        slots.fill(frame as i16);
                        taken |= 1 << frame;
                    }
                    self.paths.metric =
                        V::select(V::mask_of(starts), V::zero(), V::splat(DEAD as i16));
                    self.paths.leftmost(
                        llr,
                        &self.spine,
                        V::from_array(frames),
                        &mut self.scratch,
                        &mut self.x,
                    );
                    let (metrics, passing) =
                        (self.paths.metric.to_array(), layout.passing(&self.x));
                    let mut winners = [0; LANES];
                    for (first, frame) in (0..).step_by(run).zip(members(taken)) {
                        let passes = |slot| passing >> (first + slot) & 1 == 1;
                        let (slot, passes) =
                            choose(&metrics[first..][..self.list.size], self.list.checked, passes);
                        winners[frame] = (first + slot) as i16;
                        passed |= LaneSet::from(passes) << frame;
                    }
                    let (winners, mask) = (V::from_array(winners), V::mask_of(taken));
                    for (out, word) in x.iter_mut().zip(&self.x) {
                        *out = V::select(mask, word.permute(winners, LANES), *out);
                    }
                    lanes &= !taken;
                }
                passed
            },
        )
    }
}

/// The g update of a whole node, reading each LLR through `read`.
macro_rules! g_words {
    ($child:expr, $llr:expr, $left:expr, |$vector:ident| $read:expr) => {{
        let (upper, lower) = $llr.as_chunks::<WORD>().0.split_at($left.len());
        let outputs = $child.as_chunks_mut::<WORD>().0.iter_mut();
        for ((out, (a, b)), &sums) in outputs.zip(upper.iter().zip(lower)).zip(&*$left) {
            for bit in 0..WORD {
                let (a, b) = (
                    {
                        let $vector = a[bit];
                        $read
                    },
                    {
                        let $vector = b[bit];
                        $read
                    },
                );
                out[bit] = g(a, b, sums, bit);
            }
        }
    }};
}

impl<V: Lanes, R: CheckNode> Paths<'_, V, R> {
    /// Decodes a node that starts at position zero. Its LLRs have a frame in each lane, and
    /// `frames` names each path's frame, which no fork changes.
    fn leftmost(&mut self, llr: &[V], spine: &[V], frames: V, scratch: &mut [V], x: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                if NodeKind::of(&self.layout.information[..x.len()]) == NodeKind::Frozen {
                    // With one path for each frame, what it pays here does not matter.
                    return x.fill(V::zero());
                }
                if x.len() == 1 {
                    for (out, llr) in scratch.iter_mut().zip(llr) {
                        *out = llr.permute(frames, LANES);
                    }
                    return x[0] = self.part::<Leaves<16>>(scratch, self.layout.information[0]).0;
                }
                let (first_half, spine) = spine.split_at(llr.len() / 2);
                let (left, right) = x.split_at_mut(x.len() / 2);
                self.leftmost(first_half, spine, frames, scratch, left);
                let (child, scratch) = scratch.split_at_mut(first_half.len());
                g_words!(child, llr, left, |llr| llr.permute(frames, LANES));
                let moves = self.node(child, scratch, right, left.len());
                self.join(left, right, moves);
            },
        )
    }

    /// Decodes the node whose words start at `first`.
    fn node(&mut self, llr: &[V], scratch: &mut [V], x: &mut [V], first: usize) -> Moves<V> {
        V::enter(
            #[inline(always)]
            || {
                match NodeKind::of(&self.layout.information[first..][..x.len()]) {
                    NodeKind::Frozen => {
                        for llr in llr.as_chunks::<WORD>().0 {
                            self.freeze(llr);
                            self.rebase();
                        }
                        x.fill(V::zero());
                        return None;
                    }
                    _ if x.len() == 1 => {
                        let (bits, moves) =
                            self.part::<Leaves<16>>(llr, self.layout.information[first]);
                        x[0] = bits;
                        self.rebase();
                        return moves;
                    }
                    NodeKind::Free
                        if R::MIN_SUM && self.settled(self.metric, harden_words(llr, x)) =>
                    {
                        return None;
                    }
                    _ => {}
                }
                let (upper, lower) = llr.split_at(llr.len() / 2);
                let (child, scratch) = scratch.split_at_mut(upper.len());
                let (left, right) = x.split_at_mut(x.len() / 2);
                for ((out, &a), &b) in child.iter_mut().zip(upper).zip(lower) {
                    *out = self.rule.f(a, b);
                }
                let early = self.node(child, scratch, left, first);
                match (early, self.run) {
                    (None, _) => g_words!(child, llr, left, |llr| llr),
                    (Some(source), ..=8) => {
                        g_words!(child, llr, left, |llr| llr.permute(source, 8))
                    }
                    (Some(source), run) => {
                        g_words!(child, llr, left, |llr| llr.permute(source, run))
                    }
                }
                let late = self.node(child, scratch, right, first + left.len());
                self.join(left, right, late);
                self.compose(early, late)
            },
        )
    }

    /// Turns the bits of two children into their parent's, following the right child's moves.
    #[inline(always)]
    fn join(&self, left: &mut [V], right: &[V], moves: Moves<V>) {
        if let Some(source) = moves {
            for word in left.iter_mut() {
                *word = word.permute(source, self.run);
            }
        }
        packed::add(left, right);
    }

    #[inline(always)]
    fn compose(&self, early: Moves<V>, late: Moves<V>) -> Moves<V> {
        match (early, late) {
            (Some(early), Some(late)) => Some(early.permute(late, self.run)),
            (moves, None) | (None, moves) => moves,
        }
    }

    /// Decodes a node within one word, given its information bits at the low end of a word.
    #[inline(always)]
    fn part<Z: Size>(&mut self, llr: &[V], information: u16) -> (V, Moves<V>) {
        if information == 0 {
            self.freeze(&llr[..Z::LEN]);
            (V::zero(), None)
        } else if Z::LEN <= 2 {
            self.part_body::<Z>(llr, information)
        } else {
            V::enter(
                #[inline(always)]
                || self.part_body::<Z>(llr, information),
            )
        }
    }

    #[inline(always)]
    fn part_body<Z: Size>(&mut self, llr: &[V], information: u16) -> (V, Moves<V>) {
        let llr = &llr[..Z::LEN];
        if const { Z::LEN == 1 } {
            self.metric = self.metric.add_u(self.rule.doubt(llr[0].abs()));
            return self.fork(llr[0]);
        }
        if R::MIN_SUM && information == ones(Z::LEN) {
            let (bits, least) = harden(llr);
            if self.settled(self.metric, least) {
                return (bits, None);
            }
        }
        let half = Z::LEN / 2;
        let mut child = [V::zero(); WORD / 2];
        for i in 0..half {
            child[i] = self.rule.f(llr[i], llr[half + i]);
        }
        let (mut left, early) = self.part::<Z::Half>(&child[..half], information & ones(half));
        for i in 0..half {
            child[i] = match early {
                Some(source) => g(
                    llr[i].permute(source, self.run),
                    llr[half + i].permute(source, self.run),
                    left,
                    i,
                ),
                None => g(llr[i], llr[half + i], left, i),
            };
        }
        let (right, late) = self.part::<Z::Half>(&child[..half], information >> half);
        if let Some(source) = late {
            left = left.permute(source, self.run);
        }
        (left.xor(right).or(right.shl(half)), self.compose(early, late))
    }

    /// Charges each path for a frozen node. That equals the sum over the node's leaves.
    #[inline(always)]
    fn freeze(&mut self, llr: &[V]) {
        let mut cost = V::zero();
        for &llr in llr {
            cost = cost.add_u(self.rule.cost_of_zero(llr));
        }
        self.metric = self.metric.add_u(cost);
    }

    /// Brings each frame's best metric back to zero once it has grown large.
    #[inline(always)]
    fn rebase(&mut self) {
        if V::set_of(self.metric.lt_u(V::splat(1 << 13))) & self.starts != self.starts {
            let best = self.metric.run_min_u(self.run);
            let dead = self.metric.eq(V::splat(DEAD as i16));
            self.metric = V::select(dead, self.metric, self.metric.sub_u(best));
        }
    }

    /// Whether no path can afford to go against an LLR of its `least` magnitude, and none is tied.
    #[inline(always)]
    fn settled(&self, metric: V, least: V) -> bool {
        let worst = metric.and(self.used).run_max_u(self.run);
        V::set_of(metric.add_u(least).lt_u(worst)) | !least.nonzero() == 0
    }

    /// An information bit. Each path follows its LLR in its own lane, unless the lane goes to a
    /// better path that goes against its LLR.
    #[inline(always)]
    fn fork(&mut self, llr: V) -> (V, Moves<V>) {
        let (against, kept) = (self.metric.add_u(llr.abs()), self.metric.and(self.used));
        if V::set_of(against.lt_u(kept.run_max_u(self.run))) == 0 {
            return (llr.shr(15), None);
        }
        let (entering, leaving) = V::enter(
            #[inline(always)]
            || survivors::contest(against, kept, self.run),
        );
        let (source, replaced) = (survivors::route::<V>(entering, leaving), V::mask_of(leaving));
        self.metric = V::select(replaced, against.permute(source, self.run), self.metric);
        let bits = llr.shr(15).permute(source, self.run);
        (V::select(replaced, bits.xor(V::splat(1)), bits), Some(source))
    }
}
