//! Which paths survive a fork, for lists that fit in a run of lanes. Ties fall as `slots` says.
//!
//! The L best of 2 L candidates need no merge. Sort the metrics PM + |L| of the decisions against
//! the LLRs upwards, and the metrics PM of those that follow them downwards. Each lane then holds
//! one survivor, the smaller of its two:
//!
//! ```text
//! against, rising   |  3 |  6 |  9 | 14 |
//! kept, falling     |  8 |  7 |  2 |  0 |
//! against < kept    | yes| yes| no | no |     3 and 6 enter, 8 and 7 leave
//! ```

use crate::simd::{DIGITS, LANES, LaneSet, Lanes, lowest};

/// The lanes whose path enters the list going against its LLR, and those whose path leaves it.
#[inline(always)]
pub fn by_sorting<V: Lanes>(against: V, kept: V, run: usize) -> (LaneSet, LaneSet) {
    let (challengers, holders) = sort_opposed(against, kept, run);
    let wins = challengers.lt_u(holders);
    let last_in = V::select(wins, challengers, V::zero()).run_max_u(run);
    let last_out = V::select(wins, holders, V::splat(-1)).run_min_u(run);
    let entering = !V::set_of(last_in.lt_u(against));
    let leaving = !V::set_of(kept.lt_u(last_out));
    let wins = V::set_of(wins);
    if entering.count_ones() + leaving.count_ones() == 2 * wins.count_ones() {
        return (entering, leaving);
    }
    (
        break_ties(entering, V::set_of(against.eq(last_in)), wins, run),
        break_ties(leaving, V::set_of(kept.eq(last_out)), wins, run),
    )
}

/// The outcome of [`by_sorting`] without sorting, if no run has more than one of the `challengers`,
/// the paths that would beat the `worst` of their run. Each run has a worst, and `starts` has the
/// first lane of each.
#[inline(always)]
pub fn without_sorting(
    challengers: LaneSet,
    worst: LaneSet,
    starts: LaneSet,
    run: usize,
) -> Option<(LaneSet, LaneSet)> {
    let ends = starts << (run - 1);
    // Subtracting one from each run clears its lowest lane. The run's end stops the borrow.
    let without_lowest = (challengers | ends) - starts;
    if challengers & without_lowest != 0 {
        return None;
    }
    let challenged_ends = (challengers | without_lowest) & ends;
    let challenged_runs = challenged_ends | (challenged_ends - (challenged_ends >> (run - 1)));
    Some((challengers, worst & !(worst - starts) & challenged_runs))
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
                let other_a = a.exchange::<{ 1 << $step }>();
                let other_b = b.exchange::<{ 1 << $step }>();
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
