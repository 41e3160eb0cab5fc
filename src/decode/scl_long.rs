//! List decoding with more than 32 paths: one frame, and a row of several vectors for each
//! position. The algorithm and its ties are those of `scl`; the survivors are found by sorting.

use super::List;
use super::kernel::{CheckNode, MinSum, g};
use super::list::{DEAD, ListDecoder, choose};
use super::tree::NodeKind;
use crate::code::packed::{self, Layout, WORD};
use crate::simd::{Kernel, LANES, LaneSet, Lanes, Simd, members};
use crate::units::Position;

pub struct LongScl<'a, V, R> {
    paths: Paths<'a, V, R>,
    checked: usize,
    llr: Vec<V>,
    scratch: Vec<V>,
    /// A row for each position, with the bit in the lowest place.
    bits: Vec<V>,
    /// For each vector of a row, its paths' codewords, packed.
    x: Vec<V>,
    /// For each level of the tree, the moves of a right child; first, those of the root.
    moves: Vec<i16>,
}

struct Paths<'a, V, R> {
    layout: &'a Layout,
    rule: R,
    size: usize,
    /// Vectors in a row.
    width: usize,
    metric: Vec<V>,
    /// Room for two rows, and for one as numbers.
    rows: Vec<V>,
    flat: Vec<i16>,
    /// Paths that go against their LLR and paths that follow it, as metric above slot.
    entering: Vec<u32>,
    leaving: Vec<u32>,
}

impl<'a, V: Lanes, R: CheckNode> LongScl<'a, V, R> {
    pub fn new(layout: &'a Layout, rule: R, list: List) -> Self {
        let width = list.size.div_ceil(LANES);
        let rows = |count: usize| vec![V::zero(); count * width];
        let (flat, entering, leaving) = (vec![0; width * LANES], Vec::new(), Vec::new());
        Self {
            paths: Paths {
                layout,
                rule,
                size: list.size,
                width,
                metric: rows(1),
                rows: rows(2),
                flat,
                entering,
                leaving,
            },
            checked: list.checked,
            llr: rows(layout.len),
            scratch: rows(layout.len),
            bits: rows(layout.len),
            x: rows(layout.words()),
            moves: vec![0; width * LANES * (layout.len.ilog2() as usize + 1)],
        }
    }

    /// Decodes one frame, and leaves every path's codeword in `x` and metric in `flat`.
    #[inline(always)]
    fn decode_all(&mut self, llr: impl Fn(Position) -> i16) {
        let Paths { width, layout, .. } = self.paths;
        for (at, row) in self.llr.chunks_exact_mut(width).enumerate() {
            row.fill(V::splat(llr(at)));
        }
        self.paths.metric.fill(V::splat(DEAD as i16));
        self.paths.metric[0] = V::select(V::mask_of(1), V::zero(), V::splat(DEAD as i16));
        let (moves, spare) = self.moves.split_at_mut(width * LANES);
        self.paths.node(&self.llr, &mut self.scratch, &mut self.bits, 0, moves, spare);
        self.x.fill(V::zero());
        for (at, row) in self.bits.chunks_exact(width).enumerate() {
            for (x, bit) in self.x.chunks_exact_mut(layout.words()).zip(row) {
                x[at / WORD] = x[at / WORD].or(bit.shl(at % WORD));
            }
        }
        flatten(&self.paths.metric, &mut self.paths.flat);
    }
}

impl<V: Lanes, R: CheckNode> ListDecoder<V> for LongScl<'_, V, R> {
    fn decode(&mut self, llr: &[V], lanes: LaneSet, x: &mut [V]) -> LaneSet {
        V::enter(
            #[inline(always)]
            || {
                let (mut passed, mut passing) = (0, Vec::new());
                for frame in members(lanes) {
                    self.decode_all(|at| llr[at].to_array()[frame]);
                    passing.clear();
                    for words in self.x.chunks_exact(x.len()) {
                        passing.push(self.paths.layout.passing(words));
                    }
                    let passes = |slot: usize| passing[slot / LANES] >> (slot % LANES) & 1 == 1;
                    let (slot, passes) =
                        choose(&self.paths.flat[..self.paths.size], self.checked, passes);
                    passed |= LaneSet::from(passes) << frame;
                    let (words, lane) =
                        (&self.x[slot / LANES * x.len()..], V::splat((slot % LANES) as i16));
                    for (out, word) in x.iter_mut().zip(words) {
                        *out = V::select(V::mask_of(1 << frame), word.permute(lane, LANES), *out);
                    }
                }
                passed
            },
        )
    }
}

/// The support of each codeword in the final list of min-sum SCL on one frame.
pub fn final_list(simd: Simd, layout: &Layout, llr: &[i16], size: usize) -> Vec<Vec<Position>> {
    struct FinalList<'a>(&'a Layout, &'a [i16], usize);

    impl Kernel for FinalList<'_> {
        type Output = Vec<Vec<Position>>;

        #[inline(always)]
        fn run<V: Lanes>(self) -> Self::Output {
            let Self(layout, llr, size) = self;
            let mut decoder = LongScl::<V, _>::new(layout, MinSum, List::fixed(size));
            decoder.decode_all(|at| llr.get(at).copied().unwrap_or(i16::MAX));
            let words = |slot: usize| &decoder.x[slot / LANES * layout.words()..][..layout.words()];
            let alive = (0..size).filter(|&slot| decoder.paths.flat[slot] as u16 != DEAD);
            alive.map(|slot| packed::ones(words(slot), slot % LANES).collect()).collect()
        }
    }
    simd.run(FinalList(layout, llr, size))
}

#[inline(always)]
fn flatten<V: Lanes>(row: &[V], flat: &mut [i16]) {
    for (lanes, vector) in flat.as_chunks_mut().0.iter_mut().zip(row) {
        *lanes = vector.to_array();
    }
}

/// Slot `i` of `out` takes slot `moves[i]` of `row`.
#[inline(always)]
fn gather<V: Lanes>(row: &[V], moves: &[i16], flat: &mut [i16], out: &mut [V]) {
    let wide = row.len() > 16;
    if wide {
        flatten(row, flat);
    }
    for (out, moves) in out.iter_mut().zip(moves.as_chunks::<LANES>().0) {
        if wide {
            *out = V::from_array(moves.map(|slot| flat[slot as usize]));
            continue;
        }
        let slots = V::from_array(*moves);
        let (vector, lane) = (slots.shr(5), slots.and(V::splat(31)));
        for (index, source) in row.iter().enumerate() {
            *out = V::select(vector.eq(V::splat(index as i16)), source.permute(lane, LANES), *out);
        }
    }
}

impl<V: Lanes, R: CheckNode> Paths<'_, V, R> {
    /// Decodes the node that starts at position `first`. If paths moved, returns true and leaves in
    /// `moves` the slot that each came from.
    fn node(
        &mut self,
        llr: &[V],
        scratch: &mut [V],
        bits: &mut [V],
        first: Position,
        moves: &mut [i16],
        spare: &mut [i16],
    ) -> bool {
        V::enter(
            #[inline(always)]
            || {
                let (width, len) = (self.width, llr.len() / self.width);
                match NodeKind::at(&self.layout.information, first, len) {
                    NodeKind::Frozen => {
                        self.freeze(llr);
                        bits.fill(V::zero());
                        return false;
                    }
                    _ if len == 1 => return self.fork(llr, bits, moves),
                    NodeKind::Free if R::MIN_SUM && self.settled(llr) => {
                        for (bit, llr) in bits.iter_mut().zip(llr) {
                            *bit = llr.shr(15);
                        }
                        return false;
                    }
                    _ => {}
                }
                let (upper, lower) = llr.split_at(llr.len() / 2);
                let (child, scratch) = scratch.split_at_mut(upper.len());
                let (left, right) = bits.split_at_mut(upper.len());
                for ((out, &a), &b) in child.iter_mut().zip(upper).zip(lower) {
                    *out = self.rule.f(a, b);
                }
                let early = self.node(child, scratch, left, first, moves, spare);
                for row in (0..upper.len()).step_by(width) {
                    let (mut a, mut b) = (&upper[row..][..width], &lower[row..][..width]);
                    if early {
                        let (moved_a, moved_b) = self.rows.split_at_mut(width);
                        gather(a, moves, &mut self.flat, moved_a);
                        gather(b, moves, &mut self.flat, moved_b);
                        (a, b) = (moved_a, moved_b);
                    }
                    for i in 0..width {
                        child[row + i] = g(a[i], b[i], left[row + i], 0);
                    }
                }
                let (late_moves, spare) = spare.split_at_mut(moves.len());
                let late = self.node(child, scratch, right, first + len / 2, late_moves, spare);
                if late {
                    for row in left.chunks_exact_mut(width) {
                        self.rows[..width].copy_from_slice(row);
                        gather(&self.rows[..width], late_moves, &mut self.flat, row);
                    }
                    if early {
                        late_moves.iter_mut().for_each(|slot| *slot = moves[*slot as usize]);
                    }
                    moves.copy_from_slice(late_moves);
                }
                packed::add(left, right);
                early || late
            },
        )
    }

    #[inline(always)]
    fn freeze(&mut self, llr: &[V]) {
        for rows in llr.chunks(WORD * self.width) {
            for row in rows.chunks_exact(self.width) {
                for (metric, &llr) in self.metric.iter_mut().zip(row) {
                    *metric = metric.add_u(self.rule.cost_of_zero(llr));
                }
            }
            self.rebase();
        }
    }

    /// Brings the best metric back to zero.
    #[inline(always)]
    fn rebase(&mut self) {
        let dead = V::splat(DEAD as i16);
        let mut best = dead;
        for &metric in &self.metric {
            best = best.min_u(metric);
        }
        best = best.run_min_u(LANES);
        for metric in &mut self.metric {
            *metric = V::select(metric.eq(dead), dead, metric.sub_u(best));
        }
    }

    /// The worst metric in the list, in every lane.
    #[inline(always)]
    fn worst(&self) -> V {
        let mut worst = V::zero();
        for (index, &metric) in self.metric.iter().enumerate() {
            let used = V::numbers().lt_u(V::splat((self.size - index * LANES).min(LANES) as i16));
            worst = worst.max_u(V::select(used, metric, V::zero()));
        }
        worst.run_max_u(LANES)
    }

    /// Whether no path can afford to go against any of these LLRs, and none is zero.
    #[inline(always)]
    fn settled(&self, llr: &[V]) -> bool {
        let (worst, mut open) = (self.worst(), 0);
        for row in llr.chunks_exact(self.width) {
            for (metric, llr) in self.metric.iter().zip(row) {
                open |= V::set_of(metric.add_u(llr.abs()).lt_u(worst)) | !llr.nonzero();
            }
        }
        open == 0
    }

    #[inline(always)]
    fn fork(&mut self, llr: &[V], bits: &mut [V], moves: &mut [i16]) -> bool {
        for ((metric, bit), llr) in self.metric.iter_mut().zip(bits.iter_mut()).zip(llr) {
            (*metric, *bit) = (metric.add_u(self.rule.doubt(llr.abs())), llr.shr(15));
        }
        if !R::MIN_SUM {
            self.rebase();
        }
        let worst = self.worst();
        self.entering.clear();
        for (index, (metric, llr)) in self.metric.iter().zip(llr).enumerate() {
            let against = metric.add_u(llr.abs());
            let (lanes, against) = (V::set_of(against.lt_u(worst)), against.to_array());
            self.entering
                .extend(members(lanes).map(|lane| key(against[lane], index * LANES + lane)));
        }
        if self.entering.is_empty() {
            return false;
        }
        flatten(&self.metric, &mut self.flat);
        let replaced = self.replace(moves);
        for (metric, &lanes) in self.metric.iter_mut().zip(self.flat.as_chunks().0) {
            *metric = V::from_array(lanes);
        }
        flatten(bits, &mut self.flat);
        // A path that goes against its LLR stays better than those replaced, so it is none of them.
        for &slot in &self.leaving[..replaced] {
            let slot = slot as u16 as usize;
            self.flat[slot] = self.flat[moves[slot] as usize] ^ 1;
        }
        for (bit, &lanes) in bits.iter_mut().zip(self.flat.as_chunks().0) {
            *bit = V::from_array(lanes);
        }
        true
    }

    /// Lets the best entering paths replace the worst in `flat`, and returns how many did.
    fn replace(&mut self, moves: &mut [i16]) -> usize {
        self.entering.sort_unstable();
        let (best, metrics) =
            ((self.entering[0] >> 16) as u16, self.flat[..self.size].iter().enumerate());
        self.leaving.clear();
        self.leaving.extend(
            metrics
                .filter(|&(_, &metric)| metric as u16 > best)
                .map(|(slot, &metric)| key(!metric, slot)),
        );
        if self.leaving.len() > self.entering.len() {
            self.leaving.select_nth_unstable(self.entering.len());
            self.leaving.truncate(self.entering.len());
        }
        self.leaving.sort_unstable();
        moves.iter_mut().enumerate().for_each(|(slot, source)| *source = slot as i16);
        let pairs = self.entering.iter().zip(&self.leaving);
        let replaced =
            pairs.take_while(|&(entering, leaving)| entering >> 16 < !leaving >> 16).count();
        self.entering[..replaced].sort_unstable_by_key(|&key| key as u16);
        self.leaving[..replaced].sort_unstable_by_key(|&key| key as u16);
        for (&entering, &leaving) in self.entering.iter().zip(&self.leaving[..replaced]) {
            let slot = leaving as u16 as usize;
            (self.flat[slot], moves[slot]) = ((entering >> 16) as i16, entering as i16);
        }
        replaced
    }
}

fn key(metric: i16, slot: usize) -> u32 {
    u32::from(metric as u16) << 16 | slot as u32
}
