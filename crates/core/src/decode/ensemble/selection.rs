//! Choosing among the words that were decided on several permutations of a frame.

use crate::code::packed::WORD;
use crate::decode::kernel::{CheckNode, MinSum, g};
use crate::simd::{LaneSet, Lanes};

/// Undoes the permutation in which each position took the value at its entry of `sources`.
pub fn permute_back<V: Lanes>(permuted_x: &[V], sources: &[u32], x: &mut [V]) {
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
pub struct Score<V> {
    passing: LaneSet,
    discrepancy_high: V,
    discrepancy_low: V,
}

impl<V: Lanes> Score<V> {
    #[inline(always)]
    pub fn of(x: &[V], llr: &[V], passing: LaneSet) -> Self {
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
    pub fn improve(self, best: &mut Self) -> LaneSet {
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
