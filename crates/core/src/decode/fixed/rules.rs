//! The f and the clipping of fixed-point decoders.

use super::FixedPoint;
use crate::decode::kernel::{CheckNode, MinSum, Rate1Bounds};
use crate::decode::rows::Narrow;
use crate::simd::Lanes;

/// Limits the magnitudes of a vector.
#[inline(always)]
pub fn clip<V: Lanes>(llr: V, limit: i16) -> V {
    llr.min(V::splat(limit)).max(V::splat(-limit))
}

/// Min-sum on words that saturate.
#[derive(Clone, Copy)]
pub struct Saturating {
    llr_limit: i16,
    metric_limit: u16,
    narrow: Option<Narrow>,
}

impl Saturating {
    pub fn new(words: FixedPoint) -> Self {
        Self { llr_limit: words.internal_limit(), metric_limit: words.metric_limit(), narrow: None }
    }

    /// The same rule on 8-bit lanes, if its LLRs fit them. It then clips the channel's LLRs itself.
    pub fn on_bytes(words: FixedPoint) -> Option<Self> {
        let channel_limit = words.channel_limit().try_into().ok()?;
        let limit = words.internal_limit().try_into().ok()?;
        Some(Self { narrow: Some(Narrow { channel_limit, limit }), ..Self::new(words) })
    }
}

impl CheckNode for Saturating {
    const MIN_SUM: bool = true;
    const SATURATES: bool = true;

    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        MinSum.f(a, b)
    }

    #[inline(always)]
    fn clip<V: Lanes>(&self, sum: V) -> V {
        clip(sum, self.llr_limit)
    }

    #[inline(always)]
    fn narrow(&self) -> Option<Narrow> {
        self.narrow
    }

    #[inline(always)]
    fn metric_limit(&self) -> u16 {
        self.metric_limit
    }

    /// Clipping keeps the sign, and leaves a sum of like signs at least as large as its terms.
    #[inline(always)]
    fn rate_1_bounds(&self, len: usize) -> Rate1Bounds {
        MinSum.rate_1_bounds(len)
    }
}

/// Scaled min-sum on words that saturate: a magnitude m becomes m - round((1 - α) m).
#[derive(Clone, Copy)]
pub struct ScaledSaturating {
    llr_limit: i16,
    /// 1 - α, in units of 2^-15.
    loss: i16,
}

impl ScaledSaturating {
    pub fn new(words: FixedPoint, factor: f64) -> Self {
        let loss = libm::round((1.0 - factor) * 32768.0) as i16;
        Self { llr_limit: words.internal_limit(), loss }
    }
}

impl CheckNode for ScaledSaturating {
    const SATURATES: bool = true;

    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        let min_sum = MinSum.f(a, b);
        let magnitude = min_sum.abs();
        let scaled = magnitude.wrapping_sub(magnitude.mul_round(V::splat(self.loss)));
        min_sum.min(scaled).max(V::zero().wrapping_sub(scaled))
    }

    #[inline(always)]
    fn clip<V: Lanes>(&self, sum: V) -> V {
        clip(sum, self.llr_limit)
    }
}
