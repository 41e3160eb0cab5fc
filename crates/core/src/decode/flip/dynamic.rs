//! Dynamic SC-Flip (Chandesris, Savin and Declercq, 2018). An attempt that fails the CRC proposes
//! its own flip set with one later flip more, and the set of least metric is tried next:
//!
//! α M(E) = Σ α |L_j| over the flips j of E + Σ ln(1 + exp(-α |L_j|)) over the information bits j
//! up to E's last flip.
//!
//! A set never ranks before the one that proposed it. So the attempts of a frame are simply all
//! sets in the order of their metrics, and idle lanes can try later ones ahead of their turn.
//! A frame's result is that of its first passing attempt, or else of its last.

use super::flipper::{Flipper, information_among};
use crate::channel::{Group, Scale};
use crate::code::packed::{self, MotherCode};
use crate::decode::exchange::{FrameExchange, LaneEffort};
use crate::decode::kernel::{CheckNode, Exact};
use crate::decode::tree::any_within;
use crate::decode::{DynamicFlips, MOST_FLIPS};
use crate::simd::{LANES, LaneSet, Lanes, members};
use crate::units::Position;

pub fn run<V: Lanes, R: CheckNode>(
    mother: &MotherCode,
    rule: R,
    scale: Scale,
    settings: DynamicFlips,
    candidates: Option<&[Position]>,
    exchange: &mut dyn FrameExchange<V>,
) {
    let mut retries = Retries {
        mother,
        flipper: Flipper::new(mother, rule),
        metric: FlipMetric::new(settings.alpha, scale),
        settings,
        information: information_among(mother, None),
        candidates: packed::pack(mother.len, information_among(mother, candidates)),
        waiting: Group::empty(mother),
        dealt: Group::empty(mother),
        flip_lists: vec![FlipList::default(); LANES],
    };
    let mut group = Group::empty(mother);
    while exchange.load(&mut group) {
        retries.flipper.decode(&group.llr, &[]);
        let done = group.live & retries.flipper.sc.passing();
        exchange.deliver(&group, done, &retries.flipper.sc.x, &[0; LANES]);
        group.live &= !done;
        while group.live != 0 {
            let failed = group.live;
            for frame in members(retries.waiting.take_from(&mut group, failed)) {
                retries.flip_lists[frame] = FlipList { sets: vec![Default::default()], next: 0 };
            }
            while retries.waiting.live == LaneSet::MAX {
                retries.attempt(exchange);
            }
        }
    }
    while retries.waiting.live != 0 {
        retries.attempt(exchange);
    }
}

/// The two terms of the metric, in steps of the LLR grid.
#[derive(Clone, Copy)]
pub struct FlipMetric {
    alpha: i16,
    table: Exact,
}

impl FlipMetric {
    pub fn new(alpha: f64, scale: Scale) -> Self {
        Self { alpha: libm::rint(alpha * 32768.0) as i16, table: Exact::new(scale) }
    }

    /// α |L|, the term of a flipped bit, and ln(1 + e^(-α |L|)), that of each bit up to the last flip.
    #[inline(always)]
    pub fn terms<V: Lanes>(&self, llr: V) -> (V, V) {
        let scaled = llr.abs().min_u(V::splat(i16::MAX)).mul_round(V::splat(self.alpha));
        (scaled, self.table.correction(scaled))
    }
}

/// Sets rank by their metric, and then by their positions.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct FlipSet {
    metric: u32,
    /// The position after each flip, rising, and then zeros.
    ends: [u32; MOST_FLIPS],
}

impl FlipSet {
    fn flips(&self) -> impl Iterator<Item = Position> {
        self.ends.iter().take_while(|&&end| end != 0).map(|&end| end as Position - 1)
    }

    fn extended(mut self, at: Position, cost: u16) -> Self {
        self.ends[self.flips().count()] = at as u32 + 1;
        self.metric += u32::from(cost);
        self
    }
}

/// A frame's best sets in order, starting with the empty one, and whether each has failed.
#[derive(Clone, Default)]
struct FlipList {
    sets: Vec<(FlipSet, bool)>,
    /// The set whose turn it is.
    next: usize,
}

struct Retries<'a, V, R> {
    mother: &'a MotherCode,
    flipper: Flipper<'a, V, R>,
    metric: FlipMetric,
    settings: DynamicFlips,
    information: Vec<Position>,
    candidates: Vec<u16>,
    waiting: Group<V>,
    dealt: Group<V>,
    /// For each waiting frame.
    flip_lists: Vec<FlipList>,
}

impl<V: Lanes, R: CheckNode> Retries<'_, V, R> {
    /// One pass of SC, which takes at least the next attempt of every waiting frame.
    fn attempt(&mut self, exchange: &mut dyn FrameExchange<V>) {
        let lanes = self.deal();
        let mut owner = [0; LANES];
        let mut flips = Vec::new();
        let mut extensible = 0;
        for (lane, &(frame, (set, has_failed))) in lanes.iter().enumerate() {
            owner[lane] = frame;
            flips.extend(set.flips().map(|at| (lane, at)));
            let has_room = set.flips().count() < self.settings.order as usize;
            extensible |= LaneSet::from(has_room && !has_failed) << lane;
        }
        let group = if self.waiting.live == LaneSet::MAX {
            &self.waiting
        } else {
            self.dealt.copy_lanes(&self.waiting, &owner, LaneSet::MAX);
            &self.dealt
        };
        // Under the exact rule, watching can change a decision, so it must not depend on other lanes.
        if extensible != 0 || !R::MIN_SUM {
            self.flipper.sc.walk.watched.copy_from_slice(&self.mother.information);
        }
        self.flipper.decode(&group.llr, &flips);
        let passing = self.flipper.sc.passing();
        let proposals = self.proposals(&lanes, extensible & !passing);
        let mut open = self.waiting.live;
        let mut done = 0;
        let mut effort: LaneEffort = [0; LANES];
        // A frame's attempts lie in rising lanes, so the first that ends it is the earliest.
        for (lane, (&(frame, (set, _)), proposed)) in lanes.iter().zip(proposals).enumerate() {
            let list = &mut self.flip_lists[frame];
            let passes = passing >> lane & 1 == 1;
            let Ok(place) = list.sets.binary_search_by_key(&set, |entry| entry.0) else { continue };
            list.sets[place].1 = !passes;
            if !proposed.is_empty() {
                list.sets.extend(proposed.into_iter().map(|set| (set, false)));
                list.sets[place..].sort();
                list.sets.truncate(self.settings.attempts as usize + 1);
            }
            while list.next + 1 < list.sets.len() && list.sets[list.next].1 {
                list.next += 1;
            }
            if list.next == place && open >> frame & 1 == 1 {
                (open, done, effort[lane]) = (open ^ 1 << frame, done | 1 << lane, place as u32);
            }
        }
        exchange.deliver(group, done, &self.flipper.sc.x, &effort);
        self.waiting.live = open;
    }

    /// For each lane a frame and an entry of its list: first each frame's next, then later ones
    /// that have not failed. A frame's last set is tried again if it failed ahead of its turn.
    fn deal(&self) -> Vec<(usize, (FlipSet, bool))> {
        let upcoming = |frame: usize| {
            let FlipList { sets, next } = &self.flip_lists[frame];
            let later = sets[next + 1..].iter().filter(|(_, has_failed)| !has_failed);
            [&sets[*next]].into_iter().chain(later).map(move |&entry| (frame, entry))
        };
        let mut queues: Vec<_> = members(self.waiting.live).map(upcoming).collect();
        let mut lanes = Vec::with_capacity(2 * LANES);
        while lanes.len() < LANES && !queues.is_empty() {
            queues.retain_mut(|queue| queue.next().map(|entry| lanes.push(entry)).is_some());
        }
        lanes.truncate(LANES);
        lanes
    }

    /// For each of the `failed` lanes, the extensions of its set that could enter its frame's list.
    fn proposals(&self, lanes: &[(usize, (FlipSet, bool))], failed: LaneSet) -> Vec<Vec<FlipSet>> {
        let mut proposals = vec![Vec::new(); lanes.len()];
        let mut allowance = [-1; LANES];
        let mut starts = Vec::new();
        for lane in members(failed) {
            let (frame, (set, _)) = lanes[lane];
            let worst = self.flip_lists[frame].sets.get(self.settings.attempts as usize);
            if let Some((worst, _)) = worst {
                allowance[lane] = (worst.metric - set.metric).min(u16::MAX.into()) as i16;
            }
            starts.push((set.flips().last().map_or(0, |last| last + 1), lane));
        }
        starts.sort_unstable();
        V::enter(
            #[inline(always)]
            || {
                let allowance = V::from_array(allowance);
                let mut starts = starts.iter().peekable();
                let mut started: LaneSet = 0;
                let mut reached = V::zero();
                for &at in &self.information {
                    while let Some((_, lane)) = starts.next_if(|&&(start, _)| start <= at) {
                        started |= 1 << lane;
                        reached = V::select(V::mask_of(1 << lane), V::zero(), reached);
                    }
                    if started == 0 {
                        continue;
                    }
                    let (flipping, reaching) = self.metric.terms(self.flipper.sc.walk.leaves[at]);
                    reached = reached.add_u(reaching);
                    let cost = reached.add_u(flipping);
                    if any_within(&self.candidates, at, 1) {
                        for lane in members(started & !V::set_of(allowance.lt_u(cost))) {
                            let (_, (set, _)) = lanes[lane];
                            proposals[lane].push(set.extended(at, cost.to_array()[lane] as u16));
                        }
                    }
                }
            },
        );
        proposals
    }
}
