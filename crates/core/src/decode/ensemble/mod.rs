//! Automorphism ensemble decoding (Geiselhart, Elkelesh, Ebada, Cammerer and ten Brink, 2021).
//!
//! Each member permutes the LLRs by an automorphism of the code, decodes them, and permutes its
//! codeword back. The answer is the most likely of these words, among those that pass the CRC if
//! any does; of equals, the earliest. With a frame in each lane, a permutation only reorders
//! vectors, so the members take turns.

mod automorphisms;
mod decoder;
#[cfg(test)]
pub mod reference;

pub use automorphisms::Automorphisms;
pub use decoder::{Ensemble, Members};

use super::exchange::FrameExchange;
use super::kernel::{CheckNode, MinSum, g};
use super::list::{Workspace, list_decoder};
use super::sc::ScKernel;
use crate::channel::Group;
use crate::code::packed::{MotherCode, WORD};
use crate::simd::{LANES, LaneSet, Lanes};

pub fn run<V: Lanes, R: CheckNode>(
    mother: &MotherCode,
    rule: R,
    Members { size, list, permutations }: Members,
    exchange: &mut dyn FrameExchange<V>,
) {
    let members = Automorphisms::of(mother).draw(size, permutations);
    let effort = [(members.len() * list) as u32; LANES];
    let words = || vec![V::zero(); mother.words()];
    let mut group = Group::empty(mother);
    let mut sc = ScKernel::new(mother, rule);
    let mut scl =
        (list > 1).then(|| (list_decoder(mother, rule, list, list), Workspace::new(mother, list)));
    let mut llr = vec![V::zero(); mother.len];
    let mut sources = vec![0; mother.len];
    let mut permuted_x = words();
    let mut x = words();
    let mut best_x = words();
    while exchange.load(&mut group) {
        let mut best = None;
        for member in &members {
            V::enter(
                #[inline(always)]
                || {
                    member.write_sources(&mut sources);
                    for (llr, &source) in llr.iter_mut().zip(&sources) {
                        *llr = group.llr[source as usize];
                    }
                },
            );
            let crc_test = &mut |permuted_x: &[V]| {
                if !mother.has_crc() {
                    return LaneSet::MAX;
                }
                permute_back(permuted_x, &sources, &mut x);
                V::enter(
                    #[inline(always)]
                    || mother.passing(&x),
                )
            };
            let (permuted_x, passing) = match &mut scl {
                Some((decoder, workspace)) => {
                    let passing =
                        decoder.decode(&llr, group.live, &mut permuted_x, workspace, crc_test);
                    (&permuted_x, passing)
                }
                None => {
                    sc.decode(&llr);
                    (&sc.x, crc_test(&sc.x))
                }
            };
            V::enter(
                #[inline(always)]
                || {
                    let score = Score::of(permuted_x, &llr, passing);
                    let better = match &mut best {
                        None => LaneSet::MAX,
                        Some(best) => score.improve(best),
                    };
                    best.get_or_insert(score);
                    if better & group.live != 0 {
                        permute_back(permuted_x, &sources, &mut x);
                        for (best, &word) in best_x.iter_mut().zip(&x) {
                            *best = V::select(V::mask_of(better), word, *best);
                        }
                    }
                },
            );
        }
        exchange.deliver(&group, group.live, &best_x, &effort);
    }
}

fn permute_back<V: Lanes>(permuted_x: &[V], sources: &[u32], x: &mut [V]) {
    V::enter(
        #[inline(always)]
        || {
            x.fill(V::zero());
            for (word, sources) in permuted_x.iter().zip(sources.as_chunks::<WORD>().0) {
                for (bit, &source) in sources.iter().enumerate() {
                    let into = source as usize / WORD;
                    let source = source as usize % WORD;
                    x[into] = x[into].or(word.shl(15 - bit).shr(15).shl(source));
                }
            }
        },
    )
}

/// How good each lane's codeword is. Its discrepancy is the sum of the magnitudes of the LLRs that
/// it goes against, in 32 bits: the less, the more likely the word.
#[derive(Clone, Copy)]
struct Score<V> {
    passing: LaneSet,
    discrepancy_high: V,
    discrepancy_low: V,
}

impl<V: Lanes> Score<V> {
    #[inline(always)]
    fn of(x: &[V], llr: &[V], passing: LaneSet) -> Self {
        let mut high = V::zero();
        let mut low = V::zero();
        for (&word, llr) in x.iter().zip(llr.as_chunks::<WORD>().0) {
            let mut sum = V::zero();
            for (bit, &llr) in llr.iter().enumerate() {
                sum = sum.add_u(MinSum.increment_for_zero(g(llr, V::zero(), word, bit)));
            }
            low = low.wrapping_add(sum);
            high = V::select(low.lt_u(sum), high.add_u(V::splat(1)), high);
        }
        Self { passing, discrepancy_high: high, discrepancy_low: low }
    }

    /// Replaces `best` in the lanes where this is better, and returns them.
    #[inline(always)]
    fn improve(self, best: &mut Self) -> LaneSet {
        let high = self.discrepancy_high;
        let low = self.discrepancy_low;
        let more_likely = V::set_of(high.lt_u(best.discrepancy_high))
            | V::set_of(high.eq(best.discrepancy_high)) & V::set_of(low.lt_u(best.discrepancy_low));
        let better = self.passing & !best.passing | !(self.passing ^ best.passing) & more_likely;
        best.passing |= self.passing;
        best.discrepancy_high = V::select(V::mask_of(better), high, best.discrepancy_high);
        best.discrepancy_low = V::select(V::mask_of(better), low, best.discrepancy_low);
        better
    }
}
