//! The unit in which a receiver's LLRs are rounded to 16 bits.
//!
//! True LLRs get the unit of a simulation. A receiver's soft values may have any scale, and would
//! then vanish or saturate. If the decoder is invariant to scale, such values are multiplied by a
//! power of two: those of a whole batch, and again those of any frame that differs from its batch.

use crate::simd::{LaneSet, Lanes};

/// Below a median of this many steps, rounding starts to cost errors.
const FEWEST_STEPS: f64 = 16.0;
/// A frame may exceed the range by this factor, so that a batch at its edge is not redone frame by frame.
const FRAME_SLACK: f64 = 1.5;
const BATCH_SAMPLE: usize = 256;
const FRAME_SAMPLE: usize = 32;

/// The median size of those LLRs that are neither zero nor infinite, from `sample` of them or more.
/// Unlike a mean, it is not moved by a 1e20 that stands for a known bit.
pub fn median_size(llrs: &[f32], sample: usize) -> Option<f64> {
    let median = |stride: usize| {
        let sizes = llrs.iter().step_by(stride).map(|llr| llr.abs());
        let mut sizes: Vec<_> = sizes.filter(|&size| size > 0.0 && size.is_finite()).collect();
        let middle = sizes.len().checked_sub(1)? / 2;
        Some(f64::from(*sizes.select_nth_unstable_by(middle, f32::total_cmp).1))
    };
    median(stride(llrs.len(), sample)).or_else(|| median(1))
}

/// It is odd, so that a sample meets every bit of a symbol.
fn stride(length: usize, sample: usize) -> usize {
    (length / sample).saturating_sub(1) | 1
}

/// The median sizes, in steps, at which 16 bits serve a code.
#[derive(Clone, Copy)]
pub struct UsableRange {
    most: f64,
    /// Values outside the range are brought to between this and twice this.
    target: f64,
}

impl UsableRange {
    pub fn for_rate(rate: f64) -> Self {
        // About the median of true LLRs at an Eb/N0 of 0 dB, where decoding starts to work.
        let at_threshold = (8.0 * rate).sqrt();
        // Sums then saturate at what a true LLR of 40 is there. True LLRs leave the range only 10 dB
        // above that, where the rounding decides nothing.
        let most = (at_threshold * f64::from(i16::MAX) / 40.0).max(768.0);
        Self { most, target: (100.0 * at_threshold).max(1.5 * FEWEST_STEPS) }
    }

    fn refit(self, steps: f64, median: f64, slack: f64) -> f64 {
        if (FEWEST_STEPS..=slack * self.most).contains(&(median * steps)) {
            return steps;
        }
        libm::scalbn(steps, libm::ilogb(self.target / (median * steps)) + 1)
    }

    /// The steps in an LLR of one: `steps`, or that times a power of two. `None` if every LLR is
    /// zero or infinite, so that no unit makes a difference.
    pub fn for_batch(self, steps: f64, llrs: &[f32]) -> Option<f64> {
        Some(self.refit(steps, median_size(llrs, BATCH_SAMPLE)?, 1.0))
    }

    /// The unit for a frame that the `steps` of its batch do not suit.
    pub fn for_frame(self, steps: f64, llrs: &[f32]) -> Option<f64> {
        let own = self.refit(steps, median_size(llrs, FRAME_SAMPLE)?, FRAME_SLACK);
        (own != steps).then_some(own)
    }

    /// The lanes in which most of a sample of the rounded LLRs lie outside the range.
    #[inline(always)]
    pub fn outliers<V: Lanes>(self, columns: &[V]) -> LaneSet {
        let least = V::splat(FEWEST_STEPS as i16);
        let width = V::splat((FRAME_SLACK * self.most - FEWEST_STEPS) as i16);
        let mut balance = V::zero();
        for llr in columns.iter().step_by(stride(columns.len(), FRAME_SAMPLE)) {
            let is_inside = llr.abs().wrapping_sub(least).lt_u(width);
            balance = balance.add(V::select(is_inside, V::splat(1), V::splat(-1)));
        }
        balance.shr(15).nonzero()
    }
}
