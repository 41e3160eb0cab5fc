//! How rows of several vectors follow their moves. No instruction permutes such a row, so there are
//! three ways: pair by pair where one instruction permutes a pair; slot by slot; and transposed,
//! where eight rows of a slot are one block of 128 bits, and move by one load:
//!
//! ```text
//!          slot 0 1 2 .. 7                   row 0 1 2 .. 7
//! row 0  [      a b c .. h ]      slot 0  [      a i .    . ]
//! row 1  [      i j k .. p ]  ->  slot 1  [      b j .    . ]  ->  gather the blocks, transpose back
//!   ..                              ..
//! ```

use crate::code::packed::WORD;
use crate::decode::kernel::g;
use crate::simd::{BLOCK, LANES, Lanes, flat, flat_mut};

/// Going pair by pair takes time in the square of the width. Beyond this, transposing is faster.
const WIDEST_BY_PAIRS: usize = 16;

pub struct Mover<V> {
    /// Vectors in a row, an even number.
    width: usize,
    /// Room for eight rows.
    spare: Vec<V>,
    /// The slots that move, and their new values.
    targets: Vec<u16>,
    values: Vec<i16>,
}

impl<V: Lanes> Mover<V> {
    pub fn new(width: usize) -> Self {
        let targets = vec![0; (width + 1) * LANES];
        let values = vec![0; width * LANES];
        Self { width, spare: vec![V::zero(); BLOCK * width], targets, values }
    }

    /// Makes two sets of rows follow the moves.
    pub fn follow(&mut self, moves: &[V], [rows, more_rows]: [&mut [V]; 2]) {
        V::enter(
            #[inline(always)]
            || {
                let width = self.width;
                let block = BLOCK * self.width;
                let transposes = rows.len() >= block && self.transposing_pays(moves);
                let (blocks, rest) =
                    rows.split_at_mut(if transposes { rows.len() / block * block } else { 0 });
                for rows in blocks.chunks_exact_mut(block) {
                    self.transpose_into_spare(rows.split_at(block / 2));
                    for (column, &moves) in moves.iter().enumerate() {
                        for (row, &vector) in self.moved_from_spare(moves).iter().enumerate() {
                            rows[row * width + column] = vector;
                        }
                    }
                }
                if V::PERMUTES_PAIRS {
                    self.follow_by_pairs(moves, rest);
                    self.follow_by_pairs(moves, more_rows);
                } else if rest.len() + more_rows.len() > 0 {
                    self.follow_by_slot(moves, [rest, more_rows]);
                }
            },
        )
    }

    /// The g update of a node whose LLRs have yet to follow the moves, if there are any.
    pub fn g_node(&mut self, moves: Option<&[V]>, llr: &mut [V], left: &[V], child: &mut [V]) {
        V::enter(
            #[inline(always)]
            || {
                let width = self.width;
                if let Some(moves) = moves
                    && llr.len() >= BLOCK * width
                    && self.transposing_pays(moves)
                {
                    return self.g_transposed(moves, llr, left, child);
                }
                let (upper, lower) = llr.split_at(child.len());
                let mut start = 0;
                let mut at = 0;
                while start < child.len() {
                    let out = &mut child[start..][..width];
                    let sums = &left[at / WORD * width..];
                    let upper = &upper[start..][..width];
                    let lower = &lower[start..][..width];
                    let bit = at % WORD;
                    if let (Some(moves), true) = (moves, V::PERMUTES_PAIRS) {
                        let outputs = out.as_chunks_mut::<2>().0.iter_mut().zip(pairs(sums));
                        for ((out, sums), &moves) in outputs.zip(pairs(moves)) {
                            let [a, b] = moved_pairs(moves, [upper, lower]);
                            *out = [g(a[0], b[0], sums[0], bit), g(a[1], b[1], sums[1], bit)];
                        }
                    } else {
                        for ((out, &sums), (&a, &b)) in
                            out.iter_mut().zip(sums).zip(upper.iter().zip(lower))
                        {
                            *out = g(a, b, sums, bit);
                        }
                    }
                    (start, at) = (start + width, at + 1);
                }
                if let (Some(moves), false) = (moves, V::PERMUTES_PAIRS) {
                    self.g_by_slot(moves, llr, left, child);
                }
            },
        )
    }

    #[inline(always)]
    fn transposing_pays(&self, moves: &[V]) -> bool {
        if V::PERMUTES_PAIRS {
            return self.width > WIDEST_BY_PAIRS;
        }
        let mut moved = 0;
        for (column, &moves) in moves.iter().enumerate() {
            moved += moving_lanes(moves, column).count_ones() as usize;
        }
        // Transposing costs about as much as moving every sixth slot.
        6 * moved > self.width * LANES
    }

    #[inline(always)]
    fn follow_by_pairs(&mut self, moves: &[V], mut rows: &mut [V]) {
        while let Some((row, later)) = rows.split_at_mut_checked(self.width) {
            for (out, &moves) in self.spare.as_chunks_mut().0.iter_mut().zip(pairs(moves)) {
                [*out] = moved_pairs(moves, [row]);
            }
            for (out, &moved) in row.as_chunks_mut().0.iter_mut().zip(pairs(&self.spare)) {
                *out = moved;
            }
            rows = later;
        }
    }

    /// Lists the slots that move as targets, and returns how many they are.
    #[inline(always)]
    fn list_targets(&mut self, moves: &[V]) -> usize {
        let mut moved = 0;
        for (column, &moves) in moves.iter().enumerate() {
            let lanes = moving_lanes(moves, column);
            moved += V::list_lanes(lanes, column * LANES, &mut self.targets[moved..]);
        }
        moved
    }

    #[inline(always)]
    fn follow_by_slot(&mut self, moves: &[V], rows: [&mut [V]; 2]) {
        let moved = self.list_targets(moves);
        let moves = flat(moves);
        let targets = &self.targets[..moved];
        for rows in rows {
            for row in rows.chunks_exact_mut(self.width) {
                let row = flat_mut(row);
                for (value, &target) in self.values.iter_mut().zip(targets) {
                    *value = row[moves[usize::from(target)] as usize];
                }
                for (&value, &target) in self.values.iter().zip(targets) {
                    row[usize::from(target)] = value;
                }
            }
        }
    }

    /// Computes the g update again for the slots that move.
    #[inline(always)]
    fn g_by_slot(&mut self, moves: &[V], llr: &[V], left: &[V], child: &mut [V]) {
        let moved = self.list_targets(moves);
        let slots = self.width * LANES;
        let moves = flat(moves);
        let targets = &self.targets[..moved];
        let left = flat(left);
        let (upper, lower) = flat(llr).split_at(child.len() * LANES);
        let inputs = upper.chunks_exact(slots).zip(lower.chunks_exact(slots));
        for (at, (out, (upper, lower))) in
            flat_mut(child).chunks_exact_mut(slots).zip(inputs).enumerate()
        {
            let sums = &left[at / WORD * slots..][..slots];
            let moves = &moves[..slots];
            for &target in targets {
                let target = usize::from(target);
                let source = moves[target] as usize;
                let a = upper[source];
                let b = lower[source];
                let inverted = -(sums[target] >> (at % WORD) & 1);
                out[target] = (b ^ inverted).saturating_add(a) ^ inverted;
            }
        }
    }

    /// Four rows of each half of the node are transposed together.
    #[inline(always)]
    fn g_transposed(&mut self, moves: &[V], llr: &[V], left: &[V], child: &mut [V]) {
        const ROWS: usize = BLOCK / 2;
        let width = self.width;
        let (upper, lower) = llr.split_at(child.len());
        let inputs = upper.chunks_exact(ROWS * width).zip(lower.chunks_exact(ROWS * width));
        for (index, (out, inputs)) in child.chunks_exact_mut(ROWS * width).zip(inputs).enumerate() {
            self.transpose_into_spare(inputs);
            let word = index * ROWS / WORD;
            let bit = index * ROWS % WORD;
            for (column, (&moves, sums)) in moves.iter().zip(&left[word * width..]).enumerate() {
                let moved = self.moved_from_spare(moves);
                let sums = sums.shr(bit);
                for row in 0..ROWS {
                    out[row * width + column] = g(moved[row], moved[ROWS + row], sums, row);
                }
            }
        }
    }

    /// Takes two sets of four rows.
    #[inline(always)]
    fn transpose_into_spare(&mut self, (first, second): (&[V], &[V])) {
        for (column, out) in self.spare.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
            let mut rows = [V::zero(); BLOCK];
            for row in 0..BLOCK / 2 {
                let at = row * self.width + column;
                (rows[row], rows[BLOCK / 2 + row]) = (first[at], second[at]);
            }
            *out = transpose(rows);
        }
    }

    /// One vector of each of the eight transposed rows, after these moves of its slots.
    #[inline(always)]
    fn moved_from_spare(&self, moves: V) -> [V; BLOCK] {
        let (blocks, _) = flat(&self.spare).as_chunks::<BLOCK>();
        // Lane l of block b of a vector went to block b of the l-th of its eight vectors.
        let vector = moves.and(V::splat(!31));
        let block = moves.shr(3).and(V::splat(3));
        let lane = moves.and(V::splat(7));
        let places = std::hint::black_box(vector.or(lane.shl(2)).or(block).to_array());
        let block = |slot: usize| &blocks[usize::from(places[slot] as u16)];
        let mut moved = [V::zero(); BLOCK];
        for (lane, out) in moved.iter_mut().enumerate() {
            *out = V::from_blocks([
                block(lane),
                block(BLOCK + lane),
                block(2 * BLOCK + lane),
                block(3 * BLOCK + lane),
            ]);
        }
        transpose(moved)
    }
}

#[inline(always)]
fn pairs<V>(row: &[V]) -> &[[V; 2]] {
    row.as_chunks().0
}

/// One pair of each of some rows, after these moves of its slots.
#[inline(always)]
fn moved_pairs<V: Lanes, const ROWS: usize>(moves: [V; 2], rows: [&[V]; ROWS]) -> [[V; 2]; ROWS] {
    let mut moved = [moves; ROWS];
    let mut index = V::zero();
    let source_pairs = [moves[0].shr(6), moves[1].shr(6)];
    for pair in 0..rows[0].len() / 2 {
        let masks = [source_pairs[0].eq(index), source_pairs[1].eq(index)];
        for (moved, row) in moved.iter_mut().zip(rows) {
            let pair = pairs(row)[pair];
            *moved = [moved[0].permute_pair(masks[0], pair), moved[1].permute_pair(masks[1], pair)];
        }
        index = index.wrapping_add(V::splat(1));
    }
    moved
}

/// The lanes of one vector of the moves whose path comes from another slot.
#[inline(always)]
fn moving_lanes<V: Lanes>(moves: V, column: usize) -> u32 {
    !V::set_of(moves.eq(V::numbers().or(V::splat((column * LANES) as i16))))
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
