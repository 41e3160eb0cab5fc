//! Lists of more than 32 paths: one frame, and a row of several vectors.
//!
//! No instruction permutes such a row, and sorting it would cost more than all the rest. So the
//! survivors are those below a threshold that bisection finds, and rows follow their moves either
//! slot by slot or, eight at a time, transposed.

use super::slots::{DEAD, Slots};
use crate::code::packed::WORD;
use crate::decode::kernel::g;
use crate::simd::{BLOCK, LANES, LaneSet, Lanes, flat, flat_mut, members};

pub struct LongList<V> {
    width: usize,
    /// All ones in the slots that the list uses.
    used: Vec<V>,
    /// Each slot's own number.
    numbers: Vec<V>,
    frame: usize,
    metric: Vec<V>,
    slack: Vec<V>,
    /// The worst metric, as of the slack.
    worst: u16,
    /// At a fork, each slot's metric if it goes against its LLR, and then if it does not.
    rivals: Vec<V>,
    /// Room for eight rows.
    spare: Vec<V>,
    /// Lists of slots.
    sources: Vec<u16>,
    targets: Vec<u16>,
}

impl<V: Lanes> Slots<V> for LongList<V> {
    const ONE_VECTOR: bool = false;

    fn new(size: usize) -> Self {
        let width = size.div_ceil(LANES);
        let rows = |count: usize| vec![V::zero(); count * width];
        let (mut used, mut numbers) = (rows(1), rows(1));
        flat_mut(&mut used)[..size].fill(-1);
        for (slot, number) in flat_mut(&mut numbers).iter_mut().enumerate() {
            *number = slot as i16;
        }
        Self {
            width,
            used,
            numbers,
            frame: 0,
            metric: rows(1),
            slack: rows(1),
            worst: DEAD,
            rivals: rows(2),
            spare: rows(BLOCK),
            sources: vec![0; width * LANES],
            targets: vec![0; width * LANES],
        }
    }

    #[inline(always)]
    fn width(&self) -> usize {
        self.width
    }

    fn run(&self) -> usize {
        self.width * LANES
    }

    #[inline(always)]
    fn start(&mut self, frames: V) {
        self.frame = frames.to_array()[0] as usize;
        self.metric.fill(V::splat(DEAD as i16));
        flat_mut(&mut self.metric)[0] = 0;
    }

    #[inline(always)]
    fn metrics(&mut self) -> &mut [V] {
        &mut self.metric
    }

    #[inline(always)]
    fn spread(&self, by_frame: &V) -> V {
        V::splat(flat(std::slice::from_ref(by_frame))[self.frame % LANES])
    }

    fn follow(&mut self, moves: &[V], rows: &mut [V], more_rows: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                let mut moved = 0;
                for (moves, &own) in moves.iter().zip(&self.numbers) {
                    moved += (!V::set_of(moves.eq(own))).count_ones() as usize;
                }
                // Transposing costs about as much as moving every sixth slot.
                let (block, dense) = (BLOCK * self.width, 6 * moved > self.run());
                let (blocks, rest) =
                    rows.split_at_mut(if dense { rows.len() / block * block } else { 0 });
                for block in blocks.chunks_exact_mut(block) {
                    self.follow_transposed(moves, block);
                }
                if rest.len() + more_rows.len() > 0 {
                    self.follow_by_slot(moves, [rest, more_rows]);
                }
            },
        )
    }

    fn g_node(&mut self, moves: Option<&[V]>, llr: &mut [V], left: &[V], child: &mut [V]) {
        if let Some(moves) = moves {
            self.follow(moves, llr, &mut []);
        }
        V::enter(
            #[inline(always)]
            || {
                let (width, (upper, lower)) = (self.width, llr.split_at(child.len()));
                let (mut start, mut row) = (0, 0);
                while start < child.len() {
                    let (out, sums) = (&mut child[start..][..width], &left[row / WORD * width..]);
                    let inputs = upper[start..].iter().zip(&lower[start..]);
                    for ((out, (&a, &b)), &sums) in out.iter_mut().zip(inputs).zip(sums) {
                        *out = g(a, b, sums, row % WORD);
                    }
                    (start, row) = (start + width, row + 1);
                }
            },
        )
    }

    #[inline(always)]
    fn slack(&self) -> &[V] {
        &self.slack
    }

    fn find_slack(&mut self) {
        V::enter(
            #[inline(always)]
            || {
                let mut worst = V::zero();
                for (metric, &used) in self.metric.iter().zip(&self.used) {
                    worst = worst.max_u(metric.and(used));
                }
                worst = worst.run_max_u(LANES);
                self.worst = first_lane(worst);
                for (slack, &metric) in self.slack.iter_mut().zip(&self.metric) {
                    *slack = worst.sub_u(metric);
                }
            },
        )
    }

    fn fork(&mut self, llr: &[V], bits: &mut [V], moves: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                let (against, kept) = self.rivals.split_at_mut(self.width);
                let mut best = V::splat(DEAD as i16);
                for (i, &metric) in self.metric.iter().enumerate() {
                    (against[i], kept[i]) = (metric.add_u(llr[i].abs()), metric.and(self.used[i]));
                    moves[i] = self.numbers[i];
                    best = best.min_u(against[i]);
                }
                let threshold = self.threshold(first_lane(best.run_min_u(LANES)));
                let replaced = self.list_replacements(threshold);
                let (against, metric) = (flat(&self.rivals), flat_mut(&mut self.metric));
                let (bits, moves) = (flat_mut(bits), flat_mut(moves));
                // A path that goes against its LLR is better than those replaced, so the path
                // that it comes from is none of them.
                for (&source, &target) in self.sources[..replaced].iter().zip(&self.targets) {
                    let (from, into) = (usize::from(source), usize::from(target));
                    (metric[into], bits[into]) = (against[from], bits[from] ^ 1);
                    moves[into] = source as i16;
                }
            },
        )
    }

    fn rebase(&mut self) {
        V::enter(
            #[inline(always)]
            || {
                let dead = V::splat(DEAD as i16);
                let mut best = dead;
                for &metric in &self.metric {
                    best = best.min_u(metric);
                }
                best = best.run_min_u(LANES);
                for metric in &mut self.metric {
                    *metric = V::select(metric.eq(dead), dead, metric.sub_u(best));
                }
            },
        )
    }
}

impl<V: Lanes> LongList<V> {
    /// A metric that parts the rivals into a better and a worse half, or else the metric that the
    /// halves share. It is at least `low`.
    #[inline(always)]
    fn threshold(&self, mut low: u16) -> u16 {
        let (mut high, half) = (self.worst, self.run());
        while low < high {
            let middle = low.midpoint(high);
            let mut above = V::zero();
            for rival in &self.rivals {
                above = above.wrapping_add(rival.sub_u(V::splat(middle as i16)).min_u(V::splat(1)));
            }
            let above = usize::from(first_lane(above.run_sum(LANES)));
            if above == half {
                return middle;
            }
            (low, high) =
                std::hint::select_unpredictable(above < half, (low, middle), (middle + 1, high));
        }
        low
    }

    /// Lists the slots whose path enters as sources and those whose path leaves as targets, and
    /// returns how many there are of each. Paths at the threshold make up the numbers.
    #[inline(always)]
    fn list_replacements(&mut self, threshold: u16) -> usize {
        let (threshold, (against, kept)) =
            (V::splat(threshold as i16), self.rivals.split_at(self.width));
        let (mut entering, mut leaving) = (0, 0);
        for (&against, &kept) in against.iter().zip(kept) {
            entering += V::set_of(against.lt_u(threshold)).count_ones();
            leaving += V::set_of(threshold.lt_u(kept)).count_ones();
        }
        let replaced = entering.max(leaving);
        let (mut more_entering, mut more_leaving) = (replaced - entering, replaced - leaving);
        let (mut sources, mut targets) = (0, 0);
        for (index, (&against, &kept)) in against.iter().zip(kept).enumerate() {
            let entering = V::set_of(against.lt_u(threshold))
                | take_lowest(V::set_of(against.eq(threshold)), &mut more_entering);
            let leaving = V::set_of(threshold.lt_u(kept))
                | take_lowest(V::set_of(kept.eq(threshold)), &mut more_leaving);
            sources += list_slots(entering, index, &mut self.sources[sources..]);
            targets += list_slots(leaving, index, &mut self.targets[targets..]);
        }
        replaced as usize
    }

    #[inline(always)]
    fn follow_by_slot(&mut self, moves: &[V], rows: [&mut [V]; 2]) {
        let mut moved = 0;
        for (index, (moves, &own)) in moves.iter().zip(&self.numbers).enumerate() {
            moved += list_slots(!V::set_of(moves.eq(own)), index, &mut self.targets[moved..]);
        }
        let (moves, targets) = (flat(moves), &self.targets[..moved]);
        for rows in rows {
            for row in rows.chunks_exact_mut(self.width) {
                let row = flat_mut(row);
                for (value, &target) in self.sources.iter_mut().zip(targets) {
                    *value = row[moves[usize::from(target)] as usize] as u16;
                }
                for (&value, &target) in self.sources.iter().zip(targets) {
                    row[usize::from(target)] = value as i16;
                }
            }
        }
    }

    /// Transposed, the eight rows of a slot are one block, which moves whole.
    #[inline(always)]
    fn follow_transposed(&mut self, moves: &[V], rows: &mut [V]) {
        let width = self.width;
        for (column, out) in self.spare.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
            for (row, out) in out.iter_mut().enumerate() {
                *out = rows[row * width + column];
            }
            *out = transpose(*out);
        }
        let (blocks, _) = flat(&self.spare).as_chunks::<BLOCK>();
        for (column, moves) in moves.iter().enumerate() {
            // Lane l of block b of a vector went to block b of the l-th of its eight vectors.
            let (vector, block, lane) =
                (moves.and(V::splat(!31)), moves.shr(3).and(V::splat(3)), moves.and(V::splat(7)));
            let places = vector.or(lane.shl(2)).or(block).to_array();
            let block = |slot: usize| &blocks[places[slot] as u16 as usize];
            let mut moved = [V::zero(); BLOCK];
            for (lane, out) in moved.iter_mut().enumerate() {
                *out = V::from_blocks([
                    block(lane),
                    block(BLOCK + lane),
                    block(2 * BLOCK + lane),
                    block(3 * BLOCK + lane),
                ]);
            }
            for (row, &vector) in transpose(moved).iter().enumerate() {
                rows[row * width + column] = vector;
            }
        }
    }
}

/// Transposes the eight by eight lanes of each block.
#[inline(always)]
fn transpose<V: Lanes>(mut rows: [V; BLOCK]) -> [V; BLOCK] {
    for _ in 0..BLOCK.ilog2() {
        let before = rows;
        for i in 0..BLOCK / 2 {
            (rows[2 * i], rows[2 * i + 1]) = before[i].interleave(before[BLOCK / 2 + i]);
        }
    }
    rows
}

#[inline(always)]
fn first_lane<V: Lanes>(vector: V) -> u16 {
    vector.to_array()[0] as u16
}

/// The lowest lanes of a set, as far as they are still `wanted`.
#[inline(always)]
fn take_lowest(set: LaneSet, wanted: &mut u32) -> LaneSet {
    let (count, mut rest) = (set.count_ones().min(*wanted), set);
    *wanted -= count;
    for _ in 0..count {
        rest &= rest - 1;
    }
    set ^ rest
}

/// Writes the slots of some lanes of the vector at `index`, and returns how many they are.
#[inline(always)]
fn list_slots(lanes: LaneSet, index: usize, slots: &mut [u16]) -> usize {
    for (slot, lane) in slots.iter_mut().zip(members(lanes)) {
        *slot = (index * LANES + lane) as u16;
    }
    lanes.count_ones() as usize
}
