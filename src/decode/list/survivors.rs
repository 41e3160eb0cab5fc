//! Which paths survive a fork, for lists that fit in a run of lanes. Ties fall as `slots` says.

use crate::simd::{LANES, LaneSet, Lanes, lowest};

/// For each binary digit of a lane's number, the lanes that have it set.
const DIGITS: [LaneSet; 6] = [0xaaaa_aaaa, 0xcccc_cccc, 0xf0f0_f0f0, 0xff00_ff00, 0xffff_0000, 0];

/// The lanes whose path enters the list going against its LLR, and those whose path leaves it.
#[inline(always)]
pub fn contest<V: Lanes>(against: V, kept: V, run: usize) -> (LaneSet, LaneSet) {
    let (challengers, holders) = sort_opposed(against, kept, run);
    let wins = challengers.lt_u(holders);
    let last_in = V::select(wins, challengers, V::zero()).run_max_u(run);
    let last_out = V::select(wins, holders, V::splat(-1)).run_min_u(run);
    let (entering, leaving) = (!V::set_of(last_in.lt_u(against)), !V::set_of(kept.lt_u(last_out)));
    let wins = V::set_of(wins);
    if entering.count_ones() + leaving.count_ones() == 2 * wins.count_ones() {
        return (entering, leaving);
    }
    (
        break_ties(entering, V::set_of(against.eq(last_in)), wins, run),
        break_ties(leaving, V::set_of(kept.eq(last_out)), wins, run),
    )
}

/// Drops the highest `tied` lanes until each run has as many `lanes` as `wins`.
#[cold]
fn break_ties(mut lanes: LaneSet, tied: LaneSet, wins: LaneSet, run: usize) -> LaneSet {
    for own in (0..LANES).step_by(run).map(|first| lowest(run) << first) {
        for _ in (wins & own).count_ones()..(lanes & own).count_ones() {
            lanes ^= 1 << (lanes & tied & own).ilog2();
        }
    }
    lanes
}

/// Sorts each run of both vectors by a bitonic network, the two in opposite directions.
#[inline(always)]
fn sort_opposed<V: Lanes>(mut a: V, mut b: V, run: usize) -> (V, V) {
    macro_rules! merge {
        ($digit:literal: $($step:literal)*) => {
            $(
                let larger = V::mask_of(DIGITS[$step] ^ DIGITS[$digit]);
                let (other_a, other_b) = (a.exchange::<{ 1 << $step }>(), b.exchange::<{ 1 << $step }>());
                a = V::select(larger, a.max_u(other_a), a.min_u(other_a));
                b = V::select(larger, b.min_u(other_b), b.max_u(other_b));
            )*
            if run == 1 << $digit {
                return (a, b);
            }
        };
    }
    merge!(1: 0);
    merge!(2: 1 0);
    merge!(3: 2 1 0);
    merge!(4: 3 2 1 0);
    merge!(5: 4 3 2 1 0);
    (a, b)
}

/// The permutation in which the `leaving` lanes take the `entering` ones and the others stay.
#[inline(always)]
pub fn route<V: Lanes>(entering: LaneSet, leaving: LaneSet) -> V {
    let mut source = V::zero();
    for (digit, &lanes) in DIGITS[..5].iter().enumerate() {
        let set = V::relocate(lanes, entering, leaving) | lanes & !leaving;
        source = source.or(V::select(V::mask_of(set), V::splat(1 << digit), V::zero()));
    }
    source
}
