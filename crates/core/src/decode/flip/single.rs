//! SC-Flip (Afisiadis, Balatsoukas-Stimming and Burg, 2014; Algorithm 5 of Wang et al., 2020).
//!
//! Frames that fail the CRC wait until a vector of them is full. Its lanes are then dealt out
//! among the frames still unsolved, so that the last frame tries 32 flips in one pass.
//! A frame's result is that of its first passing attempt, or else of its last.

use super::flipper::{Flipper, information_among};
use crate::channel::Group;
use crate::code::packed::{MotherCode, WORD};
use crate::decode::exchange::{FrameExchange, LaneEffort};
use crate::decode::kernel::CheckNode;
use crate::decode::sc::ScKernel;
use crate::simd::{LANES, LaneSet, Lanes, members};
use crate::units::Position;

pub fn run<V: Lanes, R: CheckNode>(
    mother: &MotherCode,
    rule: R,
    attempts: u32,
    candidates: Option<&[Position]>,
    exchange: &mut dyn FrameExchange<V>,
) {
    let candidates = information_among(mother, candidates);
    let mut retries = Retries {
        flipper: Flipper::new(mother, rule),
        attempts: candidates.len().min(attempts as usize),
        candidates,
        waiting: Group::empty(mother),
        dealt: Group::empty(mother),
        queues: vec![Vec::new(); LANES],
    };
    let mut group = Group::empty(mother);
    let mut sc = ScKernel::new(mother, rule);
    while exchange.load(&mut group) {
        sc.decode(&group.llr);
        let done = if retries.attempts == 0 { group.live } else { group.live & sc.passing() };
        exchange.deliver(&group, done, &sc.x, &[0; LANES]);
        group.live &= !done;
        while group.live != 0 {
            let failed = group.live;
            retries.waiting.take_from(&mut group, failed);
            if retries.waiting.live == LaneSet::MAX {
                retries.solve(exchange);
            }
        }
    }
    if retries.waiting.live != 0 {
        retries.solve(exchange);
    }
}

struct Retries<'a, V, R> {
    flipper: Flipper<'a, V, R>,
    candidates: Vec<Position>,
    attempts: usize,
    waiting: Group<V>,
    dealt: Group<V>,
    /// For each waiting frame its flips in order, as the LLR's magnitude above the position.
    queues: Vec<Vec<u64>>,
}

impl<V: Lanes, R: CheckNode> Retries<'_, V, R> {
    /// Sorts each waiting frame's candidates by the magnitude of their LLR under SC.
    fn rank(&mut self) {
        for &at in &self.candidates {
            self.flipper.sc.walk.watched[at / WORD] |= 1 << (at % WORD);
        }
        self.flipper.decode(&self.waiting.llr, &[]);
        let leaves = &self.flipper.sc.walk.leaves;
        V::enter(
            #[inline(always)]
            || {
                // Bisects, in all lanes at once, for a magnitude that admits just enough candidates.
                let mut limit = V::zero();
                for bit in (4..16).rev() {
                    let trial = limit.or(V::splat(1 << bit));
                    let mut below = V::zero();
                    for &at in &self.candidates {
                        below = V::select(
                            leaves[at].abs().lt_u(trial),
                            below.add_u(V::splat(1)),
                            below,
                        );
                    }
                    let needed = V::splat(u16::try_from(self.attempts).unwrap_or(u16::MAX) as i16);
                    limit = V::select(below.lt_u(needed), trial, limit);
                }
                self.queues.iter_mut().for_each(Vec::clear);
                for &at in &self.candidates {
                    let magnitude = leaves[at].abs();
                    let magnitudes = magnitude.to_array();
                    for lane in members(
                        self.waiting.live & !V::set_of(limit.or(V::splat(15)).lt_u(magnitude)),
                    ) {
                        self.queues[lane]
                            .push(u64::from(magnitudes[lane] as u16) << 32 | at as u64);
                    }
                }
            },
        );
        self.queues.iter_mut().for_each(|queue| queue.sort_unstable());
    }

    /// Delivers every waiting frame.
    fn solve(&mut self, exchange: &mut dyn FrameExchange<V>) {
        self.rank();
        let mut tried = [0; LANES];
        let mut flips = Vec::with_capacity(LANES);
        while self.waiting.live != 0 {
            let mut owner = [0; LANES];
            let mut effort: LaneEffort = [0; LANES];
            flips.clear();
            for frame in (0..LANES).flat_map(|_| members(self.waiting.live)).take(2 * LANES) {
                let lane = flips.len();
                if lane < LANES && tried[frame] < self.attempts {
                    flips.push((lane, self.queues[frame][tried[frame]] as u32 as Position));
                    tried[frame] += 1;
                    (owner[lane], effort[lane]) = (frame, tried[frame] as u32);
                }
            }
            self.dealt.copy_lanes(&self.waiting, &owner, LaneSet::MAX);
            self.flipper.decode(&self.dealt.llr, &flips);
            let passing = self.flipper.sc.passing();
            let mut done = 0;
            // A frame's attempts lie in rising lanes, so the first that ends it is the earliest.
            for lane in 0..flips.len() {
                let ends = passing >> lane & 1 == 1 || effort[lane] as usize == self.attempts;
                if ends && self.waiting.live >> owner[lane] & 1 == 1 {
                    self.waiting.live &= !(1 << owner[lane]);
                    done |= 1 << lane;
                }
            }
            exchange.deliver(&self.dealt, done, &self.flipper.sc.x, &effort);
        }
    }
}
